"""Plots and self-contained HTML pages. Importing this package does not import matplotlib."""
