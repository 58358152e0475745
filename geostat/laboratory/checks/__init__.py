"""What is left out of a delivery and why, and the signs that it was misread."""
