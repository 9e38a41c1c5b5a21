"""New lines for a city, drawn by the master plan, the search or the planner."""
