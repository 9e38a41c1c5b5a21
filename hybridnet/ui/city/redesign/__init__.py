"""The Redesign page: one module for each of its steps, and the work that they share."""
