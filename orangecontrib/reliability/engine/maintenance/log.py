"""A maintenance log once it is understood: what each row means, and when it was watched."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import ReliabilityError, name_rows
from ..i18n import N_, _
from ..lifetimes import Lifetimes
from ..origin import Origin
from ..text import natural_order
from ..units import conversion
from . import fleet, parts
from .clock import Clock
from .events import Events
from .history import Calendar, History, from_durations, from_timestamps
from .indicators import FMD
from .kinds import BY_THE_DAY, FAILURE, OPEN, UNTIMED
from .windows import DATED, END_OF_DAY, GIVEN

#: What became of a row.
USED = N_("Used")
MERGED = N_("Merged")
IGNORED = N_("Ignored")
LEFT_OUT = N_("Left out")


@dataclass(frozen=True)
class Rows:
    """Some rows of one table, by their numbers in it, and what became of them."""

    table: str
    numbers: Array
    fate: str
    reason: str
    remedy: str = ""


@dataclass(frozen=True, eq=False)
class Log:
    """The events of a fleet. `read_log` makes one.

    Attributes
    ----------
    events : DataFrame
        One row per event: `machine`, `part`, `cause`, `code`, `kind`, `cost`, its `table` and
        `row`, and any parts of its downtime in hours. A dated log adds `start` and `end` in hours
        since 1970, `timing`, `meter` and `slot`; any other adds `tbf` and `downtime`.
    windows : DataFrame or None
        By machine, `since`, `until` and `in_service`. None if the log lists times between failures.
    origin : Origin
        The files and columns that were read, and the doubts that they leave.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> orders = pd.DataFrame(
    ...     {"Machine": "Kiln", "Start": ["2024-01-05", "2024-01-20"], "Downtime (h)": [4, 20]}
    ... )
    >>> log = rel.read_log(orders, since="2024-01-01", until="2024-01-30")
    >>> log.machines().loc["Kiln", ["Failures", "MTBF", "MTTR"]].tolist()
    [2.0, 348.0, 12.0]
    """

    events: pd.DataFrame
    windows: pd.DataFrame | None
    unit: str = "h"
    calendar: Calendar = field(default_factory=Calendar)
    clock: Clock = field(default_factory=Clock)
    meter_unit: str = ""
    #: "after" or "before" its row's stoppage; "" to tell from which TBF is empty.
    tbf_position: str = ""
    origin: Origin = field(default_factory=Origin)
    #: Remarks on the reading that are no cause for doubt.
    notes: tuple[str, ...] = ()
    #: The rows that made no event.
    dropped: tuple[Rows, ...] = ()

    def __repr__(self) -> str:
        return f"<Log: {len(self.events)} events on {len(self.names)} machines>"

    @property
    def is_dated(self) -> bool:
        return self.windows is not None

    @property
    def names(self) -> list[str]:
        """The machines. If no column names any, the one machine is ""."""
        return list(self.events["machine"].cat.categories)

    @cached_property
    def failed(self) -> Array:
        return (self.events["kind"] == FAILURE).to_numpy()

    @cached_property
    def has_durations(self) -> bool:
        """Whether downtime is known, and with it availability."""
        if not self.is_dated:
            return bool(self.events["downtime"].notna().any())
        timed = (self.events["timing"] != UNTIMED).to_numpy()
        return bool(timed[self.failed].any() if self.failed.any() else timed.any())

    @property
    def has_costs(self) -> bool:
        return bool(self.events["cost"].notna().any())

    @property
    def has_parts(self) -> bool:
        return self.is_dated and bool(self.events["part"].notna().any())

    def machines(self) -> pd.DataFrame:
        """One row per machine, by name.

        Returns
        -------
        DataFrame
            "Failures", "MTBF", "MTTR", "Availability" (operational), "Uptime", "Downtime" and
            "Cost" (of the failures). Times are in `unit`. What the log cannot tell is NaN.
        """
        table = fleet.machine_table(self, self.studies)
        return table.loc[sorted(table.index, key=natural_order)]

    def part_lives(self, by: str = "calendar") -> dict[str, Lifetimes]:
        """The lives of each part across the fleet, with suspensions and late entry.

        Parameters
        ----------
        by : {"calendar", "meter"}
            Ages are operating hours, or differences of the meter's readings.
        """
        return parts.by_part(parts.lives_of(self, by).lives)

    def units_in_service(self, by: str = "calendar") -> pd.DataFrame:
        """The parts of known age that are fitted when the window closes, with their "Age"."""
        return parts.lives_of(self, by).in_service

    def starts_new(self, machine: str) -> bool:
        """Whether a machine is watched from the day on which it entered service."""
        if self.windows is None:
            return False
        return bool(self.windows.at[machine, "in_service"] == self.windows.at[machine, "since"])

    def narrowed(self, since: float | None, until: float | None, until_basis: str = GIVEN) -> Log:
        """The same log, with no machine watched before or after these local moments."""
        if self.windows is None:
            return self
        windows = self.windows.copy()
        if since is not None:
            later = windows["since"] < (instant := self.clock.instant(since))
            windows.loc[later, ["since", "since_basis"]] = instant, GIVEN
        if until is not None:
            sooner = windows["until"] > (instant := self.clock.instant(until))
            windows.loc[sooner, ["until", "until_basis"]] = instant, until_basis
        if not (windows["since"] < windows["until"]).any():
            raise ReliabilityError(_("No machine was watched then. Correct the window."))
        return replace(self, windows=windows)

    # On the operating clock, which counts `unit` and stands still outside the operating hours

    def operating(self, instants: Array) -> Array:
        """The operating clock at some instants."""
        hours = instants
        if self.calendar != Calendar():
            hours = self.calendar.clock(self.clock.local(instants))
        return conversion("h", self.unit) * hours

    @cached_property
    def periods(self) -> tuple[Array, Array]:
        """When each event begins and ends on the operating clock. One still open has no end."""
        start = self.events["start"].to_numpy()
        end = self.events["end"].to_numpy()
        begins = self.operating(start)
        ends = self.operating(end)
        by_day = (self.events["timing"] == BY_THE_DAY).to_numpy()
        if by_day.any():  # no time of day is known, so the whole duration is operating time
            per_hour = conversion("h", self.unit)
            into_day = self.clock.local(start) % 24
            begins = np.where(
                by_day, self.operating(start - into_day) + per_hour * into_day, begins
            )
            ends = np.where(by_day, begins + per_hour * (end - start), ends)
        return begins, ends

    def calendar_doubts(self) -> list[str]:
        """What speaks against the operating hours. A window that has none at all is refused."""
        if self.windows is None or self.calendar == Calendar():
            return []
        opens, closes = (
            self.operating(self.windows[side].to_numpy()) for side in ("since", "until")
        )
        if not (closes > opens).any():
            raise ReliabilityError(
                _("The window holds no operating hour. Widen it, or check the hours and the days.")
            )
        begins, ends = self.periods
        idle = self.inside & (ends == begins) & (self.events["end"] > self.events["start"])
        if not idle.any():
            return []
        text = _("The stoppage lies wholly outside the operating hours in {rows}. Check the hours.")
        return [text.format(rows=name_rows(np.unique(self.events["row"][idle])))]

    def window_of_rows(self, side: str) -> Array:
        """The `since` or `until` of each event's machine."""
        assert self.windows is not None
        return self.windows[side].to_numpy()[self.events["machine"].cat.codes.to_numpy()]

    @cached_property
    def inside(self) -> Array:
        """The events that lie in their machine's window, at least in part."""
        if not self.is_dated:
            return np.ones(len(self.events), bool)
        start = self.events["start"].to_numpy()
        end = self.events["end"].to_numpy()
        since = self.window_of_rows("since")
        until = self.window_of_rows("until")
        before = (end < since) | ((end == since) & (start < since))
        # "Until 31 January" ends at the midnight at which an event dated 1 February begins.
        next_day = (start == until) & self._closes_with_a_day()
        return ~before & (start <= until) & ~next_day & (since < until)

    def _closes_with_a_day(self) -> Array:
        assert self.windows is not None
        closing = (self.windows["until_basis"] == END_OF_DAY).to_numpy()
        return closing[self.events["machine"].cat.codes.to_numpy()]

    @cached_property
    def downtimes(self) -> Array:
        """The downtime of each event within its window, before any merging. NaN if unknown."""
        if not self.is_dated:
            return self.events["downtime"].to_numpy()
        begins, ends = self.periods
        opens = self.operating(self.window_of_rows("since"))
        closes = self.operating(self.window_of_rows("until"))
        down = np.maximum(np.fmin(ends, closes) - np.maximum(begins, opens), 0)
        return np.where(self.events["timing"] == UNTIMED, np.nan, down)

    def itemised(self) -> pd.DataFrame:
        """The `waiting`, `spares`, `diagnosis` and `repair` of each event, in the log's unit."""
        per_hour = conversion("h", self.unit) if self.is_dated else 1
        return per_hour * self.events.reindex(columns=["waiting", "spares", "diagnosis", "repair"])

    def _repair_times(self) -> Array:
        """The time spent on diagnosis and repair, or else all the downtime that is not waiting."""
        times = self.itemised()
        waited = times[["waiting", "spares"]].sum(axis=1).to_numpy()
        worked = (times["repair"] + times["diagnosis"].fillna(0)).to_numpy()
        rest = np.maximum(self.downtimes - waited, 0)
        return np.where(np.isnan(worked), rest, np.fmin(worked, self.downtimes))

    @cached_property
    def _merging(self) -> tuple[dict[str, History], Array]:
        """Each machine's history, whose rows are places in `events`; and the events merged."""
        if self.windows is None:
            return self._listed_histories(), np.zeros(0, int)
        begins, ends = self.periods
        repairs = self._repair_times()
        timing = self.events["timing"]
        apart = (
            timing.isin([BY_THE_DAY, UNTIMED]).to_numpy()
            | (self.events.end == self.events.start).to_numpy()
        )
        machines = self.events["machine"].cat.codes.to_numpy()
        lengths = np.where(timing == OPEN, np.inf, ends - begins)
        starts = self.events["start"].to_numpy()
        order = np.lexsort((lengths, starts, machines))
        order = order[self.inside[order]]
        if self.calendar != Calendar():  # a night or a weekend between them keeps two stops apart
            reach = self.events["end"].iloc[order].fillna(np.inf).groupby(machines[order]).cummax()
            apart[order] |= starts[order] > reach.groupby(machines[order]).shift().to_numpy()
        cuts = np.searchsorted(machines[order], np.arange(len(self.windows) + 1))
        opens = self.operating(self.windows["since"].to_numpy())
        closes = self.operating(self.windows["until"].to_numpy())
        watched = opens < closes
        known_start = self.windows["since_basis"].isin([GIVEN, DATED]).to_numpy()
        histories = {}
        merged = [np.zeros(0, int)]
        for index, name in enumerate(self.names):
            if not watched[index]:
                continue
            at = order[cuts[index] : cuts[index + 1]]
            history, joined = from_timestamps(
                start=begins[at] - opens[index],
                end=ends[at] - opens[index],
                repair=repairs[at],
                corrective=self.failed[at],
                rows=at,
                window=(0.0, closes[index] - opens[index]),
                apart=apart[at],
            )
            histories[name] = replace(
                history, has_durations=self.has_durations, start_is_known=bool(known_start[index])
            )
            merged.append(joined)
        return histories, np.concatenate(merged)

    def _listed_histories(self) -> dict[str, History]:
        tbf = self.events["tbf"].to_numpy()
        repairs = self._repair_times()
        return {
            name: replace(
                from_durations(
                    tbf[at], self.downtimes[at], repairs[at], self.failed[at], at, self.tbf_follows
                ),
                has_durations=self.has_durations,
            )
            for name, at in self.listed_rows.items()
        }

    @cached_property
    def listed_rows(self) -> dict[str, Array]:
        """Each machine's events in order: by date if all have one, and else as listed."""
        start = self.events["start"].to_numpy()
        found = self.events.groupby("machine", observed=True).indices
        groups = {name: found[name] for name in self.names if name in found}
        return {
            name: at if np.isnan(start[at]).any() else at[np.argsort(start[at], kind="stable")]
            for name, at in groups.items()
        }

    @cached_property
    def tbf_follows(self) -> bool:
        """Whether a row's TBF comes after its stoppage. The last of each machine is then empty."""
        if self.tbf_position:
            return self.tbf_position == "after"
        empty = self.events["tbf"].isna().to_numpy()
        groups = self.listed_rows.values()
        return sum(empty[at[-1]] for at in groups) > sum(empty[at[0]] for at in groups)

    @cached_property
    def histories(self) -> dict[str, History]:
        """The ups and downs of each machine that was watched."""
        rows = self.events["row"].to_numpy()
        return {name: replace(h, rows=rows[h.rows]) for name, h in self._merging[0].items()}

    @cached_property
    def studies(self) -> dict[str, FMD]:
        return {name: history.study() for name, history in self.histories.items()}

    @cached_property
    def merged(self) -> Array:
        """The events that overlap another stoppage of their machine, and are part of it."""
        found = np.zeros(len(self.events), bool)
        found[self._merging[1]] = True
        return found

    @cached_property
    def stoppages(self) -> pd.DataFrame:
        """Of a dated log, once merged: the first `event`, `begin` and `end`, and `failure`."""
        assert self.windows is not None
        opens = pd.Series(self.operating(self.windows["since"].to_numpy()), self.windows.index)
        histories = self._merging[0]
        spans = [history.spans() for history in histories.values()]
        origins = np.repeat(opens[list(histories)].to_numpy(), [len(s[0]) for s in spans])
        return pd.DataFrame(
            {
                "event": np.concatenate([h.rows for h in histories.values()]).astype(int),
                "begin": origins + np.concatenate([span[0] for span in spans]),
                "end": origins + np.concatenate([span[1] for span in spans]),
                "failure": np.concatenate([h.corrective for h in histories.values()]),
            }
        )

    def recurrences(self, unit: str = "h") -> Events:
        """The failures of a dated log by age: since each machine's arrival, or its window's start.

        Ages follow the calendar. A failure that only marks the start of a window is not among them.
        """
        return fleet.recurrences(self, unit)

    def account(self) -> list[Rows]:
        """What became of every row that was read."""
        renews = parts.renewals(self) if self.has_parts else np.zeros(len(self.events), bool)
        early = self.is_dated and self.events["start"].to_numpy() < self.window_of_rows("since")
        dates_a_part = ~self.inside & renews & early
        counted = self.inside & ~self.merged
        groups = [
            (counted & self.failed, USED, _("A failure")),
            (counted & ~self.failed, USED, _("Planned work")),
            (dates_a_part, USED, _("Before the window: it only gives a part its age")),
            (self.merged, MERGED, _("It overlaps another stoppage of its machine")),
            (~self.inside & ~dates_a_part, IGNORED, _("Outside the observation window")),
        ]
        numbers = self.events["row"].to_numpy()
        tables = self.events["table"]
        found = []
        taken = {table: np.zeros(0, int) for table in tables.cat.categories}
        for rows, fate, reason in groups:
            for table in taken:
                # A row that stands for several events is counted once.
                own = np.setdiff1d(numbers[rows & (tables == table).to_numpy()], taken[table])
                taken[table] = np.r_[taken[table], own]
                if len(own):
                    found.append(Rows(table, own, fate, reason))
        return [*found, *self.dropped]
