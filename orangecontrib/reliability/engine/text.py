"""Numbers and words as an engineer writes them."""

import math
import re
import unicodedata
from collections.abc import Container, Iterable, Mapping

import numpy as np

from .i18n import N_, Numeral, _, joined_keys, label

MISSING = "–"
_UNIT_KEYS = {
    key: key
    for key in (N_("days"), N_("weeks"), N_("months"), N_("years"), N_("miles"), N_("cycles"))
}


def number(value: float | None, digits: int = 4) -> str:
    """Round to significant digits, and write with the decimal mark of the user's language."""
    return Numeral.of(plain_number(value, digits))


def plain_number(value: float | None, digits: int = 4) -> str:
    """A number as it is stored. Whole parts stay whole, and extremes get an exponent."""
    if value is None or math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    size = abs(float(f"{value:.{digits}g}"))
    if size == 0:
        return "0"
    if 10 ** (digits - 1) <= size < 1e7:
        return f"{value:.0f}"
    if 1e-4 <= size < 1e7:
        return f"{value:.{digits}g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if "." in mantissa:
        mantissa = mantissa.rstrip("0").rstrip(".")
    return f"{mantissa}e{int(exponent)}"


def rounded(value: float, digits: int) -> float:
    """A round number near the value, to offer as a default."""
    return float(f"{value:.{digits}g}")


def percent(share: float | None, digits: int = 3) -> str:
    """Write a probability in percent, never rounding an uncertain event to 100%."""
    if share is None or math.isnan(share):
        return MISSING
    if 0.9 < share < 1:
        digits = min(12, max(digits, 1 - math.floor(math.log10(1 - share))))
    key = N_("{value}%").format(value=number(100 * share, digits))
    return Numeral.of(str(key), shown=label(key))


def probability(value: float, complement: float, digits: int = 6) -> str:
    """The value; or, for a near certainty, how far it falls short."""
    if 0 < complement < 10 ** (1 - digits):
        return f"1 − {number(complement, 4)}"
    return number(value, digits)


def interval(low: float | None, high: float | None, digits: int = 4) -> str:
    """Write confidence bounds."""
    if low is None or high is None or math.isnan(low) or math.isnan(high):
        return MISSING
    return _("[{low}, {high}]").format(low=number(low, digits), high=number(high, digits))


def unit_key(unit: str) -> str:
    """Return a unit as a key with a label, if it is one of ours that is a word."""
    return _UNIT_KEYS.get(unit, unit)


def quantity(value: float | None, unit: str, digits: int = 4) -> str:
    """Write a number with its unit."""
    text = number(value, digits)
    if text == MISSING:
        return text
    return f"{text} {label(unit_key(unit))}".rstrip()


def quantity_key(value: float, unit: str) -> str:
    """Like `quantity`, for text that is stored or sent: the result is a key."""
    if not unit:
        return N_("{value}").format(value=number(value))
    return N_("{value} {unit}").format(value=number(value), unit=unit_key(unit))


def named(name: str, text: str) -> str:
    """Write a remark after the group, law or element that it concerns, if there is one."""
    if not name:
        return label(text)
    return _("{name}: {text}").format(name=name, text=text)


def named_key(name: str, key: str) -> str:
    """Like `named`, for text that is stored or sent: the result is a key."""
    if not name:
        return key
    return N_("{name}: {text}").format(name=name, text=key)


def clauses(parts: Iterable[str]) -> str:
    """Join with semicolons, spaced as the user's language wants them."""
    return _("{first}; {last}").format(first="", last="").join(parts)


def equations(values: Mapping[str, str]) -> str:
    """Return "β = 2, η = 1000" as a key, with a separator that is not the decimal mark."""
    said = [N_("{name} = {value}").format(name=name, value=value) for name, value in values.items()]
    return joined_keys(N_("{first}, {last}"), said) if said else ""


def at_age(symbol: str, age: float) -> str:
    """Return "R(500)" as a key."""
    return N_("{function}({time})").format(function=symbol, time=number(age, 6))


def whole(count: float) -> str:
    """Write a count with thousands marks, or with an exponent if it is huge."""
    if count < 1e15:
        return Numeral.of(f"{count:,.0f}")
    return number(float(min(count, 1e308)), 3)


def as_name(cell: object) -> str:
    """A value that names a unit or a level, whatever its type.

    >>> as_name(7.0), as_name("A7")
    ('7', 'A7')
    """
    return f"{cell:.15g}" if isinstance(cell, float | np.floating) else str(cell)


def fold(text: str) -> str:
    """Drop case, accents and extra spaces, so that spellings of one word compare equal."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return re.sub(r"\s+", " ", "".join(c for c in letters if not unicodedata.combining(c))).strip()


def natural_order(name: str) -> list[tuple[int, str]]:
    """A key that sorts "P2" before "P10"."""
    parts = re.findall(r"\d{1,18}|\D+", fold(name))
    return [(int(part), "") if part.isdecimal() else (10**18, part) for part in parts] + [
        (-1, name)
    ]


def unique_name(name: str, taken: Container[str]) -> str:
    result = name
    copy = 1
    while result in taken:
        result = f"{name} ({(copy := copy + 1)})"
    return result
