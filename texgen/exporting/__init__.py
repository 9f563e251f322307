"""Writes a model as a shader, and checks that shader against it."""
