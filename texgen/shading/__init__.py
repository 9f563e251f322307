"""Writes shader text, and reads an exported file back."""
