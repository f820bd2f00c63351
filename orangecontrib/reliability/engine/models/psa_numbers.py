"""Open-PSA's parameters and arithmetic, with times brought to hours."""

from __future__ import annotations

import math
import xml.etree.ElementTree as ET
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..errors import ReliabilityError
from ..i18n import _
from .xml_files import MAX_DEPTH, number_of

NOTES = ("label", "attributes")


def _histogram_mean(values: Sequence[float]) -> float:
    """From the lowest edge, and then the upper edge and the weight of each bin."""
    middles = [(low + high) / 2 for low, high in pairwise([values[0], *values[1::2]])]
    weights = values[2::2]
    return math.fsum(x * w for x, w in zip(middles, weights, strict=True)) / math.fsum(weights)


_ARITHMETIC: dict[str, Callable[[Sequence[float]], float]] = {
    "add": math.fsum,
    "mul": math.prod,
    "sub": lambda v: v[0] - math.fsum(v[1:]),
    "div": lambda v: v[0] / math.prod(v[1:]),
    "neg": lambda v: -v[0],
    "abs": lambda v: abs(v[0]),
    "min": min,
    "max": max,
    "mean": lambda v: math.fsum(v) / len(v),
    "pow": lambda v: math.pow(v[0], v[1]),
    "exp": lambda v: math.exp(v[0]),
    "log": lambda v: math.log(v[0]),
    "log10": lambda v: math.log10(v[0]),
    "sqrt": lambda v: math.sqrt(v[0]),
    "pi": lambda v: math.pi,
    # A random deviate counts by its mean.
    "uniform-deviate": lambda v: (v[0] + v[1]) / 2,
    "normal-deviate": lambda v: v[0],
    "lognormal-deviate": lambda v: v[0] if len(v) == 3 else math.exp(v[0] + v[1] ** 2 / 2),
    "gamma-deviate": lambda v: v[0] * v[1],
    "beta-deviate": lambda v: v[0] / (v[0] + v[1]),
    "histogram": _histogram_mean,
}
#: What brings a value to hours, or to a rate per hour.
_FACTORS = {"hours": 1, "hours-1": 1, "years": 8760, "years-1": 1 / 8760, "fit": 1e-9}
_NO_TIME = ("", "bool", "int", "float", "demands")
#: Beside a converted value, these show that the file's author converts it too.
_CONVERSIONS = (8760, 8766, 1 / 8760, 1e9, 1e-9)


class _Value(NamedTuple):
    number: float
    #: The units of time of the parameters that it was made from.
    units: frozenset[str] = frozenset()

    @property
    def converted(self) -> bool:
        return any(_FACTORS[unit] != 1 for unit in self.units)


def unsupported(tag: str, owner: str) -> ReliabilityError:
    if owner:
        text = _(
            "<{tag}>, in “{owner}”, is not supported. Remove it, or replace it with plain gates "
            "and events."
        )
    else:
        text = _("<{tag}> is not supported. Remove it, or replace it with plain gates and events.")
    return ReliabilityError(text.format(tag=tag, owner=owner))


def content_of(definition: ET.Element) -> ET.Element | None:
    return next((child for child in definition if child.tag not in NOTES), None)


def _cycle(owner: str) -> ReliabilityError:
    text = _("The parameters of “{owner}” refer to each other in a cycle. Break it.")
    return ReliabilityError(text.format(owner=owner))


class Parameters:
    def __init__(self) -> None:
        self.definitions: dict[str, ET.Element] = {}
        self._values: dict[str, _Value] = {}

    def resolved(self, item: ET.Element, owner: str) -> ET.Element:
        """The expression that an item stands for."""
        for __ in range(MAX_DEPTH):
            if item.tag != "parameter":
                return item
            item = self._content(item.get("name", ""), owner)
        raise _cycle(owner)

    def number(self, item: ET.Element, owner: str) -> float:
        return self._value(item, owner, depth=0).number

    def _content(self, name: str, owner: str) -> ET.Element:
        definition = self.definitions.get(name)
        if definition is None or (content := content_of(definition)) is None:
            text = _("The parameter “{name}”, used by “{owner}”, is not defined. Define it.")
            raise ReliabilityError(text.format(name=name, owner=owner))
        return content

    def _value(self, item: ET.Element, owner: str, depth: int) -> _Value:
        if depth > MAX_DEPTH:
            raise _cycle(owner)
        if item.tag == "parameter":
            if (name := item.get("name", "")) not in self._values:
                value = self._value(self._content(name, owner), owner, depth + 1)
                self._values[name] = self._in_hours(value, name, item.get("unit", ""))
            return self._values[name]
        if item.tag in ("float", "int"):
            return _Value(number_of(item.get("value", ""), owner))
        if item.tag in ("bool", "constant"):
            return _Value(float(item.get("value") == "true"))
        if item.tag not in _ARITHMETIC:
            raise unsupported(item.tag, owner)
        arguments = [one for part in item for one in (part if part.tag == "bin" else [part])]
        parts = [self._value(part, owner, depth + 1) for part in arguments]
        bare = [part.number for part in parts if part.number and not part.units]
        by_hand = any(math.isclose(x, y, rel_tol=1e-4) for x in bare for y in _CONVERSIONS)
        if any(p.converted for p in parts) and (by_hand or (bare and item.tag in ("add", "sub"))):
            raise self._mixed_units(owner)
        try:
            number = _ARITHMETIC[item.tag]([part.number for part in parts])
        except (ArithmeticError, IndexError, ValueError):
            raise ReliabilityError(
                _("The expression of “{owner}” has no value. Check it.").format(owner=owner)
            ) from None
        return _Value(number, frozenset().union(*(part.units for part in parts)))

    def _in_hours(self, value: _Value, name: str, unit_at_use: str) -> _Value:
        """A parameter that is made from others with units is in hours already."""
        unit = self.definitions[name].get("unit", unit_at_use)
        if unit in _NO_TIME:
            return value
        if unit not in _FACTORS:
            text = _("The unit “{unit}” of “{name}” is unknown. Use one of: {units}.")
            raise ReliabilityError(text.format(unit=unit, name=name, units=", ".join(_FACTORS)))
        if not value.units:
            return _Value(value.number * _FACTORS[unit], frozenset([unit]))
        if _FACTORS[unit] != 1 and not value.converted:
            raise self._mixed_units(name)
        return value

    @staticmethod
    def _mixed_units(owner: str) -> ReliabilityError:
        text = _("“{owner}” mixes units of time in one expression. Give its parameters in hours.")
        return ReliabilityError(text.format(owner=owner))
