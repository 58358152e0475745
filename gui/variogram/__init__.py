"""The dialog in which a variogram model is fitted by eye."""
