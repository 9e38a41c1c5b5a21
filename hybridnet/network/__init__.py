"""Whole stops and lines, and riders routed over them."""
