"""From a table and the roles of its columns to Lifetimes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import ReliabilityError, name_rows
from ..estimation.stress.terms import split_symbol
from ..i18n import _, ngettext, sentences
from ..lifetimes import Lifetimes, row_problems
from ..tables.sheet import Sheet
from ..tables.typed import typed_moment, typed_number
from ..tables.words import multiple_of, roles_of
from ..text import number, unit_key
from ..units import conversion, known_unit, split_multiple
from .returns import lives_of_returns
from .roles import EMPTY, MAX_STATUSES, RETURNS, Roles, labels_of, status_meanings
from .rows import CheckedRows, Problem


@dataclass(frozen=True)
class Mapped:
    data: Lifetimes
    #: The position in the sheet of each row of `data`; -1 for survivors that were only implied.
    source: Array
    groups: pd.Categorical | None
    faults: list[Problem]
    notes: list[str]
    #: What was assumed, and would change the result if it were wrong.
    doubts: Sequence[str] = ()


class _Part(NamedTuple):
    """One candidate lifetime for each row of the sheet, of which `present` are meant."""

    lower: Array
    upper: Array
    units: Array
    present: Array


def map_lifetimes(sheet: Sheet, roles: Roles) -> Mapped:
    """Build the lifetimes. A row that cannot be used is left out, and named in `faults`."""
    for name in roles.columns():
        sheet.column(name)
    if roles.shape == RETURNS:
        note = _("A return counts as a failure somewhere within its period of service.")
        if roles.at_period_end:
            note = _("A return is dated at the end of its period, which makes wear look steeper.")
        data, source, doubts = lives_of_returns(sheet, roles)
        groups = labels_of(sheet, roles.group)[source] if roles.group else None
        return Mapped(data, source, groups, faults=[], notes=[note], doubts=doubts)
    return _Mapper(sheet, roles).mapped()


def map_rates(sheet: Sheet, roles: Roles) -> tuple[Array, Array, list[Problem]]:
    """The ages and the rates of a table of rates, and the rows that were left out."""
    if len(roles.times) != 1 or not roles.rate:
        raise ReliabilityError(_("Choose one column for the ages, and one for the rates."))
    rows = CheckedRows(sheet)
    ages = rows.numbers(roles.times[0])
    rates = rows.numbers(roles.rate) * multiple_of(roles.rate)[0]
    cause = _("The age or the rate is not above 0")
    rows.report(~((ages > 0) & (rates > 0)), cause, _("It has no logarithm."))
    factor = conversion(sheet.units.get(roles.times[0], ""), roles.unit)
    many = split_multiple(sheet.units.get(roles.times[0], ""))[0]
    if re.search(r"/|\b(per|par)\b|⁻¹|-1\b", roles.rate):  # per hour, beside thousands of hours
        rates = rates * many
    return factor * ages[~rows.bad], rates[~rows.bad] / factor, rows.problems


def level_headers(names: Sequence[str]) -> tuple[str, ...]:
    """Those that are levels of one stress, if there are several.

    >>> level_headers(["Unit", "60 °C", "85 °C"])
    ('60 °C', '85 °C')
    """
    symbols = {name: split_symbol(name)[1] for name in names}
    levels = tuple(name for name in names if symbols[name] and not known_unit(symbols[name]))
    return levels if len(levels) > 1 and len({symbols[name] for name in levels}) == 1 else ()


def statuses_of(sheet: Sheet, roles: Roles) -> tuple[pd.Categorical, dict[str, bool | None]]:
    """The status column's labels, and whether each means failure."""
    labels = labels_of(sheet, roles.status)
    if len(labels.categories) > MAX_STATUSES:
        raise ReliabilityError(
            _(
                "“{status}” has {count:,} different values, too many for a status. Choose the "
                "column that tells failures from suspensions."
            ).format(status=roles.status, count=len(labels.categories))
        )
    if labels.isna().any():
        labels = labels.add_categories([] if EMPTY in labels.categories else [EMPTY]).fillna(EMPTY)
    return labels, status_meanings(roles.status, labels.categories, roles.statuses)


def failure_flags(rows: CheckedRows, roles: Roles, remedy: str) -> Array:
    """Whether each row is a failure. A status that is missing or not understood is a fault."""
    labels, meanings = statuses_of(rows.sheet, roles)
    for status in (status for status, meaning in meanings.items() if meaning is None):
        if status == EMPTY:
            cause = _("The status is missing")
        else:
            cause = _("The status “{status}” is not understood").format(status=status)
        rows.report(labels == status, cause, remedy)
    return np.array([bool(meaning) for meaning in meanings.values()])[labels.codes]


class _Mapper:
    def __init__(self, sheet: Sheet, roles: Roles) -> None:
        self.sheet = sheet
        self.roles = roles
        self.rows = CheckedRows(sheet)
        self.used = {role for role, names in roles.used().items() if names}
        self.all = np.ones(len(sheet.frame), dtype=bool)
        self.notes: list[str] = []

    def mapped(self) -> Mapped:
        roles = self.roles
        rows = self.rows
        needs = {"times": ["times"], "inspections": ["times", "inspected", "count"]}
        needs |= {"survivors": ["times", "count"], "cumulated": ["times", "count"]}
        missing = {
            "times": _("No column is chosen for the time. Choose one."),
            "inspected": _("No column is chosen for the number inspected. Choose one."),
            "count": _("No column is chosen for the count. Choose one."),
            "start": _("No column is chosen for the start. Choose one."),
            "end": _("No column is chosen for the end. Choose one."),
        }
        for role in needs.get(roles.shape, ["start", "end"]):
            if role not in self.used:
                raise ReliabilityError(missing[role])
        parts = getattr(self, f"_{roles.shape}")()
        if self.sheet.weights is not None:
            parts = [part._replace(units=part.units * self.sheet.weights) for part in parts]
        entry = np.nan_to_num(self._ages(roles.entry)) if "entry" in self.used else 0.0 * self.all
        groups = labels_of(self.sheet, roles.group) if roles.group else None
        if groups is not None:
            rows.report(groups.isna(), _("The group is missing"), _("Fill it in."))
        for part in parts:
            for bad, cause, remedy in row_problems(part.lower, part.upper, part.units, entry):
                rows.report(bad & part.present, cause, remedy, leave_out=len(roles.times) < 2)
                part.present[bad] = False
        kept = [np.flatnonzero(part.present & ~rows.bad) for part in parts]
        source = np.concatenate(kept)
        if not len(source):
            raise ReliabilityError(
                " ".join([_("No row can be used."), *map(str, rows.problems[:2])])
            )
        order = (
            np.argsort(source, kind="stable") if len(roles.times) < 2 else np.arange(len(source))
        )
        lower, upper, count = (
            np.concatenate([part[i][k] for part, k in zip(parts, kept, strict=True)])[order]
            for i in range(3)
        )
        source = source[order]
        data = Lifetimes(lower, upper, count, entry[source], rows=self.sheet.rows[source])
        groups = None if groups is None else groups[source].remove_unused_categories()
        if (
            groups is None
            and len(roles.times) > 1
            and level_headers(roles.times) == tuple(roles.times)
        ):
            headers = np.repeat(roles.times, len(parts) // len(roles.times))
            groups = pd.Categorical(np.repeat(headers, list(map(len, kept))), roles.times)
        mapped = Mapped(data, source, groups, rows.problems, self.notes)
        return (
            self._with_survivors(mapped)
            if roles.on_test and roles.shape in ("times", "intervals")
            else mapped
        )

    def _ages(self, name: str, leave_out: bool = True) -> Array:
        """A column in the chosen unit."""
        own = self.sheet.units.get(name, "")
        unit = self.roles.unit
        try:
            factor = conversion(own, unit)
        except ReliabilityError:
            raise ReliabilityError(
                _("“{name}” is in {own}, and the unit chosen is {unit}. Change the unit.").format(
                    name=name, own=unit_key(own), unit=unit_key(unit)
                )
            ) from None
        if factor != 1:
            self.notes.append(
                _("“{name}” was converted from {own} to {unit}.").format(
                    name=name, own=unit_key(own), unit=unit_key(unit)
                )
            )
        return factor * self.rows.numbers(name, leave_out=leave_out)

    def _failed(self) -> Array:
        remedy = _("Correct it, or say whether it means failure.")
        return failure_flags(self.rows, self.roles, remedy) if "status" in self.used else self.all

    def _counted(self, lower: Array, upper: Array, present: Array) -> list[_Part]:
        """The rows with their counts, and the suspensions that a second count adds."""
        roles = self.roles
        both = "suspended" in self.used
        count = self.rows.numbers(roles.count) if roles.count else 1.0 * self.all
        if not both:
            return [_Part(lower, upper, count, present.copy())]
        if not roles.count:
            raise ReliabilityError(
                _("A column of suspensions needs a column of failures. Choose it as the count.")
            )
        suspended = np.nan_to_num(self.rows.numbers(roles.suspended))
        last_seen = np.where(upper < np.inf, upper, lower)
        return [
            _Part(
                lower,
                upper,
                np.nan_to_num(count),
                present & ((count > 0) | (count < 0) | (suspended == 0) | (lower < upper)),
            ),
            _Part(last_seen, np.inf + 0 * suspended, suspended, present & (suspended != 0)),
        ]

    def _times(self) -> list[_Part]:
        parts = []
        pooled = len(self.roles.times) > 1
        columns = {name: self._ages(name, not pooled) for name in self.roles.times}
        statuses = self._failed()
        for name, ages in columns.items():
            mark = self.sheet.marks.get(name)
            failed = (
                statuses & (self.sheet.frame[mark] != "Suspension").to_numpy() if mark else statuses
            )
            if pooled and roles_of(name) & {"failed", "suspended"} == {"suspended"}:
                failed = ~self.all
                self.notes.append(_("The ages in “{name}” count as suspensions.").format(name=name))
            if pooled and self.used >= {"count", "suspended"}:  # each column has its own counts
                counts = self.roles.count if failed.any() else self.roles.suspended
                units = self.rows.numbers(counts, leave_out=False)
                parts.append(_Part(ages, np.where(failed, ages, np.inf), units, ~np.isnan(ages)))
                continue
            parts += self._counted(
                ages, np.where(failed, ages, np.inf), ~np.isnan(ages) if pooled else self.all
            )
        return parts

    def _intervals(self) -> list[_Part]:
        start, end = self._ages(self.roles.start), self._ages(self.roles.end)
        running = ~self._failed() | ~(end < np.inf)
        lower = np.where(np.isnan(start) | ((start == 0) & (end > 0)), -np.inf, start)
        lower = np.where(running, np.where((end < np.inf) & ~(start > end), end, start), lower)
        return self._counted(lower, np.where(running, np.inf, end), self.all)

    def _inspections(self) -> list[_Part]:
        ages = self._ages(self.roles.times[0])
        seen, failed = (self.rows.numbers(n) for n in (self.roles.inspected, self.roles.count))
        self.rows.report(
            failed > seen, _("More units failed than were inspected"), _("Correct the counts.")
        )
        endless = np.full(len(ages), np.inf)
        return [
            _Part(-endless, ages, failed, failed != 0),
            _Part(ages, endless, seen - failed, seen != failed),
        ]

    def _readings(self) -> list[_Part]:
        start, end = self._ages(self.roles.start), self._ages(self.roles.end)
        running = np.isnan(end)
        if self.roles.until.strip():
            end = np.where(running, typed_number(self.roles.until, _("last reading")), end)
        self.rows.report(
            np.isnan(end),
            _("The end reading is empty"),
            _("Fill it in, or give the last reading under “Watched until”."),
        )
        return self._counted(
            end - start, np.where(self._failed() & ~running, end - start, np.inf), self.all
        )

    def _cumulated(self) -> list[_Part]:
        return self._running_total(self.rows.numbers(self.roles.count))

    def _survivors(self) -> list[_Part]:
        return self._running_total(-self.rows.numbers(self.roles.count))

    def _running_total(self, total: Array) -> list[_Part]:
        """Failures so far, or survivors negated. Each row closes the class before it."""
        roles = self.roles
        ages = self._ages(self.roles.times[0])
        alive = self.roles.shape == "survivors"
        groups = labels_of(self.sheet, roles.group).codes if roles.group else 0 * self.all
        table = pd.DataFrame({"age": ages, "total": total, "group": groups}).sort_values(
            "age", kind="stable"
        )
        before = table.groupby("group").shift().sort_index()
        first, last = (
            ~table["group"].duplicated(keep=end).sort_index().to_numpy()
            for end in ("first", "last")
        )
        if alive and not roles.on_test and (ages[first] > 0).any():
            raise ReliabilityError(
                _(
                    "The first row is not at age 0, so the number of units is unknown. Give it "
                    "under “Put on test”."
                )
            )
        opening = np.where(ages > 0, -roles.on_test, total) if alive else 0
        failures = total - np.where(first, opening, before["total"])
        self.rows.report(
            ~(failures >= 0) | np.isnan(ages),
            _("The running count is missing, or runs the wrong way"),
            _("Correct it."),
        )
        if self.rows.problems:  # every later class depends on it
            raise ReliabilityError(str(self.rows.problems[0]))
        start = before["age"].to_numpy()
        if alive:
            left = -total
        elif roles.on_test:
            left = roles.on_test - total
        else:
            left = 0 * total
        return [
            _Part(np.where(start > 0, start, -np.inf), ages, failures, (ages > 0) | (failures > 0)),
            _Part(ages, np.inf * self.all, left, last & (left != 0)),
        ]

    def _dates(self) -> list[_Part]:
        roles = self.roles
        rows = self.rows
        start, end = rows.seconds(roles.start), rows.seconds(roles.end)
        rows.report(np.isnan(start), _("The start date is missing"), _("Fill it in."))
        failed = self._failed()
        running = np.isnan(end)
        if "status" in self.used:
            rows.report(running & failed, _("A failure has no end date"), _("Fill it in."))
        if roles.until.strip():
            until = typed_moment(
                roles.until,
                _("end of observation"),
                self.sheet.decided.date_order,
                bool((np.r_[start, end] % 86400 > 0).any()),
            )
            if (late := end > until).any():
                note = ngettext(
                    "Counted as running at the end of observation: {count:,} unit that ended "
                    "later.",
                    "Counted as running at the end of observation: {count:,} units that ended "
                    "later.",
                    late.sum(),
                )
                self.notes.append(note.format(count=late.sum()))
            rows.report(
                start > until,
                _("The unit starts after the end of observation"),
                _("Correct one of the dates."),
            )
            running = running | late
            end = np.where(running, until, end)
        elif (running & ~rows.bad).any():
            text = _(
                "The end date is empty in {rows}. Give the end of observation, so that units still "
                "running count as suspensions."
            )
            raise ReliabilityError(
                text.format(rows=name_rows(self.sheet.rows[running & ~rows.bad]))
            )
        rows.report(
            end < start, _("The end date is before the start date"), _("Correct one of them.")
        )
        ages = (end - start) * conversion("s", roles.unit or "days")
        return self._counted(ages, np.where(failed & ~running, ages, np.inf), self.all)

    def _with_survivors(self, mapped: Mapped) -> Mapped:
        data = mapped.data
        groups = mapped.groups
        total = self.roles.on_test
        last = float(data.times.max())
        until = (
            typed_number(self.roles.until, _("end of the test"))
            if self.roles.until.strip()
            else last
        )
        if until < last:
            raise ReliabilityError(
                _(
                    "The test cannot end at {until}, before the last time, {last}. Correct it."
                ).format(until=number(until), last=number(last))
            )
        if mapped.faults:
            raise ReliabilityError(
                sentences(
                    _("The survivors cannot be counted while a row is left out."),
                    str(mapped.faults[0]),
                )
            )
        listed = np.bincount(
            np.zeros(len(data), int) if groups is None else groups.codes, data.count
        )
        if listed.max() > total:
            raise ReliabilityError(
                _(
                    "The table lists {count:,.0f} units, more than the {total:,} put on test. "
                    "Correct that number."
                ).format(count=listed.max(), total=total)
            )
        short = np.flatnonzero(listed < total)
        more = np.ones(len(short))
        data = Lifetimes(
            np.r_[data.lower, until * more],
            np.r_[data.upper, np.inf * more],
            np.r_[data.count, total - listed[short]],
            np.r_[data.entry, 0 * more],
            rows=np.r_[data.rows, more * (self.sheet.rows[-1] + 1)],
        )
        if groups is not None:
            groups = pd.Categorical.from_codes(np.r_[groups.codes, short], groups.categories)
        added = int((total - listed).sum())
        note = ngettext(
            "Added {count:,} survivor, suspended at {age}.",
            "Added {count:,} survivors, suspended at {age}.",
            added,
        ).format(count=added, age=number(until))
        return Mapped(
            data, np.r_[mapped.source, -more].astype(int), groups, [], [*mapped.notes, note]
        )
