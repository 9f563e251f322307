"""What the octave kinds are made of: the hash, interpolation, and their common form."""
