"""Distances between a law and a sample: Kolmogorov-Smirnov, Anderson-Darling, Cramér-von Mises."""

import math

import numpy as np
from scipy import special, stats

from ...arrays import Array, log1mexp
from ...laws import Law
from ..resampling import Draws


def distances(law: Law, draws: Draws) -> dict[str, Array]:
    """The unmodified statistics D, A² and W² of each row.

    Under right censoring the Kaplan-Meier curve stands for the empirical one, and the comparison
    stops at the last time. A unit that entered late counts the hazard it met since its entry.
    """
    hazard = -law.log_sf(draws.times)
    failed = draws.failed
    if draws.entry is not None:
        hazard = hazard + np.where(draws.entry > 0, law.log_sf(draws.entry), 0)
    n = hazard.shape[1]
    if failed.all():
        return _complete(np.sort(hazard, axis=1), n)
    order = np.lexsort((~failed, hazard))
    hazard = np.take_along_axis(hazard, order, 1)
    failed = np.take_along_axis(failed, order, 1)
    left = np.cumprod(1 - failed / np.arange(n, 0, -1), axis=1)

    # Between hazards a and b the empirical F is a constant, `level`.
    zero = np.zeros((len(hazard), 1))
    a = np.hstack([zero, hazard])
    b = np.hstack([hazard, np.where(failed[:, -1:], np.inf, hazard[:, -1:])])
    level = np.hstack([zero, 1 - left])
    low, high = -np.expm1(-a), -np.expm1(-b)
    below = np.where(level > 0, level**2 * (log1mexp(b) - log1mexp(a)), 0)
    above = np.where(level < 1, (1 - level) ** 2 * (b - a), 0)
    return {
        "ks": np.maximum(np.abs(level - low), np.abs(level - high)).max(axis=1),
        "ad": n * np.where(b > a, below + above - (high - low), 0).sum(axis=1),
        "cvm": n / 3 * ((high - level) ** 3 - (low - level) ** 3).sum(axis=1),
    }


def _complete(hazard: Array, n: int) -> dict[str, Array]:
    share = -np.expm1(-hazard)
    middle = (np.arange(n) + 0.5) / n
    gap = share - middle
    return {
        "ks": np.abs(gap).max(axis=1) + 0.5 / n,
        "ad": -n - 2 * (np.log(share) @ middle - hazard @ middle[::-1]),
        "cvm": 1 / (12 * n) + np.einsum("bi,bi->b", gap, gap),
    }


def known_law_p_value(test: str, statistic: float, shares: Array) -> float:
    """The p-value for a law that was not fitted. `shares` are its F at a complete sample."""
    n = len(shares)
    if test == "ks" or n == 1:  # with one unit, the three tests are the same
        gap = statistic if test == "ks" else max(shares[0], 1 - shares[0])
        return float(stats.kstwo.sf(gap, n))
    if test == "cvm":  # Csörgő and Faraway's finite-n law, whose series fails far in the tail
        return 0.0 if statistic > 4 else float(stats.cramervonmises(shares, "uniform").pvalue)
    return _anderson_darling_p(statistic, n)


def critical_value(test: str, n: int, alpha: float, df: int | None = None) -> float:
    """The textbook critical value. Except for χ², it holds only for a law that was not fitted."""
    if test == "chi2":
        return float(special.chdtri(df, alpha))
    if test == "ks":
        return float(stats.kstwo.isf(alpha, n))
    middle = (np.arange(n) + 0.5) / n
    low, high = 0.0, 1.0
    if test == "ad":
        high = 20.0
        for _ in range(50):
            z = (low + high) / 2
            low, high = (z, high) if _anderson_darling_p(z, n) > alpha else (low, z)
        return high
    for _ in range(40):  # SciPy gives the law of W² only through a sample: shrink an ideal one
        result = stats.cramervonmises(middle * (factor := (low + high) / 2), "uniform")
        rejected = result.statistic > 4 or result.pvalue < alpha
        low, high = (factor, high) if rejected else (low, factor)
    return float(result.statistic)


def _anderson_darling_p(z: float, n: int) -> float:
    """The limit law and its correction for n, with the coefficients of G. and J. Marsaglia,
    "Evaluating the Anderson-Darling distribution" (2004)."""
    polynomial = np.polynomial.polynomial.polyval
    if z > 10:
        # Their correction leaves a floor of 0.0006/n. Here the tail is that of the largest term.
        return math.sqrt(3) * math.erfc(math.sqrt(z))
    if z < 2:
        series = polynomial(z, [2.00012, 0.247105, -0.0649821, 0.0347962, -0.011672, 0.00168691])
        x = math.exp(-1.2337141 / z) / math.sqrt(z) * series
    else:
        series = polynomial(z, [1.0776, -2.30695, 0.43424, -0.082433, 0.008056, -0.0003146])
        x = math.exp(-math.exp(series))
    knee = 0.01265 + 0.1757 / n
    if x > 0.8:
        fix = polynomial(x, [-130.2137, 745.2337, -1705.091, 1950.646, -1116.360, 255.7844])
    elif x < knee:
        u = x / knee
        fix = math.sqrt(u) * (1 - u) * (49 * u - 102) * (0.0037 / n**2 + 0.00078 / n + 0.00006)
    else:
        u = (x - knee) / (0.8 - knee)
        fix = polynomial(u, [-0.00022633, 6.54034, -14.6538, 14.458, -8.259, 1.91864])
        fix *= 0.04213 + 0.01365 / n
    return float(np.clip(1 - x - fix / n, 0, 1))
