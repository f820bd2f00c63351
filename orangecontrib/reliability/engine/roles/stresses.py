"""Which columns are stresses, as far as their headers give evidence."""

from __future__ import annotations

import re
from collections.abc import Mapping

import pandas as pd

from ..estimation.stress.terms import TEMPERATURES, TERMS, common_symbol, scale_named, split_symbol
from ..i18n import N_, _
from ..tables.sheet import Sheet
from ..text import named
from .evidence import Column
from .questions import Option, Question, Topic

#: A term is stored as its kind, and for a temperature its scale: "arrhenius F".
TERM_CHOICES = {
    **{
        f"{kind} {scale}": N_("{term}, in {unit}").format(term=TERMS[kind], unit=symbol)
        for kind in ("arrhenius", "eyring")
        for scale, (symbol, _zero, _size) in TEMPERATURES.items()
    },
    **{kind: TERMS[kind] for kind in ("power", "linear", "categorical")},
}
_SCALES = {
    "C": r"[°º] ?c\b|℃|celsius|centigrade|\bdeg\w* ?c\b",
    "F": r"[°º] ?f\b|℉|fahrenheit|\bdeg\w* ?f\b",
    "K": r"kelvin|[°º] ?k\b",
}
_TEMPERATURE = r"temp|temperatures?|temperatura|temperatur"
_DIFFERENCE = (
    r"delta|dt|swing|rise|range|amplitude|difference|ecart|echauffement|variation|elevation"
)
_LOAD = (
    r"volts?|voltage|tension|kv|vdc|vac|current|courant|intensite|amps?|speed|vitesse|vc|rpm|feed|"
    r"avance|loads?|charges?|force|effort|torque|couple|pressure|pression|bar|mpa|psi|stress|"
    r"contrainte|strain|amplitude|stroke|humidity|humidite|rh|grams?|kg|kn|newtons?|field"
)
_MOST_OPTIONS = 8


def _scale_of(column: Column) -> str:
    header = column.name.lower().replace("_", " ")
    for scale, pattern in _SCALES.items():
        lettered = column.says(f"{_TEMPERATURE}|t") and column.words[-1] == scale.lower()
        if lettered or re.search(pattern, header):
            return scale
    return ""


def _is_difference(column: Column) -> bool:
    thermal = _scale_of(column) or column.says(f"{_TEMPERATURE}|t|dt")
    return bool(thermal) and ("Δ" in column.name or column.says(_DIFFERENCE))


def guess_term(column: Column) -> str:
    """A key of TERM_CHOICES; "" if the header names no stress."""
    if symbol := common_symbol(column.cells):
        return _guess_with_symbol(column, symbol)
    if column.kind != "number" or column.distinct < 2 or split_symbol(column.name)[1]:
        return ""  # a header such as "85 °C" stands over lives
    if _is_difference(column):  # a swing of temperature acts as a load does (Coffin and Manson)
        return "power" if column.known.min() > 0 else "linear"
    if scale := _scale_of(column):
        return f"arrhenius {scale}"
    if column.says(_LOAD) or re.search(r"[(\[](k?V|A|k?N|m/min|tr/min)[)\]]", column.name):
        return "power" if column.known.min() > 0 else "linear"
    return ""


def _guess_with_symbol(column: Column, symbol: str) -> str:
    """For cells such as "60 °C" or "24 V". A bare letter, as in "2C", may well be a name."""
    name = f"{column.name} ({symbol})"
    if scale_named(symbol) and symbol not in ("C", "F"):
        name = f"{column.name} (°{scale_named(symbol)})"
    elif len(symbol) == 1 and symbol != "V" and not column.says(f"{_LOAD}|{_TEMPERATURE}"):
        return ""
    values = [split_symbol(cell)[0] for cell in column.cells.dropna().unique()]
    return guess_term(Column(Sheet(pd.DataFrame({name: values})), name))


def holds_numbers(column: Column) -> bool:
    return column.kind == "number" or bool(common_symbol(column.cells))


def term_question(columns: list[Column], terms: Mapping[str, str]) -> Question | None:
    """An answer is a column and its term. `terms` holds "" for a column that the user left out."""
    varying = [column for column in columns if column.distinct > 1]
    for column in varying:
        if holds_numbers(column) and column.says(_TEMPERATURE) and column.name not in terms:
            options = [
                Option((column.name, f"arrhenius {scale}"), symbol)
                for scale, (symbol, _zero, _size) in TEMPERATURES.items()
            ]
            options.append(Option((column.name, ""), _("It is no stress")))
            text = _("On which scale are the temperatures in “{column}” ({values})?")
            asked = text.format(column=column.name, values=column.examples())
            return Question(Topic.COLUMN, asked, tuple(options))
    if any(terms.values()):
        return None
    options = []
    for column in sorted(varying, key=lambda column: column.distinct)[:_MOST_OPTIONS]:
        kind = "linear" if column.kind == "number" else "categorical"
        hint = named(TERMS[kind], column.examples())
        options.append(Option((column.name, kind), column.name, hint))
    text = _(
        "Which column may change the life? You can then change its kind of term, and add others."
    )
    return Question(Topic.COLUMN, text, tuple(options)) if options else None
