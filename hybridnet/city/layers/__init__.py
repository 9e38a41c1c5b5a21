"""What a planner lays over the boundary: people and jobs, key places and usable streets."""
