"""Lowers a texture's functions to single numbers, for targets that have no vec4 and no uint."""
