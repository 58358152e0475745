"""Action levels: their tables, which field each belongs to, and the verdict on each result."""
