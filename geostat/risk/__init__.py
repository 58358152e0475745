"""Probabilities, areas, volumes and cross-sections from realizations."""
