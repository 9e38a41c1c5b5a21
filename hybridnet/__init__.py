"""Finds the transit network that a city should have."""
