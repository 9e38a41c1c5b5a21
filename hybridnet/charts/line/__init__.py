"""The charts of the line models, a module for each study."""
