"""Depth as a third coordinate: layers, sampled intervals, and the points that the engine makes of both."""
