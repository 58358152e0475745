"""Kriging. Every kind is one `System` with its own right-hand sides and constraints."""
