"""Tests of whether the failures of repairable units come faster, or more slowly, with age."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import permutations

import numpy as np
from scipy import special

from ..arrays import Array
from ..i18n import N_, _
from .events import Events

LEWIS_ROBINSON = N_("Lewis-Robinson")
#: Up to this many gaps, every order of them is tried.
_ENUMERATED = 8
#: The part of the test's level that goes to a long silence at the end of a record.
_FOR_SILENCE = 0.1
#: Up to here, the tests miss most power laws of β = 2: see doc/validation.md.
_FEW_FAILURES = 10


@dataclass(frozen=True)
class Trend:
    """One result of `trend_tests`. Its p-value is two-sided.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> events = rel.Events.of(
    ...     units=["A", "A", "A", "B", "B"], ages=[60, 90, 100, 80, 100], failed=[1, 1, 0, 1, 0]
    ... )
    >>> rel.trend_tests(events)["Laplace"].worsening
    True
    """

    statistic: float
    p_value: float
    worsening: bool


def trend_tests(events: Events, from_new: bool = True) -> dict[str, Trend]:
    """Test whether failures come faster, or more slowly, with age.

    The failure that ends an open record is left out. Too few failures give no test. Laplace and
    MIL-HDBK-189 test against a constant rate. Lewis-Robinson, for one unit, tests against renewals
    of any law. It leaves out a first gap that began unseen, as it has unless `from_new`.

    Parameters
    ----------
    events : Events

    Returns
    -------
    dict of str to Trend
        "Laplace" and "MIL-HDBK-189" test against a constant rate. For a single unit,
        "Lewis-Robinson" tests against renewals of any one law.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> events = rel.Events.of(
    ...     units=["A", "A", "A", "B", "B"], ages=[60, 90, 100, 80, 100], failed=[1, 1, 0, 1, 0]
    ... )
    >>> round(rel.trend_tests(events)["Laplace"].statistic, 2)
    1.6
    """
    closing = np.diff(events.unit, append=-1).astype(bool) & events.open_ended[events.unit]
    start, end = events.start[events.unit], events.end[events.unit]
    share = ((events.age - start) / (end - start))[~closing]
    if len(share) < 2:
        return {}
    span = (end - start)[~closing]
    laplace = float(span @ (share - 0.5) / math.sqrt(span @ span / 12))
    military = float(-2 * np.log(share).sum())
    below = special.chdtr(2 * len(share), military)
    above = special.chdtrc(2 * len(share), military)
    tests = {
        N_("Laplace"): Trend(laplace, float(2 * special.ndtr(-abs(laplace))), laplace > 0),
        N_("MIL-HDBK-189"): Trend(military, float(2 * min(below, above)), bool(below < above)),
    }
    if len(events.names) == 1:
        gaps = np.diff(events.age, prepend=events.start[0])
        whole = gaps if from_new and not events.start[0] else gaps[1:]
        if robust := _lewis_robinson(whole, silence=float(events.end[0] - events.age[-1])):
            tests[LEWIS_ROBINSON] = robust
    return tests


def _lewis_robinson(gaps: Array, silence: float) -> Trend | None:
    """With no trend, every order of the complete gaps is as likely, whatever their law.

    That holds too if the record ends at a date. The unfinished gap is no gap like the others,
    and counts only if it is far longer than they allow.
    """
    count = len(gaps)
    if count < 4 or not gaps.any():
        return None
    statistic = 0.0
    p_value = 1.0
    if (variation := gaps.std(ddof=1) / gaps.mean()) > 1e-9:
        shares = np.cumsum(gaps)[:-1] / gaps.sum()
        statistic = float((shares - 0.5).sum() / math.sqrt(len(shares) / 12) / variation)
        p_value = _by_permutation((gaps - gaps.mean()) / gaps.std())
    if not silence:
        return Trend(statistic, p_value, statistic > 0)
    p_value = min(p_value / (1 - _FOR_SILENCE), 1.0)
    if (of_silence := _longer_than(gaps, silence) / _FOR_SILENCE) < p_value:
        return Trend(statistic, of_silence, worsening=False)
    return Trend(statistic, p_value, statistic > 0)


@cache
def _orders(count: int) -> Array:
    return np.array(list(permutations(np.arange(count) - (count - 1) / 2)))


def _by_permutation(gaps: Array) -> float:
    """The share of the orders of centred gaps that lean at least as far as their own."""
    n = len(gaps)
    places = np.arange(n) - (n - 1) / 2
    seen = abs(places @ gaps)
    if n <= _ENUMERATED:
        return float((np.abs(_orders(n) @ gaps) >= seen - 1e-9).mean())

    def sums(values: Array) -> Array:
        """Of the products of four values, by the pattern in which their indices repeat."""
        second = (values**2).sum() ** 2
        fourth = (values**4).sum()
        return np.array(
            [fourth, -fourth, second - fourth, 2 * fourth - second, 3 * second - 6 * fourth]
        )

    # A symmetric beta law with the variance and the kurtosis that the orders have.
    variance = (places @ places) * (gaps @ gaps) / (n - 1)
    ways = np.cumprod([1.0 * n, n - 1, n - 2, n - 3])[[0, 1, 1, 2, 3]]
    kurtosis = (sums(places) * sums(gaps) * [1, 4, 3, 6, 1] / ways).sum() / variance**2
    shape = 1.5 * (kurtosis - 1) / max(3 - kurtosis, 1e-6)
    position = min(float(seen) / math.sqrt(variance * (2 * shape + 1)), 1.0)
    least = 2 / math.factorial(min(n, 20))
    return max(float(2 * special.betainc(shape, shape, (1 - position) / 2)), least)


def _longer_than(gaps: Array, silence: float) -> float:
    """The chance that a record ends in so long a silence, if gaps are lognormal like these."""
    logs = np.log(gaps[gaps > 0])
    if len(logs) < 4 or silence <= gaps.max():
        return 1.0
    spread = max(logs.std(ddof=1), 0.05) * math.sqrt(1 + 1 / len(logs))
    beyond = special.stdtr(len(logs) - 1, (logs.mean() - math.log(silence)) / spread)
    # A date is likelier to fall in a long gap than in a short one.
    return float(beyond * (1 + spread**2))


def weak_evidence(test: Trend | None, failures: int, risk: float = 0.05) -> list[str]:
    """A note, where finding no trend says little.

    >>> len(weak_evidence(Trend(statistic=0.3, p_value=0.8, worsening=True), failures=6))
    1
    """
    if test is None or test.p_value <= risk or failures > _FEW_FAILURES:
        return []
    return [_("With ten failures or fewer, only a strong trend can be found.")]


def among_many(p_values: Sequence[float]) -> Array:
    """P-values that allow for their number, by Benjamini and Hochberg's rule.

    >>> among_many([0.01, 0.04, 0.9]).round(3).tolist()
    [0.03, 0.06, 0.9]
    """
    from scipy import stats

    return stats.false_discovery_control(p_values) if len(p_values) else np.zeros(0)
