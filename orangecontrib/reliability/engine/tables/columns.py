"""From columns of raw cells to typed columns, with one decimal mark and one date order."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array, Progress, no_progress
from ..errors import ReliabilityError
from ..text import fold, number
from ..units import conversion
from . import words
from .cells import Cell, Class, Date, Number, kind_of, label_of, parse
from .sheet import DATE_ORDERS, ReadOptions, Sheet

STATUS_LABELS = ("Suspension", "Failure")
_SAMPLE = 400
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?")
_TIME_OF_DAY = re.compile(r"\b(heure|time|hour|debut|fin|start|end|reprise)\b")
_SPAN = re.compile(r"dur|ttr|tbf|down|up|repa|temps|marche|fonctionn|wait|run|spent|to fail")
_DAY_ZERO = np.datetime64("1899-12-30", "ms")


def serial_dates(days: Array) -> Array:
    """Spreadsheet day numbers, or numbers such as 20210131, as dates; NaT for any other number."""
    known = (days >= 367) & (days < 110_000)
    seconds = np.round(np.where(known, days, 0) * 86400).astype("timedelta64[s]")
    dates = np.where(known, _DAY_ZERO + seconds, np.datetime64("NaT"))
    if (packed := (days > 19e6) & (days < 22e6)).any():
        text = days[packed].astype(int).astype(str)
        dates[packed] = pd.to_datetime(text, format="%Y%m%d", errors="coerce").to_numpy()
    return dates


class _Raw:
    """A column of cells of any type. Each distinct cell is parsed once, and only if need be."""

    def __init__(self, values: pd.Series, progress: Progress) -> None:
        self.values, self._progress = values, progress
        self.codes, distinct = pd.factorize(values)
        self.distinct = np.asarray(distinct, dtype=object)
        filled = self.codes[self.codes >= 0]
        sample = Counter(filled[:: max(1, len(filled) // _SAMPLE)].tolist())
        kinds: Counter[str | None] = Counter()
        for code, times in sample.items():
            kinds[kind_of(parse(self.distinct[code]))] += times
        self.kind = max(("number", "date", "text"), key=kinds.__getitem__)
        if self.kind == "number" and kinds["date"]:  # dates, some of them shown as day numbers
            cells = [parse(self.distinct[code]) for code in sample]
            if all(18_000 < c.point < 80_000 for c in cells if isinstance(c, Number)):
                self.kind = "date"
        self.iso = self.kind == "date" and all(
            _ISO.fullmatch(str(self.distinct[c])) for c in sample
        )

    @cached_property
    def cells(self) -> list[Cell]:
        cells: list[Cell] = []
        for start in range(0, len(self.distinct), 20_000):
            self._progress(0)
            cells += map(parse, self.distinct[start : start + 20_000])
        return cells

    @cached_property
    def iso_dates(self) -> Array | None:
        """The distinct cells as dates, when all are ISO dates with no time zone."""
        try:
            dates = pd.to_datetime(self.distinct, format="ISO8601") if self.iso else None
        except (ValueError, TypeError):
            return None
        return dates.to_numpy("M8[ms]") if dates is not None and dates.dtype.kind == "M" else None

    @cached_property
    def numbers(self) -> list[Number]:
        parts = (
            (c,) if isinstance(c, Number) else c
            for c in self.cells
            if isinstance(c, Number | Class)
        )
        return [part for cell in parts for part in cell] if self.kind == "number" else []

    @cached_property
    def votes(self) -> Counter[str]:
        """The cells that only one decimal mark or date order can read, and those that both can."""
        votes: Counter[str] = Counter()
        if self.kind == "number":
            for n in self.numbers:
                if n.point != n.comma:
                    votes["," if math.isnan(n.point) else "." if math.isnan(n.comma) else "?."] += 1
        elif self.kind == "date" and self.iso_dates is None:
            for cell in self.cells:
                if isinstance(cell, Date) and cell.dmy != cell.mdy:
                    votes["mdy" if cell.dmy is None else "dmy" if cell.mdy is None else "?d"] += 1
        return votes

    def spread(self, values: Sequence | Array, missing: object) -> Array:
        """One value a distinct cell, to one a row."""
        return np.append(np.asarray(values), np.asarray([missing]))[self.codes]


def typed_sheet(
    body: pd.DataFrame,
    units: Mapping[str, str],
    options: ReadOptions,
    found: ReadOptions,
    progress: Progress = no_progress,
) -> Sheet:
    """Type each column. `options` is what the user imposed, `found` what is known so far."""
    raws = {n: _Raw(c, progress) for n, c in body.items() if c.dtype.kind not in "fiuMm"}
    builder = _Builder(body.index, options, found, sum((r.votes for r in raws.values()), Counter()))
    for name, column in body.items():
        unit = units.get(name) or words.unit_of(name)
        if name in raws:
            raw = raws[name]
            {"number": builder.numbers, "date": builder.dates, "text": builder.labels}[raw.kind](
                name, raw, unit
            )
        elif column.dtype.kind == "M":
            builder.add(name, column.dt.tz_localize(None).to_numpy("M8[ms]"))
        elif column.dtype.kind == "m":
            builder.clocks.append(
                builder.add(name, column.dt.total_seconds().to_numpy() / 3600, "h")
            )
        else:
            builder.add_numbers(name, column.to_numpy(float, na_value=np.nan), unit)
    return builder.finished()


class _Builder:
    def __init__(
        self, rows: pd.Index, options: ReadOptions, found: ReadOptions, votes: Counter[str]
    ) -> None:
        self.rows, self.options, self.votes = rows, options, votes
        self.columns: dict[str, Any] = {}
        self.sheet = Sheet(pd.DataFrame(), found)
        #: The columns whose values were written like 08:30.
        self.clocks: list[str] = []

    def _join_times_of_day(self) -> None:
        """Turn a time of day into a moment, on the date in the nearest column to its left."""
        day, previous, spent = "", None, set()
        for name, values in list(self.columns.items()):
            if (
                values.dtype.kind == "M"
                and not (values - values.astype("M8[D]") > np.timedelta64(0)).any()
            ):
                day, previous = name, None
            elif (
                day
                and name in self.clocks
                and _TIME_OF_DAY.search(fold(name))
                and not _SPAN.search(fold(name))
                and not (values > 24).any()
            ):
                hours = (
                    values if previous is None else values + 24 * (values < previous)
                )  # past midnight
                self.columns[name] = self.columns[day] + pd.to_timedelta(
                    np.round(3600 * hours), "s"
                ).to_numpy("m8[ms]")
                self.sheet.units.pop(name, None)
                self.sheet.notes.append(f"“{name}” was joined to the date in “{day}”.")
                if (
                    lost := np.isnat(self.columns[name])
                    & ~(np.isnan(values) & (np.isnat(self.columns[day]) | (previous is not None)))
                ).any():
                    halves = pd.Series("a date or a time alone", self.rows[lost], dtype=object)
                    self.sheet.strays[name] = self.sheet.strays.get(name, halves[:0]).combine_first(
                        halves
                    )
                previous = values
                spent.add(day)
        for name in spent:
            del self.columns[name]
            self.sheet.strays.pop(name, None)

    def finished(self) -> Sheet:
        self._join_times_of_day()
        self.sheet.frame = pd.DataFrame(self.columns, index=self.rows, copy=False)
        return self.sheet

    def add(self, name: str, values: Array | pd.Categorical, unit: str = "") -> str:
        name = unique_name(name, self.columns)
        self.columns[name] = values
        if unit:
            self.sheet.units[name] = unit
        return name

    def add_numbers(self, name: str, values: Array, unit: str) -> str:
        if "date" in words.roles_of(name) and not np.isnan(values).all():
            dates = serial_dates(values)
            if ((dates > np.datetime64("1950")) | np.isnan(values)).all():
                return self.add(name, dates)
        return self.add(name, values, unit)

    def labels(self, name: str, raw: _Raw, _unit: str) -> None:
        texts = [label_of(value) for value in raw.distinct]
        blank = [not text or (len(text) < 9 and text.lower() in _NO_LABEL) for text in texts]
        codes, labels = pd.factorize(pd.Series(texts, dtype=object).mask(blank))
        self.add(name, pd.Categorical.from_codes(raw.spread(codes, -1), labels, validate=False))

    def dates(self, name: str, raw: _Raw, _unit: str) -> None:
        if raw.iso_dates is not None:
            self.add(name, raw.spread(raw.iso_dates, np.datetime64("NaT")))
            return
        order = self._date_order(name, raw)
        moments = [getattr(c, order) if isinstance(c, Date) else None for c in raw.cells]
        # Zones are dropped, after shifting to the first one so that spans stay right.
        zone = next((m.tzinfo for m in moments if m and m.tzinfo), dt.UTC)
        local = [m.astimezone(zone).replace(tzinfo=None) if m and m.tzinfo else m for m in moments]
        dates = np.array(local, dtype="M8[ms]")
        days = np.array(
            [np.fmin(c.point, c.comma) if isinstance(c, Number) else np.nan for c in raw.cells]
        )
        dates = np.where(days > 18_000, serial_dates(days), dates)
        self._strays(self.add(name, raw.spread(dates, np.datetime64("NaT"))), raw, np.isnat(dates))

    def numbers(self, name: str, raw: _Raw, unit: str) -> None:
        mark = self._decimal(name, raw)
        written = Counter(n.unit for n in raw.numbers if n.unit)
        in_minutes = unit == "min"  # under that header, 16:40 is minutes and seconds
        unit = unit or (written.most_common(1)[0][0] if written else "")

        def value(n: Number) -> float:
            chosen, other = (n.point, n.comma) if mark == "." else (n.comma, n.point)
            chosen = other if math.isnan(chosen) and self.options.decimal is None else chosen
            if n.unit in ("", unit) or (n.clock and in_minutes):
                return chosen
            try:
                return chosen * conversion(n.unit, unit)
            except ReliabilityError:
                return math.nan

        def ends(cell: Cell) -> tuple[float, float]:
            if isinstance(cell, Class):
                return value(cell.start._replace(unit=cell.start.unit or cell.end.unit)), value(
                    cell.end
                )
            if isinstance(cell, Number):
                return value(cell), math.inf if cell.running else value(cell)
            return math.nan, math.nan

        lower, upper = np.array([ends(cell) for cell in raw.cells]).reshape(-1, 2).T
        unread = np.isnan(lower) | np.isnan(upper)
        if any(isinstance(cell, Class) for cell in raw.cells):
            for side, values in (("start", lower), ("end", upper)):
                self._strays(
                    self.add(f"{name} {side}", raw.spread(values, np.nan), unit), raw, unread
                )
            return
        name = self.add_numbers(name, raw.spread(lower, np.nan), unit)
        self._strays(name, raw, unread)
        self.clocks += [name] * (2 * sum(n.unit == "h" for n in raw.numbers) > len(raw.numbers))
        if (upper > lower).any():
            codes = raw.spread(np.where(unread, -1, upper == lower), -1)
            self.sheet.marks[name] = self.add(
                f"{name} status", pd.Categorical.from_codes(codes, STATUS_LABELS)
            )

    def _strays(self, name: str, raw: _Raw, unread: Array) -> None:
        stray = unread & np.array([cell is not None for cell in raw.cells], dtype=bool)
        if stray.any():
            self.sheet.strays[name] = raw.values[raw.spread(stray, False)].map(label_of)

    def _evident(self, raw: _Raw, a: str, b: str) -> str | None:
        """What the column's own cells prove, or else the other columns'."""
        votes = next((v for v in (raw.votes, self.votes) if v[a] != v[b]), None)
        return None if votes is None else a if votes[a] > votes[b] else b

    def _decimal(self, name: str, raw: _Raw) -> str:
        mark = self.options.decimal or self._evident(raw, ".", ",") or self.sheet.decided.decimal
        if raw.votes["?."] and not (self.options.decimal or self._evident(raw, ".", ",")):
            mark = self._likely_decimal(name, raw)
        if mark and raw.votes:
            self.sheet.decided = replace(self.sheet.decided, decimal=mark)
        return mark or "."

    def _likely_decimal(self, name: str, raw: _Raw) -> str:
        """Choose between 1.234 and 1234, where no cell settles it."""
        unsure = [n for n in raw.numbers if n.point != n.comma]
        written = "," if abs(unsure[0].comma) < abs(unsure[0].point) else "."
        separator = self.sheet.decided.separator
        if separator == "," and written == ".":
            return "."
        # Whole numbers in the hundreds, beside values like 1,234, point to a thousands mark.
        whole = [abs(n.point) for n in raw.numbers if n.point == n.comma and n.point]
        small = np.median([min(abs(n.point), abs(n.comma)) for n in unsure])
        thousands = separator == "," or bool(whole and 10 * small < np.median(whole) < 1000)
        mark = {",": ".", ".": ","}[written] if thousands else written
        taken, other = (unsure[0].point, unsure[0].comma)[:: 1 if mark == "." else -1]
        example = f"{min(taken, other, key=abs):.3f}".replace(".", written)
        self.sheet.doubts.append(
            f"In “{name}”, {example} is ambiguous: it was read as {number(taken, 7)}, not "
            f"{number(other, 7)}. Set the decimal mark to confirm or change this."
        )
        return mark

    def _date_order(self, name: str, raw: _Raw) -> str:
        order = self.options.date_order or self._evident(raw, "dmy", "mdy")
        if order is None and raw.votes:
            self.sheet.doubts.append(
                f"The dates in “{name}” are ambiguous, as day and month could be swapped: they were"
                f" read {DATE_ORDERS['dmy']}. Set the date order to confirm or change this."
            )
        if raw.votes:
            self.sheet.decided = replace(self.sheet.decided, date_order=order or "dmy")
        return order or "dmy"


# "NC", "none" or "-" can be a real label, so a text column keeps them.
_NO_LABEL = {word for word in words.MISSING if word[0] == "#"} | {"n/a", "nan", "?", "null"}


def unique_name(name: str, taken: Container[str]) -> str:
    result, copy = name, 1
    while result in taken:
        result = f"{name} ({(copy := copy + 1)})"
    return result
