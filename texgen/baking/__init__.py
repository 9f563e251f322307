"""Writes a model as texels: a volume, or a mesh's UV texture."""
