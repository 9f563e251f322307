"""Scores and pictures for judging a model."""
