"""The master plan: the hybrid network laid on a real city, as in docs/reference/plan.md."""
