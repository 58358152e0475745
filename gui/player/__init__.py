"""The panel that steps through realizations and depth layers."""
