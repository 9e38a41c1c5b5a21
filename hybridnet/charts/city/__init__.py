"""The maps and charts of a real city."""
