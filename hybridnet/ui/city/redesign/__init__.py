"""The Redesign page: one module for each of its six steps, and the work that they share."""
