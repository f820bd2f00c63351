"""A chart of shipments against returns, also called a Nevada chart."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import ReliabilityError, rows_problem
from ..i18n import _
from ..lifetimes import Lifetimes
from ..tables import words
from ..tables.sheet import Sheet
from ..text import number
from ..units import known_unit
from .periods import ages_of, calendar_of, places_of
from .questions import Option, Question, Topic
from .roles import RETURNS, RETURNS_ARE, Roles, spellings_of
from .rows import CheckedRows

#: Where so many returns were due, seeing none is no chance.
_SURELY = 5
_SUMS_UP = {"rate", "taux", "reste", "restant", "restants", "remaining", "left", "survivors"}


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
    periods = _periods(numbers[numbers.index(named[0]) + 1 :])
    roles = Roles(RETURNS, periods, count=named[0], unit=_unit(sheet, named[0], periods))
    roles = replace(roles, group=_group(sheet, roles))
    if insist:
        return roles
    if len(periods) < 2 or not 1 < len(sheet.frame) <= 2000:
        return None
    cells = _cells(sheet, periods)
    whole = not (np.nan_to_num(cells) % 1).any()
    fewer = (np.nansum(cells, axis=1) <= sheet.frame[named[0]].fillna(np.inf)).mean() > 0.7
    dated = calendar_of(periods) is not None or ages_of(periods) is not None
    triangle = not np.tril(np.nan_to_num(cells), -1).any() and np.isnan(cells[-1, 0])
    return roles if whole and fewer and (dated or (triangle and len(periods) > 2)) else None


def _periods(names: Sequence[str]) -> tuple[str, ...]:
    """Without the columns that sum up each shipment: a total, a rate, or what is left."""
    kept = [name for name in names if not words.is_total(name)]
    kept = [name for name in kept if "%" not in name and not _SUMS_UP & set(words.words_of(name))]
    dated = [name for name in kept if calendar_of([name]) or re.search(r"\d", name)]
    return tuple(dated if len(dated) > max(len(kept) / 2, 1) else kept)


def _cells(sheet: Sheet, names: Sequence[str]) -> Array:
    return (
        sheet.frame[list(names)]
        .astype(object)
        .apply(pd.to_numeric, errors="coerce")
        .to_numpy(float)
    )


def _labels(sheet: Sheet, roles: Roles) -> dict[str, list[str]]:
    """The cells of each column that may name the shipments."""
    names = (name for name in sheet.names if name not in (roles.count, *roles.times))
    return {name: list(map(str, spellings_of(sheet, name))) for name in names}


def _group(sheet: Sheet, roles: Roles) -> str:
    """A column of text that repeats and names no period, such as the product."""
    texts = {n: cells for n, cells in _labels(sheet, roles).items() if sheet.kind(n) == "text"}
    repeating = (n for n, cells in texts.items() if 1 < len(set(cells)) <= len(cells) / 2)
    repeating = (name for name in repeating if sheet.frame[name].notna().all())
    return next((name for name in repeating if calendar_of(texts[name]) is None), "")


def _unit(sheet: Sheet, shipped: str, periods: Sequence[str]) -> str:
    if calendar := calendar_of(periods):
        return calendar.unit
    headers = " ".join([*sheet.names[: sheet.names.index(shipped)], *periods[:1]])
    return next(filter(None, (known_unit(w) for w in words.words_of(headers) if len(w) > 2)), "")


def cumulation_question(sheet: Sheet, roles: Roles) -> Question | None:
    """Asked if no row ever falls. Wear gives that too, so the counts cannot tell."""
    if roles.returns_are or not set(roles.times) <= set(sheet.names):
        return None
    steps = np.diff(_cells(sheet, roles.times), axis=1)
    if (steps < 0).any() or (steps > 0).sum() < 5:
        return None
    options = (Option(replace(roles, returns_are=key), name) for key, name in RETURNS_ARE.items())
    text = _("The returns of each shipment never fall. What do the cells count?")
    return Question(Topic.LIFE_ROLES, text, tuple(options))


class _Ages(NamedTuple):
    """The interval of age that each cell covers, and the age that each shipment has reached."""

    start: Array
    end: Array
    present: Array


def _by_calendar(sheet: Sheet, roles: Roles, cells: Array) -> _Ages:
    """The columns are periods of the calendar. With no dates, each row starts a column later."""
    heads = np.arange(cells.shape[1]) + 1.0
    shipped = np.arange(len(cells), dtype=float)
    if roles.group:
        shipped = sheet.frame.groupby(roles.group, observed=True).cumcount().to_numpy(float)
    for labels in _labels(sheet, roles).values():
        if places := places_of(labels, roles.times[: len(heads)]):
            shipped, heads = places
            break
    if (np.diff(heads) != 1).any() or heads[0] > shipped.min() + 1:
        raise ReliabilityError(
            _(
                "The chart lacks the columns of some periods since the first shipment, or they are "
                "out of order. Give one for each, with 0 where nothing came back."
            )
        )
    # If the first shipment has a column of its own, service starts in the period of shipment.
    end = heads - shipped[:, None] + (heads[0] <= shipped.min())
    return _Ages(end - 1, end, np.maximum(end[:, -1], 0))


def _by_age(ages: Array, cells: Array, doubts: list[str]) -> _Ages:
    """The columns are ages, and a shipment has reached that of its last filled cell."""
    end = np.tile(ages, (len(cells), 1))
    filled = ~np.isnan(cells) if np.isnan(cells).any() else cells > 0
    reached = np.where(filled, np.arange(1, len(ages) + 1), 0).max(axis=1)
    if (np.diff(ages) == 1).all():  # each shipment is at least a period older than the next
        order = np.arange(len(cells))[:: -1 if reached[0] >= reached[-1] else 1]
        later = np.arange(len(cells))
        reached[order] = np.minimum(
            np.maximum.accumulate(reached[order] - later) + later, len(ages)
        )
    if not np.isnan(cells).any() and reached.min() < len(ages):
        doubts.append(
            _("The zeros that end the newer shipments' rows are taken as ages not yet reached.")
        )
    return _Ages(np.c_[np.zeros(len(cells)), end[:, :-1]], end, np.r_[0, ages][reached])


def _cut_short(sheet: Sheet, roles: Roles, ages: _Ages) -> list[str]:
    """A doubt, if several shipments of one product fill the chart: some are older than it shows."""
    last = ages.end.max()
    products = sheet.frame[roles.group].nunique() if roles.group else 1
    if (ages.present == last).sum() <= products * ages.end[0, 0]:
        return []
    text = _(
        "The chart stops at the age of {age}, so older shipments are suspended there. In Forecast, "
        "type it as the age limit, or connect the real ages of the units."
    )
    return [text.format(age=number(last))]


def _observed(cells: Array, names: Sequence[str], doubts: list[str]) -> Array:
    """Without the last columns, if they are only there for periods to come."""
    totals = np.nansum(cells, axis=0)
    used = 1 + int(np.flatnonzero(totals).max(initial=0))
    is_blank = np.isnan(cells[:, used:]).all()
    if used == len(totals) or not (is_blank or totals[used - 1] >= _SURELY):
        return cells
    text = _("Nothing came back after “{period}”, so the later periods are taken as still to come.")
    doubts.append(text.format(period=names[used - 1]))
    return cells[:, :used]


def _within_warranty(ages: _Ages, cells: Array, doubts: list[str]) -> _Ages:
    """If returns stop dead at one age, later failures are no longer reported."""
    returned = np.nan_to_num(cells)
    last = ages.end[returned > 0].max(initial=0)
    at_last = ages.end == last
    # The returns that the silent cells would hold, at the rate of the last age.
    missing = returned[at_last].sum() / max(at_last.sum(), 1) * (ages.end > last).sum()
    if missing < _SURELY or (ages.present > last).sum() < 2:
        return ages
    text = _(
        "No return is listed past the age of {age}, which is taken as the end of the warranty."
    )
    doubts.append(text.format(age=number(last)))
    return ages._replace(present=np.minimum(ages.present, last))


def lives_of_returns(sheet: Sheet, roles: Roles) -> tuple[Lifetimes, Array, list[str]]:
    """The lives, the place in the sheet of each, and what was assumed. Ages are in periods."""
    if not (roles.count and roles.times):
        raise ReliabilityError(
            _("Choose the column of the shipments, and tick those of the returns.")
        )
    shipped = CheckedRows(sheet).numbers(roles.count)
    for name in roles.times:
        if name in sheet.strays:
            raise ReliabilityError(sheet.stray_remark(name))
    doubts: list[str] = []
    cells = _observed(_cells(sheet, roles.times), roles.times, doubts)
    heads = ages_of(roles.times)
    # Under 1, 2, 3, the empty corner tells periods of the calendar from ages.
    if heads is None or (np.isnan(cells[-1, 0]) and not np.tril(np.nan_to_num(cells), -1).any()):
        ages = _within_warranty(_by_calendar(sheet, roles, cells), cells, doubts)
    else:
        ages = _by_age(heads[: cells.shape[1]], cells, doubts)
        if cells.shape[1] == len(heads):
            doubts += _cut_short(sheet, roles, ages)
    returned = np.nan_to_num(cells)
    if roles.returns_are == "cumulated":
        so_far = pd.DataFrame(cells).ffill(axis=1).fillna(0).to_numpy()
        returned = np.where(ages.end <= ages.present[:, None], np.diff(so_far, prepend=0), 0)
    is_blank = sheet.frame[roles.count].isna() & ~sheet.is_stray(roles.count)
    shipped = np.where(is_blank & ~returned.any(axis=1), 0, shipped)
    left = shipped - returned.sum(axis=1)
    for bad, cause in (
        (~(shipped >= 0) | (returned < 0).any(axis=1), _("A count is missing or negative")),
        (left < 0, _("More units came back than were shipped")),
        (
            ((ages.end < 1) & (returned > 0)).any(axis=1),
            _("Units came back before they were shipped"),
        ),
    ):
        if bad.any():
            raise ReliabilityError(rows_problem(cause, sheet.rows[bad], _("Correct the counts.")))
    row, column = returned.nonzero()
    start, end = ages.start[row, column], ages.end[row, column]
    source = np.r_[row, np.arange(len(cells))]
    data = Lifetimes(
        np.r_[end if roles.at_period_end else np.where(start > 0, start, -np.inf), ages.present],
        np.r_[end, np.full(len(cells), np.inf)],
        np.r_[returned[row, column], left],
        rows=sheet.rows[source],
    )
    order = np.argsort(source, kind="stable")
    return data.subset(order), source[order], doubts
