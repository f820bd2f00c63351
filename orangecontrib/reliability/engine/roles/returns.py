"""A chart of shipments against returns, also called a Nevada chart."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import ReliabilityError, rows_problem
from ..i18n import _
from ..lifetimes import Lifetimes
from ..tables import words
from ..tables.cells import Date, month_named, parse
from ..tables.sheet import Sheet
from ..text import fold
from ..units import known_unit
from .roles import RETURNS, Roles, spellings_of
from .rows import CheckedRows


def guess_returns(sheet: Sheet, insist: bool) -> Roles | None:
    """A column of shipments, then a column per period. Unless we `insist`, they form a triangle."""
    numbers = [
        name
        for name in sheet.names
        if sheet.kind(name) == "number" or not sheet.frame[name].count()
    ]
    named = [
        name
        for name in numbers
        if set(words.words_of(name)) & words.SHIPPED or words.roles_of(name) == {"count"}
        if not {"date", "month", "mois", "week", "semaine"} & set(words.words_of(name))
    ]
    if not named:
        if not (insist and numbers):
            return Roles(RETURNS) if insist else None
        named = [max(numbers, key=lambda name: np.nansum(_cells(sheet, [name])))]
    periods = tuple(
        name for name in numbers[numbers.index(named[0]) + 1 :] if not words.is_total(name)
    )
    roles = Roles(RETURNS, periods, count=named[0], unit=_unit(sheet, named[0], periods))
    if insist:
        return roles
    if len(periods) < 2 or not 1 < len(sheet.frame) <= 2000:
        return None
    cells = _cells(sheet, periods)
    whole = not (np.nan_to_num(cells) % 1).any()
    fewer = (np.nansum(cells, axis=1) <= sheet.frame[named[0]].fillna(np.inf)).mean() > 0.7
    dated = all(map(_period, periods)) or _are_ages(periods)
    triangle = not np.tril(np.nan_to_num(cells), -1).any() and np.isnan(cells[-1, 0])
    return roles if whole and fewer and (dated or (triangle and len(periods) > 2)) else None


def _cells(sheet: Sheet, names: Sequence[str]) -> Array:
    return (
        sheet.frame[list(names)]
        .astype(object)
        .apply(pd.to_numeric, errors="coerce")
        .to_numpy(float)
    )


def _period(text: str) -> tuple[int, int, int] | None:
    """The year, the month and the day that a label names, with 0 for those that it leaves out."""
    text = re.sub(r" \(\d+\)$", "", text)
    if isinstance(cell := parse(text), Date) and (day := cell.dmy or cell.mdy):
        return day.year, day.month, day.day
    if found := re.fullmatch(r"(\d{4})[-/](\d\d?)|(\d\d?)/(\d{4})", text):
        return int(found[1] or found[4]), int(found[2] or found[3]), 0
    found = re.fullmatch(r"([a-z]+)\.?[- /']*(\d{2}|\d{4})?", fold(text))
    if found and (month := month_named(found[1])):
        return int(found[2] or 0) % 100, month, 0
    return None


def _are_ages(periods: Sequence[str]) -> bool:
    """Whether the headers count periods from 1: "1, 2, 3" or "Month 1, Month 2"."""
    numbers = [re.fullmatch(r"\D*(\d+)\D*", name) for name in periods]
    return [found and int(found[1]) for found in numbers] == list(range(1, len(periods) + 1))


def _unit(sheet: Sheet, shipped: str, periods: Sequence[str]) -> str:
    dates = [_period(name) for name in periods[:2]]
    if len(dates) == 2 and dates[0] and dates[1]:
        months = (dates[1][1] - dates[0][1]) % 12
        days = dates[1][2] - dates[0][2]
        if months == 1 and abs(days) < 4:
            return "months"
        return "weeks" if (months, days) == (0, 7) or (months == 1 and -25 < days < -20) else ""
    headers = " ".join([*sheet.names[: sheet.names.index(shipped)], *periods[:1]])
    return next(filter(None, (known_unit(w) for w in words.words_of(headers) if len(w) > 2)), "")


def _first_periods(sheet: Sheet, roles: Roles, cells: Array) -> Array | None:
    """The column in which each shipment's service starts; None if the columns are ages."""
    rows = np.arange(len(cells))
    labels = [name for name in sheet.names if name not in (roles.count, *roles.times)]
    if _are_ages(roles.times) and (
        np.tril(np.nan_to_num(cells), -1).any() or np.isnan(cells[-1, -1])
    ):
        return None
    heads = [_period(name) or fold(name) for name in roles.times]
    for name in labels:
        shipped = [_period(str(text)) or fold(str(text)) for text in spellings_of(sheet, name)]
        if len(set(heads)) < len(heads) or len(set(shipped)) < len(shipped):
            break  # months with no year, over more than a year
        places = np.array([heads.index(one) if one in heads else -1 for one in shipped])
        if len(places) > 1 and (places[1:] >= 0).all():
            # If the first shipment has a column of its own, service starts in the month of
            # shipment.
            return places + (places[0] < 0)
        if (places[2:] >= 0).any():
            raise ReliabilityError(
                _("Some shipments have no column for their first period. Add the missing periods.")
            )
    return np.minimum(rows, cells.shape[1])


def lives_of_returns(sheet: Sheet, roles: Roles) -> tuple[Lifetimes, Array]:
    """The lives, and the place in the sheet of each. Ages are counted in periods."""
    if not (roles.count and roles.times):
        raise ReliabilityError(
            _("Choose the column of the shipments, and tick those of the returns.")
        )
    checked = CheckedRows(sheet)
    shipped = checked.numbers(roles.count)
    cells = _cells(sheet, roles.times)
    for name in roles.times:
        if name in sheet.strays:
            raise ReliabilityError(sheet.stray_remark(name))
    columns = np.arange(cells.shape[1])
    first = _first_periods(sheet, roles, cells)
    if first is None:
        ages = columns + np.ones((len(cells), 1))
        present = np.where(np.isnan(cells), 0, ages).max(axis=1)
        # A shipment is at least a period older than the next one, up to the last column.
        later = np.arange(len(cells))[::-1]
        present = np.minimum(
            np.maximum.accumulate((present - later)[::-1])[::-1] + later, len(columns)
        )
    else:
        ages = columns + 1.0 - first[:, None]
        present = ages[:, -1]
    returned = np.nan_to_num(cells)
    left = shipped - returned.sum(axis=1)
    for bad, cause in (
        (~(shipped >= 0) | (returned < 0).any(axis=1), _("A count is missing or negative")),
        (left < 0, _("More units came back than were shipped")),
        (((ages < 1) & (returned > 0)).any(axis=1), _("Units came back before they were shipped")),
    ):
        if bad.any():
            raise ReliabilityError(rows_problem(cause, sheet.rows[bad], _("Correct the counts.")))
    row, column = returned.nonzero()
    end = ages[row, column]
    start = end if roles.at_period_end else np.where(end > 1, end - 1, -np.inf)
    source = np.r_[row, np.arange(len(cells))]
    data = Lifetimes(
        np.r_[start, present],
        np.r_[end, np.full(len(cells), np.inf)],
        np.r_[returned[row, column], left],
        rows=sheet.rows[source],
    )
    order = np.argsort(source, kind="stable")
    return data.subset(order), source[order]
