"""What is printed of a real city: today's network, a master plan, a council pack."""
