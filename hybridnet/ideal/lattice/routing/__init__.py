"""Sends riders over lines that are known by their frequencies alone."""
