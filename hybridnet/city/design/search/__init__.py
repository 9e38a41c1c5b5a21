"""The search for better bus lines on a city's own streets."""
