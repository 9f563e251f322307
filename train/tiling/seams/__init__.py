"""Chooses a crop whose sides meet, and joins them. No network takes part."""
