"""The hybrid model: formulas, solver and results."""
