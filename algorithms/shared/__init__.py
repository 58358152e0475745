"""What the algorithms share: parameters, reading layers, writing and styling results."""
