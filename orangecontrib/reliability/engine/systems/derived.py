"""Laws that systems make out of others: tabulated, thinned, partial and renewed."""

from __future__ import annotations

import math

import numpy as np
from scipy import interpolate

from ..arrays import Array
from ..i18n import N_
from ..laws import Exponential, Law, Truncated
from ..maintenance.renewal import areas_under
from ..petri.markov import Process
from ..text import number


class Tabulated(Law):
    """A cumulative hazard, interpolated on Weibull paper and continued there as straight lines.

    `start` is the hazard already reached at age 0. With `rates`, the curve keeps those slopes.
    """

    def __init__(
        self, ages: Array, hazards: Array, start: float = 0.0, rates: Array | None = None
    ) -> None:
        kept = (hazards > 1e-200) & (hazards < math.inf)
        self._start = start
        self._x = np.log(ages[kept])
        y = np.log(hazards[kept])
        if rates is None:
            self._curve = interpolate.PchipInterpolator(self._x, y)
        else:
            slopes = (rates * ages)[kept] / hazards[kept]
            self._curve = interpolate.CubicHermiteSpline(self._x, y, slopes)

    def describe(self) -> str:
        return N_("Tabulated law")

    def _along(self, t: Array) -> tuple[Array, Array]:
        """H, less its start, and the slope on the paper."""
        x = np.log(np.clip(t, 1e-300, None))
        inside = np.clip(x, self._x[0], self._x[-1])
        slope = self._curve(inside, 1)
        beyond = np.where(slope > 1e-9, slope * (x - inside), 0)
        return np.where(t > 0, np.exp(self._curve(inside) + beyond), 0), np.maximum(slope, 0)

    def log_sf(self, t: Array) -> Array:
        return np.where(t < 0, 0, -self._start - self._along(t)[0])

    def log_pdf(self, t: Array) -> Array:
        ages = np.maximum(t, 1e-30 * math.exp(self._x[0]))
        hazard, slope = self._along(ages)
        value = np.log(hazard * slope / ages) - self._start - hazard
        return np.where((t < 0) | (hazard == np.inf), -np.inf, value)

    def age_at(self, hazard: Array) -> Array:
        ys = self._curve(self._x)
        wanted = np.log(np.maximum(hazard - self._start, 1e-300))
        x = np.interp(wanted, ys, self._x)
        for __ in range(5):  # Newton's method, on a nearly straight line
            reached, slope = self._along(np.exp(x))
            x = np.clip(x - (np.log(reached) - wanted) / np.maximum(slope, 1e-9), -600, 700)
        ages = np.where((hazard == np.inf) | (x >= 700), np.inf, np.exp(x))
        return np.where(hazard <= self._start, 0.0, ages)


@np.errstate(all="ignore")
def time_to_reach(process: Process, targets: Array) -> Law | float:
    """The law of the time until a chain reaches states that it never leaves.

    If time changes nothing, it is the probability that the chain starts there.
    """
    elsewhere = process.start * ~targets
    entering = process.rates @ (1.0 * targets)
    if not (elsewhere.any() and entering.any()):
        return min(float(process.start[targets].sum()), 1.0)
    process = process.started_from(elsewhere / elsewhere.sum())
    first = 1e-6 / process.rates.sum(axis=1).max()
    last = 40 * process.settling_time()
    values = np.column_stack([targets, ~targets, entering])
    for __ in range(12):  # a rare way to the targets may be far slower than the mean
        left, density = process.transient(values[:, 1:], np.array([last]))[0][0]
        if left < 1e-14 or density * last < 1e-13 * left:
            break
        last *= 4
    ages = np.geomspace(first, last, 20 + int(10 * math.log(last / first)))
    failed, working, density = process.transient(values, ages)[0].T
    hazards = np.where(failed < 0.5, -np.log1p(-failed), -np.log(working))
    hazards[working < 1e-100] = np.inf
    return Tabulated(ages, hazards, max(-math.log(elsewhere.sum()), 0), density / working)


def thinned(law: Law, share: float) -> Law:
    """The law whose failure rate is this share of another's, at every age."""
    if isinstance(law, Exponential):
        return Exponential(law.rate * share)
    return _Thinned(law, share)


class _Thinned(Law):
    def __init__(self, law: Law, share: float) -> None:
        self._law = Truncated.of(law)
        self._share = share

    def describe(self) -> str:
        text = N_("{law}, at {share} of its rate")
        return text.format(law=self._law.describe(), share=number(self._share))

    @property
    def support(self) -> tuple[float, float]:
        return self._law.support

    def log_sf(self, t: Array) -> Array:
        return self._share * self._law.log_sf(t)

    def log_pdf(self, t: Array) -> Array:
        log_sf = self.log_sf(t)
        value = math.log(self._share) + self._law.log_hazard(t) + log_sf
        return np.where(log_sf == -np.inf, -np.inf, value)

    def age_at(self, hazard: Array) -> Array:
        return self._law.age_at(hazard / self._share)


class Partial(Law):
    """Only a share of the units ever fail, and those by another law."""

    def __init__(self, law: Law, share: float) -> None:
        self._law = law
        self._share = share

    def describe(self) -> str:
        text = N_("{law}, for {share} of the units")
        return text.format(law=self._law.describe(), share=number(self._share))

    def log_sf(self, t: Array) -> Array:
        return np.log1p(self._share * np.expm1(self._law.log_sf(t)))

    def log_pdf(self, t: Array) -> Array:
        return np.log(self._share) + self._law.log_pdf(t)

    def age_at(self, hazard: Array) -> Array:
        return self._law.age_at(-np.log1p(np.maximum(np.expm1(-hazard) / self._share, -1)))

    def _mean(self) -> float:
        return math.inf if self._share < 1 else self._law.mean()


class Renewed(Law):
    """The time to a failure, for a unit that is replaced by a new one at each `age`."""

    def __init__(self, law: Law, age: float) -> None:
        self._law = Truncated.of(law)
        self._age = age
        #: The cumulative hazard of one period.
        self.each = float(self._law.cumulative_hazard(age))

    def describe(self) -> str:
        text = N_("{law}, replaced at {age}")
        return text.format(law=self._law.describe(), age=number(self._age))

    def _parts(self, t: Array) -> tuple[Array, Array]:
        """ln R at the last replacement, and the age of the unit in place."""
        periods = np.floor(np.clip(t, 0, 1e18 * self._age) / self._age)
        age = np.minimum(t - periods * self._age, self._age)
        return np.where(periods > 0, -periods * self.each, 0), age

    def log_sf(self, t: Array) -> Array:
        before, age = self._parts(t)
        return np.where(t == np.inf, -np.inf, before + self._law.log_sf(age))

    def log_pdf(self, t: Array) -> Array:
        before, age = self._parts(t)
        return before + self._law.log_pdf(age)

    def age_at(self, hazard: Array) -> Array:
        periods = np.nan_to_num(np.floor(hazard / self.each))
        rest = np.maximum(np.where(periods > 0, hazard - periods * self.each, hazard), 0)
        return periods * self._age + np.minimum(self._law.age_at(rest), self._age)

    def _mean(self) -> float:
        period = float(areas_under(self._law, np.array([0, self._age]))[0])
        return period / -math.expm1(-self.each) if self.each else math.inf


def renewal_period(law: Law | None) -> float | None:
    """The time after which a law starts again; None if it never does."""
    while isinstance(law, _Thinned | Partial):
        law = law._law
    return law._age if isinstance(law, Renewed) else None
