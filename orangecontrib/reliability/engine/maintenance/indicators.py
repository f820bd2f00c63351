"""Reliability, maintainability and availability of one piece of equipment."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Array, Values
from ..errors import ReliabilityError
from ..estimation.bounds.constant_rate import rate_bounds
from ..estimation.nonparametric.survival import kaplan_meier
from ..i18n import N_, _
from ..laws import Exponential
from ..lifetimes import Lifetimes
from ..text import unit_key
from ..units import per
from .events import Events
from .renewal import Availability
from .trend import Trend, trend_tests


@dataclass(frozen=True)
class Tally:
    """A total time, and the number of periods over which it is shared."""

    time: float
    count: int
    #: Whether the last period is complete, which settles the χ² degrees of freedom.
    complete: bool = True

    @property
    def mean(self) -> float:
        return self.time / self.count if self.count else math.nan

    def bounds(self, level: float) -> tuple[float, float]:
        """Exact for exponential periods."""
        if not self.time:
            return math.nan, math.nan
        low, high = rate_bounds(self.count, self.time, level, self.complete and self.count > 0)
        return 1 / high, 1 / low if low else math.inf


@dataclass(frozen=True, eq=False)
class FMD:
    """The result of `fmd`: reliability, maintainability and availability of one machine.

    MTBF is the mean operating time between failures: it leaves out the repairs. `indicators` gives
    every figure with its bounds.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> study = rel.fmd(tbf=[100, 140, 120], ttr=[4, 6, 5])
    >>> study.mtbf, study.mttr, study.steady_availability
    (120.0, 5.0, 0.96)
    """

    #: In the order in which they happened. None where there is none.
    tbf: Lifetimes | None
    #: Those of them that a law can be fitted to: not the failures whose life began unseen.
    lives: Lifetimes | None
    ttr: Lifetimes | None
    failures: int
    #: All periods up and down, whether a failure or a preventive stop set them apart.
    up: Tally
    down: Tally
    #: Failures with no operating time before them, which `tbf` has no row for.
    simultaneous: int = 0
    #: False for a log that does not say how long anything lasted.
    has_durations: bool = True

    @cached_property
    def _between(self) -> Tally:
        data = self.tbf
        return (
            Tally(0, 0)
            if data is None
            else Tally(
                float(data.times.sum()), data.failures + self.simultaneous, bool(data.failed[-1])
            )
        )

    @cached_property
    def _repairs(self) -> Tally:
        data = self.ttr
        return (
            Tally(0, 0)
            if data is None
            else Tally(float(data.times[data.failed].sum()), data.failures)
        )

    @property
    def mtbf(self) -> float:
        return self._between.mean

    @property
    def mttr(self) -> float:
        """The mean of the finished repairs."""
        return self._repairs.mean

    @property
    def steady_availability(self) -> float:
        return _share(self.mtbf, self.mttr)

    @property
    def operational_availability(self) -> float:
        if not self.has_durations:
            return math.nan
        if self.up.time and not self.down.time and not self.failures:
            return 1.0
        return _share(self.up.mean, self.down.mean)

    def constant_rates(self) -> Availability:
        if not (self.mtbf > 0 and self.mttr > 0):
            raise ReliabilityError(
                _(
                    "Availability over time needs at least one complete uptime and one finished "
                    "repair, both above 0."
                )
            )
        return Availability(Exponential(1 / self.mtbf), Exponential(1 / self.mttr))

    def availability(self, t: ArrayLike) -> Values:
        """D(t) at constant failure and repair rates, starting up."""
        return self.constant_rates().at(t)

    @cached_property
    def trend(self) -> dict[str, Trend]:
        """The tests of trend on the cumulated operating time."""
        if self.tbf is None:
            return {}
        ages = np.cumsum(self.tbf.times)
        kept = (self.tbf.failed & (ages > 0)) | (np.arange(len(ages)) == len(ages) - 1)
        if not ages[-1]:
            return {}
        from_new = self.lives is not None and self.lives.failures == self.tbf.failures
        return trend_tests(Events.of(None, ages[kept], self.tbf.failed[kept]), from_new)

    def indicators(self, level: float = 0.95, unit: str = "") -> pd.DataFrame:
        """Each indicator with its bounds, its unit and its definition."""
        between = self._between
        repairs = self._repairs
        none = (math.nan, math.nan)

        def mean(tally: Tally) -> tuple[float, ...]:
            return tally.mean, *tally.bounds(level)

        def rate(tally: Tally) -> tuple[float, ...]:
            low, high = tally.bounds(level)
            return (
                (tally.count / tally.time, 1 / high, 1 / low) if tally.time else (math.nan, *none)
            )

        unit = unit_key(unit)
        first, median, third = self._quartiles(level)
        rows = [
            (
                N_("Failures"),
                self.failures,
                *none,
                "",
                N_("Corrective stoppages, once merged"),
            ),
            (
                N_("MTBF"),
                *mean(between),
                unit,
                N_("Operating time / failures that ended it"),
            ),
            (N_("MTTR"), *mean(repairs), unit, N_("Mean duration of the finished repairs")),
            (N_("MUT"), *mean(self.up), unit, N_("Operating time / all stoppages")),
            (N_("MDT"), *mean(self.down), unit, N_("Downtime, with waiting / all stoppages")),
            (N_("Failure rate λ"), *rate(between), per(unit), N_("1 / MTBF")),
            (N_("Repair rate μ"), *rate(repairs), per(unit), N_("1 / MTTR")),
            (N_("Repair time, first quartile"), *first, unit, N_("A quarter are shorter")),
            (N_("Repair time, median"), *median, unit, N_("Half are shorter")),
            (
                N_("Repair time, third quartile"),
                *third,
                unit,
                N_("Three quarters are shorter"),
            ),
            (
                N_("Intrinsic availability"),
                self.steady_availability,
                *_share_bounds(between, repairs, level),
                "",
                N_("MTBF / (MTBF + MTTR)"),
            ),
            (
                N_("Operational availability"),
                self.operational_availability,
                *_share_bounds(self.up, self.down, level),
                "",
                N_("MUT / (MUT + MDT)"),
            ),
        ]
        return pd.DataFrame(
            rows,
            columns=[
                N_("Indicator"),
                N_("Value"),
                N_("Lower"),
                N_("Upper"),
                N_("Unit"),
                N_("Definition"),
            ],
        )

    def _quartiles(self, level: float) -> list[tuple[float, ...]]:
        """As a spreadsheet gives them, or by Kaplan-Meier if a repair is open."""
        if self.ttr is None:
            return [(math.nan,) * 3] * 3
        curve = kaplan_meier(self.ttr)
        shares = np.array([0.25, 0.5, 0.75])

        def reached(survival: Array) -> Array:
            return np.r_[curve.times, np.nan][
                np.searchsorted(-np.minimum.accumulate(survival), (shares - 1) * (1 + 1e-12))
            ]

        values = (
            reached(curve.survival) if self.ttr.suspensions else np.quantile(self.ttr.times, shares)
        )
        return list(zip(values, *map(reached, curve.band(level)), strict=True))


def _share(up: float, down: float) -> float:
    return up / (up + down) if up + down > 0 else math.nan


def _share_bounds(up: Tally, down: Tally, level: float) -> tuple[float, float]:
    """From the F law of a ratio of two exponential means."""
    if not (up.mean > 0 and down.mean > 0):
        return math.nan, math.nan
    ratios = special.fdtri(2 * up.count, 2 * down.count, np.array([1 + level, 1 - level]) / 2)
    return _share(up.mean, down.mean * ratios[0]), _share(up.mean, down.mean * ratios[1])


def fmd(tbf: ArrayLike | Lifetimes, ttr: ArrayLike | Lifetimes) -> FMD:
    """Study times between failures and times to repair.

    Parameters
    ----------
    tbf : array_like or Lifetimes
        In the order in which they happened. The first or the last may be missing.
    ttr : array_like or Lifetimes

    Returns
    -------
    FMD

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> study = rel.fmd(tbf=[100, 140, 120], ttr=[4, 6, 5])
    >>> study.mtbf, study.mttr, study.steady_availability
    (120.0, 5.0, 0.96)
    """
    if not isinstance(tbf, Lifetimes):
        times = pd.to_numeric(pd.Series(np.ravel(tbf)), errors="coerce")
        blank = pd.isna(np.ravel(tbf))
        rows = np.flatnonzero(~(blank & np.isin(np.arange(len(times)), (0, len(times) - 1))))
        tbf = Lifetimes(times[rows], times[rows], rows=rows + 1)
    ttr = ttr if isinstance(ttr, Lifetimes) else Lifetimes.from_times(ttr)
    if any(data.weighted or data.has_intervals or data.late_entry for data in (tbf, ttr)):
        raise ReliabilityError(
            _("An FMD study needs one exact time per row, with no counts or entry ages.")
        )
    up = Tally(float(tbf.times.sum()), tbf.failures, bool(tbf.failed[-1]))
    return FMD(
        tbf=tbf,
        lives=tbf,
        ttr=ttr,
        failures=max(tbf.failures, ttr.units),
        up=up,
        down=Tally(float(ttr.times.sum()), ttr.units),
    )
