"""The guided window. It fills in Import samples, Screen and Assess, and decides nothing itself."""
