"""Today's network beside the hybrid designs. docs/today.md describes the method."""
