"""A report as blocks, and their layout as HTML and as PDF."""
