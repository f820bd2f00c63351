"""Whether the rows of a table are the lives of units, or the events of a log."""

from __future__ import annotations

from enum import Enum, auto

import numpy as np

from ..tables import words
from ..tables.sheet import Sheet
from .code_words import is_done
from .codes import names_kind_of_work
from .evidence import DOWNTIME, Column, Strength, columns_of, machine_columns
from .roles import status_meanings

_FITTED = r"install\w*|fitted|pose|montage|in service|mise en service|commission\w*|built|sold|sale"
_REMOVED = r"remov\w*|depose|demontage|retire\w*|scrap\w*|replaced|remplace\w*"


class TableKind(Enum):
    LIVES = auto()
    LOG = auto()
    UNSURE = auto()


def kind_of_table(sheet: Sheet, status: str = "") -> TableKind:
    """Weigh the evidence. `status` is the column that tells failures from suspensions, if any."""
    columns = columns_of(sheet)
    dates = [column for column in columns if column.kind == "date"]
    machine = next(iter(machine_columns(columns)), None)
    flags = next((column for column in columns if column.name == status), None)
    ages = [column for column in columns if column.age_strength]
    if not dates:
        return _kind_without_dates(ages, machine, flags)
    recurs = machine is not None and machine.distinct < machine.filled
    if flags is not None and (names_kind_of_work(flags) or not _is_understood(flags)):
        flags = None
    if any(age.holds_gaps for age in ages):
        return TableKind.LIVES
    meters = [age for age in ages if recurs and any(age.rises_with(d, machine) for d in dates)]
    ages = [age for age in ages if age not in meters]
    if any(age.age_strength == Strength.LIFE for age in ages):
        return TableKind.UNSURE if recurs and flags is None else TableKind.LIVES
    if _has_lives_by_dates(dates, machine):
        return TableKind.LIVES
    if _has_short_periods(dates) or any(c.kind == "number" and c.says(DOWNTIME) for c in columns):
        return TableKind.LOG
    if flags is not None and (ages or len(dates) > 1) and not meters:
        return (
            TableKind.UNSURE if recurs and ages and not _is_running_time(ages) else TableKind.LIVES
        )
    if _is_running_time(ages):
        return TableKind.UNSURE
    if any(names_kind_of_work(column) for column in columns):
        return TableKind.LOG
    if ages:
        return TableKind.LOG if recurs else TableKind.UNSURE
    events = [date for date in dates if not words.names_service_date(date.name)]
    if len(events) == 1 or (events and recurs):
        return TableKind.LOG
    return TableKind.UNSURE


def _is_understood(flags: Column) -> bool:
    """Whether a status speaks of failures, and not of orders that are open or closed."""
    meanings = status_meanings(flags.name, flags.labels.categories, {})
    closed = any(is_done(label) for label in meanings)
    return not closed and any(meaning is not None for meaning in meanings.values())


def _is_running_time(ages: list[Column]) -> bool:
    return any(
        a.says(r"run\w*|operat\w*|marche|fonctionnement|km|miles|cycles|life|vie") for a in ages
    )


def _kind_without_dates(
    ages: list[Column], machine: Column | None, flags: Column | None
) -> TableKind:
    """Ages at repeated failures make a log, if one row closes the record of each of many units."""
    if machine is None or flags is None or len(ages) != 1:
        return TableKind.LIVES
    if not 5 <= machine.distinct < machine.filled:
        return TableKind.LIVES
    meanings = status_meanings(flags.name, flags.labels.categories, {})
    closing = np.array([*(meaning is False for meaning in meanings.values()), False])
    closes = closing[flags.labels.codes]
    last = ages[0].cells.groupby(machine.cells, observed=True).transform("max") == ages[0].cells
    once_each = closes.sum() == machine.cells[closes].nunique() == machine.distinct
    return TableKind.LOG if once_each and last[closes].all() else TableKind.LIVES


def _has_lives_by_dates(dates: list[Column], machine: Column | None) -> bool:
    """Whether each row has the day on which its own unit was fitted, and another day."""
    if len(dates) < 2:
        return False
    fitted = [date for date in dates if date.says(_FITTED)]
    # A unit that is "in service" just after the other date is back from a stoppage.
    fitted = [one for one in fitted if not any(is_short_period(other, one) for other in dates)]
    if any(date.says(_REMOVED) for date in dates) and len(dates) == 2:
        return True
    if not fitted or _has_short_periods([date for date in dates if date not in fitted]):
        return False
    # A day that is the machine's own, on each of its many rows, dates the machine and not a life.
    if machine is None:
        return fitted[0].distinct > 1 or any(d.filled < len(d.cells) for d in dates)
    return machine.distinct == machine.filled or not fitted[0].is_constant_within(machine)


def _has_short_periods(dates: list[Column]) -> bool:
    return any(
        is_short_period(start, end) for start in dates[:8] for end in dates[:8] if start is not end
    )


def is_short_period(start: Column, end: Column) -> bool:
    """Whether one date follows the other by little, beside the time that the table covers."""
    day = np.timedelta64(1, "D")
    spans = ((end.cells - start.cells) / day).dropna()
    if not len(spans) or (spans >= 0).mean() < 0.7 or not (spans > 0).any():
        return False
    covered = np.ptp(start.known) / day
    return bool(spans.median() < max(0.04 * covered, 2))
