"""Disrupted days on the built-in junction, with and without single-line working, diversions and short turns."""
