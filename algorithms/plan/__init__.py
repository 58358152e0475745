"""The toolbox group Plan."""
