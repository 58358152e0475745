"""Plans: where to take samples, and where to dig."""
