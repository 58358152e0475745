"""The variogram dialog and the menu."""
