"""Plots, maps and their colours."""
