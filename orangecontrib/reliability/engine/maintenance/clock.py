"""Moments of a log, in hours since 1970, and the local clock that shows them."""

from __future__ import annotations

from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ..arrays import Array, Values
from ..errors import ReliabilityError
from ..i18n import _

_HOUR = np.timedelta64(1, "h")
_EPOCH = np.datetime64(0, "s")


def hours_of(dates: Array) -> Array:
    """Dates as hours since 1970. NaT becomes NaN."""
    return (dates - _EPOCH) / _HOUR


def dates_of(hours: Values) -> Array:
    """Hours since 1970 as dates, to the second. NaN becomes NaT."""
    seconds = np.round(3600 * np.asarray(hours, dtype=float))
    known = np.isfinite(seconds)
    dates = np.where(known, seconds, 0).astype("M8[s]").astype("M8[ms]")
    return np.where(known, dates, np.datetime64("NaT"))


def moment_text(hours: float) -> str:
    """Write a local moment, with its time of day if it has one.

    >>> moment_text(473_352.0), moment_text(473_360.5)
    ('2024-01-01', '2024-01-01 08:30')
    """
    return str(dates_of(hours).astype("M8[m]")).replace("T", " ").removesuffix(" 00:00")


@dataclass(frozen=True, eq=False)
class Clock:
    """Durations are taken between instants; operating hours follow the local clock.

    An instant is kept in winter time. From each of `changes` on, the local clock is ahead of it
    by the next of `shifts`.
    """

    changes: Array = field(default_factory=lambda: np.zeros(0))
    shifts: Array = field(default_factory=lambda: np.zeros(1))

    @classmethod
    def seen_in(cls, instants: Array, shifts: Array) -> Clock:
        """The clock that some moments show. It is taken to change halfway between two of them."""
        known = ~np.isnan(instants) & ~np.isnan(shifts)
        if not shifts[known].any():
            return cls()
        order = np.lexsort((shifts[known], instants[known]))
        instants = instants[known][order]
        shifts = shifts[known][order]
        last = np.flatnonzero(np.diff(shifts))
        return cls((instants[last] + instants[last + 1]) / 2, np.r_[shifts[last], shifts[-1]])

    @classmethod
    def of_zone(cls, name: str, first: float, last: float) -> tuple[Clock, float]:
        """The clock of a time zone over some hours, and the hours by which its winter leads UTC."""
        try:
            zone = ZoneInfo(name.strip())
        except (KeyError, ValueError, OSError):
            raise ReliabilityError(
                _("The time zone “{zone}” is unknown. Write it as Europe/Paris.").format(zone=name)
            ) from None
        year = 8784
        hours = np.arange(max(np.floor(first) - year, -600_000), min(last + year, 2_000_000))
        local = pd.DatetimeIndex(dates_of(hours), tz="UTC").tz_convert(zone).tz_localize(None)
        offsets = hours_of(local.to_numpy()) - hours
        winter = float(offsets.min())
        firsts = np.flatnonzero(np.diff(offsets)) + 1
        return cls(hours[firsts] + winter, np.r_[offsets[0], offsets[firsts]] - winter), winter

    @property
    def ever_changes(self) -> bool:
        return bool(self.shifts.any())

    def shift(self, instants: Values) -> Array:
        return self.shifts[np.searchsorted(self.changes, instants, side="right")]

    def local(self, instants: Values) -> Array:
        return instants + self.shift(instants)

    def instant(self, local: Values) -> Array:
        """An hour that comes twice is read as the first."""
        on_the_old_clock = self.changes + self.shifts[:-1]
        return local - self.shifts[np.searchsorted(on_the_old_clock, local, side="right")]
