"""The toolbox group Map."""
