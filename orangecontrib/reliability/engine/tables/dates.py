"""Columns of dates: day numbers, fixed formats, placeholders and offsets from UTC."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Array

NO_DATE = np.datetime64("NaT", "ms")
HOUR = np.timedelta64(3600_000, "ms")

_DAY_ZERO = np.datetime64("1899-12-30", "ms")
#: The day numbers of 1990 and 2040. A column that stays between them may hold dates.
_USUAL_DAYS = (32_874, 51_136)
#: A spreadsheet shows a long duration as a date before this year.
_FIRST_REAL_YEAR = 1910
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?")
_NUMERIC = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?: [\d:]+(?: [AP]M)?)?")


@dataclass(frozen=True)
class Readings:
    """Distinct cells as moments on the clock in which they were written. NaT where impossible."""

    dmy: Array
    mdy: Array
    #: Hours ahead of UTC; NaN where the cell does not say.
    offsets: Array


def serial_dates(days: Array) -> Array:
    """Spreadsheet day numbers, numbers such as 20210131, or Unix seconds as dates; else NaT."""
    known = (days >= 367) & (days < 110_000)
    seconds = np.round(np.where(known, days, 0) * 86400).astype("timedelta64[s]")
    dates = np.where(known, _DAY_ZERO + seconds, NO_DATE)
    if (packed := (days > 19e6) & (days < 22e6)).any():
        text = days[packed].astype(int).astype(str)
        dates[packed] = pd.to_datetime(text, format="%Y%m%d", errors="coerce").to_numpy()
    if (unix := (days > 6e8) & (days < 4e9)).any():
        dates[unix] = np.round(1000 * days[unix]).astype("M8[ms]")
    return dates


def may_be_day_numbers(values: Array) -> bool:
    """Whether all the values lie where a spreadsheet keeps the dates of our time."""
    known = values[~np.isnan(values)]
    return len(known) > 0 and known.min() >= _USUAL_DAYS[0] and known.max() <= _USUAL_DAYS[1]


def has_times_of_day(days: Array) -> bool:
    """Whether the fractions are whole seconds of a day, with more digits than a measure has."""
    known = days[~np.isnan(days)]
    seconds = known * 86400
    thousandths = known * 1000
    whole_seconds = np.abs(seconds - np.round(seconds)) < 0.05
    long_fractions = np.abs(thousandths - np.round(thousandths)) > 1e-4
    return bool(whole_seconds.all() and long_fractions.any())


def is_midnight(dates: Array) -> bool:
    """Whether no date has a time of day."""
    return not (dates - dates.astype("M8[D]") > np.timedelta64(0)).any()


def placeholders(dates: Array) -> Array:
    """The dates that software writes for "none": 9999-12-31, 1900-01-01 and their like."""
    days = dates.astype("M8[D]")
    return (
        (days < np.datetime64("1901-01-02"))
        | (days >= np.datetime64("2999-01-01"))
        | np.isin(days, np.array(["2099-12-31", "2099-01-01", "2199-12-31"], "M8[D]"))
        | (dates == np.datetime64("1970-01-01"))
    )


def is_span(moment: dt.datetime) -> bool:
    """Whether a date is only how a spreadsheet shows a duration of a day or more."""
    return 1899 <= moment.year < _FIRST_REAL_YEAR


def span_in_hours(moment: dt.datetime) -> float:
    """The duration behind such a date. Spreadsheets count a 29 February 1900."""
    moment = moment.replace(tzinfo=None)
    origin = dt.datetime(1899, 12, 30)
    if dt.datetime(1899, 12, 31) <= moment < dt.datetime(1900, 3, 1):
        origin = dt.datetime(1899, 12, 31)
    return (moment - origin).total_seconds() / 3600


def in_one_format(cells: Array, sample: Sequence[object]) -> Readings | None:
    """Read at once the cells that are written like the sample. None if it has no plain format."""
    texts = [cell for cell in sample if isinstance(cell, str)]
    unstated = np.full(len(cells), np.nan)
    if 2 * sum(bool(_ISO.fullmatch(text)) for text in texts) > len(sample):
        dates = _parsed(cells, _ISO, "ISO8601")
        return Readings(dates, dates, unstated)
    if 2 * sum(bool(_NUMERIC.fullmatch(text)) for text in texts) > len(sample):
        return Readings(*_numeric(cells), unstated)
    return None


def _parsed(cells: Array, shape: re.Pattern[str], form: str) -> Array:
    plain = np.array([type(cell) is str and bool(shape.fullmatch(cell)) for cell in cells])
    dates = np.full(len(cells), NO_DATE)
    dates[plain] = pd.to_datetime(cells[plain], format=form, errors="coerce").to_numpy("M8[ms]")
    return dates


def _numeric(cells: Array) -> tuple[Array, Array]:
    """Dates such as 31/01/2024 8:00, with the day first and with the month first."""
    days = []
    times = []
    for cell in cells:
        day, _, time = cell.partition(" ") if type(cell) is str else ("", "", "")
        days.append(day)
        times.append(time)
    day_codes, days_seen = pd.factorize(np.array(days, dtype=object))
    time_codes, times_seen = pd.factorize(np.array(times, dtype=object))
    into_day = np.array([_time_of_day(time) for time in times_seen], "m8[ms]")[time_codes]
    both = np.array([_both_orders(day) for day in days_seen], "M8[ms]").reshape(-1, 2)
    return both[day_codes, 0] + into_day, both[day_codes, 1] + into_day


def _time_of_day(text: str) -> dt.timedelta | None:
    if not text:
        return dt.timedelta()
    if not (found := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?( [AP]M)?", text)):
        return None
    hours = int(found[1])
    if found[4]:
        hours = hours % 12 + (12 if found[4] == " PM" else 0)
    return dt.timedelta(hours=hours, minutes=int(found[2]), seconds=int(found[3] or 0))


def _both_orders(text: str) -> list[dt.datetime | None]:
    if not (found := _NUMERIC.fullmatch(text)):
        return [None, None]
    readings: list[dt.datetime | None] = []
    for day, month in ((found[1], found[3]), (found[3], found[1])):
        try:
            readings.append(dt.datetime(full_year(found[4]), int(month), int(day)))
        except ValueError:
            readings.append(None)
    return readings


def full_year(digits: str) -> int:
    """Two digits stand for a year from 1969 to 2068."""
    if len(digits) == 4:
        return int(digits)
    return int(digits) + (2000 if int(digits) < 69 else 1900)


def hours_as_spans(hours: Array) -> Array:
    """Hours as time spans, to the second. NaN becomes NaT."""
    return pd.to_timedelta(np.round(3600 * hours), "s").to_numpy("m8[ms]")


def common_offset(offsets: Sequence[Array]) -> float | None:
    """The clock on which a table's dates are kept: its winter time, or else UTC."""
    stated = np.unique(np.concatenate([np.zeros(0), *(pd.unique(part) for part in offsets)]))
    stated = stated[~np.isnan(stated)]
    if not len(stated):
        return None
    local = stated[stated != 0]
    return float(local.min()) if len(local) else 0.0
