"""Wear as a random process, fitted to the increments of all the units."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from ..arrays import Array, Values
from ..errors import NoMaximumError, check_choice, rows_problem
from ..i18n import N_, _
from ..laws import Constant, Law
from ..laws.passage import GammaPassage, WienerPassage
from ..laws.special import log_gamma_kernel
from ..text import number
from .paths import FAR
from .readings import Readings

WEAR_PROCESSES = {"wiener": N_("Wiener process"), "gamma": N_("Gamma process")}


class _Steps(NamedTuple):
    """From each reading to its unit's next. Readings at one time count as their mean."""

    unit: Array
    time: Array
    wear: Array
    rows: Array
    #: By unit, its first and last value.
    first: Array
    last: Array

    @classmethod
    def of(cls, r: Readings, sign: int) -> _Steps:
        new = np.flatnonzero(np.r_[True, (np.diff(r.unit) > 0) | (np.diff(r.time) > 0)])
        values = np.add.reduceat(r.value, new) / np.diff(new, append=len(r.value))
        same = np.diff(r.unit[new]) == 0
        return cls(
            unit=r.unit[new][1:][same],
            time=np.diff(r.time[new])[same],
            wear=sign * np.diff(values)[same],
            rows=r.rows[new][1:][same],
            first=values[np.r_[True, ~same]],
            last=values[np.r_[~same, True]],
        )


@dataclass(frozen=True, eq=False)
class DegradationProcess:
    """The result of `degradation_process`. Its laws take the parameters as known.

    Attributes
    ----------
    params : dict of str to float
        "drift" and "spread" for a Wiener process; "shape" and "rate" for a gamma one.
    loglik : float
        That of the increments.
    law : Law
        The life of a unit that starts from the mean first reading.
    cautions : list of str
        Reasons to doubt it.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> wear = rel.degradation_process(None, [0, 1, 2, 3], [0, 1.2, 1.9, 3], 10, process="wiener")
    >>> wear.law.mean(), wear.remaining("").mean()
    (10.0, 7.0)
    """

    readings: Readings = field(repr=False)
    process: str
    threshold: float
    sign: int
    params: dict[str, float]
    loglik: float
    steps: _Steps = field(repr=False)

    @property
    def mean_rate(self) -> float:
        """The wear per unit of time, towards the threshold."""
        return float(self.steps.wear.sum() / self.steps.time.sum())

    @property
    def origin(self) -> tuple[float, float]:
        """The mean time and value of the first readings."""
        return float(self.readings.time[self.readings.first].mean()), float(self.steps.first.mean())

    @cached_property
    def distances(self) -> Array:
        """From each unit's last reading to the threshold; 0 once it has been read past it."""
        has_failed = self.readings.crossings(self.threshold, self.sign)[1] < np.inf
        return np.where(has_failed, 0, self.sign * (self.threshold - self.steps.last))

    def passage(self, distance: Values, start: float = 0.0) -> Law:
        kind = WienerPassage if self.process == "wiener" else GammaPassage
        return kind(distance, start=start, **self.params)

    @cached_property
    def law(self) -> Law:
        time, value = self.origin
        return self.passage(self.sign * (self.threshold - value), time)

    def remaining(self, unit: object) -> Law:
        """The law of the time that a unit has left, from its last reading."""
        distance = float(self.distances[self.readings.place_of(unit)])
        return self.passage(distance) if distance > 0 else Constant(0)

    def remaining_lives(self, shares: Sequence[float]) -> Array:
        """A row per unit: its mean remaining life, then the quantiles of these orders."""
        left = self.distances > 0
        laws = self.passage(self.distances[left, None])
        found = np.zeros((len(left), len(shares) + 1))
        with np.errstate(all="ignore"):
            found[left, 1:] = laws.age_at(-np.log1p(-np.array(shares)))
        found[left, 0] = self._mean_passage(self.distances[left])
        return found

    def _mean_passage(self, distances: Array) -> Array:
        if self.process == "wiener":
            return distances / self.mean_rate
        # A gamma process jumps past the threshold, by half of 1/λ once it is far enough.
        means = (distances + 0.5 / self.params["rate"]) / self.mean_rate
        for index in np.flatnonzero(distances * self.params["rate"] < 15):
            means[index] = self.passage(distances[index]).mean()
        return means

    def spread_at(self, times: Array, share: float) -> Array:
        """The value that so large a share of the units has not reached, at each time."""
        start, value = self.origin
        t = np.maximum(times - start, 1e-300)
        if self.process == "wiener":
            wear = self.mean_rate * t + special.ndtri(share) * self.params["spread"] * np.sqrt(t)
        else:
            wear = np.nan_to_num(special.gammaincinv(self.params["shape"] * t, share))
            wear /= self.params["rate"]
        return value + self.sign * wear

    def spread_between_units(self) -> float:
        """The p-value of an analysis of variance: do the units differ more than their steps do?"""
        s = self.steps
        units, index = np.unique(s.unit, return_inverse=True)
        if not 1 < len(units) < len(s.time):
            return math.nan
        times = np.bincount(index, s.time)
        rates = np.bincount(index, s.wear) / times
        between = times @ (rates - self.mean_rate) ** 2 / (len(units) - 1)
        within = ((s.wear - rates[index] * s.time) ** 2 / s.time).sum() / (len(s.time) - len(units))
        ratio = between / within if within else math.inf
        return float(special.fdtrc(len(units) - 1, len(s.time) - len(units), ratio))

    def change_of_rate(self) -> float:
        """The p-value of the correlation between the steps' rates and their order."""
        s = self.steps
        elapsed = np.cumsum(s.time) - s.time
        elapsed -= elapsed[np.searchsorted(s.unit, s.unit)]
        if len(s.time) < 6 or not np.ptp(elapsed):
            return math.nan
        r = np.corrcoef(elapsed, (s.wear - self.mean_rate * s.time) / np.sqrt(s.time))[0, 1]
        return float(special.betainc(len(s.time) / 2 - 1, 0.5, max(1 - r**2, 0)))

    def _scatter_at_start(self) -> float:
        """The variance between the first readings, as a share of that gained up to failure."""
        s = self.steps
        ages = self.readings.time[self.readings.first]
        before = np.var(self.sign * s.first - self.mean_rate * ages)
        per_time = np.mean((s.wear - self.mean_rate * s.time) ** 2 / s.time)
        time_left = self.sign * (self.threshold - self.origin[1]) / self.mean_rate
        return float(before / (per_time * time_left))

    @cached_property
    def cautions(self) -> list[str]:
        found = []
        if (p := self.spread_between_units()) < 0.01:
            text = _(
                "The units differ more than this process allows (p = {p}), so its law is too "
                "narrow. Use a path for each unit."
            )
            found.append(text.format(p=number(p, 2)))
        if (p := self.change_of_rate()) < 0.001:
            text = _(
                "The rate of wear changes with age (p = {p}), and this process keeps it constant. "
                "Use a power or an exponential path."
            )
            found.append(text.format(p=number(p, 2)))
        if self._scatter_at_start() > 0.2:
            found.append(
                _(
                    "The units already differ at their first readings, and the law starts them all "
                    "from the mean, so it is too narrow. Each unit's remaining life still holds."
                )
            )
        if (factor := self.law.quantile(0.5) / self.readings.time.max()) > FAR:
            text = _(
                "The median life lies {factor} times beyond the last reading. It holds only if "
                "wear keeps its rate."
            )
            found.append(text.format(factor=number(factor, 2)))
        return found


def degradation_process(
    units: ArrayLike | None,
    times: ArrayLike,
    values: ArrayLike,
    threshold: float,
    process: str = "gamma",
    *,
    direction: str | None = None,
) -> DegradationProcess:
    """Fit one random process of wear to all the units, by maximum likelihood.

    Parameters
    ----------
    units, times, values : array_like
        One item per reading. `units` is None for a single unit.
    threshold : float
        The value at which a unit has failed.
    process : {"gamma", "wiener"}
        A gamma process only ever moves towards the threshold. A Wiener process may move back.
    direction : {"above", "below"}, optional
        Where failure lies. By default, on the side that is away from the first readings.

    Returns
    -------
    DegradationProcess

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> wear = rel.degradation_process(list("aaabbb"), [0, 1, 2] * 2, [0, 1, 3, 0, 2, 3], 6)
    >>> round(wear.remaining("a").mean(), 1)
    2.1
    """
    return process_of(Readings.of(units, times, values), threshold, process, direction)


def process_of(
    readings: Readings, threshold: float, process: str, direction: str | None
) -> DegradationProcess:
    check_choice("process", process, tuple(WEAR_PROCESSES))
    sign = readings.sign(threshold, direction)
    steps = _Steps.of(readings, sign)
    if len(steps.time) < 2:
        raise NoMaximumError(
            _("A process needs at least two steps between readings. Add readings.")
        )
    rate = steps.wear.sum() / steps.time.sum()
    if not (rate > 0 and sign * (threshold - steps.first.mean()) > 0):
        raise NoMaximumError(
            _(
                "The readings do not move towards the threshold. Check it, and whether failure is "
                "above or below it."
            )
        )
    variance = np.mean((steps.wear - rate * steps.time) ** 2 / steps.time)
    if variance < 1e-10 * rate**2 * steps.time.mean():
        raise NoMaximumError(_("The readings have no scatter, so wear is not random. Use a path."))
    params, loglik = (_wiener if process == "wiener" else _gamma)(steps, rate, variance)
    return DegradationProcess(readings, process, threshold, sign, params, float(loglik), steps)


def _wiener(steps: _Steps, rate: float, variance: float) -> tuple[dict[str, float], float]:
    loglik = -(np.log(2 * np.pi * variance * steps.time) + 1).sum() / 2
    return {"drift": float(rate), "spread": math.sqrt(variance)}, loglik


def _gamma(steps: _Steps, rate: float, variance: float) -> tuple[dict[str, float], float]:
    if (bad := steps.wear <= 0).any():
        remedy = _("A gamma process cannot do that. Use a Wiener process, or a path.")
        raise NoMaximumError(
            rows_problem(_("Wear stands still or goes back"), steps.rows[bad], remedy)
        )

    def score(log_shape: float) -> float:
        shape = math.exp(log_shape)
        return steps.time @ (
            np.log(shape / rate * steps.wear) - special.digamma(shape * steps.time)
        )

    rough = math.log(rate**2 / variance)
    shape = math.exp(optimize.brentq(score, rough - 25, rough + 60, xtol=1e-13))
    loglik = log_gamma_kernel(shape * steps.time, shape / rate * steps.wear) - np.log(steps.wear)
    return {"shape": shape, "rate": float(shape / rate)}, loglik.sum()
