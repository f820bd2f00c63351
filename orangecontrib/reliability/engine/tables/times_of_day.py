"""Joining a column of times of day, such as "Start time", to the column that has its date."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from . import words
from .dates import hours_as_spans, is_midnight


@dataclass(frozen=True)
class Joined:
    clock: str
    day: str
    moments: Array
    #: The rows that have only one of the two halves.
    halves: Array


def joined_times(columns: Mapping[str, Array], clocks: Sequence[str]) -> list[Joined]:
    """The moments that the columns make. `clocks` are those whose values are written like 08:30.

    Headers decide which date a time belongs to. Their places count only where headers are silent.
    """
    days = [
        name for name, values in columns.items() if values.dtype.kind == "M" and is_midnight(values)
    ]
    days = [name for name in days if not words.names_service_date(name)] or days
    times = [
        name
        for name in clocks
        if words.names_time_of_day(name) and not ((columns[name] > 24) | (columns[name] < 0)).any()
    ]
    by_day: dict[str, list[str]] = {}
    for name in times if days else ():
        by_day.setdefault(_day_of(name, days, list(columns)), []).append(name)
    joined = []
    for day, names in by_day.items():
        previous = None
        for name in _in_order(names, columns):
            hours = columns[name]
            no_time = np.isnan(hours)
            no_day = np.isnat(columns[day])
            if previous is not None:
                hours = np.where(hours < previous, hours + 24, hours)  # past midnight
            # A stoppage that is still open has a start, and no end.
            halves = no_day & ~no_time if previous is not None else no_day != no_time
            joined.append(Joined(name, day, columns[day] + hours_as_spans(hours), halves))
            previous = hours
    return joined


def _day_of(clock: str, days: list[str], order: list[str]) -> str:
    own_words = set(words.words_of(clock))
    own_side = words.side_of(clock)

    def affinity(day: str) -> tuple[int, int, bool, int]:
        side = words.side_of(day)
        agreement = 0
        if side and own_side:
            agreement = 1 if side == own_side else -1
        distance = order.index(clock) - order.index(day)
        return agreement, len(own_words & set(words.words_of(day))), distance > 0, -abs(distance)

    return max(days, key=affinity)


def _in_order(names: list[str], columns: Mapping[str, Array]) -> list[str]:
    """Times of one day: those named as ends come last, and else the order that spans least."""

    def hours_until_the_others(name: str) -> float:
        return sum(float(np.nansum((columns[other] - columns[name]) % 24)) for other in names)

    return sorted(names, key=lambda name: (words.ends_surely(name), hours_until_the_others(name)))
