"""Bus lanes and BRT on a real city's streets: where buses lose time, and what priority buys."""
