"""What a material is made of: finds it in the photo, and says how a model of it starts."""
