"""The fast path: the Weibull likelihood of exact and right-censored data, profiled over η.

With x = ln t the Weibull law is the smallest-value law, H = exp(slope (x - origin)), with
slope = β and origin = ln η. For a given slope the best origin has a closed form, which leaves
one equation in one unknown. Arrays hold one sample, or one sample per row.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, Values


class Line(NamedTuple):
    origin: Values
    slope: Values
    found: Values
    failures: Values
    #: The mean of x - origin over the failures.
    failure_mean: Values
    #: The mean and variance of x - origin over all units, weighted by their cumulative hazards.
    hazard_mean: Values
    hazard_variance: Values

    def weibull_loglik(self) -> Values:
        per_failure = np.log(self.slope) + (self.slope - 1) * self.failure_mean - self.origin - 1
        return self.failures * per_failure

    def weibull_covariance_factor(self) -> Array:
        """A factor of the covariance of (β, η), from the observed information."""
        beta = float(self.slope)
        eta = float(np.exp(self.origin))
        failures = float(self.failures)
        variance = float(self.hazard_variance)
        beta_error = (failures * (1 / beta**2 + variance)) ** -0.5
        coupled = eta * float(self.hazard_mean) / beta * beta_error
        return np.array([[beta_error, 0], [coupled, eta / beta / failures**0.5]])


def smallest_value_line(x: Array, weight: Array | None, failed: Array) -> Line:
    """Maximise the likelihood. `failed` is the weight of the failures at each x."""
    top = x.max(axis=-1, keepdims=True)
    x = x - top  # so that exp(slope x) cannot overflow
    moments = np.empty((3, *x.shape))
    moments[0] = 1 if weight is None else weight
    np.multiply(moments[0], x, out=moments[1])
    np.multiply(moments[1], x, out=moments[2])
    many = x.ndim > 1
    failures = failed.sum(axis=-1)
    mean = (np.einsum("bi,bi->b", x, failed) if many else x @ failed) / failures
    slope = -1.5 / mean
    power = np.empty(x.shape)
    for _ in range(60):
        np.exp(np.multiply(x, slope[:, None] if many else slope, out=power), out=power)
        total, first, second = np.einsum("kbi,bi->kb", moments, power) if many else moments @ power
        centre = first / total
        variance = second / total - centre * centre
        # Newton's step in 1/slope, where the likelihood equation is nearly linear.
        change = (slope * (centre - mean) - 1) / (1 + slope * slope * variance)
        moving = abs(change) > 1e-8
        if not (moving.any() if many else moving):
            break
        slope = slope / (1 + (np.maximum(change, -0.8) if many else max(change, -0.8)))
    last = -slope * change
    slope = slope + last
    origin = (np.log(total / failures) + last * centre) / slope
    found = (abs(change) <= 1e-8) & (mean < 0)
    return Line(
        origin + top[..., 0], slope, found, failures, mean - origin, centre - origin, variance
    )
