"""What one cell of text says: a number, a duration, a class of ages, a date or a word."""

from __future__ import annotations

import datetime as dt
import math
import re
from typing import Any, NamedTuple

from ..text import fold
from ..units import conversion, known_unit, measures_time
from . import words
from .dates import full_year, is_span
from .powers import with_exponent


class Number(NamedTuple):
    """The value if the decimal mark is a point, and if it is a comma; NaN where impossible."""

    point: float
    comma: float
    unit: str = ""
    #: Marked as a suspension: "120+".
    running: bool = False
    #: Written like "16:40", and given here in hours.
    clock: bool = False
    #: Written with a currency.
    money: bool = False


class Class(NamedTuple):
    start: Number
    end: Number


class Date(NamedTuple):
    """The moment if the day comes first, and if the month does; None where impossible."""

    dmy: dt.datetime | None
    mdy: dt.datetime | None


class Unknown(str):
    """A spreadsheet's error, or a mark such as "?": there is a value, and it cannot be read."""


#: None is an empty or missing cell, and a str is any other text.
Cell = Number | Class | Date | str | None

_ZERO = Number(0.0, 0.0)
_ENDLESS = Number(math.inf, math.inf)
_FIRST_DAY = dt.date(1900, 1, 1).toordinal()
_INVISIBLE = {
    **dict.fromkeys(map(ord, "\u00a0\u202f\u2009\u2007\u3000\n\r\t"), " "),
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"), ""),
}
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:\d+|[1-9]\d{{0,2}}(?:[ '’{other}]\d{{3}})+|(?=[{mark}]\d))"
        rf"(?:[{mark}]\d*)?(?:e[-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_GROUPING = {mark: str.maketrans(mark, ".", f" '’{other}") for mark, other in (".,", ",.")}
_QUANTITY = re.compile(r"([>≥]=? ?)?([-+]?[\d.,][\d.,'’ ]*?(?:e[-+]?\d+)?) ?([a-z]*)\.? ?([+*]?)")
_CLOCK = re.compile(
    r"(?:(\d+) ?(?:j|d|jours?|days?),? )?(\d+) ?(?::|h) ?([0-5]\d)"
    r"(?: ?(?:min|mn|m)|:([0-5]\d(?:[.,]\d+)?))? ?(\+?)"
)
_HALF_DAY = re.compile(r"(1[0-2]|0?\d)(?::([0-5]\d))?(?::([0-5]\d))? ?([ap])\.?m\.?")
_ISO_SPAN = re.compile(
    r"p(?:([\d.]+)w)?(?:([\d.]+)d)?(?:t(?:([\d.]+)h)?(?:([\d.]+)m)?(?:([\d.]+)s)?)?"
)
_SPAN_PART = re.compile(r"(\d+(?:[.,]\d+)?) ?([a-z]*)(?:\(s\))?\.?(?:,? (?:et |and )?)?")
_CURRENCY = (
    r"(?:(?:us|r|c|ca|a|au)? ?\$|[€£¥]|eur(?:os?)?|usd|gbp|chf|cad|mad|dhs?|da|dzd|tnd|fcfa)"
)
_MONEY = re.compile(rf"(-?){_CURRENCY} ?(-?\d.*)|(-?)(\d.*?) ?{_CURRENCY}")
_NO_DATE = re.compile(r"(0000[-/.]00[-/.]00|00[-/.]0[01][-/.](0000|1900|00))( 0?0:00(:00)?)?")
_CLASS = re.compile(r"(?:de |from |entre )?(.+?)(?: ?[-–—;] ?| (?:a|to|et) | ?< ?t ?[<≤]=? ?)(.+)")
_BRACKETED = re.compile(r"[\[\](] ?(.+?) ?[\[\])] ?([a-z]*)")
#: Hours ahead of UTC.
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "eet": 2}
_ZONES |= {"eest": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6}
_ZONES |= {"pst": -8, "pdt": -7}
_TIME_OF_DAY = re.compile(
    r"(?:,? (?:a |at )?|t)(\d{1,2}) ?[:h] ?(\d\d)?(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)?"
    rf" ?({'|'.join(_ZONES)}|[-+]\d\d:?\d\d)?$"
)
_WEEKDAY = re.compile(
    r"^(?:(?:lun|mar|mer|jeu|ven|sam|dim)(?:di|credi|dredi|edi|anche)?\.?"
    r"(?= \d\d?(?:er)?[ /][a-z\d])"
    r"|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?),? "
)
_DAY = re.compile(
    r"(\d{1,4}|[a-z]{3,9})(?:er|st|nd|rd|th)?\.?[-/. ](\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?"
    r"[.,]?[-/. ](\d{4}|\d{1,2})"
)
_MONTH_NAMES = (
    "january janvier,february fevrier,march mars,april avril,may mai,june juin,july juillet,"
    "august aout,september septembre,october octobre,november novembre,december decembre"
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES.split(","), 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}


def month_named(word: str) -> int | None:
    """The number of the month that a folded word names, in English or French."""
    return _MONTHS.get(word)


def clean(text: str) -> str:
    """Trim, and drop what only a spreadsheet's export put there."""
    if not (text.isascii() and text.isprintable()):
        text = text.translate(_INVISIBLE)
    return text.strip()


def label_of(value: Any) -> str:
    """A cell of any type as text."""
    if isinstance(value, str):
        return clean(value)
    if value is None or value != value:
        return ""
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def parse(value: Any) -> Cell:
    """Read text, or a cell that a workbook has already typed."""
    if isinstance(value, str):
        return _parse_text(clean(value))
    if value is None or value != value:
        return None
    if isinstance(value, dt.date):
        moment = value if isinstance(value, dt.datetime) else dt.datetime.combine(value, dt.time())
        return Date(moment, moment)
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value) - dt.datetime.min
    if isinstance(value, dt.timedelta):
        return Number(value.total_seconds() / 3600, value.total_seconds() / 3600, "h")
    try:
        return Number(float(value), float(value))
    except (TypeError, ValueError, OverflowError):
        return str(value)


def _parse_text(text: str) -> Cell:
    if len(text) > 80:
        return text
    if text.startswith('="') and text.endswith('"'):
        text = text[2:-1]
    plain = with_exponent(text)
    plain = (plain.lower() if plain.isascii() else fold(plain.replace("−", "-"))).lstrip("'")
    if not plain or plain in words.MISSING or _NO_DATE.fullmatch(plain):
        return None
    if plain in words.UNKNOWN:
        return Unknown(text)
    return (
        _number(plain)
        or _date(plain)
        or _span(plain)
        or _class(plain)
        or _time_of_day(plain)
        or _money(plain)
        or text
    )


def _span(text: str) -> Number | None:
    """A duration in several units, in hours: "3 heures 15 min", "1d 3h", "PT4H"."""
    if (found := _ISO_SPAN.fullmatch(text)) and any(found.groups()):
        units = ("weeks", "days", "h", "min", "s")
        parts = [(size, unit) for size, unit in zip(found.groups(), units, strict=True) if size]
    elif text[0].isdigit() and not _SPAN_PART.sub("", text):
        parts = _SPAN_PART.findall(text)
        if len(parts) < 2:
            return None
    else:
        return None
    hours = 0.0
    larger = math.inf
    for size, word in parts:
        unit = "min" if word == "m" or (not word and larger == 1) else known_unit(word)
        if not unit or not measures_time(unit) or size.count(".") > 1 or size == ".":
            return None
        if (factor := conversion(unit, "h")) >= larger:
            return None
        hours += factor * float(size.replace(",", "."))
        larger = factor
    return Number(hours, hours, "h")


def _time_of_day(text: str) -> Number | None:
    if not (found := _HALF_DAY.fullmatch(text)):
        return None
    hours = int(found[1]) % 12 + int(found[2] or 0) / 60 + int(found[3] or 0) / 3600
    if found[4] == "p":
        hours += 12
    return Number(hours, hours, "h", clock=True)


def _money(text: str) -> Number | None:
    found = _MONEY.fullmatch(re.sub(r"(?<=\d)[.,][-–]$", " chf", text))
    amount = found and _number("".join(part or "" for part in found.groups()))
    return amount._replace(money=True) if amount and not amount.unit else None


def _number(text: str) -> Number | None:
    if found := _QUANTITY.fullmatch(text):
        beyond, digits, word, plus = found.groups()
        unit = known_unit(word) if word else ""
        point, comma = (
            float(digits.translate(_GROUPING[mark])) if _FORMS[mark].fullmatch(digits) else math.nan
            for mark in ".,"
        )
        if unit is not None and (point == point or comma == comma):
            return Number(point, comma, unit, bool(beyond or plus))
    if found := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (
            float((g or "0").replace(",", ".")) for g in found.groups()[:4]
        )
        value = 24 * days + hours + minutes / 60 + seconds / 3600
        return Number(value, value, "h", bool(found[5]), clock=text.count(":") == 1)
    return _ENDLESS if text in ("inf", "+inf", "∞", "+∞", "infinity", "infini") else None


def _class(text: str) -> Class | None:
    if text[0] in "<≤":
        end = _number(text[1:].lstrip("= "))
        return end and Class(_ZERO, end)
    if bounded := re.fullmatch(
        r"(plus de|more than|over|au-dela de|moins de|less than|under) (.+)", text
    ):
        bound = _number(bounded[2])
        return bound and (
            Class(_ZERO, bound)
            if bounded[1][:2] in ("le", "un") or "moins" in text
            else Class(bound, _ENDLESS)
        )
    if open_ended := re.fullmatch(r"(.+) (?:et plus|ou plus|and more|or more|and over)", text):
        start = _number(open_ended[1])
        return start and Class(start, _ENDLESS)
    if found := _BRACKETED.fullmatch(text):
        text = (
            found[1]
            if _CLASS.fullmatch(found[1])
            else re.sub(r", |,(?=[^,]*$)", ";", found[1], count=1)
        )
        text += found[2]
    if found := _CLASS.fullmatch(text):
        start, end = _number(found[1]), _number(found[2])
        if start and end and (start.point < end.point or start.comma < end.comma):
            return Class(start, end)
    return None


def _date(text: str) -> Date | None:
    time = dt.timedelta()
    zone = None
    if found := _TIME_OF_DAY.search(text):
        hours, minutes, seconds = (float((g or "0").replace(",", ".")) for g in found.groups()[:3])
        if hours > 24 or minutes > 59 or seconds >= 61:
            return None
        hours = hours % 12 + 12 * (found[4] == "pm") if found[4] else hours
        time = dt.timedelta(0, 3600 * hours + 60 * minutes + seconds)
        text = text[: found.start()]
        if found[5] in _ZONES:
            zone = dt.timezone(dt.timedelta(hours=_ZONES[found[5]]))
        elif (offset := found[5]) and offset[0] in "+-" and int(offset[1:3]) < 20:
            shift = dt.timedelta(hours=int(offset[1:3]), minutes=int(offset[-2:]))
            zone = dt.timezone(shift if offset[0] == "+" else -shift)
    if not (found := _DAY.fullmatch(text) or _DAY.fullmatch(_WEEKDAY.sub("", text))):
        return None
    a, b, c = found.groups()
    if a.isdigit() and len(a) == 4:
        readings = [(a, b, c)] * 2
    elif len(c) == 1:
        return None
    elif a.isalpha() or b.isalpha():
        readings = [(c, a, b) if a.isalpha() else (c, b, a)] * 2
    else:
        readings = [(c, b, a), (c, a, b)]
    dmy, mdy = (_moment(*reading, time, zone) for reading in readings)
    return Date(dmy, mdy) if dmy or mdy else None


def _moment(
    year: str, month: str, day: str, time: dt.timedelta, zone: dt.tzinfo | None
) -> dt.datetime | None:
    try:
        return (
            dt.datetime(full_year(year), _MONTHS.get(month) or int(month), int(day), tzinfo=zone)
            + time
        )
    except (ValueError, OverflowError):
        return None


def kind_of(cell: Cell) -> str | None:
    """ "number" (classes too), "date", "text", or None for a missing cell."""
    if cell is None or isinstance(cell, Unknown):
        return None
    if isinstance(cell, str):
        return "text"
    if isinstance(cell, Date):
        moment = cell.dmy or cell.mdy
        if moment is None or not is_span(moment):
            return "date"
        # The first days of 1900 are as often "no date" as a duration.
        return None if moment.time() == dt.time() and moment.toordinal() <= _FIRST_DAY else "number"
    return "number"
