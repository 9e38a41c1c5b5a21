"""The pages on a real city."""
