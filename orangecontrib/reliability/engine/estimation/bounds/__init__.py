"""Confidence bounds other than Fisher's, which `Fit` derives from its covariance."""
