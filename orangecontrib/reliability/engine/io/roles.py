"""Which column of a table plays which part in life data, and a first guess at it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..text import fold
from . import words
from .cells import label_of
from .sheet import Sheet

SHAPES = {
    "times": "Times",
    "intervals": "Intervals or classes",
    "inspections": "Inspected and failed, by age",
    "dates": "Start and end dates",
}
MAX_STATUSES = 50
EMPTY = "(empty)"


@dataclass(frozen=True)
class Roles:
    """Column names by role. An empty name means that no column plays the role."""

    shape: str = "times"
    #: Several columns are pooled.
    times: tuple[str, ...] = ()
    start: str = ""
    end: str = ""
    status: str = ""
    #: Whether a status, folded, means failure. Others are understood by their wording, if at all.
    statuses: Mapping[str, bool] = field(default_factory=dict)
    #: The units in a row; beside `suspended` or `inspected`, those that failed.
    count: str = ""
    suspended: str = ""
    inspected: str = ""
    entry: str = ""
    group: str = ""
    unit: str = ""
    #: The units put on test, in each group. Those not in the table survived to `until`.
    on_test: int = 0
    #: The end of observation, as typed: an age, or a date for the shape "dates".
    until: str = ""

    def used(self) -> dict[str, tuple[str, ...]]:
        """The columns of each role that the shape has."""
        names = {
            "times": "times status count suspended entry group",
            "intervals": "start end status count suspended entry group",
            "inspections": "times inspected count group",
            "dates": "start end status count group",
        }.get(self.shape, "").split()
        values = {role: getattr(self, role) for role in names}
        return {r: v if r == "times" else (v,) * bool(v) for r, v in values.items()}

    def columns(self) -> list[str]:
        return [name for names in self.used().values() for name in names]


def roles_from(stored: Any) -> Roles:
    """Rebuild Roles from their JSON form. Raises TypeError if it is not one."""
    roles, blank = Roles(**{**stored, "times": tuple(stored.get("times", ()))}), Roles()
    if not (
        all(type(value) is type(getattr(blank, name)) for name, value in vars(roles).items())
        and all(isinstance(name, str) for name in roles.times)
        and roles.shape in (*SHAPES, "table")
    ):
        raise TypeError
    return roles


def labels_of(sheet: Sheet, name: str) -> pd.Categorical:
    """A column of any kind as labels. Spellings that differ in case, accents or spaces are one."""
    column = sheet.column(name)
    if name in sheet.strays:
        column = column.astype(object).fillna(sheet.strays[name])
    codes, distinct = pd.factorize(column, sort=column.dtype.kind in "fM")
    texts = [label_of(value).removesuffix(" 00:00:00") for value in distinct]
    merged, _ = pd.factorize(np.array([fold(text) for text in texts], dtype=object))
    firsts = np.unique(merged, return_index=True)[1]
    return pd.Categorical.from_codes(np.append(merged, -1)[codes], [texts[i] for i in firsts])


def status_meanings(
    header: str, labels: Iterable[str], chosen: Mapping[str, bool]
) -> dict[str, bool | None]:
    """Whether each label means failure: as chosen, else by its wording, else None."""
    folded = {label: fold(label) for label in labels}
    inverted = "suspended" in words.roles_of(header) and "failed" not in words.roles_of(header)
    true_false = set(folded.values()) - {EMPTY} in ({"t", "f"}, {"v", "f"})

    def worded(word: str) -> bool | None:
        if word in words.YES | words.NO or (true_false and word == "f"):
            return (word in words.YES) != inverted
        return True if word in words.FAILED else False if word in words.RUNNING else None

    return {label: chosen.get(word, worded(word)) for label, word in folded.items()}


def guess_roles(sheet: Sheet, shape: str | None = None) -> Roles:
    """Guess from English and French headers, and from what the columns hold."""
    guess = _Guess(sheet)
    roles = guess.roles(shape)
    measured = roles.times or (roles.end, roles.start)
    unit = next((sheet.units[name] for name in measured if name in sheet.units), "")
    return replace(roles, unit="days" if roles.shape == "dates" else unit)


class _Guess:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.hints = {name: words.roles_of(name) for name in sheet.names}
        self.free = [name for name in sheet.names if name not in sheet.marks.values()]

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
        status = self._status()
        inspected = self.take("inspected")
        measured = [n for n in self.of_kind("number") if n in self.sheet.units]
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
        if shape in (None, "intervals"):
            free = list(self.free)
            start, end = self.take("start", without=["end"]), self.take("end")
            end = end or (self.take("time") if start and status else "")
            if shape or (start and end):
                rest = iter(self._candidates())
                start, end = start or next(rest, ""), end or next(rest, "")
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
                if tally or unmarked or not others or (share < 1 and "status" not in hints):
                    continue
                if not hinted and not name.startswith("Column ") and len(self.sheet.names) > 2:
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
            labelled = bool(hints & {"label", "equipment"}) and "time" not in hints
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
