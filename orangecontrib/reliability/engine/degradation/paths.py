"""A path through each unit's readings, and the age at which it meets the threshold."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Array, Values
from ..errors import ReliabilityError, check_choice, name_some, rows_problem
from ..i18n import N_, _
from ..lifetimes import MAX_AGE, Lifetimes
from ..text import number
from .readings import Readings

PATHS = {
    "linear": N_("Line, a + bt"),
    "proportional": N_("Line through 0, bt"),
    "power": N_("Power, a·t^b"),
    "exponential": N_("Exponential, a·exp(bt)"),
}
#: The paths that can be fitted to logarithms.
CURVED = ("power", "exponential")
FITTED_ON = {"value": N_("The readings"), "log": N_("Their logarithms")}
#: A life this many times a unit's last reading is a far extrapolation.
FAR = 3


class PseudoLives(Lifetimes):
    """Lifetimes that can also be read as the list of their ages."""

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.times, dtype=dtype)

    def __getitem__(self, index: Any) -> Values:
        return self.times[index]


@dataclass(frozen=True, eq=False)
class DegradationPaths:
    """The result of `degradation_paths`. Each array has one value per unit.

    Attributes
    ----------
    names : list of str
        The units, in order.
    a, b : ndarray
        The parameters of each path. They are NaN for a unit with too few readings.
    lives : Lifetimes
        Ready for `fit`, and also a list of ages. A unit whose path never meets the threshold is
        suspended at its last reading.
    cautions : list of str
        Reasons to doubt them.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> paths = rel.degradation_paths(None, [0, 10, 20], [1, 2, 3], threshold=4)
    >>> paths.b.round(2).tolist(), paths.lives.times.round().tolist()
    ([0.1], [30.0])
    """

    readings: Readings = field(repr=False)
    path: str
    threshold: float
    sign: int
    #: A curved path is level·exp(b(x - anchor)), where x is t or ln t. Its a may underflow.
    level: Array = field(repr=False)
    b: Array
    anchor: Array = field(repr=False)

    @property
    def a(self) -> Array:
        with np.errstate(over="ignore"):
            return self.level * np.exp(-self.b * self.anchor)

    @property
    def names(self) -> list[str]:
        return self.readings.names

    def value(self, unit: Values, time: Values) -> Array:
        """Where the paths of some units are at some times."""
        level = self.level[unit]
        b = self.b[unit]
        if self.path not in CURVED:
            return level + b * time
        with np.errstate(all="ignore"):
            x = np.log(time) if self.path == "power" else time
            return level * np.exp(b * (x - self.anchor[unit]))

    @cached_property
    def reached(self) -> Array:
        """When each path meets the threshold: infinite for never, and 0 if it starts past it."""
        with np.errstate(all="ignore"):
            if self.path in CURVED:
                moving = self.level * self.b
                ages = self.anchor + np.log(self.threshold / self.level) / self.b
                ages = np.exp(ages) if self.path == "power" else ages
            else:
                moving = self.b
                ages = (self.threshold - self.level) / self.b
        towards = (self.sign * moving > 0) & (ages < MAX_AGE)
        return np.where(towards, np.maximum(ages, 0), np.inf)

    @cached_property
    def lives(self) -> PseudoLives:
        """Where a path gives no life, the readings themselves say what is known."""
        lower, upper = self.readings.crossings(self.threshold, self.sign)
        if (dead := upper == 0).any():
            text = _(
                "At age 0, the threshold is already passed by {units}. Check the threshold, and "
                "whether failure is above or below it."
            )
            raise ReliabilityError(text.format(units=self._named(dead)))
        known = (self.reached > 0) & (self.reached < np.inf)
        return PseudoLives(
            np.where(known, self.reached, lower), np.where(known, self.reached, upper)
        )

    @cached_property
    def residuals(self) -> Array:
        """Of each reading; NaN where the path says nothing."""
        r = self.readings
        gaps = r.value - self.value(r.unit, r.time)
        return np.where((r.time > 0) | (self.path != "power"), gaps, np.nan)

    @property
    def scatter(self) -> float:
        """The root mean square of the residuals after age 0."""
        gaps = self.residuals[(self.readings.time > 0) & np.isfinite(self.residuals)]
        return math.sqrt(np.square(gaps).mean()) if len(gaps) else math.nan

    @cached_property
    def cautions(self) -> list[str]:
        r = self.readings
        ends = r.time[r.last]
        seen = r.crossings(self.threshold, self.sign)[1]
        fails = self.lives.exact
        found = []
        if (unfitted := np.isnan(self.b)).any():
            text = _("No path could be fitted for {units}, so only what was read of them counts.")
            found.append(text.format(units=self._named(unfitted)))
        if (far := fails & (self.reached > FAR * ends)).any():
            text = _(
                "For {units}, the life lies up to {factor} times beyond the last reading. It holds "
                "only if wear keeps to this path."
            )
            factor = number((self.reached[far] / ends[far]).max(), 2)
            found.append(text.format(units=self._named(far), factor=factor))
        if (late := (self.reached > 1.01 * seen) & ~unfitted).any() and self._late_matters(late):
            text = _(
                "The path misses the readings of {units}: they pass the threshold before it does. "
                "Try another path."
            )
            found.append(text.format(units=self._named(late)))
        explained = self._explained()
        is_worse_than_flat = np.isfinite(explained) & (explained < -0.1)
        if (loose := (fails & (explained < 0.7)) | is_worse_than_flat).any():
            text = _("The path explains little of the readings of {units}. Their lives are unsure.")
            found.append(text.format(units=self._named(loose)))
        if self.bends():
            found.append(
                _(
                    "The readings bend away from the paths, so the lives are biased. Try another "
                    "path."
                )
            )
        return found

    def _named(self, which: Array) -> str:
        return name_some([self.names[i] or _("the unit") for i in np.flatnonzero(which)], 4)

    def _late_matters(self, late: Array) -> bool:
        """Noise alone may put one reading past the threshold a little early."""
        r = self.readings
        early = (self.sign * (r.value - self.threshold) >= 0) & (r.time < self.reached[r.unit])
        return bool(
            (r.total(early)[late] > 1).any() or self.bends() or np.isinf(self.reached[late]).any()
        )

    def _explained(self) -> Array:
        r = self.readings
        means = r.total(r.value) / r.total(1)
        with np.errstate(all="ignore"):
            return 1 - r.total(np.nan_to_num(self.residuals) ** 2) / r.total(
                (r.value - means[r.unit]) ** 2
            )

    def bends(self) -> bool:
        """Whether the residuals curve the same way in most units, or strongly in a few."""
        r = self.readings
        used = np.isfinite(self.residuals)
        gaps = np.nan_to_num(self.residuals)
        with np.errstate(all="ignore"):
            x = _abscissa(self.path, r.time)
            counts = r.total(used)
            x = np.where(used, x - (r.total(x * used) / counts)[r.unit], 0)
            a, b = _lines(r, x, x**2, used)
            arc = np.where(used, x**2 - a[r.unit] - b[r.unit] * x, 0)
            share = r.total(arc * gaps) / np.sqrt(r.total(arc**2) * r.total(gaps**2))
        known = (counts >= 4) & np.isfinite(share)
        share = share[known]
        if not len(share) or not self.scatter > 2e-3 * np.ptp(r.value):
            return False
        if len(share) < 4:
            freedom = counts[known] - 3
            return bool((share**2 > np.maximum(0.8, 11 / (11 + freedom) + 0.5 / freedom)).any())
        error = share.std(ddof=1) / math.sqrt(len(share))
        return bool(abs(share.mean()) > max(special.stdtrit(len(share) - 1, 0.9975) * error, 0.3))


def degradation_paths(
    units: ArrayLike | None,
    times: ArrayLike,
    values: ArrayLike,
    threshold: float,
    path: str = "linear",
    on: str = "value",
    *,
    direction: str | None = None,
) -> DegradationPaths:
    """Fit a path to each unit's readings by least squares, and solve it for the threshold.

    Parameters
    ----------
    units, times, values : array_like
        One item per reading. `units` is None for a single unit.
    threshold : float
        The value at which a unit has failed.
    path : {"linear", "proportional", "power", "exponential"}
        a + bt, bt, a·t^b or a·exp(bt). A power path leaves out the readings at time 0.
    on : {"value", "log"}
        Whether the last two are fitted to the readings or to their logarithms.
    direction : {"above", "below"}, optional
        Where failure lies. By default, on the side that is away from the first readings.

    Returns
    -------
    DegradationPaths

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> paths = rel.degradation_paths(list("aabb"), [1, 2, 1, 2], [2, 4, 1, 2], threshold=10)
    >>> paths.lives.times.tolist()
    [5.0, 10.0]
    """
    return paths_of(Readings.of(units, times, values), threshold, path, on, direction)


def paths_of(
    readings: Readings, threshold: float, path: str, on: str, direction: str | None
) -> DegradationPaths:
    check_choice("path", path, tuple(PATHS))
    check_choice("on", on, tuple(FITTED_ON))
    sign = readings.sign(threshold, direction)
    r = readings
    x = _abscissa(path, r.time)
    anchor = x[r.last] if path in CURVED else np.zeros(len(r.names))
    with np.errstate(all="ignore"):
        if path == "linear":
            level, b = _lines(r, r.time, r.value, np.ones(len(r.time), bool))
        elif path == "proportional":
            b = r.total(r.time * r.value) / r.total(r.time**2)
            level = 0 * b
        else:
            level, b = _curves(r, path, on, x - anchor[r.unit])
    # The slope of a flat series is rounding, and would give a failure at some absurd age.
    size = 1 if path in CURVED else np.maximum.reduceat(np.abs(r.value), r.first)
    reach = np.maximum.reduceat(np.abs(x - anchor[r.unit]), r.first)
    b = np.where(np.abs(b) * reach < 1e-10 * size, 0, b)
    return DegradationPaths(readings, path, threshold, sign, level, b, anchor)


def _abscissa(path: str, time: Array) -> Array:
    return np.log(np.where(time > 0, time, 1)) if path == "power" else time


def _lines(r: Readings, x: Array, y: Array, used: Array) -> tuple[Array, Array]:
    """The intercept and the slope of each unit; NaN where its x does not vary."""
    y = np.where(used, y, 0)
    counts = r.total(used)
    middle = r.total(x * used) / counts
    mean = r.total(y) / counts
    dx = np.where(used, x - middle[r.unit], 0)
    spread = r.total(dx**2)
    slope = r.total(dx * (y - mean[r.unit])) / np.where(spread > 1e-20 * middle**2, spread, np.nan)
    return mean - slope * middle, slope


def _curves(r: Readings, path: str, on: str, x: Array) -> tuple[Array, Array]:
    """y = level·exp(bx), where x is t or ln t, counted from the unit's last reading."""
    used = (r.time > 0) | (path != "power")
    side = np.where(r.total(r.value * used) < 0, -1, 1)
    y = np.where(used, side[r.unit] * r.value, 0)
    if on == "log" and (bad := used & (y <= 0)).any():
        remedy = _("Fit the path to the readings themselves.")
        raise ReliabilityError(rows_problem(_("A reading has no logarithm"), r.rows[bad], remedy))
    log_a, b = _lines(r, x, np.log(y), used & (y > 0))
    if on == "log":
        return side * np.exp(log_a), b

    def best_for(b: Array) -> tuple[Array, Array, Array]:
        shape = np.where(used, np.exp(b[r.unit] * x), 0)
        size = r.total(shape * y) / r.total(shape**2)
        return shape, size, r.total((y - size[r.unit] * shape) ** 2)

    shape, size, squares = best_for(b)
    for _iteration in range(200):  # Gauss and Newton's method on b, with a at its best
        slope = shape * (x - (r.total(x * shape**2) / r.total(shape**2))[r.unit])
        step = r.total(slope * y) / (size * r.total(slope**2))
        if not (np.abs(step) > 1e-11 * np.abs(b)).any():
            break
        for _halving in range(30):
            worse = best_for(b + step)[2] > squares * (1 + 1e-13)
            if not worse.any():
                break
            step = np.where(worse, step / 2, step)
        b = b + step
        shape, size, squares = best_for(b)
    return side * size, b
