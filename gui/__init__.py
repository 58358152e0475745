"""The menu, and the windows that it opens."""
