"""Rank regression: plotting positions, and a line through them on probability paper."""
