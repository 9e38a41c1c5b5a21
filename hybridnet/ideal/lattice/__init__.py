"""Stops, lines and demand, and the hybrid lattice in whole numbers."""
