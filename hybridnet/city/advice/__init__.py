"""Today's network in the model's terms, and what the model would change."""
