"""Labels of periods, such as "Jul-24", "août" or "2024-07-01", as places in time."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..tables.cells import Date, month_named, parse
from ..text import fold


class Periods(NamedTuple):
    """Consecutive periods have consecutive places."""

    places: Array
    unit: str
    #: Whether the labels give the year. If not, a place is a month from 0 to 11.
    is_dated: bool


def _month(text: str) -> tuple[int | None, int] | None:
    """The year, if there is one, and the month."""
    if found := re.fullmatch(r"(\d{4})[-/](\d\d?)|(\d\d?)/(\d{4})", text):
        return int(found[1] or found[4]), int(found[2] or found[3])
    found = re.fullmatch(r"([a-z]+)\.?[- /']*(\d{2}|\d{4})?", fold(text))
    if found and (month := month_named(found[1])):
        return 2000 + int(found[2]) % 100 if found[2] else None, month
    return None


def _by_days(dates: Sequence[Date]) -> Periods | None:
    """In the order of day and month that makes them regular months, weeks or days."""
    for order in ("dmy", "mdy"):
        days = [getattr(date, order) for date in dates]
        if not all(days):
            continue
        months = np.array([12 * day.year + day.month for day in days], dtype=float)
        numbers = np.array([day.toordinal() for day in days], dtype=float)
        if len(set(months)) == len(set(numbers)):
            step = 3 if len(set(months)) > 1 and len(set(months % 3)) == 1 else 1
            return Periods(months // step, "months" if step == 1 else "", is_dated=True)
        if len(set(numbers % 7)) == 1:
            return Periods(numbers // 7, "weeks", is_dated=True)
    return None


def calendar_of(labels: Sequence[str]) -> Periods | None:
    """None unless all the labels are periods of one kind."""
    texts = [re.sub(r" \(\d+\)$", "", text) for text in labels]
    dates = [cell for cell in map(parse, texts) if isinstance(cell, Date)]
    if texts and len(dates) == len(texts):
        return _by_days(dates)
    months = [month for month in map(_month, texts) if month]
    if not texts or len(months) < len(texts):
        return None
    is_dated = all(year for year, _month in months)
    places = [12 * (year or 0) + month if is_dated else month - 1 for year, month in months]
    return Periods(np.array(places, dtype=float), "months", is_dated)


def places_of(rows: Sequence[str], columns: Sequence[str]) -> tuple[Array, Array] | None:
    """The places of a chart's shipments and of its columns, on one scale."""
    shipped, heads = calendar_of(rows), calendar_of(columns)
    if shipped is None or heads is None or shipped.unit != heads.unit:
        return None
    if shipped.is_dated and heads.is_dated:
        return shipped.places, heads.places
    first, second = (part.places - part.is_dated for part in (shipped, heads))
    second = second[0] % 12 + np.r_[0, np.cumsum(np.diff(second) % 12)]
    # With no year, each shipment is in the year that puts it nearest to the one before.
    first = first[0] % 12 + np.r_[0, np.cumsum((np.diff(first) + 6) % 12 - 6)]
    return first + 12 * np.round((second[0] - first.min()) / 12), second


def ages_of(labels: Sequence[str]) -> Array | None:
    """The ages at which columns end, if their labels count evenly: "1, 2, 3" or "Month 3, Month 6".

    A column 0 is the period of shipment, which is then the first of service.
    """
    found = [re.fullmatch(r"\D*(\d+)\D*", label) for label in labels]
    ages = np.array([float(one[1]) for one in found if one])
    if len(ages) < max(len(labels), 1) or calendar_of(labels):
        return None
    ages += ages[0] == 0
    return ages if (ages == ages[0] * np.arange(1, len(ages) + 1)).all() else None
