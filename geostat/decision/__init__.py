"""From stored realizations and maps to the figures that a decision needs."""
