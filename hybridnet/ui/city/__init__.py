"""The tabs of the Your city page."""
