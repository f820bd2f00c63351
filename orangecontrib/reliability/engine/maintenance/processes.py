"""Models of the rate of occurrence of failures.

Each rate is a level θ times a shape g that has at most one parameter s, so θ has a closed form
and the likelihood is maximised along s alone.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, optimize, special

from ..arrays import Array
from ..errors import NoMaximumError, ReliabilityError, check_level
from ..estimation.bounds.constant_rate import rate_bounds
from ..i18n import N_, _, ngettext
from .events import Events


class ProcessParameter(NamedTuple):
    title: str
    #: The power of time in its unit.
    dimension: int
    positive: bool = True


class Process(ABC):
    """A fitted model. A point (ln θ, s) stands for its parameters."""

    title: ClassVar[str]
    parameters: ClassVar[dict[str, ProcessParameter]]
    limits: ClassVar[tuple[float, float] | None]
    why_not: ClassVar[str] = N_("the likelihood has no maximum")

    def __init__(self, events: Events) -> None:
        self.events = events
        self.failures = len(events.age)
        if self.failures < len(self.parameters):
            text = ngettext(
                "{title}: it needs at least {count} failure. Give a longer record.",
                "{title}: it needs at least {count} failures. Give a longer record.",
                len(self.parameters),
            )
            raise NoMaximumError(text.format(title=self.title, count=len(self.parameters)))
        self.span = float(events.end.max())
        self._prepare()
        self.s = 0.0 if self.limits is None else self._best_shape(*self.limits)
        self.level = math.log(self.failures) - self._log_exposure(self.s)
        self.loglik = self._profile(self.s)

    def _prepare(self) -> None:
        return

    @abstractmethod
    def _log_shapes(self, s: float) -> float:
        """Σ ln g over the failures."""

    @abstractmethod
    def _log_exposure(self, s: float) -> float:
        """ln of the integral of g over all the time watched."""

    @abstractmethod
    def _shape(self, s: float, ages: Array, counts: Array) -> Array:
        """g for units of these ages that have had these numbers of failures."""

    @abstractmethod
    def _params(self, level: float, s: float) -> dict[str, float]: ...

    def _hazard(self, level: float, s: float, period: float) -> float:
        """-ln of the probability that no unit fails in the next period."""
        return (
            period
            * math.exp(level)
            * float(self._shape(s, self.events.end, self.events.counts).sum())
        )

    def _expected(self, level: float, s: float, period: float) -> float:
        return self._hazard(level, s, period)

    def _profile(self, s: float) -> float:
        n = self.failures
        return n * (math.log(n) - 1 - self._log_exposure(s)) + self._log_shapes(s)

    def _best_shape(self, low: float, high: float) -> float:
        grid = np.linspace(low, high, 61)
        best = int(np.argmax([self._profile(s) for s in grid]))
        if best == len(grid) - 1 or (best == 0 and low != 0):
            raise NoMaximumError(
                _("{title}: {why_not}. Use another model.").format(
                    title=self.title, why_not=self.why_not
                )
            )
        around = grid[max(best - 1, 0)], grid[best + 1]
        s = float(
            optimize.minimize_scalar(
                lambda s: -self._profile(s), bounds=around, options={"xatol": 1e-11}
            ).x
        )
        if s < low + 0.01:
            raise NoMaximumError(
                _(
                    "{title}: its estimate is that no fault is left, which so few failures cannot "
                    "show. Use another model."
                ).format(title=self.title)
            )
        return s

    @property
    def aic(self) -> float:
        return 2 * len(self.parameters) - 2 * self.loglik

    @property
    def params(self) -> dict[str, float]:
        return self._params(self.level, self.s)

    @cached_property
    def _independent_moves(self) -> list[tuple[float, float]]:
        """Independent moves of (ln θ, s), each of one standard error."""
        moves = [(self.failures**-0.5, 0.0)]
        h = 1e-3
        if self.limits is not None:
            curvature = (
                2 * self.loglik - self._profile(self.s + h) - self._profile(self.s - h)
            ) / h**2
            slope = (self._log_exposure(self.s + h) - self._log_exposure(self.s - h)) / (2 * h)
            error = max(curvature, 1e-12) ** -0.5
            moves.append((-slope * error, error))
        return moves

    def _bounded(
        self, figure: Callable[[float, float], float], level: float, positive: bool = True
    ) -> tuple[float, float, float]:
        """A figure with its Fisher bounds, taken on the log scale if it is positive."""
        check_level(level)
        value = figure(self.level, self.s)
        h = 1e-5
        moves = [
            figure(self.level + h * a, self.s + h * b) - figure(self.level - h * a, self.s - h * b)
            for a, b in self._independent_moves
        ]
        reach = special.ndtri((1 + level) / 2) * math.hypot(*moves) / (2 * h)
        if not positive:
            return value, value - reach, value + reach
        factor = math.exp(min(reach / value, 700)) if value > 0 else 1
        return value, value / factor, value * factor

    def bounds(self, level: float = 0.95) -> dict[str, tuple[float, float]]:
        """Fisher bounds on each parameter."""

        def one(name: str) -> tuple[float, float]:
            positive = self.parameters[name].positive
            return self._bounded(lambda a, s: self._params(a, s)[name], level, positive)[1:]

        return {name: one(name) for name in self.parameters}

    def present_rate(self, level: float = 0.95) -> tuple[float, float, float]:
        """The rate of a unit at the end of its record, averaged over units, with its bounds."""
        ages = self.events.end
        counts = self.events.counts
        return self._bounded(
            lambda a, s: math.exp(a) * float(self._shape(s, ages, counts).mean()), level
        )

    def expected_failures(self, period: float, level: float = 0.95) -> tuple[float, float, float]:
        """Over all units, in the `period` that follows each record; with bounds on that mean."""
        if not 0 < period < math.inf:
            raise ReliabilityError(_("The period must be a time above 0."))
        with np.errstate(over="ignore"):
            return self._bounded(lambda a, s: self._expected(a, s, period), level)

    def chance_of_none(self, period: float) -> float:
        """The probability that no unit fails in the `period` that follows each record."""
        with np.errstate(over="ignore"):
            return math.exp(-self._hazard(self.level, self.s, period))

    @property
    def explodes(self) -> bool:
        """Whether the count has no finite mean, so that a forecast is only a lower limit."""
        return False

    def rate(self, ages: Array) -> Array:
        """The mean rate of the units watched at each age, given their past failures."""
        with np.errstate(all="ignore"):
            return math.exp(self.level) * self._shape(self.s, ages, ages)

    def mean_count(self, ages: Array) -> Array:
        """The integral of `rate`, over increasing ages, for comparison with the MCF."""
        fine = np.linspace(self.events.start.min(), ages[-1], 4001)
        rates = np.nan_to_num(self.rate((fine[1:] + fine[:-1]) / 2))
        return np.interp(ages, fine, np.r_[0, np.cumsum(rates * np.diff(fine))])


class Homogeneous(Process):
    title = N_("Constant rate")
    parameters = {"rate": ProcessParameter(N_("rate λ"), dimension=-1)}
    limits = None

    def _log_shapes(self, s: float) -> float:
        return 0.0

    def _log_exposure(self, s: float) -> float:
        return math.log((self.events.end - self.events.start).sum())

    def _shape(self, s: float, ages: Array, counts: Array) -> Array:
        return np.ones(len(ages))

    def _params(self, level: float, s: float) -> dict[str, float]:
        return {"rate": math.exp(level)}

    def _bounded(
        self, figure: Callable[[float, float], float], level: float, positive: bool = True
    ) -> tuple[float, float, float]:
        ends = rate_bounds(
            self.failures,
            math.exp(self._log_exposure(0)),
            level,
            bool(self.events.open_ended.all()),
        )
        return figure(self.level, 0), figure(math.log(ends[0]), 0), figure(math.log(ends[1]), 0)


class PowerLaw(Process):
    """The result of `power_law`: the mean count by age t is (t/η)^β (Crow-AMSAA).

    It has `beta`, `eta`, `bounds`, `present_rate` and `expected_failures`. Here s = ln β.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> model = rel.power_law(None, ages=[40, 70, 85, 95, 100], failed=[1, 1, 1, 1, 0])
    >>> round(model.beta, 2)
    2.69
    """

    title = N_("Power law")
    parameters = {
        "beta": ProcessParameter(N_("shape β"), dimension=0),
        "eta": ProcessParameter(N_("scale η"), dimension=1),
    }
    limits = (-5, 5)

    @property
    def beta(self) -> float:
        return self.params["beta"]

    @property
    def eta(self) -> float:
        return self.params["eta"]

    def _area(self, s: float, start: Array, end: Array) -> float:
        return self.span * float(
            ((end / self.span) ** math.exp(s) - (start / self.span) ** math.exp(s)).sum()
        )

    def _log_shapes(self, s: float) -> float:
        return self.failures * s + math.expm1(s) * float(np.log(self.events.age / self.span).sum())

    def _log_exposure(self, s: float) -> float:
        return math.log(self._area(s, self.events.start, self.events.end))

    def _shape(self, s: float, ages: Array, counts: Array) -> Array:
        return math.exp(s) * (np.maximum(ages, 1e-12 * self.span) / self.span) ** math.expm1(s)

    def _params(self, level: float, s: float) -> dict[str, float]:
        return {
            "beta": math.exp(s),
            "eta": self.span * math.exp(min(-(level + math.log(self.span)) / math.exp(s), 600)),
        }

    def _hazard(self, level: float, s: float, period: float) -> float:
        return math.exp(level) * self._area(s, self.events.end, self.events.end + period)

    def mean_count(self, ages: Array) -> Array:
        return np.maximum(
            (ages / self.eta) ** self.beta - (self.events.start.min() / self.eta) ** self.beta, 0
        )


class LogLinear(Process):
    """The rate is λ₀ exp(bt): Cox-Lewis. s = b × the last age."""

    title = N_("Log-linear")
    parameters = {
        "rate": ProcessParameter(N_("first rate λ₀"), dimension=-1),
        "slope": ProcessParameter(N_("slope b"), dimension=-1, positive=False),
    }
    limits = (-120, 120)

    def _area(self, s: float, start: Array, end: Array) -> float:
        return float(
            ((end - start) * np.exp(s * start / self.span))
            @ special.exprel(s * (end - start) / self.span)
        )

    def _log_shapes(self, s: float) -> float:
        return s * float(self.events.age.sum()) / self.span

    def _log_exposure(self, s: float) -> float:
        return math.log(self._area(s, self.events.start, self.events.end))

    def _shape(self, s: float, ages: Array, counts: Array) -> Array:
        return np.exp(s * ages / self.span)

    def _params(self, level: float, s: float) -> dict[str, float]:
        return {"rate": math.exp(level), "slope": s / self.span}

    def _hazard(self, level: float, s: float, period: float) -> float:
        return math.exp(level) * self._area(s, self.events.end, self.events.end + period)


class _Stepwise(Process):
    """The rate is constant between failures, and depends on how many the unit has had."""

    def _prepare(self) -> None:
        e = self.events
        if e.start.any():
            raise NoMaximumError(
                _(
                    "{title}: it needs every failure since age 0, and some units were watched from "
                    "later."
                ).format(title=self.title)
            )
        firsts = np.cumsum(e.counts) - e.counts
        self._before = np.arange(self.failures) - firsts[e.unit]
        self._most = int(e.counts.max())
        # Each stretch between failures: its ends, and the failures that came before it.
        last = np.where(e.counts > 0, e.age[np.maximum(firsts + e.counts - 1, 0)], 0)
        self._starts = np.r_[np.where(self._before > 0, np.roll(e.age, 1), 0), last]
        self._ends = np.r_[e.age, e.end]
        self._had = np.r_[self._before, e.counts]
        self._time_after = np.bincount(self._had, self._ends - self._starts)

    def _log_shapes(self, s: float) -> float:
        return float(np.log(self._shape(s, self._before, self._before)).sum())

    def _log_exposure(self, s: float) -> float:
        counts = np.arange(self._most + 1)
        return math.log(self._time_after @ self._shape(s, counts, counts))

    def rate(self, ages: Array) -> Array:
        shapes = self._shape(self.s, self._had, self._had)
        begun, ended = (
            np.bincount(np.searchsorted(ages, x, side="right"), shapes, len(ages) + 1)
            for x in (self._starts, self._ends)
        )
        watched = self.events.watched(ages)
        return (
            math.exp(self.level)
            * np.cumsum(begun - ended)[:-1]
            / np.where(watched > 0, watched, np.nan)
        )


class JelinskiMoranda(_Stepwise):
    """Each repair removes one of N faults: the rate is φ(N - i). s = ln(1 + the faults left)."""

    title = N_("Jelinski-Moranda")
    parameters = {
        "faults": ProcessParameter(N_("faults N"), dimension=0),
        "rate": ProcessParameter(N_("rate a fault φ"), dimension=-1),
    }
    limits = (0, 14)
    why_not = N_("the failures do not slow down, so the number of faults has no estimate")

    def _shape(self, s: float, ages: Array, counts: Array) -> Array:
        return np.maximum(self._most + math.expm1(s) - counts, 0)

    def _params(self, level: float, s: float) -> dict[str, float]:
        return {"faults": self._most + math.expm1(s), "rate": math.exp(level)}

    def bounds(self, level: float = 0.95) -> dict[str, tuple[float, float]]:
        found = super().bounds(level)
        low, high = found["faults"]
        return found | {"faults": (max(low, self._most), high)}

    def _expected(self, level: float, s: float, period: float) -> float:
        return self._hazard(level, s, period) * float(special.exprel(-math.exp(level) * period))


class Geometric(_Stepwise):
    """Each repair multiplies the rate by k: Moranda. s = ln k × the most failures of a unit."""

    title = N_("Geometric")
    parameters = {
        "rate": ProcessParameter(N_("first rate λ₀"), dimension=-1),
        "ratio": ProcessParameter(N_("ratio k"), dimension=0),
    }
    limits = (-60, 60)

    def _shape(self, s: float, ages: Array, counts: Array) -> Array:
        return np.exp(s * counts / self._most)

    def _params(self, level: float, s: float) -> dict[str, float]:
        return {"rate": math.exp(level), "ratio": math.exp(s / self._most)}

    @property
    def explodes(self) -> bool:
        return self.s > 0

    def _expected(self, level: float, s: float, period: float) -> float:
        """With k above 1 the process explodes and has no mean: the present rates are used."""
        if self.s >= 0:
            return self._hazard(level, s, period)
        counts, units = np.unique(self.events.counts, return_counts=True)
        loads = period * math.exp(level) * self._shape(s, counts, counts)
        decay = -s / self._most
        means = np.log1p(loads * math.expm1(decay)) / decay  # right to within a failure
        for i in np.flatnonzero(means < 30)[:50]:
            rates = loads[i] * np.exp(-decay * np.arange(80))
            means[i] = linalg.expm(np.diag(rates[:-1], 1) - np.diag(rates))[0] @ np.arange(80)
        return float(means @ units)


PROCESSES: dict[str, type[Process]] = {
    "homogeneous": Homogeneous,
    "power_law": PowerLaw,
    "log_linear": LogLinear,
    "jelinski_moranda": JelinskiMoranda,
    "geometric": Geometric,
}


def power_law(
    units: ArrayLike | None,
    ages: ArrayLike,
    failed: ArrayLike | None = None,
    entry: ArrayLike | None = None,
) -> PowerLaw:
    """Fit the power-law process to the failures of repairable units.

    Parameters
    ----------
    units : array_like or None
        The unit of each row; None for a single one.
    ages : array_like
    failed : array_like, optional
        A row that is false ends its unit's record.
    entry : array_like, optional
        The age at which observation began.

    Returns
    -------
    PowerLaw

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> model = rel.power_law(None, ages=[40, 70, 85, 95, 100], failed=[1, 1, 1, 1, 0])
    >>> round(model.beta, 2)
    2.69
    """
    return PowerLaw(Events.of(units, ages, failed, entry))
