"""The ups and downs of one piece of equipment, from durations or from timestamps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import ReliabilityError
from ..i18n import _
from ..lifetimes import Lifetimes
from .indicators import FMD, Tally

_DAY = 24.0
_MONDAY = 4 * _DAY  # hours from 1 January 1970 to the Monday after


@dataclass(frozen=True)
class Calendar:
    """When the equipment is meant to run. Time outside it is neither uptime nor downtime.

    Parameters
    ----------
    hours_a_day : float
    day_starts : float
        The hour at which a day's operation begins.
    days_a_week : int
        Counted from Monday.

    Examples
    --------
    >>> Calendar(hours_a_day=8, day_starts=8, days_a_week=5).hours_a_week
    40
    """

    hours_a_day: float = 24.0
    day_starts: float = 0.0
    days_a_week: int = 7

    def __post_init__(self) -> None:
        if not (
            0 < self.hours_a_day <= 24 and 0 <= self.day_starts < 24 and 1 <= self.days_a_week <= 7
        ):
            raise ReliabilityError(
                _(
                    "Give up to 24 operating hours a day, starting at an hour from 0 to 23, on 1 "
                    "to 7 days a week."
                )
            )

    @property
    def hours_a_week(self) -> float:
        return self.hours_a_day * self.days_a_week

    def clock(self, hours: Array) -> Array:
        """Operating hours elapsed at moments that are given in hours since 1970."""
        days, into_day = np.divmod(hours - _MONDAY - self.day_starts, _DAY)
        weeks, weekday = np.divmod(days, 7)
        today = np.where(weekday < self.days_a_week, np.minimum(into_day, self.hours_a_day), 0)
        return (
            weeks * self.days_a_week + np.minimum(weekday, self.days_a_week)
        ) * self.hours_a_day + today


@dataclass(frozen=True, eq=False)
class History:
    """Stoppages in order. `uptime` has one more entry: before each stoppage, and after the last.

    An unknown duration is NaN.
    """

    uptime: Array
    downtime: Array
    #: The part of each downtime spent on diagnosis and repair.
    repair: Array
    corrective: Array
    #: False for a stoppage of which only a part was seen.
    finished: Array
    #: The row of the log that each stoppage, or one of those merged into it, came from.
    rows: Array
    #: Whether the last uptime ended in a failure that the log has no row for.
    ends_in_failure: bool = False
    #: Whether the durations cover a window from end to end, with none unknown.
    continuous: bool = False
    #: False for a log that does not say how long anything lasted.
    has_durations: bool = True
    #: Whether the window's start is known by itself, and is not just the first event.
    start_is_known: bool = False

    def study(self, preventive_renews: bool = False, starts_new: bool = False) -> FMD:
        """A preventive stop pauses the time between failures or, if it renews, suspends it."""
        known = ~np.isnan(self.uptime)
        fails = np.append(self.corrective, self.ends_in_failure)
        cuts = np.flatnonzero(np.append(self.corrective | preventive_renews, True))
        firsts = _after(0, cuts + 1)
        spans = np.add.reduceat(np.where(known, self.uptime, 0), firsts)
        # A span that is known only in part counts as operating time, but is no whole life.
        whole = np.logical_and.reduceat(known, firsts)
        whole[0] &= starts_new or not self.continuous
        kept = (spans > 0) | (fails[cuts] & whole & (not self.continuous))
        rows = np.append(self.rows, self.rows[-1] if len(self.rows) else 0)[cuts]
        tbf = _lifetimes(spans[kept], fails[cuts][kept], rows[kept])
        usable = kept & (whole | ~fails[cuts])
        lives = _lifetimes(spans[usable], fails[cuts][usable], rows[usable])
        repaired = self.corrective & ~np.isnan(self.repair)
        ttr = _lifetimes(self.repair[repaired], self.finished[repaired], self.rows[repaired])
        ups = int(known[:-1].sum() + (known[-1] and self.ends_in_failure))
        downs = int((~np.isnan(self.downtime)).sum())
        simultaneous = 0
        if self.continuous:
            # Planned work that takes no time stops nothing.
            ups = downs = int((self.corrective | (self.downtime > 0)).sum())
            # Failures with no uptime between them, as on one day, all count in the MTBF.
            watched = self.start_is_known | (np.cumsum(spans) > 0)
            simultaneous = int((fails[cuts] & ~kept & watched).sum())
            if not fails[cuts][kept].any():  # its only failures open the log: better they than none
                simultaneous = int(self.corrective.sum())
        up = Tally(float(self.uptime[known].sum()), ups, not (self.continuous and self.uptime[-1]))
        return FMD(
            tbf=tbf,
            lives=lives,
            ttr=ttr,
            failures=int(self.corrective.sum()),
            up=up,
            down=Tally(float(np.nansum(self.downtime)), downs if self.has_durations else 0),
            simultaneous=simultaneous,
            has_durations=self.has_durations,
        )

    def spans(self) -> tuple[Array, Array, float]:
        """When each stoppage starts and ends, and when the record ends."""
        up = np.nan_to_num(self.uptime)
        down = np.nan_to_num(self.downtime)
        ends = np.cumsum(up[:-1] + down)
        return ends - down, ends, float(up.sum() + down.sum())


def _after(first: float, values: Array) -> Array:
    """Each value's predecessor, with `first` before them all."""
    return np.concatenate(([first], values))[:-1]


def _lifetimes(times: Array, failed: Array, rows: Array) -> Lifetimes | None:
    return Lifetimes(times, np.where(failed, times, np.inf), rows=rows) if len(times) else None


def from_durations(
    tbf: Array, downtime: Array, repair: Array, corrective: Array, rows: Array, tbf_follows: bool
) -> History:
    """Each row's uptime comes after its stoppage, or else before it."""
    uptime = np.r_[np.nan, tbf] if tbf_follows else np.r_[tbf, np.nan]
    return History(
        uptime=uptime,
        downtime=downtime,
        repair=repair,
        corrective=corrective,
        finished=np.ones(len(rows), bool),
        rows=rows,
        ends_in_failure=tbf_follows,
    )


def from_timestamps(
    start: Array,
    end: Array,
    repair: Array,
    corrective: Array,
    rows: Array,
    window: tuple[float, float],
    apart: Array | None = None,
) -> tuple[History, Array]:
    """Merge the stoppages that overlap or touch. Return too the rows merged into an earlier one.

    An end of NaN is a repair still open, and a repair of NaN one of unknown length. A stoppage
    that is `apart` has no time of day, so that touching another means nothing.
    """
    order = np.argsort(start, kind="stable")
    start, end, repair, corrective, rows = (
        a[order] for a in (start, end, repair, corrective, rows)
    )
    whole = (start >= window[0]) & (end <= window[1])
    start = np.clip(start, *window)
    end = np.maximum(np.fmin(end, window[1]), start)
    margin = 1e-7 if apart is None else np.where(apart[order], -1e-7, 1e-7)
    leads = start > _after(-np.inf, np.maximum.accumulate(end)) + margin
    first = np.flatnonzero(leads)
    if not len(first):
        undisturbed = History(
            uptime=np.array([window[1] - window[0]]),
            downtime=start,
            repair=start,
            corrective=corrective,
            finished=whole,
            rows=rows,
            continuous=True,
        )
        return undisturbed, rows
    starts = start[first]
    ends = np.maximum.reduceat(end, first)
    # The repair is the time covered by corrective rows, less the waiting that they record.
    covered = np.maximum.accumulate(np.where(corrective, end, -np.inf))
    added = np.where(
        corrective, np.maximum(end - np.maximum(start, _after(-np.inf, covered)), 0), 0
    )
    measured = corrective & ~np.isnan(repair)
    worked = np.add.reduceat(np.where(measured, repair, 0), first)
    worked = np.where(np.logical_or.reduceat(measured, first), worked, np.nan)
    # A merged stoppage goes by its first corrective row, if it has one.
    places = np.arange(len(rows))
    named = np.minimum.reduceat(np.where(corrective, places, places + len(rows)), first) % len(rows)
    history = History(
        uptime=np.maximum(
            np.round(np.append(starts, window[1]) - np.append(window[0], ends), 8), 0
        ),
        downtime=np.round(ends - starts, 8),
        repair=np.round(np.minimum(worked, np.add.reduceat(added, first)), 8),
        corrective=np.logical_or.reduceat(corrective, first),
        finished=np.logical_and.reduceat(whole, first),
        rows=rows[named],
        continuous=True,
    )
    return history, np.delete(rows, named)
