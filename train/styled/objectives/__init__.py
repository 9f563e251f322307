"""What a network minimises."""
