"""What a painter minimises."""
