"""Stochastic Petri nets. The compiled loops import numba, and only on first use."""
