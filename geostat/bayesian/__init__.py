"""The posterior of a field's model: its histogram, mean, variogram and censored values."""
