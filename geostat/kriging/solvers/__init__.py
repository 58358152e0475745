"""The ways to solve a kriging system: with all samples, or in a moving neighbourhood."""
