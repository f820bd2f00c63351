"""How many of the units in service will fail, period by period."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from operator import add
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import fft

from ..arrays import Array, Progress, Values, no_progress
from ..errors import ReliabilityError, check_level
from ..estimation.bounds.plausible import Plausible
from ..estimation.result import Fit
from ..i18n import N_, _
from ..laws import Law
from ..laws.base import Truncated
from ..lifetimes import MAX_COUNT
from .counts import CONVOLVED_UP_TO, Counts, Total

MAX_PERIODS = 600
#: With replacement, the most lives that one position may go through.
_MOST_RENEWALS = 50
_STEPS_PER_LIFE = 24
#: The uncertainty of a fit is worked out on so many cohorts, and for each period on so many laws.
_COHORTS = 64
_FEW_LAWS = 256
_CHUNK = 400_000
#: The limits between the classes of risk whose failures are counted apart.
_RISKS = (0.05, 0.15, 0.25, 0.35, 0.45, 0.55, 0.65, 0.75, 0.85, 0.95)


class Cohorts(NamedTuple):
    """Units that are alike. Time is counted as the age that a unit of speed 1 gains."""

    ages: Array
    counts: Array
    #: When each enters service, and how fast it ages.
    starts: Array
    speeds: Array

    @classmethod
    def of(
        cls, ages: Values, counts: Values = 1, starts: Values = 0, speeds: Values = 1
    ) -> Cohorts:
        try:
            columns = np.broadcast_arrays(*map(np.atleast_1d, (starts, ages, speeds, counts)))
            table = np.array(columns, dtype=float)
        except (TypeError, ValueError):
            raise ReliabilityError(_("Give a numeric age and a count for each unit.")) from None
        if not ((table >= 0) & (table < np.inf)).all():
            raise ReliabilityError(_("An age or a count is missing or negative. Correct it."))
        table = table[:, np.lexsort(table[2::-1])]
        firsts = np.flatnonzero(np.diff(table[:3], prepend=-1).any(axis=0))
        starts, ages, speeds = table[:3, firsts]
        return cls(ages, np.add.reduceat(table[3], firsts), starts, speeds)

    def picked(self, which: Array | slice) -> Cohorts:
        return Cohorts(*(column[which] for column in self))


@dataclass(frozen=True)
class Horizon:
    length: float
    periods: int = 1
    #: No failure is counted past this age of a unit.
    age_limit: float = math.inf
    #: Whether a new unit takes the place of each one that fails.
    replaced: bool = False

    def __post_init__(self) -> None:
        if not 0 < self.length < math.inf:
            raise ReliabilityError(_("The period must be a time above 0."))
        if not (isinstance(self.periods, int | np.integer) and 1 <= self.periods <= MAX_PERIODS):
            raise ReliabilityError(_("Ask for 1 to {most} periods.").format(most=MAX_PERIODS))
        if not self.age_limit > 0:
            raise ReliabilityError(
                _("The age limit must be above 0. Correct it, or leave it empty.")
            )

    def failed_by(self, laws: Law, cohorts: Cohorts, times: Array) -> Array:
        """The probability of a first failure by each time: a row per cohort."""
        gained = cohorts.speeds[:, None] * np.maximum(times - cohorts.starts[:, None], 0)
        now = np.minimum(cohorts.ages[:, None], self.age_limit)
        later = np.minimum(now + gained, self.age_limit)
        with np.errstate(all="ignore"):
            failed = -np.expm1(laws.log_sf(later) - laws.log_sf(now))
        # A unit that has outlived the law fails at once.
        return np.where(np.isnan(failed), later > now, failed)

    def risks(self, law: Law, cohorts: Cohorts) -> Array:
        """The probability that a unit of each cohort fails within the horizon."""
        return self.failed_by(law, cohorts, np.array([self.length]))[:, 0]


@dataclass(frozen=True)
class Forecast:
    """The result of `forecast`.

    Attributes
    ----------
    expected, variance : float
        Of the number of failures within the horizon, under the fitted law.
    low, high : int
        The prediction interval, which allows for the uncertainty of the fit.
    plug_in : pair of int
        The interval that takes the fitted law as true. It is too narrow.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> ahead = rel.forecast(rel.Exponential(0.001), 100, ages=[0], counts=[200], periods=2)
    >>> round(ahead.expected, 1), ahead.low, ahead.high, ahead.spares(0.99)
    (19.0, 12, 26, 29)
    >>> ahead.by_period()["Predicted"].round(1).tolist()
    [9.8, 9.3]
    """

    level: float
    #: Under the fitted law, and under each plausible one. The columns are the count in each
    #: period, and then the count up to the end of each.
    fitted: Counts = field(repr=False)
    plausible: Counts = field(repr=False)
    #: The same for the whole horizon, by class of risk.
    fitted_total: Total = field(repr=False)
    plausible_total: Total = field(repr=False)

    @property
    def expected(self) -> float:
        return float(self.fitted.means[0, -1])

    @property
    def variance(self) -> float:
        return float(self.fitted.variances[0, -1])

    @property
    def predictive_mean(self) -> float:
        """The mean over the plausible laws."""
        return float(self.plausible.weights @ self.plausible.means[:, -1])

    @cached_property
    def low(self) -> int:
        return self.spares((1 - self.level) / 2)

    @cached_property
    def high(self) -> int:
        return self.spares((1 + self.level) / 2)

    @property
    def plug_in(self) -> tuple[int, int]:
        low, high = (self.fitted_total.quantile((1 + s * self.level) / 2) for s in (-1, 1))
        return low, high

    def chance_of_at_most(self, count: int) -> float:
        return self.plausible_total.cdf(count)

    def spares(self, service_level: float) -> int:
        """The least stock that covers the horizon with this probability."""
        check_level(service_level)
        return self.plausible_total.quantile(service_level)

    def by_period(self) -> pd.DataFrame:
        """The failures in each period and up to its end, each with its interval."""
        few = self.plausible
        few = few.resampled(_FEW_LAWS, seed=0) if len(few.weights) > _FEW_LAWS else few
        low, high = (few.quantile((1 + side * self.level) / 2) for side in (-1, 1))
        periods = len(low) // 2
        for ends, whole_horizon in ((low, self.low), (high, self.high)):
            np.minimum(ends, whole_horizon, out=ends)
            ends[-1 if periods > 1 else slice(None)] = whole_horizon
        columns = {
            N_("Period"): np.arange(1, periods + 1),
            N_("Predicted"): self.fitted.means[0, :periods],
            N_("Lower"): low[:periods],
            N_("Upper"): high[:periods],
            N_("Cumulated"): self.fitted.means[0, periods:],
            N_("Cumulated, lower"): low[periods:],
            N_("Cumulated, upper"): high[periods:],
        }
        return pd.DataFrame(columns)

    @classmethod
    def total(cls, parts: Sequence[Forecast]) -> Forecast:
        """Of fleets whose laws were estimated apart."""
        if len(parts) == 1:
            return parts[0]

        def drawn(counts: Iterable[Counts]) -> Counts:
            return reduce(add, (x.resampled(8 * _FEW_LAWS, seed) for seed, x in enumerate(counts)))

        return cls(
            level=parts[0].level,
            fitted=reduce(add, (part.fitted for part in parts)),
            plausible=drawn(part.plausible for part in parts),
            fitted_total=Total(reduce(add, (part.fitted_total.parts for part in parts))),
            plausible_total=Total(drawn(part.plausible_total.parts for part in parts)),
        )


def forecast(
    fit: Fit | Law,
    horizon: float,
    level: float = 0.9,
    age_limit: float | None = None,
    *,
    ages: ArrayLike | None = None,
    counts: ArrayLike = 1,
    periods: int = 1,
    deliveries: Sequence[float] = (),
    replaced: bool = False,
) -> Forecast:
    """Predict the number of failures among units in service.

    Parameters
    ----------
    fit : Fit or Law
        A bare law is taken as true.
    horizon : float
        The age that each unit will gain.
    level : float
        Of the two-sided prediction interval.
    age_limit : float, optional
        No failure is counted past this age, such as the end of a warranty.
    ages, counts : array_like, optional
        The units in service. By default they are the fit's own suspensions.
    periods : int
        Into how many equal periods the horizon is cut.
    deliveries : list of int
        The new units that enter service at the start of the first periods.
    replaced : bool
        Whether a new unit takes the place of each one that fails.

    Returns
    -------
    Forecast

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> data = rel.Lifetimes.from_times([200, 450, 700, 800], [1, 1, 1, 0], count=[1, 2, 3, 94])
    >>> ahead = rel.forecast(rel.fit(data, "weibull"), horizon=400)
    >>> ahead.low < ahead.plug_in[0] < ahead.expected < ahead.plug_in[1] < ahead.high
    True
    """
    span = Horizon(horizon, periods, math.inf if age_limit is None else age_limit, replaced)
    if ages is None:
        if not (isinstance(fit, Fit) and fit.has_own_data and fit.data.suspensions):
            raise ReliabilityError(_("This law brings no units in service. Give their ages."))
        ages, counts = (column[~fit.data.failed] for column in (fit.data.times, fit.data.count))
    return forecast_of(
        fit, with_deliveries(Cohorts.of(ages, counts), deliveries, span), span, level
    )


def with_deliveries(cohorts: Cohorts, deliveries: Sequence[float], span: Horizon) -> Cohorts:
    counts = np.array(deliveries[: span.periods], dtype=float)
    if not ((counts >= 0) & (counts % 1 == 0)).all():
        raise ReliabilityError(_("A delivery must be a whole number of units. Correct it."))
    starts = np.arange(len(counts)) * span.length / span.periods
    new = Cohorts(ages=0 * counts, counts=counts, starts=starts, speeds=0 * counts + 1)
    return Cohorts(*map(np.concatenate, zip(cohorts, new, strict=True)))


def forecast_of(
    fit: Fit | Law, cohorts: Cohorts, span: Horizon, level: float, progress: Progress = no_progress
) -> Forecast:
    check_level(level)
    law = fit.law if isinstance(fit, Fit) else fit
    oldest = (cohorts.ages + cohorts.speeds * span.length).max(initial=0)
    if min(oldest, span.age_limit) > law.horizon:
        law.require_whole_curve(_("forecast"))
    if cohorts.counts.sum() > MAX_COUNT:
        text = _("There are more than {most:,} units. Check the counts.")
        raise ReliabilityError(text.format(most=int(MAX_COUNT)))
    counts = _counts(fit, cohorts, span, progress)
    return Forecast(level, *counts, *_totals(fit, cohorts, span, counts))


def _totals(
    fit: Fit | Law, cohorts: Cohorts, span: Horizon, whole: tuple[Counts, Counts]
) -> list[Total]:
    """The counts over the horizon by class of risk, under the fitted law and the plausible ones."""
    law = fit.law if isinstance(fit, Fit) else fit
    classes = np.searchsorted(_RISKS, span.risks(law, cohorts))
    present = np.unique(classes[cohorts.counts > 0])
    by_class = {int(present.min(initial=len(_RISKS))): whole}
    if len(present) > 1 and whole[0].variances[0, -1] <= CONVOLVED_UP_TO:
        at_once = replace(span, periods=1)
        by_class = {
            index: _counts(fit, cohorts.picked(classes == index), at_once, no_progress)
            for index in present
        }
    totals = []
    for which, counts in enumerate(whole):
        means, variances = np.zeros((2, len(counts.weights), len(_RISKS) + 1))
        for index, pair in by_class.items():
            means[:, index] = pair[which].means[:, -1]
            variances[:, index] = pair[which].variances[:, -1]
        totals.append(Total(Counts(means, variances, counts.weights)))
    return totals


def _counts(
    fit: Fit | Law, cohorts: Cohorts, span: Horizon, progress: Progress
) -> tuple[Counts, Counts]:
    """Under the fitted law, and under the plausible ones."""
    law = fit.law if isinstance(fit, Fit) else fit
    steps = _steps(law, span)
    mean, variance = _moments(law, cohorts, span, steps, progress)
    fitted = Counts(mean[None], variance[None], np.ones(1))
    if not isinstance(fit, Fit):
        return fitted, fitted
    few = _representatives(law, cohorts, span)
    laws = _predictive_laws(fit)
    size = max(1, _CHUNK // ((len(few.ages) + span.periods) * (steps + 1)))
    parts = []
    for first in range(0, len(laws.weights), size):
        progress(first / len(laws.weights))
        params = {k: v[first : first + size, None, None] for k, v in laws.params.items()}
        parts.append(_moments(fit.family.batch(**params), few, span, steps, no_progress))
    means, variances = np.concatenate(parts, axis=1)
    if few is not cohorts:  # the few cohorts are scaled to give the whole fleet's own mean
        rough = _moments(law, few, span, steps, no_progress)[0]
        scale = np.divide(mean, rough, out=np.ones(len(mean)), where=rough > 0)
        means, variances = means * scale, variances * scale
    return fitted, Counts(means, variances, laws.weights)


def _predictive_laws(fit: Fit) -> Plausible:
    """With a prior flat in (μ/σ, ln σ), under which intervals miss as often above as below."""
    laws = fit.plausible
    if not fit.family.straight or fit.family.constant_rate or not fit.method.is_likelihood:
        return laws
    slopes = fit.family.to_line(laws.params)[1]
    return Plausible.weighted(fit.family, laws.params, np.log(laws.weights * slopes))


def _representatives(law: Law, cohorts: Cohorts, span: Horizon) -> Cohorts:
    """A few cohorts that stand for all, picked evenly by their share of the units and the risk."""
    if len(cohorts.ages) <= _COHORTS:
        return cohorts
    risks = span.risks(law, cohorts)
    sizes = risks + (np.average(risks, weights=cohorts.counts + 1e-300) / 4 or 1)
    totals = np.cumsum(sizes * cohorts.counts)
    rows = np.searchsorted(totals, (np.arange(_COHORTS) + 0.5) / _COHORTS * totals[-1])
    return cohorts.picked(rows)._replace(counts=totals[-1] / _COHORTS / sizes[rows])


def _steps(law: Law, span: Horizon) -> int:
    """The cells of the lattice on which renewals are counted: a whole number per period."""
    if not span.replaced:
        return span.periods
    lives = span.length / max(Truncated.of(law).quantile(0.5), 1e-300)
    if lives > _MOST_RENEWALS:
        text = _(
            "A part would be replaced more than {max_renewals:,} times. Choose a shorter period."
        )
        raise ReliabilityError(text.format(max_renewals=_MOST_RENEWALS))
    return span.periods * math.ceil(max(_STEPS_PER_LIFE * lives, 24) / span.periods)


def _moments(laws: Law, cohorts: Cohorts, span: Horizon, steps: int, progress: Progress) -> Array:
    """The means and the variances of the counts, with the columns of `Forecast.fitted`."""
    times = np.linspace(0, span.length, steps + 1)
    renewals = _Renewals(laws, span, steps) if span.replaced else None
    size = _CHUNK // steps
    total = np.zeros(())
    for first in range(0, max(len(cohorts.ages), 1), size):
        progress(first / max(len(cohorts.ages), 1))
        part = cohorts.picked(slice(first, first + size))
        failed = span.failed_by(laws, part, times)
        cumulated = failed[..., 1:] if renewals is None else np.diff(failed) @ renewals.caused
        each = np.concatenate([np.diff(cumulated, prepend=0), cumulated], axis=-1)
        mean = part.counts @ each
        pairs = 0 if renewals is None else renewals.pairs(part.counts @ np.diff(failed))
        total = total + np.array([mean, mean + pairs - part.counts @ each**2])
    return total


class _Renewals:
    """What follows a failure in each cell, when new units take the place of failed ones."""

    def __init__(self, laws: Law, span: Horizon, steps: int) -> None:
        edges = (np.arange(steps) + 0.5) * span.length / steps
        mass = np.diff(span.failed_by(laws, Cohorts.of(0), edges)[..., 0, :], prepend=0)
        self._size = 4 * steps
        self._damping = 1e-4 ** (np.arange(steps) / steps)  # keeps the transform from wrapping
        self._spectrum = 1 / (1 - (1 - 1e-12) * fft.rfft(mass * self._damping, self._size))
        # The failures within so many cells and a half of one, that one included.
        within = np.cumsum(self._with_renewals(np.eye(1, steps)[0]), axis=-1)
        per_period = steps // span.periods
        lags = per_period * np.arange(1, span.periods + 1) - 1 - np.arange(steps)[:, None]
        #: By cell and period: the failures by the period's end that one in the cell leads to.
        self.caused = np.where(lags >= 0, within[..., np.maximum(lags, 0)], 0)
        self._later = np.maximum(self.caused - 1, 0)
        self._inside = lags < per_period

    def _with_renewals(self, first_failures: Array) -> Array:
        spectrum = fft.rfft(first_failures * self._damping, self._size) * self._spectrum
        return fft.irfft(spectrum, self._size)[..., : len(self._damping)] / self._damping

    def pairs(self, first_failures: Array) -> Array:
        """The mean of N(N - 1), added over the positions, for each count."""
        failures = self._with_renewals(first_failures)[..., None]
        later = failures * self._later
        return 2 * np.concatenate(
            [(later * self._inside).sum(axis=-2), later.sum(axis=-2)], axis=-1
        )
