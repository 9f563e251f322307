"""The names that training takes. The window lists them too, and cannot ask the trainer."""

METHODS = ("fast", "surface", "henzler", "gramgan", "conv", "conv-small")
STRUCTURES = ("auto", "noise", "wood", "bands", "veins", "pebbles", "chips", "cells", "pattern")
