"""The base class of the algorithms, their parameters, and one run."""
