"""Long columns of dates of one fixed width, read from their bytes with no Python object made."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np

from ..arrays import Array
from .dates import NO_DATE

_FORMS = re.compile(r"(0000-00-00|00([-/.])00\2(0000))([ T]00:00(:00)?)?")
_ZERO = ord("0")


def template_of(cells: Iterable[str]) -> str:
    """How all the cells are written, with 0 for a digit; "" unless it is one form of date.

    >>> template_of(["31/01/2024 08:00", "", "01/02/2024 17:30"])
    '00/00/0000 00:00'
    """
    forms = {re.sub("[0-9]", "0", cell) for cell in cells if cell}
    return forms.pop() if len(forms) == 1 and _FORMS.fullmatch(next(iter(forms))) else ""


def fixed_dates(cells: Array, template: str, order: str | None) -> tuple[Array, str | None] | None:
    """The dates, and the order that they prove. None if a cell is odd, or the order is unsure.

    `cells` are byte strings one longer than the template, so that a longer cell shows.
    """
    letters = np.ascontiguousarray(cells, f"S{len(template) + 1}").view(np.uint8)
    letters = letters.reshape(len(cells), -1)
    filled = letters[:, 0] != 0
    pattern = np.frombuffer(template.encode() + b"\0", np.uint8)
    digits = letters[filled] - pattern
    if (digits > np.where(pattern == _ZERO, 9, 0).astype(np.uint8)).any():
        return None
    fields = [
        digits[:, run.start() : run.end()].astype(np.int32) @ 10 ** np.arange(len(run[0]))[::-1]
        for run in re.finditer("0+", template)
    ]
    if template.startswith("0000"):
        year, month, day = fields[:3]
        order = None
    else:
        day, month, year = fields[:3]
        if order is None and (day.max(initial=0) > 12) == (month.max(initial=0) > 12):
            return None
        order = order or ("dmy" if day.max() > 12 else "mdy")
        if order == "mdy":
            day, month = month, day
    hour, minute, second = [*fields[3:], 0, 0, 0][:3]
    months = (12 * (year - 1970) + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1).astype("m8[D]")
    valid = (month >= 1) & (month <= 12) & (days.astype("M8[M]") == months)
    if not (valid & (hour < 24) & (minute < 60) & (second < 60)).all():
        return None
    dates = np.full(len(cells), NO_DATE)
    dates[filled] = days + np.asarray(3600 * hour + 60 * minute + second).astype("m8[s]")
    return dates, order
