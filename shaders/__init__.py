"""Jinja templates for shaders."""
