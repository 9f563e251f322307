"""Tells what material a photo shows, and so how to draw it."""
