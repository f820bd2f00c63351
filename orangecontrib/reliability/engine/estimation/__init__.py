"""Estimation from life data: fitted laws, their bounds and tests, and non-parametric curves."""
