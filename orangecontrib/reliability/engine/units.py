"""Units of age, their spellings and their conversions."""

from .errors import ReliabilityError
from .text import fold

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
    word: symbol for symbol, (_, _, words) in _UNITS.items() for word in [symbol, *words.split()]
}

UNITS = tuple(_UNITS)


def known_unit(word: str) -> str | None:
    """Return the symbol of the unit that a word names, in English or French."""
    return _SPELLINGS.get(fold(word))


def measures_time(unit: str) -> bool:
    return (symbol := known_unit(unit)) is not None and _UNITS[symbol][0] == "time"


def conversion(source: str, target: str) -> float:
    """Return the number of `target` units in one `source` unit. An unstated unit fits any."""
    if not source or not target or fold(source) == fold(target):
        return 1.0
    a, b = known_unit(source), known_unit(target)
    if a is None or b is None or _UNITS[a][0] != _UNITS[b][0]:
        raise ReliabilityError(
            f"Ages in {source} cannot be converted to {target}. Give both the same unit."
        )
    return _UNITS[a][1] / _UNITS[b][1]


def per(unit: str) -> str:
    """Return the unit of a rate: "per h", "per day"."""
    return f"per {unit.removesuffix('s') if unit in _UNITS and unit != 's' else unit}" * bool(unit)
