"""From the rows of one table of a log to its events."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import ReliabilityError, name_rows
from ..i18n import _
from ..maintenance.kinds import (
    BY_THE_CLOCK,
    BY_THE_DAY,
    FAILURE,
    IGNORE,
    KINDS,
    OPEN,
    TIMINGS,
    UNTIMED,
)
from ..maintenance.log import IGNORED, LEFT_OUT, Rows
from ..tables import words
from ..tables.sheet import MAX_ROWS, Sheet
from ..text import fold
from ..units import conversion
from .code_words import is_cancelled, is_done, is_not_begun
from .log_columns import DOWNTIME_PARTS
from .roles import EMPTY, labels_of, spellings_of
from .rows import CheckedRows

#: The hours by which a duration may differ from its end less its start, as rounding does.
_ROUNDING = 0.06
#: As a share of the rows.
_MANY = 0.2


@dataclass
class TableEvents:
    """Moments are hours since 1970 on the sheet's own clock."""

    events: pd.DataFrame
    dropped: list[Rows]
    doubts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def codes_of(sheet: Sheet, roles: Mapping[str, str]) -> tuple[pd.Categorical, Array]:
    """The code of each row, and the rows whose cells have slid out of their columns.

    A separator in a text pushes the code into a column of numbers or dates, and a word into its
    place. That word is no code.
    """
    labels = labels_of(sheet, roles["code"])
    slid = np.zeros(len(labels), bool)
    rare = np.append(labels.value_counts().to_numpy() <= 2, False)[labels.codes]
    for name, cells in sheet.strays.items():
        if name != roles["code"]:
            slid |= rare & np.isin(sheet.rows, cells.index[cells.isin(labels.categories)])
    if labels.isna().any():
        labels = labels.set_categories(labels.categories.union([EMPTY], sort=False)).fillna(EMPTY)
    return labels, slid


def rows_in_state(sheet: Sheet, roles: Mapping[str, str], is_so: Callable[[str], bool]) -> Array:
    """The rows whose order has some status. Under the header "Cancelled", yes is that status."""
    if "state" not in roles:
        return np.zeros(len(sheet.frame), bool)
    labels = labels_of(sheet, roles["state"])
    by_header = is_so(words.phrase_of(roles["state"]).removeprefix("is "))
    found = [fold(one) in words.YES if by_header else is_so(one) for one in labels.categories]
    return np.array([*found, False])[labels.codes]


def cancelled_rows(sheet: Sheet, roles: Mapping[str, str]) -> Array:
    return rows_in_state(sheet, roles, is_cancelled)


def table_events(
    name: str,
    sheet: Sheet,
    roles: Mapping[str, str],
    *,
    kinds: Mapping[str, str],
    unit: str,
    machine: str = "",
) -> TableEvents:
    """Read one table. `kinds` is by code, or under "" for a table with no codes.

    `unit` is that of the columns of times that state none, and `machine` the one machine of a
    table that names none.
    """
    return _Reader(name, sheet, roles, unit, machine).read(kinds)


class _Reader:
    def __init__(
        self, name: str, sheet: Sheet, roles: Mapping[str, str], unit: str, machine: str
    ) -> None:
        self.machine = machine
        self.name = name
        self.sheet = sheet
        self.roles = roles
        self.unit = unit
        self.rows = CheckedRows(sheet)
        self.size = len(sheet.frame)
        self.result = TableEvents(pd.DataFrame(), [])

    def read(self, kinds: Mapping[str, str]) -> TableEvents:
        columns: dict[str, Any] = {"row": self.sheet.rows, "position": np.arange(self.size)}
        columns |= self._kinds(kinds)
        columns["machine"] = self._machines()
        self.rows.report(columns["machine"].isna(), _("The machine is missing"), _("Fill it in."))
        columns["part"] = self._names("component")
        columns["cause"] = self._names("cause")
        columns["slot"] = self._names("slot")
        if "order" in self.roles:
            columns["order"] = pd.factorize(self.sheet.frame[self.roles["order"]])[0]
        parts = {role: self._durations(role) for role in DOWNTIME_PARTS if role in self.roles}
        columns |= parts
        columns |= self._listed(parts) if "tbf" in self.roles else self._dated(parts)
        columns["cost"] = self._optional("cost")
        columns["meter"] = self._optional("meter")
        for role in ("in_service", "retired"):
            if role in self.roles:
                columns[role] = self._hours(role, leave_out=False)
        copies, shares = self._multiples()
        events = pd.DataFrame(columns, copy=False)
        for column in events.columns.intersection(["cost", "downtime", *DOWNTIME_PARTS]):
            events[column] = events[column] / shares
        if "tbf" not in self.roles and (shares > 1).any():
            events["end"] = events["start"] + (events["end"] - events["start"]) / shares
        if (copies > 1).any():
            if "tbf" not in self.roles:  # copies would overlap, and so be merged back into one
                events.loc[(copies > 1) & (events["timing"] == BY_THE_CLOCK), "timing"] = BY_THE_DAY
            events = events.iloc[
                np.repeat(np.arange(self.size), np.where(self.rows.bad, 0, copies))
            ]
        elif self.rows.bad.any():
            events = events[~self.rows.bad]
        self.result.events = events.reset_index(drop=True)
        self._account()
        return self.result

    def _account(self) -> None:
        for fault in self.rows.problems:
            self.result.doubts.append(_("Left out: {problem}").format(problem=fault))
            self.result.dropped.append(
                Rows(self.name, fault.rows, LEFT_OUT, fault.cause, fault.remedy)
            )
        for reason, numbers in self.sheet.left_out.items():
            self.result.dropped.append(Rows(self.name, numbers, LEFT_OUT, reason))

    def _ignore(self, rows: Array, reason: str) -> None:
        if (new := rows & ~self.rows.bad).any():
            self.result.dropped.append(Rows(self.name, self.sheet.rows[new], IGNORED, reason))
            self.rows.bad |= new

    def _kinds(self, kinds: Mapping[str, str]) -> dict[str, pd.Categorical]:
        self._ignore(cancelled_rows(self.sheet, self.roles), _("The order was cancelled"))
        if "code" in self.roles:
            codes, slid = codes_of(self.sheet, self.roles)
            self.rows.report(
                slid,
                _("The cells have slid out of their columns"),
                _("A text may contain the separator: correct the row."),
            )
        else:
            codes = pd.Categorical.from_codes(np.zeros(self.size, np.int8), [""])
        keys = list(KINDS)
        # A code has no kind only if all its rows are left out.
        places = np.array([keys.index(kinds.get(code, FAILURE)) for code in codes.categories])
        kind = pd.Categorical.from_codes(places[codes.codes], keys)
        self._ignore(kind == IGNORE, _("Marked as not a stoppage"))
        not_begun = rows_in_state(self.sheet, self.roles, is_not_begun)
        self._ignore(not_begun & (kind != FAILURE), _("The work is not done yet"))
        return {"code": codes, "kind": kind}

    def _machines(self) -> pd.Categorical:
        machines = self._names("equipment", default=self.machine)
        if "site" not in self.roles:
            return machines
        sites = self._names("site")
        codes, pairs = pd.factorize(pd.MultiIndex.from_arrays([sites, machines]))
        names = [" ".join(part for part in pair if isinstance(part, str)) for pair in pairs]
        joined = np.array(names, dtype=object)[codes]
        return pd.Categorical(pd.Series(joined).mask(machines.isna()))

    def _names(self, role: str, default: str | None = None) -> pd.Categorical:
        if role in self.roles:
            return spellings_of(self.sheet, self.roles[role])
        if default is None:
            return pd.Categorical.from_codes(np.full(self.size, -1, np.int8), pd.Index([], object))
        return pd.Categorical.from_codes(np.zeros(self.size, np.int8), [default])

    def _optional(self, role: str) -> Array:
        """Numbers that an event can do without."""
        if role not in self.roles:
            return np.full(self.size, np.nan)
        name = self.roles[role]
        values = CheckedRows(self.sheet).numbers(name)
        if (unread := self.sheet.is_stray(name) & ~self.rows.bad).any():
            self.result.doubts.append(
                _("“{column}” cannot be read in {rows}, and counts as empty there.").format(
                    column=name, rows=name_rows(self.sheet.rows[unread])
                )
            )
        return np.where(np.isinf(values), np.nan, values)

    def _durations(self, role: str) -> Array:
        """In hours for a dated log, and else in the log's unit."""
        name = self.roles[role]
        stated = self.sheet.units.get(name, "")
        if "tbf" in self.roles:
            factor = conversion(stated, self.unit)
        else:
            factor = conversion(stated or self.unit, "h")
        values = factor * self.rows.numbers(name, unknown_is_empty=True)
        self.rows.report(
            (values < 0) | np.isinf(values),
            _("“{column}” is negative or infinite").format(column=name),
            _("Correct it."),
        )
        return values

    def _hours(self, role: str, leave_out: bool = True) -> Array:
        if role not in self.roles:
            return np.full(self.size, np.nan)
        rows = self.rows if leave_out else CheckedRows(self.sheet)
        return rows.seconds(self.roles[role]) / 3600

    def _downtimes(self, parts: Mapping[str, Array]) -> Array:
        """The stated duration, or else the sum of its parts."""
        total = np.full(self.size, np.nan)
        if parts:
            total = pd.DataFrame(parts).sum(axis=1, min_count=1).to_numpy()
        if "duration" not in self.roles:
            # Beside an end, an empty end is an open repair: its parts so far do not close it.
            bounded = "tbf" not in self.roles and self.roles.keys() >= {"start", "end"}
            return np.full(self.size, np.nan) if bounded or "repair" not in parts else total
        down = self._durations("duration")
        if (over := ~self.rows.bad & (total > down * (1 + 1e-6))).any():
            self.result.doubts.append(
                _("The parts add up to more than the downtime in {rows}. Check them.").format(
                    rows=name_rows(self.sheet.rows[over])
                )
            )
        return down

    def _listed(self, parts: Mapping[str, Array]) -> dict[str, Array]:
        start = np.full(self.size, np.nan)
        if "start" in self.roles and self.sheet.kind(self.roles["start"]) == "date":
            start = self._hours("start", leave_out=False)
        return {"downtime": self._downtimes(parts), "tbf": self._durations("tbf"), "start": start}

    def _dated(self, parts: Mapping[str, Array]) -> dict[str, Array | pd.Categorical]:
        down = self._downtimes(parts)
        self._ignore_days_with_no_stop(down)
        start = self._hours("start")
        end = self._hours("end")
        self.rows.report(end < start, _("The end is before the start"), _("Correct one of them."))
        by_dates = not ((start % 24 > 0) | (end % 24 > 0))[~self.rows.bad].any()
        if "start" not in self.roles and np.isnan(down).all():  # a date alone
            start, end = end, start
        by_end = np.isnan(start) & ~np.isnan(end)
        if by_dates:  # the days cannot measure a stoppage that has a duration of its own
            end = np.where(np.isnan(down) | by_end, end, np.nan)
        else:
            end = self._checked_ends(start, end, down)
        start = np.where(by_end, end - np.nan_to_num(down), start)
        if "start" in self.roles:
            start[by_end & np.isnan(down)] = np.nan
        self.rows.report(np.isnan(start), _("The start is missing"), _("Fill it in."))
        end = np.where(np.isnan(end), start + down, end)
        timing = np.where(by_dates & ~np.isnan(down), TIMINGS.index(BY_THE_DAY), 0)
        may_be_open = self.roles.keys() >= {"start", "end"} or not np.isnan(down).all()
        timing[np.isnan(end)] = TIMINGS.index(OPEN if may_be_open else UNTIMED)
        untimed = by_end & np.isnan(down)
        if "duration" in self.roles:
            untimed |= np.isnan(end) & self.sheet.is_unknown(self.roles["duration"])
        untimed |= np.isnan(end) & rows_in_state(self.sheet, self.roles, is_done)
        timing[untimed] = TIMINGS.index(UNTIMED)
        end = np.where(timing == TIMINGS.index(UNTIMED), start, end)
        if by_dates and (same_day := ~self.rows.bad & (end == start) & (timing == 0)).any():
            timing[same_day] = TIMINGS.index(UNTIMED)
        return {
            "start": start,
            "end": end,
            "timing": pd.Categorical.from_codes(timing, TIMINGS),
            "by_end": by_end,
            "by_dates": np.full(self.size, by_dates),
            "start_shift": self._shifts("start"),
            "end_shift": self._shifts("end"),
        }

    def _ignore_days_with_no_stop(self, down: Array) -> None:
        """A record by day or by shift has a row whether the machine stopped or not."""
        idle = down == 0
        if "code" not in self.roles and idle.sum() > max(1, _MANY * self.size):
            self._ignore(idle, _("The downtime is 0"))
            text = _("A downtime of 0 was taken to mean no stoppage: {rows}.")
            self.result.doubts.append(text.format(rows=name_rows(self.sheet.rows[idle])))

    def _checked_ends(self, start: Array, end: Array, down: Array) -> Array:
        """Times of day cannot show a stoppage of several days, and a duration can."""
        misfit = down - (end - start)
        whole_days = (misfit > 1) & (np.abs(misfit - 24 * np.round(misfit / 24)) <= _ROUNDING)
        whole_days &= end - start < 24
        if (odd := ~self.rows.bad & ~whole_days & (np.abs(misfit) > _ROUNDING)).any():
            self.result.doubts.append(
                _(
                    "“{column}” is not the end less the start in {rows}. The timestamps were used."
                ).format(column=self.roles["duration"], rows=name_rows(self.sheet.rows[odd]))
            )
        return np.where(whole_days, start + down, end)

    def _shifts(self, role: str) -> Array:
        """How far the local clock is ahead at a moment. NaN for a moment that is only computed."""
        if role not in self.roles:
            return np.full(self.size, np.nan, np.float32)
        shifts = self.sheet.clock_shifts.get(self.roles[role], np.zeros(self.size))
        return shifts.astype(np.float32)

    def _multiples(self) -> tuple[Array, Array]:
        """The events that each row stands for, and among how many its amounts are shared."""
        shares = np.ones(self.size)
        if "count" in self.roles:
            shares = self.rows.numbers(self.roles["count"])
        copies = shares if self.sheet.weights is None else shares * self.sheet.weights
        self.rows.report(
            ~((copies >= 0) & (copies == np.round(copies))),
            _("The count or weight is not a whole number"),
            _("Give 0, 1, 2 and so on."),
        )
        self._ignore(copies == 0, _("The row counts no event"))
        copies = np.where(self.rows.bad, 1, copies)
        if copies.sum() > MAX_ROWS:
            raise ReliabilityError(
                _("The rows stand for more than {limit:,} events. Check the counts.").format(
                    limit=MAX_ROWS
                )
            )
        return copies.astype(int), np.where(self.rows.bad | (shares == 0), 1, shares)
