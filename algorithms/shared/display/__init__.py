"""Loads, styles and orders results in the project."""
