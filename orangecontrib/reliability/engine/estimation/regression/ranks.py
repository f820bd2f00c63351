"""Plotting positions: where each failure goes on probability paper."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ...arrays import Array
from ...errors import ReliabilityError, check_choice
from ...i18n import N_, _
from ...lifetimes import Lifetimes
from ..nonparametric.survival import empirical, risk_table

RANKS = {
    "median": N_("median ranks (i - 0.3)/(n + 0.4)"),
    "exact": N_("exact median ranks"),
    "mean": N_("mean ranks i/(n + 1)"),
    "raw": N_("raw ranks i/n"),
    "by_size": N_("ranks by sample size"),
}
MAX_POINTS = 20_000_000


@dataclass(frozen=True)
class Positions:
    """One point per failure, or one a class where failures are known only by class."""

    times: Array
    rank: Array
    share_failed: Array
    #: The key in RANKS of the formula that was applied.
    ranks: str


def resolve(ranks: str, n: int) -> str:
    """Apply the rule by sample size: under 20 median, up to 50 mean, above that raw."""
    check_choice("ranks", ranks, tuple(RANKS))
    if ranks != "by_size":
        return ranks
    if n < 20:
        return "median"
    return "mean" if n <= 50 else "raw"


def share_failed(rank: Array, n: int, ranks: str) -> Array:
    """Turn ranks, which may be fractional, into estimates of F."""
    ranks = resolve(ranks, n)
    if ranks == "exact":
        share = special.betaincinv(np.maximum(rank, 1e-9), n + 1 - rank, 0.5)
    elif ranks == "median":
        share = (rank - 0.3) / (n + 0.4)
    else:
        share = rank / (n + 1 if ranks == "mean" else n)
    return np.clip(share, 0, 1)


def johnson(at_risk: Array, failed: Array | bool, n: int) -> Array:
    """Johnson's adjusted ranks along the last axis, from the number at risk at each row."""
    log_left = np.cumsum(np.where(failed, -np.log1p(1 / at_risk), 0), axis=-1)
    rank = -(n + 1) * np.expm1(log_left)
    return np.where(np.abs(rank - np.round(rank)) < 1e-11 * rank, np.round(rank), rank)


def plotting_positions(data: Lifetimes, ranks: str = "median") -> Positions:
    """Rank the failures. Ties take successive ranks, and come before suspensions.

    With intervals, a class's rank is the number of units estimated to have failed by its end.
    """
    n = data.units
    if data.has_intervals:
        curve = empirical(data)
        steps = curve.failures > 0
        times = curve.times[steps]
        rank = np.round(n * (1 - curve.survival[steps]), 9)
    else:
        if data.failures > MAX_POINTS:
            raise ReliabilityError(
                _(
                    "More than {max_points:,} failures cannot be ranked one by one. Use maximum "
                    "likelihood, or give the failures by class."
                ).format(max_points=MAX_POINTS)
            )
        table = risk_table(data)
        failures = table.failures.astype(int)
        earlier = np.arange(failures.sum()) - np.repeat(np.cumsum(failures) - failures, failures)
        times = np.repeat(table.times, failures)
        rank = johnson(np.repeat(table.at_risk, failures) - earlier, True, n)
    return Positions(times, rank, share_failed(rank, n, ranks), resolve(ranks, n))
