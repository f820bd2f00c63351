"""Life under stress: regression of the logarithm of life on covariates."""
