"""The One line page, and the line models' part of the Method page."""
