"""Pearson's χ² test, on equiprobable classes or on the classes that the data came in."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from ...arrays import Array
from ...errors import ReliabilityError
from ...i18n import _
from ...laws import Law
from ...lifetimes import Lifetimes
from ...text import number
from ..nonparametric.survival import has_risk_sets, number_at_risk

MIN_EXPECTED = 5 - 1e-9
MAX_CLASSES = 10


@dataclass(frozen=True)
class Classes:
    """The merged classes (start, end], the statistic and its degrees of freedom for a known law."""

    starts: Array
    ends: Array
    observed: Array
    expected: Array
    #: Each class's part of the statistic.
    terms: Array
    df: int
    #: The counts that another law expects in these classes, in standard deviations under this one.
    standardised: Callable[[Law], Array] = field(repr=False, compare=False)

    @property
    def statistic(self) -> float:
        return float(self.terms.sum())


def chi_square(law: Law, data: Lifetimes, classes: int | Sequence[float] = MAX_CLASSES) -> Classes:
    """Compare observed and expected failures, or refuse where the data cannot be counted so."""
    data = data.occupied()
    if data.late_entry and not data.has_intervals:
        raise ReliabilityError(_("With late entry, the units cannot be counted in common classes."))
    if not isinstance(classes, int | np.integer):
        return _multinomial(law, data, _chosen(data, classes), merged=False)
    if not data.has_intervals:
        return _multinomial(law, data, _equiprobable(law, data, classes))
    if not data.exact.any() and has_risk_sets(data):
        edges = np.unique(np.r_[data.lower, data.times, data.entry])
        edges = edges[edges > 0]
        if not data.late_entry and (data.times[~data.failed] == edges[-1]).all():
            return _multinomial(law, data, edges)
        # Units leave or join on the way: each class is a trial for those present at its start.
        failures = np.bincount(np.searchsorted(edges, data.times), data.count * data.failed)
        at_risk = number_at_risk(data, edges)

        def in_class(law: Law) -> Array:
            return -np.expm1(-np.diff(law.cumulative_hazard(edges), prepend=0))

        return _binomial(law, np.r_[0, edges[:-1]], edges, at_risk, failures, in_class)
    if not data.late_entry and (data.lower[data.failed] <= 0).all() and not data.exact.any():
        ages, index = np.unique(data.times, return_inverse=True)  # each unit inspected once
        inspected, failed = (np.bincount(index, w) for w in (data.count, data.count * data.failed))
        return _binomial(law, ages, ages, inspected, failed, lambda law: np.asarray(law.cdf(ages)))
    raise ReliabilityError(_("The intervals overlap, so the failures cannot be counted by class."))


def p_value_after_merging(table: Classes, covariance: Array, fitted: int) -> float:
    """The p-value for a law that was fitted to finer classes than those tested.

    Such a fit takes less than one degree of freedom per parameter (Chernoff and Lehmann, 1954):
    the statistic is a weighted sum of χ² laws. `covariance` is that of the standardised expected
    counts, and the sum is matched on three moments.
    """
    taken = np.linalg.eigvalsh(covariance)[-fitted:].clip(0, 1)
    weights = np.r_[np.ones(table.df - fitted), 1 - taken]
    first, second, third = (np.sum(weights**power) for power in (1, 2, 3))
    df = second**3 / third**2
    matched = df + (table.statistic - first) * second / third
    return float(special.chdtrc(df, max(matched, 0)))


def _end_of_observation(data: Lifetimes) -> Array:
    """The one age at which the survivors were all suspended; empty if there are none."""
    ends = np.unique(data.times[~data.failed])
    if len(ends) and ends[0] < data.times.max():
        raise ReliabilityError(
            _("Suspensions among the failures leave the count of each class unknown.")
        )
    return ends


def _equiprobable(law: Law, data: Lifetimes, classes: int) -> Array:
    """Inner edges of classes with equal expected counts, up to the end of observation."""
    ends = _end_of_observation(data)
    covered = law.cdf(ends[0]) if len(ends) else 1.0
    count = max(1, min(classes, int(data.units * covered / MIN_EXPECTED)))
    return np.r_[law.quantile(covered * np.arange(1, count) / count), ends]


def _chosen(data: Lifetimes, limits: Sequence[float]) -> Array:
    """The user's own edges, if every unit falls wholly within one class."""
    if data.late_entry:
        raise ReliabilityError(_("With late entry, the units cannot be counted in common classes."))
    ends = _end_of_observation(data)
    edges = np.unique(np.r_[np.asarray(limits, dtype=float), ends])
    edges = edges[(edges > 0) & (edges <= ends.min(initial=np.finfo(float).max))]
    within = data.failed & ~data.exact
    passed = np.searchsorted(edges, data.lower[within], side="right")
    if (cut := passed < np.searchsorted(edges, data.upper[within])).any():
        raise ReliabilityError(
            _(
                "The limit {age} cuts one of the data's own classes. Choose among their limits."
            ).format(age=number(edges[passed[cut][0]]))
        )
    return edges


def _multinomial(law: Law, data: Lifetimes, edges: Array, merged: bool = True) -> Classes:
    def counts(law: Law) -> Array:
        return -data.units * np.diff(np.r_[1, law.sf(edges), 0])

    index = np.where(data.failed, np.searchsorted(edges, data.times), len(edges))
    observed = np.bincount(index, data.count, len(edges) + 1)
    expected = counts(law)
    first = _merge(expected[None]) if merged else np.arange(len(expected))
    observed = np.add.reduceat(observed, first)
    expected = np.add.reduceat(expected, first)
    limits = np.r_[0, edges][first]
    return Classes(
        starts=limits,
        ends=np.r_[limits[1:], np.inf],
        observed=observed,
        expected=expected,
        terms=np.where(observed == expected, 0, (observed - expected) ** 2 / expected),
        df=len(first) - 1,
        standardised=lambda law: np.add.reduceat(counts(law), first) / np.sqrt(expected),
    )


def _binomial(
    law: Law,
    starts: Array,
    ends: Array,
    trials: Array,
    failures: Array,
    probability: Callable[[Law], Array],
) -> Classes:
    def shares(law: Law) -> Array:
        return np.nan_to_num(probability(law), nan=1)

    failing = shares(law)
    expected = trials * failing
    first = _merge(np.array([expected, trials - expected]))
    variance = np.add.reduceat(expected * (1 - failing), first)
    observed = np.add.reduceat(failures, first)
    expected = np.add.reduceat(expected, first)
    last = np.r_[first[1:], len(ends)] - 1
    return Classes(
        starts=starts[first],
        ends=ends[last],
        observed=observed,
        expected=expected,
        terms=np.where(observed == expected, 0, (observed - expected) ** 2 / variance),
        df=len(first),
        standardised=lambda law: np.add.reduceat(trials * shares(law), first) / np.sqrt(variance),
    )


def _merge(expected: Array) -> Array:
    """The first index of each run of classes in which every row expects at least 5."""
    first = [0]
    running = np.zeros(len(expected))
    for index, column in enumerate(expected.T):
        running += column
        if running.min() >= MIN_EXPECTED:
            first.append(index + 1)
            running[:] = 0
    return np.array(first[:-1] or [0])  # what is left over joins the last run
