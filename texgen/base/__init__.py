"""Errors, checks, files and notices: what every other folder stands on."""
