"""The whole job in one run: every method for every metal, a folder of layers, and a report."""
