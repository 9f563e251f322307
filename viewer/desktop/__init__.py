"""The window, its panel and its keys."""
