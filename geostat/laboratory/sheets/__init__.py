"""Text files and workbooks as grids of cells, before anything in them has a meaning."""
