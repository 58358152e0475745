"""What a report says on each topic."""
