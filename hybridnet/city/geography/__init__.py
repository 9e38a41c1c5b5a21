"""A city's ground: its outline, its streets and a flat map of both."""
