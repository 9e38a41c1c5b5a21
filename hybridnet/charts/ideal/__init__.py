"""The charts of the ideal city."""
