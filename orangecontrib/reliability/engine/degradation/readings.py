"""Readings of wear, by unit and time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arrays import Array, Values
from ..errors import ReliabilityError, check_choice, name_some, rows_problem
from ..i18n import N_, _
from ..text import as_name, natural_order

DIRECTIONS = {"above": N_("Rises above it"), "below": N_("Falls below it")}
MAX_READINGS = 2_000_000


@dataclass(frozen=True, eq=False)
class Readings:
    """Sorted by unit, then by time. The units are in the order of their names."""

    names: list[str]
    unit: Array
    time: Array
    value: Array
    #: The number by which messages name each reading.
    rows: Array

    @classmethod
    def of(
        cls, units: ArrayLike | None, times: ArrayLike, values: ArrayLike, rows: Array | None = None
    ) -> Readings:
        try:
            time = np.array(times, dtype=float, ndmin=1)
            value = np.array(values, dtype=float, ndmin=1)
            labels = np.asarray("" if units is None else units, dtype=object)
            codes, distinct = pd.factorize(np.broadcast_to(labels, time.shape))
            if value.shape != time.shape or not len(time):
                raise ValueError
        except (TypeError, ValueError):
            raise ReliabilityError(
                _("Give a unit, a numeric time and a numeric value for each reading.")
            ) from None
        if len(time) > MAX_READINGS:
            text = _("There are more than {most:,} readings. Keep fewer, such as one a day.")
            raise ReliabilityError(text.format(most=MAX_READINGS))
        rows = np.arange(1, len(time) + 1) if rows is None else rows
        for bad, cause, remedy in reading_problems(codes < 0, time, value):
            raise ReliabilityError(rows_problem(cause, rows[bad], remedy))
        names = [as_name(label) for label in distinct]
        by_name = sorted(range(len(names)), key=lambda code: natural_order(names[code]))
        unit = np.argsort(by_name)[codes]
        order = np.lexsort((time, unit))
        return cls([names[i] for i in by_name], unit[order], time[order], value[order], rows[order])

    def total(self, values: Values) -> Array:
        """By unit."""
        return np.bincount(self.unit, values + np.zeros(len(self.unit)), len(self.names))

    @cached_property
    def first(self) -> Array:
        """The place of each unit's first reading."""
        return np.searchsorted(self.unit, np.arange(len(self.names)))

    @cached_property
    def last(self) -> Array:
        return np.r_[self.first[1:], len(self.unit)] - 1

    def place_of(self, unit: object) -> int:
        if as_name(unit) not in self.names:
            text = _("No unit is named “{name}”. Choose one of {names}.")
            raise ReliabilityError(text.format(name=as_name(unit), names=name_some(self.names)))
        return self.names.index(as_name(unit))

    def sign(self, threshold: float, direction: str | None) -> int:
        """1 if failure is above the threshold, and -1 if below; by default, away from the start."""
        if not math.isfinite(threshold):
            raise ReliabilityError(_("The threshold must be a finite number."))
        if direction is not None:
            check_choice("direction", direction, tuple(DIRECTIONS))
            return 1 if direction == "above" else -1
        return 1 if threshold >= np.median(self.value[self.first]) else -1

    def jumps_back(self) -> Array:
        """The rows at which steady wear loses, in one step, most of what the unit had gained."""
        steps = np.diff(self.value)
        same = (np.diff(self.unit) == 0) & (np.diff(self.time) > 0)
        if same.sum() < 4:
            return self.rows[:0]
        steps = steps * np.sign(np.median(steps[same]))
        spans = np.maximum.reduceat(self.value, self.first) - np.minimum.reduceat(
            self.value, self.first
        )
        is_steady = (steps[same] > 0).mean() >= 0.75
        back = (-steps > 0.7 * spans[self.unit[1:]]) & (-steps > 2 * np.median(steps[same]))
        # A renewal comes after some wear, and the wear then goes on.
        between = (
            np.r_[False, same[:-1] & (steps[:-1] > 0)] & np.r_[same[1:] & (steps[1:] > 0), False]
        )
        return self.rows[1:][same & back & between & is_steady]

    def returns_to_new(self) -> Array:
        """The rows at which a unit is back near its first reading, by far more than noise."""
        same = np.flatnonzero((np.diff(self.unit) == 0) & (np.diff(self.time) > 0))
        if len(same) < 8:
            return self.rows[:0]
        unit = self.unit[same]
        steps = np.diff(self.value)[same]
        spans = np.diff(self.time)[same]
        usual = spans * pd.Series(steps / spans).groupby(unit).transform("median").to_numpy()
        noise = 1.48 * np.median(np.abs(steps - usual))
        sign = np.sign(np.median(steps))
        gained = sign * (self.value - self.value[self.first][self.unit])
        is_new = (gained[same] > 4 * noise) & (gained[same + 1] < 0.3 * gained[same])
        return self.rows[same + 1][is_new & (sign * (usual - steps) > 8 * noise)]

    def crossings(self, threshold: float, sign: int) -> tuple[Array, Array]:
        """The last time at which each unit was read short of the threshold, and the next."""
        past = sign * (self.value - threshold) >= 0
        upper = np.full(len(self.names), np.inf)
        np.minimum.at(upper, self.unit[past], self.time[past])
        before = self.time < upper[self.unit]
        lower = np.full(len(self.names), -np.inf)
        np.maximum.at(lower, self.unit[before], self.time[before])
        return np.where((lower == 0) & (upper < np.inf), -np.inf, lower), upper


def reading_problems(
    nameless: Array, time: Array, value: Array
) -> Iterator[tuple[Array, str, str]]:
    """Yield (readings, cause, remedy) for each kind of reading that cannot be used."""
    checks = [
        (nameless, _("The unit is missing"), _("Fill it in.")),
        (~((time >= 0) & (time < 1e100)), _("The age is missing or negative"), _("Correct it.")),
        (~(np.abs(value) < 1e100), _("The reading is missing or is no number"), _("Correct it.")),
    ]
    return (check for check in checks if check[0].any())
