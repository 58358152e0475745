"""The toolbox group Decide."""
