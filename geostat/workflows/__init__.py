"""Whole analyses, put together from the numerical core."""
