"""The Master plan page."""
