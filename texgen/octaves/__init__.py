"""The octave kinds."""
