"""Reads single cells and columns: numbers, censored values, qualifiers, depths and names."""
