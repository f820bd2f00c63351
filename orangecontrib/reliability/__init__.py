"""Reliability engineering for Orange."""
