"""Laws as they are stored in workflows and models: small dictionaries of what the user typed.

    {"law": "weibull", "beta": "2", "eta": "1000"}      by parameters
    {"law": "weibull", "mean": "900", "std": "450"}     by mean and spread
    {"law": "input", "name": "Pump"}                    a Distribution from an input
    {"law": "probability", "value": "0.9"}              no law: a fixed probability

Values are text or numbers. Text is kept as typed, so that a slip is reported and not lost.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from .distribution import Distribution
from .errors import ReliabilityError
from .laws import Law
from .laws.catalogue import LAWS, law_with_moments
from .maintenance.renewal import Availability
from .tables.typed import typed_number
from .text import fold

Spec: TypeAlias = Mapping[str, Any]
INPUT, PROBABILITY = "input", "probability"
_CELLS = 2**12


def number_in(spec: Spec, key: str, what: str, default: float | None = None) -> float:
    """A number stored as such or as typed. Only a value with a default may be left empty."""
    value = spec.get(key, "")
    if isinstance(value, int | float):
        return float(value)
    if not str(value).strip():
        if default is None:
            raise ReliabilityError(f"The {what} is empty. Fill it in.")
        return default
    return typed_number(str(value), what)


def probability_in(spec: Spec, key: str, what: str, default: float | None = None) -> float:
    text = str(spec.get(key, "")).strip()
    value = (
        typed_number(text[:-1], what) / 100
        if text.endswith("%")
        else number_in(spec, key, what, default)
    )
    if not 0 <= value <= 1:
        raise ReliabilityError(
            f"The {what} must lie between 0 and 1, not {value:g}. Write 0.95 or 95%."
        )
    return value


def share_of(spec: Spec) -> float:
    in_percent = str(spec.get("share")).strip().endswith("%")
    return (probability_in if in_percent else number_in)(spec, "share", "share", 1.0)


def input_named(name: str, inputs: Iterable[Distribution]) -> Distribution:
    found = sorted((x for x in inputs if fold(x.name) == fold(name)), key=lambda x: x.name != name)
    if not found:
        raise ReliabilityError(
            f"No input law is named “{name}”. Connect it, or choose another law."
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
            raise ReliabilityError("No law is given. Choose one.")
        if "mean" in spec:
            spread = (
                0.0
                if len(LAWS[key].parameters) == 1
                else number_in(spec, "std", "standard deviation")
            )
            return law_with_moments(key, number_in(spec, "mean", "mean"), spread)
        values = {
            p.name: number_in(spec, p.name, p.label, 0.0 if p.name == "gamma" else None)
            for p in LAWS[key].parameters
        }
        return LAWS[key](**values)
    except ReliabilityError as reason:
        raise ReliabilityError(f"{owner}: {reason}" if owner else str(reason)) from None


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
    return Availability(life, law_from(repair, inputs, unit, "Repair"), _CELLS)


def inputs_among(specs: Iterable[Spec], inputs: Iterable[Distribution]) -> list[Distribution]:
    """The input laws that the specs refer to."""
    used = {fold(str(spec.get("name", ""))) for spec in specs if spec.get("law") == INPUT}
    return [x for x in inputs if fold(x.name) in used]


def unit_among(specs: Iterable[Spec], inputs: Iterable[Distribution]) -> str:
    """The unit of the first input law in use that has one."""
    return next((x.unit for x in inputs_among(specs, inputs) if x.unit), "")


def law_label(spec: Spec | None) -> str:
    """A few characters for a diagram or a legend: "Weibull 2; 1000"."""
    key = str(spec.get("law")) if spec else ""
    if not spec or key not in (*LAWS, INPUT, PROBABILITY):
        return ""
    if key in (INPUT, PROBABILITY):
        return str(spec.get("name" if key == INPUT else "value", ""))
    if "mean" in spec:
        return f"{LAWS[key].title}, mean {spec['mean']}"
    given = [(p, str(spec.get(p.name, ""))) for p in LAWS[key].parameters]
    values = ", ".join(
        f"{p.symbol} {v}" for p, v in given if p.name != "gamma" or v not in ("", "0")
    )
    return values if key in ("weibull", "exponential") else f"{LAWS[key].title} {values}"
