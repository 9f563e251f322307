"""Estimates what a photo does not show outright: relief, roughness, finish and finer detail."""
