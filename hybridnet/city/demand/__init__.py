"""Who travels where: people, key places, counted riders and their trips."""
