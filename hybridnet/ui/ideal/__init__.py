"""The pages on the ideal city."""
