"""Reads parameters and layers as the engine's objects."""
