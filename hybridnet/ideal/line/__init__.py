"""Models of one line or corridor. Each module ends in `study`, which puts it to a scenario."""
