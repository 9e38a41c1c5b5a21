"""Visitors' work, saved as it happens in one data folder: a SQLite database and the files."""
