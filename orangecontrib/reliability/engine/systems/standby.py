"""Standby: spares that do not age until they are switched in."""

from __future__ import annotations

import math
from functools import cached_property
from itertools import accumulate

import numpy as np
from scipy import interpolate, special

from ..arrays import Array
from ..errors import ReliabilityError
from ..i18n import N_, _, ngettext
from ..laws import Constant, Law, Mixture, Truncated
from .warm import warm_standby

MAX_SPARES = 20
_HAZARDS = np.r_[np.geomspace(1e-17, 1e-3, 60)[:-1], np.geomspace(1e-3, 600, 340)]
# A tanh-sinh rule on (0, 1): it copes with the steep ends of these integrands.
_STEPS = np.linspace(-3, 3, 161)
_NODES = special.expit(np.pi * np.sinh(_STEPS))
_WEIGHTS = np.pi * np.cosh(_STEPS) * _NODES * _NODES[::-1] * (_STEPS[1] - _STEPS[0])


class Standby(Law):
    """Standby: the units run one after another, and do not age while they wait.

    Parameters
    ----------
    *laws : Law
        The life of the first unit, and then of each spare.
    switch : float
        The probability that a changeover succeeds.
    dormant_rate : float
        For warm standby, the constant rate at which a spare fails while it waits. The spares must
        then be alike.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> pump = rel.Exponential(rate=0.001)
    >>> round(rel.Standby(pump, pump, switch=0.9).mean())
    1900
    """

    def __init__(self, *laws: Law, switch: float = 1.0, dormant_rate: float = 0.0) -> None:
        if not 2 <= len(laws) <= MAX_SPARES + 1 or not 0 <= switch <= 1:
            raise ReliabilityError(
                _(
                    "Standby needs a unit, 1 to {max_spares} spares, and a switch probability from "
                    "0 to 1."
                ).format(max_spares=MAX_SPARES)
            )
        if not 0 <= dormant_rate < math.inf or (dormant_rate and len(set(laws[1:])) > 1):
            raise ReliabilityError(
                _("Warm spares need one law, and a rate from 0 on while they wait. Correct that.")
            )
        truncated = {law: Truncated.of(law) for law in laws}
        self.laws = tuple(truncated[law] for law in laws)
        self.switch = switch
        self.dormant_rate = dormant_rate
        for law in self.laws:
            if not isinstance(law, Constant) and law.cdf(law.support[0]) > 1e-9:
                raise ReliabilityError(
                    _(
                        "A standby unit's law may not be failed from the start. Use the switch for "
                        "a failure to start."
                    )
                )
        if dormant_rate:
            first, spare, *__ = self.laws
            self._law = warm_standby(first, spare, len(laws) - 1, switch, dormant_rate)
            return
        # The group lasts as long as its first k units, if the k-th changeover is the one to fail.
        shares = [switch**k * (1 - switch if k < len(laws) - 1 else 1) for k in range(len(laws))]
        totals = [
            (law, share)
            for law, share in zip(accumulate(self.laws, _added), shares, strict=True)
            if share
        ]
        self._law = totals[0][0] if len(totals) == 1 else Mixture(*zip(*totals, strict=True))

    def __repr__(self) -> str:
        return f"<{self.describe()}>"

    def describe(self) -> str:
        count = len(self.laws) - 1
        text = ngettext("{law} with {count} cold spare", "{law} with {count} cold spares", count)
        if self.dormant_rate:
            text = ngettext(
                "{law} with {count} warm spare", "{law} with {count} warm spares", count
            )
        return text.format(law=self.laws[0].describe(), count=count)

    @property
    def support(self) -> tuple[float, float]:
        return self._law.support

    def log_sf(self, t: Array) -> Array:
        return self._law.log_sf(t)

    def log_pdf(self, t: Array) -> Array:
        return self._law.log_pdf(t)

    def age_at(self, hazard: Array) -> Array:
        return self._law.age_at(hazard)

    def _mean(self) -> float:
        return self._law.mean()


def _added(first: Law, second: Law) -> Law:
    if isinstance(first, Constant) and isinstance(second, Constant):
        return Constant(first.value + second.value)
    return _Sum(first, second)


class _Sum(Law):
    """Two lives end to end: tabulated on Weibull paper, where it is nearly straight."""

    def __init__(self, first: Law, rest: Law) -> None:
        self._first = first
        self._rest = rest
        self._total = first.mean() + rest.mean()

    def describe(self) -> str:
        return N_("{first}, then {rest}").format(
            first=self._first.describe(), rest=self._rest.describe()
        )

    @property
    def support(self) -> tuple[float, float]:
        a, b = self._first.support
        c, d = self._rest.support
        return a + c, b + d

    def _mean(self) -> float:
        return self._total

    def _hazard_at(self, t: Array) -> Array:
        """H, from integrals over the halves in which each life is the shorter one."""
        a = self._first
        b = self._rest
        a0 = a.support[0]
        b0 = b.support[0]
        half = np.maximum(t - a0 - b0, 0) / 2
        hazards = -a.log_sf(a0 + half), -b.log_sf(b0 + half)
        failed = -np.expm1(-hazards[0]) * np.expm1(-hazards[1])
        working = np.exp(-hazards[0] - hazards[1])
        for one, other, hazard in ((a, b, hazards[0]), (b, a, hazards[1])):
            reach = np.minimum(hazard, 700)[:, None]
            weights = reach * _WEIGHTS * np.exp(-reach * _NODES)
            log_sf = other.log_sf(t[:, None] - one.age_at(reach * _NODES))
            failed = failed - (weights * np.expm1(log_sf)).sum(axis=1)
            working = working + (weights * np.exp(log_sf)).sum(axis=1)
        failed = np.where(t < a0 + b0, 0, failed)
        working = np.where(t < a0 + b0, 1, working)
        return np.where(failed < 0.5, -np.log1p(-failed), -np.log(working))

    @cached_property
    def _paper(self) -> tuple[Array, Array]:
        """x = ln(t - start) and y = ln H, both increasing."""
        start = self.support[0]
        own = self._first.age_at(_HAZARDS)
        ages = own + self._rest.age_at(_HAZARDS)
        ages = np.r_[ages, ages.max() * (1 + 1e-9), ages.min() * (1 + 1e-9)]
        ages = np.unique(ages[(ages > start) & (ages < 1e300)])
        x, y = np.log(ages - start), np.log(np.clip(self._hazard_at(ages), 0, 1e4))
        for __ in range(12):  # fill in where H leaps, as between the two lives of a narrow law
            if not len(
                gaps := np.flatnonzero(
                    (np.diff(y) > np.where(y[1:] > -8, 0.05, 0.15)) & (y[1:] > -25) & (y[:-1] < 3)
                )
            ):
                break
            middle = (x[gaps] + x[gaps + 1]) / 2
            x = np.insert(x, gaps + 1, middle)
            y = np.insert(
                y, gaps + 1, np.log(np.clip(self._hazard_at(start + np.exp(middle)), 0, 1e4))
            )
        x, y = x[y > -700], np.maximum.accumulate(y[y > -700])
        kept = np.diff(x, prepend=-np.inf) > 1e-10
        x, y = x[kept], y[kept]
        # Past both ends, the curve goes on as a straight line.
        left, right = min(3, len(x) - 1), max(int(np.searchsorted(y, y[-1] - 0.1)) - 1, 0)
        slopes = (
            max((y[left] - y[0]) / (x[left] - x[0]), 0.01),
            max((y[-1] - y[right]) / (x[-1] - x[right]), 0.01),
        )
        return np.r_[x[0] - 1e-3, x, x[-1] + 1e-3], np.r_[
            y[0] - 1e-3 * slopes[0], y, y[-1] + 1e-3 * slopes[1]
        ]

    @cached_property
    def _curve(self) -> interpolate.PchipInterpolator:
        return interpolate.PchipInterpolator(*self._paper)

    def _along(self, x: Array) -> tuple[Array, Array]:
        """ln H and its slope."""
        inside = np.clip(x, self._paper[0][0], self._paper[0][-1])
        slope = self._curve(inside, 1)
        return self._curve(inside) + np.where(
            x == inside, 0, np.maximum(slope, 0.01) * (x - inside)
        ), slope

    def log_sf(self, t: Array) -> Array:
        start, end = self.support
        return np.where(
            t >= end, -np.inf, -np.exp(self._along(np.log(np.maximum(t - start, 0)))[0])
        )

    def log_hazard(self, t: Array) -> Array:
        x = np.log(np.maximum(t - self.support[0], 1e-300))
        y, slope = self._along(x)
        return np.where(t < self.support[0], -np.inf, y + np.log(np.maximum(slope, 0)) - x)

    def log_pdf(self, t: Array) -> Array:
        return np.where(t >= self.support[1], -np.inf, self.log_hazard(t) + self.log_sf(t))

    def age_at(self, hazard: Array) -> Array:
        xs, ys = self._paper
        wanted = np.log(hazard)
        x = np.interp(wanted, ys, xs)
        above = np.searchsorted(ys, wanted)
        low, high = np.r_[-745, xs][above], np.r_[xs, 709][above]
        for __ in range(3):
            y, slope = self._along(x)
            x = np.clip(x - np.nan_to_num((y - wanted) / np.maximum(slope, 1e-9)), low, high)
        start, end = self.support
        return np.where(hazard == math.inf, end, np.minimum(start + np.exp(x) * (hazard > 0), end))
