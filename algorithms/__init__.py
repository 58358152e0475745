"""The Processing algorithms, in folders named as the toolbox groups."""
