"""Stochastic Petri nets. Only `firing` and `exploring` import numba, and only on first use."""
