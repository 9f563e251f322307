"""Draws one frame, with or without a window."""
