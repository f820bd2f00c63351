"""How a column enters the logarithm of life."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Array, Values
from ...errors import ReliabilityError, check_choice, name_some, rows_problem
from ...i18n import N_, _, sentences
from ...text import as_name, fold, natural_order, number, quantity_key

TERMS = {
    "arrhenius": N_("Arrhenius"),
    "eyring": N_("Eyring"),
    "power": N_("Inverse power"),
    "linear": N_("Linear"),
    "categorical": N_("Categorical"),
}
#: By scale: its symbol, its absolute zero, and the kelvins in one of its degrees.
TEMPERATURES = {"C": ("°C", -273.15, 1.0), "F": ("°F", -459.67, 5 / 9), "K": ("K", 0.0, 1.0)}
#: In electronvolts per kelvin.
BOLTZMANN = 8.617333262e-5
MAX_LEVELS = 100
#: 1,500 has two readings, and is not taken.
_MEASURE = re.compile(
    r"([-+]?(?![1-9]\d{0,2},\d{3}(?!\d))(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?)"
    r"\s*([^\d\s.,+-]\D{0,7})?"
)


def split_symbol(cell: object) -> tuple[float, str]:
    """The number in a cell, or NaN, and the unit that follows it.

    >>> split_symbol("37,5 °C")
    (37.5, '°C')
    """
    if found := _MEASURE.fullmatch(str(cell).strip()):
        return float(found[1].replace(",", ".")), found[2] or ""
    return math.nan, ""


def common_symbol(cells: pd.Series) -> str:
    """The unit that every cell of a text column carries after a number; "" if there is none."""
    if cells.dtype.kind != "O":
        return ""
    symbols = {split_symbol(cell)[1] for cell in cells.dropna().unique()[: MAX_LEVELS + 1]}
    return symbols.pop() if len(symbols) == 1 else ""


def scale_named(symbol: str) -> str:
    """A key of TEMPERATURES; "" if the symbol is no scale."""
    letter = re.sub(r"^(°|º|deg\.?) ?", "", symbol.replace("℃", "C").replace("℉", "F")).upper()
    return letter if letter in TEMPERATURES else ""


@dataclass(frozen=True)
class Term:
    column: str
    kind: str
    temperature: str = "C"
    #: Of a categorical term. The first is the base.
    levels: tuple[str, ...] = ()
    #: The unit that its cells or its header state, which a value may then carry too.
    symbol: str = ""

    @classmethod
    def of(cls, column: str, kind: str, temperature: str, cells: pd.Series) -> Term:
        check_choice("term", kind, tuple(TERMS))
        check_choice("temperature scale", temperature, tuple(TEMPERATURES))
        if kind != "categorical":
            in_header = re.search(r"[(\[] ?(.+?) ?[)\]]\s*$", column)
            symbol = common_symbol(cells) or (in_header[1] if in_header else "")
            return cls(column, kind, temperature, symbol=symbol)
        distinct = cells.dropna().unique()
        if len(distinct) > MAX_LEVELS:
            text = _(
                "“{column}” has {count:,} different values, and a categorical term takes at most "
                "{most}. Choose another kind of term."
            )
            raise ReliabilityError(text.format(column=column, count=len(distinct), most=MAX_LEVELS))
        if cells.dtype.kind in "fiu":
            return cls(column, kind, levels=tuple(map(_level_name, np.sort(distinct))))
        return cls(
            column, kind, levels=tuple(sorted(set(map(_level_name, distinct)), key=natural_order))
        )

    @property
    def is_thermal(self) -> bool:
        return self.kind in ("arrhenius", "eyring")

    @property
    def is_categorical(self) -> bool:
        return self.kind == "categorical"

    @property
    def names(self) -> list[str]:
        """One per coefficient."""
        if self.is_categorical:
            return [f"{self.column} = {level}" for level in self.levels[1:]]
        return [self.column]

    def kelvins(self, values: Array) -> Array:
        __, zero, size = TEMPERATURES[self.temperature]
        return (values - zero) * size

    def values(self, cells: pd.Series | Sequence) -> Array:
        """Numbers, or the places of levels. They are NaN where a cell cannot be used."""
        if self.is_categorical:
            codes, distinct = pd.factorize(pd.Series(cells))
            places = {fold(level): place for place, level in enumerate(self.levels)}
            places |= {level: place for place, level in enumerate(self.levels)}
            names = map(_level_name, distinct)
            found = [places.get(name, places.get(fold(name), np.nan)) for name in names]
            return np.array([*found, np.nan])[codes]
        values = cells.to_numpy() if isinstance(cells, pd.Series) else np.asarray(cells)
        if values.dtype.kind in "mM":
            return np.full(len(values), np.nan)
        if values.dtype.kind not in "fiub":
            codes, distinct = pd.factorize(pd.Series(values, dtype=object))
            values = np.array([*map(self._number, distinct), np.nan])[codes]
        least = 0.0 if self.kind == "power" else -1e100
        if self.is_thermal:
            least = TEMPERATURES[self.temperature][1]
        return np.where((values > least) & (values < 1e100), values, np.nan)

    def strays(self, values: Array, counts: Array) -> Array:
        """The unit or two at a level further from the others than twice their whole range."""
        x = np.log(values) if self.kind == "power" else values
        levels = np.unique(x)
        far = np.zeros(len(x), dtype=bool)
        if self.is_categorical or len(levels) < 3 or counts.sum() < 10:
            return far
        for level, rest in ((levels[0], levels[1:]), (levels[-1], levels[:-1])):
            if counts[x == level].sum() <= 2 and np.abs(rest - level).min() > 2 * np.ptp(rest):
                far |= x == level
        return far

    def _number(self, cell: object) -> float:
        """Of a cell such as "24 V". A temperature may be on any scale that it names."""
        value, symbol = split_symbol(cell)
        if self.is_thermal and (scale := scale_named(symbol)):
            __, zero, size = TEMPERATURES[scale]
            __, own_zero, own_size = TEMPERATURES[self.temperature]
            return round((value - zero) * size / own_size + own_zero, 10)
        is_own = symbol in ("", self.symbol) or (self.is_thermal and symbol == "°")
        return value if is_own else math.nan

    @property
    def requirement(self) -> str:
        """What its cells must hold."""
        if self.is_categorical:
            return _("It takes one of {levels}.").format(levels=name_some(self.levels))
        if self.is_thermal:
            return _("It takes a temperature above absolute zero.")
        if self.kind == "power":
            return _("An inverse power takes a number above 0.")
        return _("It takes a number.")

    def refusal(self, value: object) -> str:
        text = _("“{column}” cannot be “{value}”.").format(column=self.column, value=value)
        return sentences(text, self.requirement)

    def problem(self, rows: Array) -> str:
        cause = _("“{column}” is missing or cannot be used").format(column=self.column)
        return rows_problem(cause, rows, self.requirement)

    def regressors(self, values: Array) -> list[Array]:
        """One per coefficient."""
        if self.is_categorical:
            return [(values == place) + 0 * values for place in range(1, len(self.levels))]
        if self.is_thermal:
            return [1 / (BOLTZMANN * self.kelvins(values))]
        return [np.log(values) if self.kind == "power" else values]

    def offset(self, values: Array) -> Values:
        """What it adds with no coefficient."""
        return -np.log(self.kelvins(values)) if self.kind == "eyring" else 0.0

    def shown(self, value: float) -> str:
        """A value as a key, with its unit if the term knows it."""
        if self.is_categorical:
            return self.levels[int(value)]
        if self.is_thermal:
            return quantity_key(value, TEMPERATURES[self.temperature][0])
        return N_("{name} = {value}").format(name=self.column, value=number(value, 6))


def _level_name(cell: object) -> str:
    return as_name(cell).strip()


class Design(NamedTuple):
    """A row per coefficient, the intercept first, and a column per unit."""

    regressors: Array
    offset: Array

    @classmethod
    def of(cls, terms: Sequence[Term], values: Sequence[Array] | Array) -> Design:
        rows = [np.ones(len(values[0]))]
        offset = np.zeros(len(values[0]))
        for term, column in zip(terms, values, strict=True):
            rows += term.regressors(column)
            offset += term.offset(column)
        return cls(np.array(rows), offset)

    def location(self, coefficients: Array) -> Array:
        """μ of each unit, along a last axis."""
        return coefficients @ self.regressors + self.offset

    def units(self, which: Array) -> Design:
        return Design(self.regressors[:, which], self.offset[which])
