"""Analytes and their units of measure."""
