"""Finds the tables in a sheet of cells, and what their columns mean."""
