"""From columns of raw cells to typed columns, with one decimal mark and one date order."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array, Progress, no_progress
from ..errors import ReliabilityError, name_rows
from ..i18n import N_, _
from ..text import number, unique_name
from ..units import conversion
from . import dates, words
from .cells import Cell, Class, Date, Number, kind_of, label_of, parse
from .dates import NO_DATE, Readings, serial_dates
from .sheet import ReadOptions, Sheet, unsure_dates_remark
from .times_of_day import joined_times

STATUS_LABELS = ("Suspension", "Failure")
_SAMPLE = 400
_EVENT_DATE = re.compile(
    r"\b(installed|removed|opened|closed|created|reported|completed|commissioned|retired|bought|"
    r"mise en service|jour|when)\b"
)


class _Raw:
    """A column of cells of any type. Each distinct cell is parsed once, and only if need be."""

    def __init__(self, name: str, values: pd.Series, progress: Progress) -> None:
        self.values = values
        self._progress = progress
        self.codes, distinct = pd.factorize(values)
        self.distinct = np.asarray(distinct, dtype=object)
        filled = self.codes[self.codes >= 0]
        sample = Counter(filled[:: max(1, len(filled) // _SAMPLE)].tolist())
        self._sample = [self.distinct[code] for code in sample]
        cells = [parse(value) for value in self._sample]
        kinds: Counter[str | None] = Counter()
        for cell, times in zip(cells, sample.values(), strict=True):
            kinds[kind_of(cell)] += times
        self.kind = max(("number", "date", "text"), key=kinds.__getitem__)
        if self.kind == "number" and kinds["date"]:  # dates, some of them shown as day numbers
            if all(18_000 < c.point < 80_000 for c in cells if isinstance(c, Number)):
                self.kind = "date"
        if not kinds[self.kind] and any(isinstance(cell, Date) for cell in cells):
            self.kind = "date"  # nothing but placeholders
        if self.kind == "number" and words.names_something(name):
            if any(map(_is_coded, self._sample, cells)):
                self.kind = "text"

    def _parsed(self, values: Array) -> list[Cell]:
        cells: list[Cell] = []
        for start in range(0, len(values), 20_000):
            self._progress(0)
            cells += map(parse, values[start : start + 20_000])
        return cells

    @cached_property
    def cells(self) -> list[Cell]:
        """Of a column of numbers. A date in 1900 is how a spreadsheet shows a long duration."""
        return [_as_duration(cell) for cell in self._parsed(self.distinct)]

    @cached_property
    def readings(self) -> tuple[Readings, Array]:
        """Of a column of dates, with the mask of the distinct cells that stand for no date."""
        size = len(self.distinct)
        found = dates.in_one_format(self.distinct, self._sample) or Readings(
            np.full(size, NO_DATE), np.full(size, NO_DATE), np.full(size, np.nan)
        )
        found = replace(found, mdy=found.mdy.copy())
        blank = np.zeros(size, bool)
        rest = np.flatnonzero(np.isnat(found.dmy) & np.isnat(found.mdy))
        cells = self._parsed(self.distinct[rest])
        blank[rest] = [cell is None for cell in cells]
        days = np.array(
            [np.fmin(c.point, c.comma) if isinstance(c, Number) else np.nan for c in cells]
        )
        for order in ("dmy", "mdy"):
            moments = [getattr(c, order) if isinstance(c, Date) else None for c in cells]
            local = np.array([m and m.replace(tzinfo=None) for m in moments], "M8[ms]")
            getattr(found, order)[rest] = np.where(days > 18_000, serial_dates(days), local)
            for index, moment in zip(rest, moments, strict=True):
                if moment and moment.tzinfo:
                    found.offsets[index] = moment.utcoffset().total_seconds() / 3600
        return found, blank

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
                if math.isnan(n.point):
                    votes[","] += 1
                elif math.isnan(n.comma):
                    votes["."] += 1
                elif n.point != n.comma:
                    votes["?."] += 1
        elif self.kind == "date":
            found = self.readings[0]
            real = ~dates.placeholders(found.dmy) & ~dates.placeholders(found.mdy)
            day_first = real & ~np.isnat(found.dmy)
            month_first = real & ~np.isnat(found.mdy)
            votes["dmy"] = int((day_first & ~month_first).sum())
            votes["mdy"] = int((month_first & ~day_first).sum())
            votes["?d"] = int((day_first & month_first & (found.dmy != found.mdy)).sum())
            votes = +votes
        return votes

    def spread(self, values: Sequence | Array, missing: object) -> Array:
        """One value per distinct cell, to one a row."""
        return np.append(np.asarray(values), np.asarray([missing]))[self.codes]


def _is_coded(value: object, cell: Cell) -> bool:
    """Whether a name would be spoilt by reading it as a number: "10-12", "007", "1.10", "2E3"."""
    if not isinstance(value, str) or not isinstance(cell, Number | Class):
        return False
    if isinstance(cell, Class):
        return True
    return bool(re.fullmatch(r"0\d+|\d{16,}|\d+\.\d?[1-9]0|\d+[a-zA-Z]\d*", value.strip()))


def _are_tidy(cells: Array) -> bool:
    """Whether all the cells are text that needs no trimming, and none stands for a missing one."""
    if pd.api.types.infer_dtype(cells, skipna=False) != "string":
        return False
    joined = "|".join(["", *cells, ""]).lower()
    untidy = ("||", "| ", " |", "|#", *(f"|{word}|" for word in _NO_LABEL if word[0] != "#"))
    return joined.isascii() and joined.isprintable() and not any(sign in joined for sign in untidy)


def _is_half_converted(raw: _Raw) -> bool:
    """Whether a spreadsheet made dates of just those cells that it could read the other way."""
    if not (raw.votes["dmy"] or raw.votes["mdy"]) or raw.votes["?d"]:
        return False
    days = [cell.day for cell in raw.distinct[:5000] if isinstance(cell, dt.date)]
    return len(days) >= 3 and max(days) <= 12


def _as_duration(cell: Cell) -> Cell:
    if not isinstance(cell, Date):
        return cell
    spans = {moment for moment in cell if moment and dates.is_span(moment)}
    if len(spans) != 1:
        return cell
    hours = dates.span_in_hours(spans.pop())
    return Number(hours, hours, "h")


def typed_sheet(
    body: pd.DataFrame,
    units: Mapping[str, str],
    options: ReadOptions,
    found: ReadOptions,
    progress: Progress = no_progress,
) -> Sheet:
    """Type each column. `options` is what the user imposed, `found` what is known so far."""
    for name, column in body.items():  # identifiers too long for a float
        if column.dtype.kind in "iu" and words.names_something(name) and column.max() > 1e15:
            body[name] = column.astype(str)
    raws = {n: _Raw(n, c, progress) for n, c in body.items() if c.dtype.kind not in "fiuMm"}
    builder = _Builder(body.index, options, found, sum((r.votes for r in raws.values()), Counter()))
    for name, column in body.items():
        unit = units.get(name) or words.unit_of(name)
        if name in raws:
            raw = raws[name]
            {"number": builder.numbers, "date": builder.dates, "text": builder.labels}[raw.kind](
                name, raw, unit
            )
        elif column.dtype.kind == "M":
            local = column.dt.tz_localize(None).to_numpy("M8[ms]")
            offsets = None
            if column.dt.tz is not None:
                offsets = (local - column.dt.tz_convert(None).to_numpy("M8[ms]")) / dates.HOUR
            builder.add_dates(name, local, offsets)
        elif column.dtype.kind == "m":
            builder.clocks.append(
                builder.add(name, column.dt.total_seconds().to_numpy() / 3600, "h")
            )
        else:
            builder.add_numbers(name, column.to_numpy(float, na_value=np.nan), unit)
    return builder.finished()


def keep_one_clock(sheet: Sheet, offsets: Mapping[str, Array]) -> None:
    """Move local dates, of known hours ahead of UTC, to one clock, so that every span is right."""
    sheet.utc_offset = dates.common_offset(list(offsets.values()))
    for name, ahead in offsets.items():
        shifts = np.nan_to_num(ahead - (sheet.utc_offset or 0))
        if shifts.any():
            sheet.frame[name] = sheet.frame[name].to_numpy() - dates.hours_as_spans(shifts)
            sheet.clock_shifts[name] = shifts


class _Builder:
    def __init__(
        self, rows: pd.Index, options: ReadOptions, found: ReadOptions, votes: Counter[str]
    ) -> None:
        self.rows = rows
        self.options = options
        self.votes = votes
        self.columns: dict[str, Any] = {}
        self.sheet = Sheet(pd.DataFrame(), found)
        #: By the columns that came already parsed.
        self.proven_order = found.date_order
        #: The columns whose values were written like 08:30.
        self.clocks: list[str] = []
        #: By column of dates, each row's hours ahead of UTC.
        self.offsets: dict[str, Array] = {}

    def _join_times_of_day(self) -> None:
        strays = self.sheet.strays
        joined = joined_times(self.columns, self.clocks)
        for found in joined:
            self.columns[found.clock] = found.moments
            self.sheet.units.pop(found.clock, None)
            self.sheet.notes.append(
                _("“{time}” was joined to the date in “{date}”.").format(
                    time=found.clock, date=found.day
                )
            )
            halves = pd.Series(_("a date or a time alone"), self.rows[found.halves], dtype=object)
            unread = [strays[name] for name in (found.clock, found.day) if name in strays]
            if len(cells := pd.concat([*unread, halves])):
                strays[found.clock] = cells[~cells.index.duplicated()].sort_index()
        for day in {found.day for found in joined}:
            del self.columns[day]
            strays.pop(day, None)
            self.offsets.pop(day, None)

    def _find_day_numbers(self) -> None:
        """A start and an end in the range of day numbers are dates, if either has times of day."""
        sides = [
            name
            for name, values in self.columns.items()
            if values.dtype.kind == "f"
            and name not in self.sheet.units
            and (words.side_of(name) or words.names_time_of_day(name))
            and dates.may_be_day_numbers(values)
        ]
        if any(dates.has_times_of_day(self.columns[name]) for name in sides):
            for name in sides:
                self.columns[name] = serial_dates(self.columns[name])

    def _find_packed_times(self) -> None:
        """Beside a date, 830 and 1415 under a start and an end are times of day."""
        names = [
            name
            for name, values in self.columns.items()
            if values.dtype.kind == "f" and name not in self.clocks
            if self.sheet.units.get(name, "h") == "h" and words.side_of(name)
            if words.names_time_of_day(name) and {"time", "heure"} & set(words.words_of(name))
        ]
        if len(names) != 2 or all(values.dtype.kind != "M" for values in self.columns.values()):
            return
        both = np.nan_to_num([self.columns[name] for name in names])
        hours, minutes = np.divmod(both, 100)
        valid = (both >= 0) & (both <= 2400) & (minutes < 60) & (minutes % 1 == 0)
        if valid.all() and hours.max() >= 6 and (minutes % 50).any():
            for name in names:
                self.columns[name] = self.columns[name] // 100 + self.columns[name] % 100 / 60
                self.clocks.append(name)

    def finished(self) -> Sheet:
        self._find_packed_times()
        self._find_day_numbers()
        self._join_times_of_day()
        self.sheet.frame = pd.DataFrame(self.columns, index=self.rows, copy=False)
        keep_one_clock(self.sheet, self.offsets)
        return self.sheet

    def add(self, name: str, values: Array | pd.Categorical, unit: str = "") -> str:
        name = unique_name(name, self.columns)
        self.columns[name] = values
        if unit:
            self.sheet.units[name] = unit
        return name

    def add_numbers(self, name: str, values: Array, unit: str) -> str:
        known = values[~np.isnan(values)]
        if len(known) and "date" in words.roles_of(name):
            if (serial_dates(known) > np.datetime64("1950")).all():
                return self.add(name, serial_dates(values))
        if (
            not unit
            and len(known)
            and words.phrase_of(name) in ("time", "epoch", "ts", "unix time")
        ):
            if 6e8 < known.min() <= known.max() < min(4e9, 1.5 * known.min()):
                return self.add(name, serial_dates(values))
        if not unit and _EVENT_DATE.search(words.phrase_of(name)):
            if dates.may_be_day_numbers(values) and "compteur" not in words.words_of(name):
                return self.add(name, serial_dates(values))
        if not unit and words.names_time_of_day(name) and len(known) and known.max() < 1:
            if dates.has_times_of_day(known):  # a spreadsheet's fractions of a day
                self.clocks.append(self.add(name, 24 * values, "h"))
                return self.clocks[-1]
        return self.add(name, values, unit)

    def add_dates(self, name: str, moments: Array, offsets: Array | None = None) -> str:
        empty = dates.placeholders(moments)
        name = self.add(name, np.where(empty, NO_DATE, moments))
        if empty.any():
            self.sheet.notes.append(
                _(
                    "In “{column}”, {date} stands for no date, and was read as empty: {rows}."
                ).format(
                    column=name,
                    date=moments[empty][0].astype("M8[D]"),
                    rows=name_rows(self.rows[empty]),
                )
            )
        if {"utc", "gmt"} & set(words.words_of(name)):
            offsets = np.zeros(len(moments)) if offsets is None else np.nan_to_num(offsets)
        if offsets is not None and not np.isnan(offsets).all():
            self.offsets[name] = np.where(empty, np.nan, offsets)
        return name

    def labels(self, name: str, raw: _Raw, _unit: str) -> None:
        if _are_tidy(raw.distinct):  # as a million order numbers are
            self.add(name, pd.Categorical.from_codes(raw.codes, raw.distinct, validate=False))
            return
        texts = list(map(label_of, raw.distinct))
        blank = [not text or (len(text) < 9 and text.lower() in _NO_LABEL) for text in texts]
        codes, labels = pd.factorize(pd.Series(texts, dtype=object).mask(blank))
        self.add(name, pd.Categorical.from_codes(raw.spread(codes, -1), labels, validate=False))

    def dates(self, name: str, raw: _Raw, _unit: str) -> None:
        found, blank = raw.readings
        moments = getattr(found, self._date_order(name, raw))
        # 12/31/9999 is no date in a table that puts the day first, too.
        other = np.where(np.isnat(found.dmy), found.mdy, found.dmy)
        moments = np.where(dates.placeholders(other), other, moments)
        name = self.add_dates(name, raw.spread(moments, NO_DATE), raw.spread(found.offsets, np.nan))
        self._strays(name, raw, np.isnat(moments) & ~blank)
        if _is_half_converted(raw):
            self.sheet.doubts.append(
                _(
                    "In “{column}”, the dates past the 12th are text, and the others are not: the "
                    "spreadsheet may have swapped their days and months. Import them again with "
                    "the right date order."
                ).format(column=name)
            )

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
        stray = unread & np.array([cell is not None for cell in raw.cells], dtype=bool)
        if any(isinstance(cell, Class) for cell in raw.cells):
            for side, values in (("start", lower), ("end", upper)):
                self._strays(
                    self.add(_SIDES[side].format(name=name), raw.spread(values, np.nan), unit),
                    raw,
                    stray,
                )
            return
        name = self.add_numbers(name, raw.spread(lower, np.nan), unit)
        self._strays(name, raw, stray)
        if any(n.money for n in raw.numbers):
            self.sheet.money.add(name)
        if 2 * sum(n.unit == "h" for n in raw.numbers) > len(raw.numbers):
            self.clocks.append(name)
        if (upper > lower).any():
            codes = raw.spread(np.where(unread, -1, upper == lower), -1)
            self.sheet.marks[name] = self.add(
                N_("{name} status").format(name=name),
                pd.Categorical.from_codes(codes, STATUS_LABELS),
            )

    def _strays(self, name: str, raw: _Raw, stray: Array) -> None:
        if stray.any():
            self.sheet.strays[name] = raw.values[raw.spread(stray, False)].map(label_of)

    def _evident(self, raw: _Raw, a: str, b: str) -> str | None:
        """What the column's own cells prove, or else the other columns'."""
        votes = next((v for v in (raw.votes, self.votes) if v[a] != v[b]), None)
        if votes is None:
            return None
        return a if votes[a] > votes[b] else b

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
            _(
                "In “{name}”, {example} is ambiguous: it was read as {taken}, not {other}. Set the "
                "decimal mark to confirm or change this."
            ).format(name=name, example=example, taken=number(taken, 7), other=number(other, 7))
        )
        return mark

    def _date_order(self, name: str, raw: _Raw) -> str:
        order = self.options.date_order or self._evident(raw, "dmy", "mdy")
        order = order or self.proven_order
        if order is None and raw.votes:
            found = raw.readings[0]
            unsure = ~np.isnat(found.dmy) & ~np.isnat(found.mdy) & (found.dmy != found.mdy)
            self.sheet.unsure_dates[name] = label_of(raw.distinct[unsure][0])
            self.sheet.doubts.append(unsure_dates_remark(name))
        if raw.votes:
            self.sheet.decided = replace(self.sheet.decided, date_order=order or "dmy")
        return order or "dmy"


_SIDES = {"start": N_("{name} start"), "end": N_("{name} end")}
# "NC", "none" or "-" can be a real label, so a text column keeps them.
_NO_LABEL = {word for word in words.UNKNOWN if word[0] == "#"} | {"n/a", "nan", "?", "null"}
