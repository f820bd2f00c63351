"""Laws as they are stored in workflows and models: small dictionaries of what the user typed.

    {"law": "weibull", "beta": "2", "eta": "1000"}      by parameters
    {"law": "weibull", "mean": "900", "std": "450"}     by mean and spread
    {"law": "input", "name": "Pump"}                    a Distribution from an input
    {"law": "probability", "value": "0.9"}              no law: a fixed probability

Values are text or numbers. Text is kept as typed, so that a slip is reported and not lost.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from .distribution import Distribution
from .errors import ReliabilityError
from .i18n import N_, _, joined_keys, label
from .laws import Law, Parametric
from .laws.parameters import Parameter
from .laws.registry import LAWS
from .maintenance.renewal import Availability
from .tables.typed import SMALL, shown_number, typed_number
from .text import fold, named

Spec: TypeAlias = Mapping[str, Any]
INPUT = "input"
PROBABILITY = "probability"
_CELLS = 2**12


def number_in(
    spec: Spec, key: str, what: str, default: float | None = None, most: float = math.inf
) -> float:
    """A number stored as such or as typed. Only a value with a default may be left empty."""
    value = spec.get(key, "")
    if isinstance(value, int | float):
        return float(value)
    if not str(value).strip():
        if default is None:
            raise ReliabilityError(_("The {what} is empty. Fill it in.").format(what=what))
        return default
    return typed_number(str(value), what, most=most)


def largest_plausible(parameter: Parameter) -> float:
    """Tells whether 1,752 may be a thousand and more."""
    return math.inf if parameter.has_unit else SMALL


def probability_in(spec: Spec, key: str, what: str, default: float | None = None) -> float:
    text = str(spec.get(key, "")).strip()
    if text.endswith("%"):
        value = typed_number(text[:-1], what, most=SMALL) / 100
    else:
        value = number_in(spec, key, what, default, most=SMALL)
    if not 0 <= value <= 1:
        raise ReliabilityError(
            _("The {what} must lie between 0 and 1, not {value:g}. Write 0.95 or 95%.").format(
                what=what, value=value
            )
        )
    return value


def share_of(spec: Spec) -> float:
    in_percent = str(spec.get("share")).strip().endswith("%")
    read = probability_in if in_percent else number_in
    return read(spec, "share", _("share"), default=1.0)


def input_named(name: str, inputs: Iterable[Distribution]) -> Distribution:
    found = sorted((x for x in inputs if fold(x.name) == fold(name)), key=lambda x: x.name != name)
    if not found:
        raise ReliabilityError(
            _("No input law is named “{name}”. Connect it, or choose another law.").format(
                name=name
            )
        )
    return found[0]


def law_from(
    spec: Spec, inputs: Iterable[Distribution] = (), unit: str = "", owner: str = ""
) -> Law:
    """The law that a spec stands for, in `unit`. A refusal starts with the name of its `owner`."""
    try:
        key = spec.get("law")
        if key == INPUT:
            return input_named(str(spec.get("name", "")), inputs).law_in(unit)
        if not isinstance(key, str) or key not in LAWS:
            raise ReliabilityError(_("No law is given. Choose one."))
        law = LAWS[key]
        if "mean" in spec:
            std = number_in(spec, "std", _("standard deviation")) if law.has_free_spread() else 0.0
            return law.with_moments(number_in(spec, "mean", _("mean")), std)
        values = {
            p.name: number_in(spec, p.name, p.title, p.default, largest_plausible(p))
            for p in law.parameters
        }
        return law(**values)
    except ReliabilityError as reason:
        raise ReliabilityError(named(owner, str(reason))) from None


def observed_cycle(
    life: Spec, repair: Spec | None, inputs: Iterable[Distribution]
) -> tuple[Distribution, ...]:
    """The uptime and the downtime of a machine whose life comes from a log, or else nothing.

    They apply unless the element has a repair law that is not that machine's own.
    """
    inputs = list(inputs)
    if life.get("law") != INPUT:
        return ()
    machine = input_named(str(life.get("name", "")), inputs)
    if repair is None:
        return machine.phases
    if repair.get("law") != INPUT or not machine.phases:
        return ()
    if fold(str(repair.get("name", ""))) == fold(machine.phases[1].name):
        return machine.phases
    other = input_named(str(repair.get("name", "")), inputs)
    return machine.phases if other.is_repair and other.group == machine.group else ()


def repaired_as(
    element: Mapping[str, Any], life: Law, inputs: Iterable[Distribution], unit: str
) -> Availability | None:
    """How an element alternates between up and down; None if it is not repaired."""
    repair = element.get("repair")
    cycle = () if element.get("spares") else observed_cycle(element.get("life", {}), repair, inputs)
    if cycle:
        return Availability(cycle[0].law_in(unit), cycle[1].law_in(unit), _CELLS)
    if repair is None:
        return None
    return Availability(life, law_from(repair, inputs, unit, _("Repair")), _CELLS)


def inputs_among(specs: Iterable[Spec], inputs: Iterable[Distribution]) -> list[Distribution]:
    """The input laws that the specs refer to."""
    used = {fold(str(spec.get("name", ""))) for spec in specs if spec.get("law") == INPUT}
    return [x for x in inputs if fold(x.name) in used]


def unit_among(specs: Iterable[Spec], inputs: Iterable[Distribution]) -> str:
    """The unit of the first input law in use that has one."""
    return next((x.unit for x in inputs_among(specs, inputs) if x.unit), "")


def law_class(spec: Spec | None) -> type[Parametric] | None:
    """The law that a spec names; None for an input, a probability or nothing."""
    return LAWS.get(str(spec.get("law"))) if spec else None


def has_constant_rate(spec: Spec | None) -> bool:
    law = law_class(spec)
    return law is not None and law.constant_rate


def is_deterministic(spec: Spec | None) -> bool:
    law = law_class(spec)
    return law is not None and law.deterministic


def law_label(spec: Spec | None) -> str:
    """A few characters for a diagram or a legend.

    >>> law_label({"law": "weibull", "beta": "2", "eta": "1000", "gamma": "0"})
    'β 2, η 1000'
    """
    if not spec:
        return ""
    if spec.get("law") == INPUT:
        return str(spec.get("name", ""))
    if spec.get("law") == PROBABILITY:
        return shown_number(spec.get("value", ""))
    law = law_class(spec)
    if law is None:
        return ""
    if "mean" in spec:
        return _("{law}, mean {mean}").format(law=law.title, mean=shown_number(spec["mean"]))
    typed = {p: str(spec.get(p.name, "")) for p in law.parameters}
    said = [
        N_("{meaning} {symbol}").format(meaning=p.symbol, symbol=shown_number(text))
        for p, text in typed.items()
        if p.default is None or text not in ("", "0")
    ]
    values = label(joined_keys(N_("{first}, {last}"), said))
    return values if law.known_by_symbols else f"{label(law.title)} {values}"
