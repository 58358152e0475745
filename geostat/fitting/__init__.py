"""Fits variogram models to samples."""
