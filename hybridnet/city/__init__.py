"""A real city: its files, its riders, its service, and new lines for it."""
