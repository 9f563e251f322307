"""Prepares a photo for training: its crop, its transparent parts and its light."""
