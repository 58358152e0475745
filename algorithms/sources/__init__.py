"""The toolbox group Find sources."""
