"""Numbers and dates that the user types into a control."""

from __future__ import annotations

import datetime as dt
import math
import re

import numpy as np

from ..errors import ReliabilityError
from ..i18n import Numeral, _, decimal_mark
from .cells import Date, Number, parse
from .powers import with_exponent

#: The most that a shape, a probability or a percentage can plausibly be.
SMALL = 999.0
_NUMBERS = re.compile(r"[-+−\d\s.,;/eE%]*\d[\s%h]*")


def _with_mark(text: str, old: str, new: str) -> str:
    """Change the decimal mark of each number in a text that holds nothing but numbers."""
    if old == new or not _NUMBERS.fullmatch(text):
        return text
    pieces = re.split(r"([;/])", text)
    return "".join(
        piece.replace(old, new) if piece.count(old) == 1 and new not in piece else piece
        for piece in pieces
    )


def stored_number(text: str) -> str:
    """What was typed, in a form that has the same value in every language.

    >>> stored_number("3·10^-4"), stored_number("1,500")
    ('3e-4', '1,500')
    """
    rewritten = with_exponent(text)
    if ", " in text or not _NUMBERS.fullmatch(rewritten):
        return text
    return _with_mark(rewritten, decimal_mark(), ".")


def shown_number(text: object) -> str:
    """A stored number, with the decimal mark of the user's language."""
    return Numeral.of(str(text), shown=_with_mark(str(text), ".", decimal_mark()))


def typed_number(
    text: str, what: str, unit: str = "", most: float = math.inf, whole: bool = False
) -> float:
    """A number or a fraction that the user typed, with either decimal mark, and perhaps `unit`.

    In English, 1,752 has two readings. It is refused unless the field rules one out: it can hold
    at `most` so much, or it holds a `whole` count.

    >>> typed_number("1,752", "shape", most=SMALL), typed_number("1,752", "count", whole=True)
    (1.752, 1752.0)
    """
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
    if abs(cell.comma) < abs(cell.point) < math.inf and not whole:
        has_exponent = re.search(r"\de", with_exponent(text.lower()))
        if decimal_mark() == "," or abs(cell.point) > most or has_exponent:
            return float(cell.comma)
        raise ReliabilityError(
            _("The {what}, “{text}”, is ambiguous. Write {point:g} or {comma:g}.").format(
                what=what, text=text, point=cell.point, comma=cell.comma
            )
        )
    if np.isinf(cell[:2]).any():
        raise ReliabilityError(_("The {what} must be a finite number.").format(what=what))
    return float(cell.comma if np.isnan(cell.point) else cell.point)


def typed_numbers(text: str, what: str) -> list[float]:
    """Several numbers, with semicolons between them.

    >>> typed_numbers("500; 1 000; 2,5", "limit")
    [500.0, 1000.0, 2.5]
    """
    return [typed_number(piece, what) for piece in re.split(r";|, ", text) if piece.strip()]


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
