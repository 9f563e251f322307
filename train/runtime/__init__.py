"""The loop, the optimiser and the hardware that every method shares."""
