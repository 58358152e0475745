"""Writes results to files and layers."""
