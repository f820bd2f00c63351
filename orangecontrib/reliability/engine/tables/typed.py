"""Numbers and dates that the user types into a control."""

from __future__ import annotations

import datetime as dt
import re

import numpy as np

from ..errors import ReliabilityError
from ..i18n import _
from .cells import Date, Number, parse


def typed_number(text: str, what: str, unit: str = "") -> float:
    """A number or a fraction that the user typed, with either decimal mark, and perhaps `unit`."""
    if text.count("/") == 1 and (divisor := typed_number(text.split("/")[1], what)):
        return typed_number(text.split("/")[0], what) / divisor
    cell = parse(text)
    if not isinstance(cell, Number):
        raise ReliabilityError(
            _("The {what}, “{text}”, is not a number. Write it as 1500 or 2.5.").format(
                what=what, text=text
            )
        )
    if cell.unit not in ("", unit) or cell.running:
        raise ReliabilityError(
            _("Write the {what} as a bare number, and not as “{text}”.").format(
                what=what, text=text
            )
        )
    if abs(cell.comma) < abs(cell.point):
        raise ReliabilityError(
            _("The {what}, “{text}”, is ambiguous. Write {point:g} or {comma:g}.").format(
                what=what, text=text, point=cell.point, comma=cell.comma
            )
        )
    if np.isinf(cell[:2]).any():
        raise ReliabilityError(_("The {what} must be a finite number.").format(what=what))
    return float(cell.comma if np.isnan(cell.point) else cell.point)


def typed_moment(text: str, what: str, order: str | None, whole_day: bool = False) -> float:
    """A date that the user typed, in the table's own order, in seconds since 1970.

    With `whole_day`, a date with no time of day stands for the end of that day.
    """
    cell = parse(text)
    moment = (
        (getattr(cell, order or "dmy") or cell.dmy or cell.mdy) if isinstance(cell, Date) else None
    )
    if moment is None:
        raise ReliabilityError(
            _("The {what}, “{text}”, is not a date. Write it as 2024-12-31 18:00.").format(
                what=what, text=text
            )
        )
    seconds = moment.replace(tzinfo=dt.UTC).timestamp()
    return seconds + 86400 if whole_day and is_day_alone(text) else seconds


def is_day_alone(text: str) -> bool:
    """Whether a typed date has no time of day."""
    return not re.search(r"\d ?[:h]", text.lower())
