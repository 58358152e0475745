"""The toolbox group Model."""
