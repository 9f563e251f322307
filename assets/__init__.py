"""Bundled models, sample photos and meshes. See CREDITS.md."""
