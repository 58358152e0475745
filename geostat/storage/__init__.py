"""Rasters, vectors and model files on disk, written all or nothing."""
