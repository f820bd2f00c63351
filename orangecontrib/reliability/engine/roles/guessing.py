"""A first guess at the roles of a table's columns, and the doubts that it leaves."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..tables import words
from ..tables.sheet import Sheet
from ..text import fold
from .roles import EMPTY, TABLE_ONLY, Roles, labels_of, status_meanings


def guess_roles(sheet: Sheet, shape: str | None = None) -> Roles:
    """Guess from English and French headers, and from what the columns hold."""
    guess = _Guess(sheet)
    roles = guess.roles(shape)
    if shape is None and _is_log(sheet, roles):
        return Roles(TABLE_ONLY)
    measured = roles.times or (roles.end, roles.start)
    unit = next((sheet.units[name] for name in measured if name in sheet.units), "")
    return replace(roles, unit="days" if roles.shape == "dates" else unit)


def _is_log(sheet: Sheet, roles: Roles) -> bool:
    """Whether the rows are dated stoppages, whose durations are repairs and not lives."""
    dates = [sheet.frame[name] for name in sheet.names if sheet.kind(name) == "date"]
    if (
        not dates
        or len(sheet.frame) < 3
        or any(re.search("tbf|vie|life|age", fold(name)) for name in roles.times)
    ):
        return False
    if len(dates) > 1:
        return bool((dates[1] - dates[0]).abs().median() < 0.04 * (dates[0].max() - dates[0].min()))
    return any("repair" in words.roles_of(name) or "arret" in fold(name) for name in roles.times)


class _Guess:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.hints = {name: words.roles_of(name) for name in sheet.names}
        self.free = [
            name
            for name in sheet.names
            if name not in sheet.marks.values() and sheet.frame[name].notna().any()
        ]

    def take(self, hint: str, kind: str | None = "number", without: Iterable[str] = ()) -> str:
        for name in self.free:
            if hint in self.hints[name] and self.hints[name].isdisjoint(without):
                if kind in (None, self.sheet.kind(name)):
                    self.free.remove(name)
                    return name
        return ""

    def of_kind(self, kind: str) -> list[str]:
        return [name for name in self.free if self.sheet.kind(name) == kind]

    def roles(self, shape: str | None) -> Roles:
        entry = self.take("entry")
        if running := self._running_total(shape):
            return running
        status = self._status()
        inspected = self.take("inspected")
        measured = [n for n in self.of_kind("number") if n in self.sheet.units]
        if shape in (None, "times") and (pair := self._failures_beside_suspensions()):
            return Roles(times=pair, group=self.take("group", None))
        counts = {"count", "failed", "suspended"}
        for name in measured:  # "hours to failure" and "number of cycles" are ages
            self.hints[name] = self.hints[name] - counts | {"time"}
        suspended = self.take("suspended", without=["time"])
        count = self.take("failed", without=["time", "label"]) or self.take(
            "count", without=["time"]
        )
        group = self.take("group", None)
        common = Roles("times", (), "", "", status, {}, count, suspended, inspected, entry, group)
        dates = self.of_kind("date")
        named = any("time" in self.hints[name] for name in self.of_kind("number"))
        if shape == "dates" or (shape is None and len(dates) > 1 and not named):
            start, end = self.take("start", "date"), self.take("end", "date")
            rest = iter(self.of_kind("date"))
            return replace(
                common, shape="dates", start=start or next(rest, ""), end=end or next(rest, "")
            )
        if shape in (None, "intervals", "readings"):
            free = list(self.free)
            start, end = self.take("start", without=["end"]), self.take("end")
            end = end or (self.take("time") if start and status else "")
            if shape or (start and end):
                rest = iter(self._candidates())
                start, end = start or next(rest, ""), end or next(rest, "")
                if shape == "readings" or (
                    not shape and all("fitted" in self.hints[n] for n in (start, end))
                ):
                    return replace(common, shape="readings", start=start, end=end)
                count = count or (
                    "" if status else next((n for n in rest if self._is_whole(n)), "")
                )
                return replace(common, shape="intervals", start=start, end=end, count=count)
            self.free = free
        return replace(
            common,
            shape=shape or ("inspections" if inspected and count else "times"),
            times=self._times(),
        )

    def _running_total(self, shape: str | None) -> Roles | None:
        """A textbook's table of the survivors, or of the failures so far, at each age."""
        for hint in ("survivors", "cumulated"):
            names = [
                n
                for n in self.of_kind("number")
                if hint in self.hints[n] and n not in self.sheet.units
            ]
            plain = any(
                "failed" in h and "cumulated" not in h and "time" not in h
                for h in self.hints.values()
            )
            if shape == hint or (
                shape is None and names and not plain and len(self.of_kind("number")) == 2
            ):
                count = next(iter(names or self.of_kind("number")[1:][-1:]), "")
                self.free = [name for name in self.free if name != count]
                return Roles(hint, self._times()[:1], count=count, group=self.take("group", None))
        return None

    def _failures_beside_suspensions(self) -> tuple[str, ...]:
        """One column of ages at failure, and another of ages at suspension."""
        names = self.of_kind("number")
        kinds = [self.hints[name] & {"failed", "suspended"} for name in names]
        return (
            tuple(names)
            if kinds in ([{"failed"}, {"suspended"}], [{"suspended"}, {"failed"}])
            else ()
        )

    def _status(self) -> str:
        """The column whose few values read best as statuses."""
        scores = {}
        for name in self.free:
            column, hints = self.sheet.frame[name], self.hints[name]
            if (
                self.sheet.kind(name) == "date"
                or name in self.sheet.units
                or column.head(5000).nunique() > 12
            ):
                continue
            labels = labels_of(self.sheet, name)
            meanings = status_meanings(name, labels.categories, {})
            known = np.append([m is not None for m in meanings.values()], False)[labels.codes]
            share = known.sum() / max((labels.codes >= 0).sum(), 1)
            hinted = bool(hints & {"status", "failed", "suspended"})
            if self.sheet.kind(name) == "number":
                others = [
                    h for n, h in self.hints.items() if n != name and self.sheet.kind(n) == "number"
                ]
                tally = hints & {"failed", "suspended"} and any(
                    h & {"failed", "suspended", "inspected"} and "time" not in h for h in others
                )
                unmarked = (
                    hints & {"count", "time", "label", "group", "start", "end"} and not hinted
                )
                if (
                    tally
                    or unmarked
                    or "count" in hints
                    or not others
                    or (share < 1 and "status" not in hints)
                ):
                    continue
                if not hinted and not name.startswith("Column ") and len(self.sheet.names) > 2:
                    continue
            elif (
                not hinted
                and len(self.sheet.names) > 2
                and _is_flag(self.sheet, name)
                and all(fold(label) in words.YES | words.NO for label in labels.categories)
            ):
                continue
            if share > 0.7 or "status" in hints or (hinted and share):
                scores[name] = share + hinted
        best = max(scores, key=scores.__getitem__, default="")
        self.free = [name for name in self.free if name != best]
        return best

    def _is_whole(self, name: str) -> bool:
        return not (self.sheet.frame[name] % 1 > 0).any()

    def _candidates(self) -> list[str]:
        """The numeric columns, the likeliest ages first."""

        def score(name: str) -> float:
            hints, values = self.hints[name], self.sheet.frame[name].dropna().to_numpy()[:1000]
            numbering = len(values) > 2 and bool((values[1:] == values[:-1] + 1).all())
            years = len(values) > 0 and _are_years(name, values)
            labelled = years or (bool(hints & {"label", "equipment"}) and "time" not in hints)
            return (
                2 * ("time" in hints)
                + (name in self.sheet.marks)
                - ("repair" in hints) / 2
                - 3 * (numbering or labelled or not len(values))
            )

        scores = {name: score(name) for name in self.of_kind("number")}
        ranked = sorted(scores, key=scores.__getitem__, reverse=True)
        return [name for name in ranked if scores[name] > -2] or ranked

    def _times(self) -> tuple[str, ...]:
        """The likeliest column, with those that repeat its header."""
        names = self._candidates()
        stems = [re.sub(r" \(\d+\)$", "", name) for name in names]
        if len(names) > 2 and all(name.startswith("Column ") for name in names):
            middles = self.sheet.frame[names].median()
            if middles.max() < 20 * middles.min():
                return tuple(name for name in self.sheet.names if name in names)
        return tuple(name for name, stem in zip(names, stems, strict=True) if stem == stems[0])


def _are_years(name: str, values: Array) -> bool:
    return words.unit_of(name) == "years" and bool((values > 1900).all())


def _is_flag(sheet: Sheet, name: str) -> bool:
    """Whether a column could be a status: yes and no, two letters, or causes with blanks."""
    if sheet.kind(name) == "text" and words.roles_of(name) & {"failed", "status"}:
        if sheet.frame[name].isna().any() or "status" in words.roles_of(name):
            return True
    if sheet.kind(name) == "date" or sheet.frame[name].head(5000).nunique() not in (2, 3, 4):
        return False
    labels = {fold(label) for label in labels_of(sheet, name).categories} - {EMPTY}
    return len(labels) == 2 and (
        labels <= words.YES | words.NO or all(re.fullmatch("[a-z]", w) for w in labels)
    )


def doubts_about(sheet: Sheet, roles: Roles) -> list[str]:
    """Warnings about a status that the user has not confirmed."""
    if "status" not in roles.used() or roles.statuses or roles.suspended or sheet.marks:
        return []
    if not roles.status:
        flags = [
            name for name in sheet.names if name not in roles.columns() and _is_flag(sheet, name)
        ]
        return [
            (
                f"Every row counts as a failure. If “{name}” tells failures from suspensions, "
                "choose it as the Status."
            )
            for name in flags[:1]
            if roles.shape != "dates"
        ]
    if roles.status in sheet.names and not words.roles_of(roles.status) & {
        "failed",
        "suspended",
        "status",
    }:
        if yes := [
            label for label in labels_of(sheet, roles.status).categories if fold(label) in words.YES
        ]:
            return [
                (
                    f"In “{roles.status}”, {yes[0]} was taken to mean failure. Check the ticks "
                    "under Status."
                )
            ]
    return []
