"""Several variables at once: their factors, with and without regard to scale."""
