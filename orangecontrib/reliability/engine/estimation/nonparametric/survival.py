"""Survival curves that assume no law: Kaplan-Meier, Nelson-Aalen and Turnbull."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ...arrays import Array, Values
from ...errors import ReliabilityError, check_level, name_rows
from ...i18n import N_, _
from ...laws import Law
from ...lifetimes import Lifetimes
from ...text import number
from .turnbull import turnbull_steps

KAPLAN_MEIER = N_("Kaplan-Meier")
NELSON_AALEN = N_("Nelson-Aalen")
TURNBULL = N_("Turnbull")


class RiskTable(NamedTuple):
    """One row per distinct time. A unit is at risk on (entry, exit]."""

    times: Array
    at_risk: Array
    failures: Array
    suspensions: Array


def risk_table(data: Lifetimes) -> RiskTable:
    """Count the units at each time; a class's failures count at its end."""
    data = data.occupied()
    if data.weighted:
        times, index = np.unique(data.times, return_inverse=True)
        leaving, failures = (np.bincount(index, w) for w in (data.count, data.count * data.failed))
    else:
        # Floats from 0 up sort like their bits, and the spare sign bit makes room for the flag.
        keys = np.sort((data.times.view(np.uint64) << np.uint64(1)) | data.failed)
        ages = (keys >> np.uint64(1)).view(float)
        flags = (keys & np.uint64(1)).astype(float)
        first = np.flatnonzero(np.r_[True, ages[1:] != ages[:-1]])
        times = ages[first]
        leaving = np.diff(first, append=len(ages)).astype(float)
        failures = flags if len(first) == len(ages) else np.add.reduceat(flags, first)
    at_risk = np.cumsum(leaving[::-1])[::-1]
    if data.late_entry:
        at_risk = at_risk - _not_entered(data, times)
    return RiskTable(times, at_risk, failures, leaving - failures)


def number_at_risk(data: Lifetimes, ages: Array) -> Array:
    """The number of units under observation just before each age."""
    return _at_or_after(data.times, data.count, ages) - _not_entered(data, ages)


def _not_entered(data: Lifetimes, ages: Array) -> Array:
    late = data.entry > 0
    return _at_or_after(data.entry[late], data.count[late], ages)


def _at_or_after(values: Array, weight: Array, ages: Array) -> Array:
    order = np.argsort(values)
    return np.r_[np.cumsum(weight[order][::-1])[::-1], 0][np.searchsorted(values[order], ages)]


@dataclass(frozen=True, eq=False, repr=False)
class SurvivalCurve(Law):
    """A right-continuous step curve. Past a last suspension it is unknown, and not 0.

    Attributes
    ----------
    method : str
        "Kaplan-Meier", "Nelson-Aalen" or "Turnbull".
    times, survival : ndarray
        The distinct ages, and R just after each.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> data = rel.Lifetimes.from_times([10, 20, 30, 40], failed=[1, 0, 1, 1])
    >>> curve = rel.kaplan_meier(data)
    >>> curve.median(), curve.restricted_mean()
    (30.0, 28.75)
    """

    method: str
    data: Lifetimes
    times: Array
    #: R just after each time.
    survival: Array
    #: For Turnbull's curve, the estimated number of failures in (starts, times].
    failures: Array
    suspensions: Array
    #: None for Turnbull's curve, which has no risk sets and therefore no band.
    at_risk: Array | None
    #: The step at each time may have happened anywhere after its start.
    starts: Array

    def __repr__(self) -> str:
        return f"<{self.describe()}>"

    def describe(self) -> str:
        return N_("{method} estimate ({data})").format(method=self.method, data=self.data.summary())

    @property
    def horizon(self) -> float:
        return float(self.times[-1]) if self.survival[-1] > 0 else math.inf

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, float(self.times[-1]) if self.survival[-1] == 0 else math.inf

    @property
    def has_band(self) -> bool:
        return self.at_risk is not None

    def log_sf(self, t: Array) -> Array:
        return np.log(self._step(self.survival, 1.0, t))

    def log_pdf(self, t: Array) -> Array:
        raise ReliabilityError(
            _("A step curve has no density or failure rate. Use a kernel estimate or a fitted law.")
        )

    def age_at(self, hazard: Array) -> Array:
        return self._first_below(self.survival, np.exp(-hazard))

    def standard_error(self, t: ArrayLike) -> Values:
        """The standard error of R(t): Greenwood's, or Aalen's for the Nelson-Aalen curve."""
        errors = self.survival * np.sqrt(np.where(self.survival > 0, self._variance, 0))
        return self._evaluate(lambda x: self._step(errors, 0.0, x), t)

    def sf_bounds(self, t: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Pointwise log-log bounds on R(t)."""
        low, high = self.band(level)
        return (
            self._evaluate(lambda x: self._step(low, 1.0, x), t),
            self._evaluate(lambda x: self._step(high, 1.0, x), t),
        )

    def band(self, level: float = 0.95) -> tuple[Array, Array]:
        """The log-log bounds at each of `times`. Once R is 0 they stay at (0, last upper)."""
        check_level(level)
        with np.errstate(all="ignore"):
            hazard = -np.log(self.survival)
            factor = np.exp(special.ndtri((1 + level) / 2) * np.sqrt(self._variance) / hazard)
            low, high = np.exp(-hazard * factor), np.exp(-hazard / factor)
        low[hazard == 0] = high[hazard == 0] = 1
        if (ended := self.survival == 0).any():
            low[ended] = 0
            high[ended] = np.r_[1, high][ended.argmax()]
        return low, high

    def median(self) -> float | None:
        """The first time at which R is 0.5 or less; None if it is not reached."""
        return self._reached(self.survival)

    def median_bounds(self, level: float = 0.95) -> tuple[float | None, float | None]:
        """Where each side of the band reaches 0.5; None where it does not."""
        low, high = self.band(level)
        return self._reached(low), self._reached(high)

    def restricted_mean(self, limit: float | None = None) -> float:
        """The area under R up to `limit`, by default the last time. It is not an MTTF."""
        end = float(self.times[-1]) if limit is None else limit
        if not 0 <= end <= self.horizon:
            raise ReliabilityError(
                _("The curve is known from 0 to {horizon}. Choose a limit in that range.").format(
                    horizon=number(self.horizon)
                )
            )
        widths = np.diff(np.minimum(self.times, end), prepend=0)
        return float(widths @ np.r_[1, self.survival[:-1]])

    def restricted_mrl(self, t: ArrayLike) -> Values:
        """The mean residual life counted up to the last time: all of it, if R reaches 0."""
        return self._evaluate(self._mrl, t)

    def _mean(self) -> float:
        return self.restricted_mean()

    def _std(self) -> float:
        return math.sqrt(-np.diff(self.survival, prepend=1) @ (self.times - self._mean()) ** 2)

    def _mrl(self, t: Array) -> Array:
        areas = np.r_[np.cumsum((np.diff(self.times) * self.survival[:-1])[::-1])[::-1], 0]
        following = np.minimum(np.searchsorted(self.times, t, side="right"), len(self.times) - 1)
        now = self._step(self.survival, 1.0, t)
        life = self.times[following] - t + areas[following] / now
        return np.where(now > 0, np.maximum(life, 0), 0.0)

    @cached_property
    def _variance(self) -> Array:
        """The variance of ln R."""
        if self.at_risk is None:
            raise ReliabilityError(
                _("Turnbull's estimate has no standard error or band. Fit a law to get bounds.")
            )
        others = self.at_risk if self.method == NELSON_AALEN else self.at_risk - self.failures
        with np.errstate(all="ignore"):
            return np.cumsum(
                np.where(self.failures > 0, self.failures / (self.at_risk * others), 0)
            )

    def _step(self, values: Array, before: float, t: Array) -> Array:
        index = np.searchsorted(self.times, t, side="right") - 1
        return np.where(index < 0, before, values[index])

    def _first_below(self, curve: Array, share: Values) -> Array:
        index = np.searchsorted(-np.minimum.accumulate(curve), -share * (1 + 1e-12))
        return np.r_[self.times, np.inf][index]

    def _reached(self, curve: Array) -> float | None:
        age = float(self._first_below(curve, 0.5))
        return age if age < math.inf else None


def has_risk_sets(data: Lifetimes) -> bool:
    """Whether the data are exact, or in classes that nothing overlaps or falls inside."""
    if not data.has_intervals:
        return True
    data = data.occupied()
    classes = data.failed & ~data.exact
    marks = np.unique(np.r_[data.times, data.lower, data.entry])
    after_start = np.searchsorted(marks, np.maximum(data.lower, data.entry)[classes], side="right")
    return bool((after_start >= np.searchsorted(marks, data.upper[classes])).all())


def kaplan_meier(data: Lifetimes) -> SurvivalCurve:
    """The product-limit estimate. At equal times, failures come before suspensions.

    Parameters
    ----------
    data : Lifetimes
        Exact times, or classes that do not overlap.

    Returns
    -------
    SurvivalCurve

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> data = rel.Lifetimes.from_times([10, 20, 30, 40], failed=[1, 0, 1, 1])
    >>> rel.kaplan_meier(data).sf([10, 30])
    array([0.75 , 0.375])
    """
    return _from_risk_sets(KAPLAN_MEIER, data)


def nelson_aalen(data: Lifetimes) -> SurvivalCurve:
    """The curve whose cumulative hazard is the sum of failures over the number at risk.

    Parameters
    ----------
    data : Lifetimes
        Exact times, or classes that do not overlap.

    Returns
    -------
    SurvivalCurve

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> data = rel.Lifetimes.from_times([10, 20, 30, 40], failed=[1, 0, 1, 1])
    >>> round(rel.nelson_aalen(data).cumulative_hazard(30), 6)
    0.75
    """
    return _from_risk_sets(NELSON_AALEN, data)


def turnbull(data: Lifetimes) -> SurvivalCurve:
    """The non-parametric maximum likelihood estimate, for any mix of censoring.

    Parameters
    ----------
    data : Lifetimes
        The intervals may overlap.

    Returns
    -------
    SurvivalCurve

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> data = rel.Lifetimes(lower=[0, 5, 20], upper=[10, 15, 30])
    >>> round(rel.turnbull(data).sf(15), 4)
    0.3333
    """
    data = data.occupied()
    starts, ends, survival = turnbull_steps(data)
    times = np.unique(np.r_[ends, data.times])
    curve = np.r_[1, survival][np.searchsorted(ends, times, side="right")]
    begins = times.copy()
    begins[np.searchsorted(times, ends)] = starts
    leaving = np.bincount(np.searchsorted(times, data.times), data.count * ~data.failed, len(times))
    failures = -data.units * np.diff(curve, prepend=1)
    return SurvivalCurve(TURNBULL, data, times, curve, failures + 0.0, leaving, None, begins)


def empirical(data: Lifetimes) -> SurvivalCurve:
    """Kaplan-Meier where it applies, else Turnbull."""
    return kaplan_meier(data) if has_risk_sets(data) else turnbull(data)


def _from_risk_sets(method: str, data: Lifetimes) -> SurvivalCurve:
    inexact = data.failed & ~data.exact & (data.count > 0) if data.has_intervals else None
    if inexact is not None and not has_risk_sets(data):
        raise ReliabilityError(
            _(
                "{method} needs exact times or classes that do not overlap, but the intervals in "
                "{rows} overlap other rows. Use Turnbull's estimate."
            ).format(method=method, rows=name_rows(data.rows[inexact]))
        )
    times, at_risk, failures, suspensions = risk_table(data)
    hazard = failures / np.maximum(at_risk, 1)
    survival = np.exp(-np.cumsum(hazard)) if method == NELSON_AALEN else np.cumprod(1 - hazard)
    starts = times
    if inexact is not None:
        starts = times.copy()
        starts[np.searchsorted(times, data.upper[inexact])] = np.maximum(data.lower[inexact], 0)
    return SurvivalCurve(method, data, times, survival, failures, suspensions, at_risk, starts)
