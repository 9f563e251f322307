"""What a user may change about a texture without training it again."""
