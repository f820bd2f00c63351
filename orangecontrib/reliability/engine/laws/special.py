"""Special functions in the forms that keep their accuracy where the plain ones lose it."""

import numpy as np
from scipy import special

from ..arrays import Array, Values

#: The standard deviation of a Gumbel law of scale 1.
GUMBEL_STD = float(np.pi / np.sqrt(6))
_ORDERS = np.arange(2, 24)
_ZETA = special.zeta(_ORDERS) / _ORDERS


def log_gamma_1m(k: float) -> float:
    """ln Γ(1 - k), accurate for a tiny k."""
    if abs(k) > 0.05:
        return float(special.gammaln(1 - k))
    return float(np.euler_gamma * k + _ZETA @ k**_ORDERS)


def gamma_spread(k: float) -> float:
    """√(Γ(1 - 2k) - Γ(1 - k)²), without the cancellation near k = 0."""
    if abs(k) > 0.05:
        excess = special.gammaln(1 - 2 * k) - 2 * special.gammaln(1 - k)
    else:
        excess = _ZETA @ ((2.0**_ORDERS - 2) * k**_ORDERS)
    return float(np.exp(log_gamma_1m(k)) * np.sqrt(np.expm1(excess)))


def log_normal_hazard(z: Array) -> Array:
    """ln of the standard normal law's hazard."""
    right = 0.5 * np.log(2 / np.pi) - np.log(special.erfcx(z / np.sqrt(2)))
    return np.where(z > 0, right, log_normal_pdf(z) - special.log_ndtr(-z))


def log_normal_pdf(z: Array) -> Array:
    return -0.5 * z * z - 0.5 * np.log(2 * np.pi)


def log_gamma_kernel(a: Values, x: Array) -> Array:
    """ln(xᵃ e⁻ˣ / Γ(a)). For a large shape, Stirling's series removes the cancellation."""
    plain = a * np.log(x) - x - special.gammaln(a)
    if np.all(a < 100):
        return plain
    excess = x / a - 1
    log_ratio = np.where(excess > -0.5, np.log1p(excess), np.log(x / a))
    stirling = (1 / 12 - (1 / 360 - 1 / (1260 * a * a)) / (a * a)) / a
    stable = a * (log_ratio - excess) + 0.5 * np.log(a / (2 * np.pi)) - stirling
    return np.where(a < 100, plain, stable)


def gamma_tail_ratio(a: Array, x: Array) -> Array:
    """xᵃ e⁻ˣ / Γ(a, x) for x far above a, by Legendre's continued fraction."""
    fraction = x + 81 - a
    for i in range(40, 0, -1):
        fraction = x + 2 * i - 1 - a - i * (i - a) / fraction
    return fraction
