"""A master plan with all that goes with it: streets, today's network beside it, and phases."""
