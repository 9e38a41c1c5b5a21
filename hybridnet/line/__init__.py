"""Models of one line or corridor."""
