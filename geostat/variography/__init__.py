"""Experimental variograms, and the other statistics of pairs of samples."""
