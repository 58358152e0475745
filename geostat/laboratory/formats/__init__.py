"""A reader for each shape of delivery."""
