"""Units of age, their spellings and their conversions."""

import re

from .errors import ReliabilityError
from .i18n import N_, _
from .text import fold, unit_key

# Symbol: what it measures, its size, its spellings. A year is 365.25 days, a month a twelfth.
_UNITS = {
    "h": ("time", 3600.0, "hr hrs hour hours heure heures hora horas stunden"),
    "min": ("time", 60.0, "mn mins minute minutes minutos minuten"),
    "s": ("time", 1.0, "sec secs second seconds seconde secondes"),
    "days": ("time", 86400.0, "d j day jour jours dias tage"),
    "weeks": ("time", 604800.0, "wk week sem semaine semaines"),
    "months": ("time", 2629800.0, "month mois"),
    "years": ("time", 31557600.0, "yr yrs year an ans annee annees"),
    "km": ("distance", 1000.0, "kms kilometre kilometres kilometer kilometers kilometrage"),
    "miles": ("distance", 1609.344, "mi mile mileage"),
    "cycles": ("cycles", 1.0, "cycle"),
}
_SPELLINGS = {
    word: symbol
    for symbol, (_kind, _size, words) in _UNITS.items()
    for word in [symbol, *words.split()]
}

_RATES = {
    "h": N_("per h"),
    "min": N_("per min"),
    "s": N_("per s"),
    "days": N_("per day"),
    "weeks": N_("per week"),
    "months": N_("per month"),
    "years": N_("per year"),
    "km": N_("per km"),
    "miles": N_("per mile"),
    "cycles": N_("per cycle"),
}

UNITS = tuple(map(unit_key, _UNITS))


def known_unit(word: str) -> str | None:
    """Return the symbol of the unit that a word names, in English or French."""
    return _SPELLINGS.get(fold(word))


def split_multiple(unit: str) -> tuple[float, str]:
    """Return (1000, "h") for "1000 h", and (1, "h") for "h"."""
    found = re.fullmatch(r"(10*|0\.0*1|1e[-+]\d\d) (.+)", unit)
    return (float(found[1]), found[2]) if found else (1.0, unit)


def measures_time(unit: str) -> bool:
    symbol = known_unit(split_multiple(unit)[1])
    return symbol is not None and _UNITS[symbol][0] == "time"


def conversion(source: str, target: str) -> float:
    """Return the number of `target` units in one `source` unit. An unstated unit fits any."""
    if not source or not target or fold(source) == fold(target):
        return 1.0
    many, source = split_multiple(source)
    few, target = split_multiple(target)
    a = known_unit(source)
    b = known_unit(target)
    if a is None or b is None or _UNITS[a][0] != _UNITS[b][0]:
        raise ReliabilityError(
            _("Ages in {source} cannot be converted to {target}. Give both the same unit.").format(
                source=unit_key(source), target=unit_key(target)
            )
        )
    return many * _UNITS[a][1] / (few * _UNITS[b][1])


def per(unit: str) -> str:
    """Return the unit of a rate, as a key.

    >>> per("days"), per("bottles"), per("")
    ('per day', 'per bottles', '')
    """
    if not unit:
        return ""
    return _RATES.get(unit) or N_("per {unit}").format(unit=unit)
