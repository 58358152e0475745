"""Summaries of single fields, and the factors of several."""
