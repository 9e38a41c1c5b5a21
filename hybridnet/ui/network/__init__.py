"""The tabs of the Network page."""
