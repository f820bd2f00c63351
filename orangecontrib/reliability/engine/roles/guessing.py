"""The roles of a life table's columns, as far as their headers and content give evidence.

A role that lacks evidence is left empty, and `life_questions` then asks about it.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..tables import words
from ..tables.sheet import Sheet
from ..units import split_multiple
from .evidence import IDENTIFIER, MEAN, Column, Strength, columns_of, machine_columns
from .returns import guess_returns
from .roles import RATES, RETURNS, TABLE_ONLY, Roles
from .statuses import status_column
from .table_kind import TableKind, kind_of_table


def guess_roles(sheet: Sheet, shape: str | None = None) -> Roles:
    """Guess from English and French headers, and from what the columns hold.

    >>> from ..tables.reading import read_text
    >>> guess_roles(read_text("Pump no;Cost;Hours\\n11;900;410\\n14;750;820")).times
    ('Hours',)
    >>> guess_roles(read_text("Pump no;Cost\\n11;900\\n14;750")).times
    ()
    """
    if shape in (None, RETURNS) and (returns := guess_returns(sheet, insist=shape == RETURNS)):
        return returns
    guess = _Guess(sheet)
    kind = kind_of_table(sheet, guess.status) if shape is None else TableKind.LIVES
    if kind is TableKind.LOG:
        return Roles(TABLE_ONLY)
    if kind is TableKind.UNSURE:
        return Roles(status=guess.status)
    return with_stated_unit(sheet, guess.roles(shape))


def with_stated_unit(sheet: Sheet, roles: Roles) -> Roles:
    """The roles, with the unit that their columns state."""
    if roles.shape == "dates":
        return replace(roles, unit="days")
    measured = roles.times or (roles.end, roles.start)
    stated = next((sheet.units[name] for name in measured if name in sheet.units), "")
    return replace(roles, unit=split_multiple(stated)[1])


class _Guess:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.columns = {column.name: column for column in columns_of(sheet)}
        self.hints = {name: words.roles_of(name) for name in self.columns}
        for name, column in self.columns.items():
            if column.counts_survivors:
                self.hints[name] = {"survivors"}
            elif column.is_whole and re.fullmatch(r"n ?\(t ?i?\)", name.strip()):
                self.hints[name] = {"failed", "count"}  # a course's n(t), beside its N(t)
        self.status = status_column(list(self.columns.values()))
        self.free = [name for name in self.columns if name != self.status]

    def take(self, hint: str, kind: str | None = "number", without: Iterable[str] = ()) -> str:
        """A column whose header has the hint. A number's header must say nothing else."""
        for name in self.free:
            column = self.columns[name]
            if hint not in self.hints[name] or not self.hints[name].isdisjoint(without):
                continue
            if kind is None or (kind == column.kind and self._suits(hint, column)):
                self.free.remove(name)
                return name
        return ""

    def _suits(self, hint: str, column: Column) -> bool:
        if column.kind != "number":
            return True
        if hint in ("start", "end", "time", "entry"):
            return column.is_plain and (not column.no_age or column.is_numbering)
        if hint == "count":
            weighs = column.says("weight") and column.known.min() > 2
            return column.is_plain and column.is_whole and not weighs
        return not column.is_money and not column.says("id|code|rate|taux|mode|type")

    def of_kind(self, kind: str) -> list[str]:
        return [name for name in self.free if self.columns[name].kind == kind]

    def roles(self, shape: str | None) -> Roles:
        if rates := self._rates(shape):
            return rates
        entry = self.take("entry")
        if running := self._running_total(shape):
            return running
        if shape in (None, "times") and (paired := self._failures_beside_suspensions()):
            return paired
        inspected = self.take("inspected", without=["time"])
        for name in self.of_kind("number"):
            if name in self.sheet.units:  # "hours to failure" and "number of cycles" are ages
                self.hints[name] = self.hints[name] - {"count", "failed", "suspended"} | {"time"}
        suspended = self.take("suspended", without=["time"])
        count = self.take("failed", without=["time", "label"]) or self.take(
            "count", without=["time"]
        )
        count = count or self._bare_count()
        common = Roles(
            status=self.status,
            count=count,
            suspended=suspended,
            inspected=inspected,
            entry=entry,
            group=self.take("group", None),
        )
        aged = any(self.columns[name].age_strength for name in self.of_kind("number"))
        if shape == "dates" or (shape is None and len(self.of_kind("date")) > 1 and not aged):
            return self._dates(common)
        if shape in (None, "intervals", "readings") and (pair := self._pair(common, shape)):
            return pair
        times = self._times(counted=bool(count))
        if not times and count and not (suspended or inspected or self._candidates()):
            if "count" not in self.hints[count]:  # under "Failures" alone stand their ages
                return replace(common, times=(count,), count="")
        if shape is None and not self._are_lives(times, common):
            times = ()
        if shape is None:
            shape = "inspections" if inspected and count else "times"
        return replace(common, shape=shape, times=times)

    def _rates(self, shape: str | None) -> Roles | None:
        """Ages beside failure rates, and no count from which the lives could be had."""
        numbers = [self.columns[name] for name in self.of_kind("number")]
        rates = [column for column in numbers if column.holds_failure_rates]
        others = [column for column in numbers if column not in rates]
        ages = [column for column in others if column.age_strength] or others
        counts = [c for c in others if c not in ages and c.is_whole and not c.is_numbering]
        sure = len(rates) == len(ages) == 1 and not (counts or self.status or ages[0].no_age)
        if shape != RATES and not (shape is None and sure and ages[0].distinct == ages[0].filled):
            return None
        if not rates and len(numbers) == 2:
            ages, rates = numbers[:1], numbers[1:]
        names = tuple(column.name for column in ages[:1])
        return Roles(RATES, names, rate=rates[0].name if rates else "")

    def _bare_count(self) -> str:
        """Under "N" stand counts, unless the values number the rows or the units."""
        for name in self.of_kind("number"):
            column = self.columns[name]
            if name.strip().lower() == "n" and column.is_whole and len(self.of_kind("number")) > 1:
                low, high = column.known.min(), column.known.max()
                numbers = column.distinct == column.filled and (
                    high <= 1.5 * column.filled or low > 20
                )
                if not numbers:
                    self.free.remove(name)
                    return name
        return ""

    def _dates(self, common: Roles) -> Roles:
        """Of two dates, the earlier starts the life. Of more, the headers must tell."""
        names = self.of_kind("date")
        if len(names) > 2:
            starts = [name for name in names if "start" in self.hints[name]]
            ends = [n for n in names if self.hints[n] & {"end", "failed"} and n not in starts]
            names = starts + ends if len(starts) == len(ends) == 1 else []
        if len(names) != 2:
            return replace(common, shape="dates")
        first, second = (self.sheet.frame[name] for name in names)
        if (first > second).sum() > (second > first).sum():
            names.reverse()
        return replace(common, shape="dates", start=names[0], end=names[1])

    def _pair(self, common: Roles, shape: str | None) -> Roles | None:
        """A start and an end: of an interval of ages, or two readings of a meter."""
        free = list(self.free)
        start = self._side("start") or self.take("start", without=["end"])
        end = self._side("end") or self.take("end")
        if start and self.status and not end:
            end = self.take("time")
        is_fitting = "fitted" in self.hints.get(start, ())
        aged = [name for name in self._candidates() if self.columns[name].age_strength]
        if is_fitting and not end and len(aged) == 1:  # "Hours at install", "Hours at failure"
            if (self.sheet.frame[aged[0]] < self.sheet.frame[start]).mean() < 0.1:
                end = aged[0]
        if not shape and not (start and end):
            self.free = free
            return None
        rest = self._candidates()
        if not (start or end) and len(rest) == 2:
            start, end = sorted(rest, key=lambda name: np.median(self.columns[name].known))
        if shape == "readings" or (not shape and is_fitting):
            return replace(common, shape="readings", start=start, end=end)
        count = common.count
        beside = [n for n in self.of_kind("number") if n not in (start, end)]
        if not (count or self.status) and len(beside) == 1 and self._are_classes(start, end):
            if self.columns[beside[0]].is_whole and not self.columns[beside[0]].is_money:
                count = beside[0]
        return replace(common, shape="intervals", start=start, end=end, count=count)

    def _side(self, side: str) -> str:
        """One of the two columns into which a column of classes was split."""
        for name in self.of_kind("number"):
            stem = name.removesuffix(f" {side}")
            if stem != name and {f"{stem} start", f"{stem} end"} <= set(self.columns):
                if not self.columns[name].is_money:
                    self.free.remove(name)
                    return name
        return ""

    def _are_classes(self, start: str, end: str) -> bool:
        """Whether the intervals follow each other, as those of a table of counts do."""
        if not (start and end):
            return False
        starts = np.sort(self.columns[start].known)[1:]
        return bool(np.isin(starts, self.columns[end].known).sum() >= 0.7 * len(starts))

    def _running_total(self, shape: str | None) -> Roles | None:
        """A textbook's table of the survivors, or of the failures so far, at each age."""
        numbers = self.of_kind("number")
        plain = any(
            "failed" in hints and hints.isdisjoint({"cumulated", "time"})
            for hints in self.hints.values()
        )
        for hint in ("survivors", "cumulated"):
            names = [n for n in numbers if hint in self.hints[n] and n not in self.sheet.units]
            if shape == hint or (shape is None and names and not plain and len(numbers) == 2):
                unaged = [name for name in numbers if not self.columns[name].age_strength]
                count = next(iter(names or (unaged if len(unaged) == 1 else [])), "")
                self.free = [name for name in self.free if name != count]
                times = self._times(counted=True)[:1]
                return Roles(hint, times, count=count, group=self.take("group", None))
        return None

    def _failures_beside_suspensions(self) -> Roles | None:
        """A column of ages at failure and one at suspension, each perhaps with its counts."""
        found: dict[tuple[str, bool], str] = {}
        for name in self.of_kind("number"):
            side = self.hints[name] & {"failed", "suspended"}
            if len(side) != 1:
                if self.columns[name].age_strength or self.hints[name] & {"start", "end"}:
                    return None
                continue
            counts = "count" in self.hints[name] and name not in self.sheet.units
            found[side.pop(), counts] = name
        if not (("failed", False) in found and ("suspended", False) in found) or len(found) == 3:
            return None
        if len(found) < len(self.of_kind("number")) and len(found) == 2:
            if not all(
                self.columns[n].no_age or n in found.values() for n in self.of_kind("number")
            ):
                return None
        return Roles(
            times=(found["failed", False], found["suspended", False]),
            count=found.get(("failed", True), ""),
            suspended=found.get(("suspended", True), ""),
            group=self.take("group", None),
        )

    def _candidates(self) -> list[str]:
        """The numeric columns that nothing rules out as ages."""
        return [name for name in self.of_kind("number") if not self.columns[name].no_age]

    def _times(self, counted: bool) -> tuple[str, ...]:
        """The one column that has the evidence, with those that repeat its header."""
        names = [name for name in self.sheet.names if name in self._candidates()]
        if not counted:  # 1, 2, 3… under "Hour" number the rows of a record
            names = [n for n in names if not self._counts_the_rows(self.columns[n])]
        best = max((self.columns[name].age_strength for name in names), default=Strength.NONE)
        if best >= Strength.PLAIN:
            names = [name for name in names if self.columns[name].age_strength == best]
            stems = {re.sub(r" \(\d+\)$", "", name) for name in names}
            return tuple(names) if len(stems) == 1 else ()
        if len(names) > 2 and all(self.columns[name].is_unnamed for name in names):
            middles = self.sheet.frame[names].median()
            return tuple(names) if middles.max() < 20 * middles.min() else ()
        if len(names) != 1:
            return ()
        if best == Strength.QUALIFIED:
            return tuple(names) if len(self.of_kind("number")) <= 3 else ()
        return tuple(names) if self._content_speaks_for(self.columns[names[0]]) else ()

    def _counts_the_rows(self, column: Column) -> bool:
        return column.is_numbering and column.filled > 9 and column.age_strength < Strength.LIFE

    def _content_speaks_for(self, column: Column) -> bool:
        """A bare list of positive numbers is a list of lives, and so is one with statuses."""
        others = [self.columns[name] for name in self.free if name != column.name]
        bare = all(other.is_numbering for other in others)
        return bool(np.median(column.known) > 0) and (
            bare or (bool(self.status) and len(others) < 2)
        )

    def _are_lives(self, times: tuple[str, ...], common: Roles) -> bool:
        """False for totals or means by machine, and for each unit's readings at regular ages."""
        columns = list(self.columns.values())
        if len(times) == 1 and self.columns[times[0]].says(MEAN):
            if any(c.kind == "text" and c.distinct == c.filled for c in columns) or machine_columns(
                columns
            ):
                return False
        units = machine_columns(columns) or [c for c in columns if c.says_only(IDENTIFIER)]
        units = [unit for unit in units if unit.name not in (*times, common.count)]
        if len(times) != 1 or not units:
            return True
        if common.count:
            tally = "failed" in self.hints[common.count] and not (
                common.suspended or common.inspected
            )
            return not (tally and units[0].distinct == units[0].filled)
        ages = self.sheet.frame[times[0]].sort_values()
        steps = ages.groupby(units[0].cells, observed=True).diff().dropna()
        steps = steps[steps > 0]
        regular = len(steps) >= max(8, len(ages) / 2) and steps.value_counts().max() > 0.8 * len(
            steps
        )
        return not regular
