"""What a photo shows: its grain, lattice and colours, and the cuts that should match it."""
