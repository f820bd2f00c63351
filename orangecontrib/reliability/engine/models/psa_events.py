"""Open-PSA's expressions as the properties of events, and events as its expressions."""

from __future__ import annotations

import math
import xml.etree.ElementTree as ET
from collections.abc import Iterable
from typing import Any

from ..errors import ReliabilityError
from ..i18n import _
from ..laws import Exponential, Weibull
from ..systems.components import Component, component_of
from ..systems.events import Event
from ..systems.proof_tests import ProofTest
from ..systems.tree import FaultTree
from .psa_numbers import Parameters
from .trees import event_of
from .upkeep import demand_of

_SIZES = {"exponential": (2,), "Weibull": (4,), "GLM": (4,), "periodic-test": (4, 5, 11)}
#: Stands for a rate of 0 where the event has other ways to occur.
_NEVER = 1e-300


def _chance(value: float) -> dict[str, Any]:
    return {"life": {"law": "probability", "value": repr(value)}}


def _rate(value: float) -> dict[str, str]:
    return {"law": "exponential", "rate": repr(value or _NEVER)}


def properties_of(expression: ET.Element, name: str, parameters: Parameters) -> dict[str, Any]:
    item = parameters.resolved(expression, name)
    if item.tag not in _SIZES:
        return _chance(parameters.number(expression, name))
    if len(item) not in _SIZES[item.tag]:
        raise ReliabilityError(
            _("<{tag}>, in “{name}”, needs {count} arguments. Correct it.").format(
                tag=item.tag, name=name, count=" / ".join(map(str, _SIZES[item.tag]))
            )
        )
    values = [parameters.number(part, name) for part in item[:-1]]
    readers = {"Weibull": _weibull, "GLM": _glm, "periodic-test": _periodic_test}
    found = readers.get(item.tag, _exponential)(values)
    if parameters.resolved(item[-1], name).tag == "system-mission-time":
        return found
    if item.tag not in readers and (factor := _times_the_mission(item[-1], name, parameters)):
        return _exponential([factor * values[0]])
    event = event_of({"type": "event"} | found, (), "")
    alone = FaultTree({}, {name: event}, name, on_demand={name: demand_of(found)})
    return _chance(float(alone.probability(parameters.number(item[-1], name))))


def _times_the_mission(time: ET.Element, name: str, parameters: Parameters) -> float | None:
    """The factor, if a time is a multiple of the mission time."""
    time = parameters.resolved(time, name)
    others = [part for part in time if parameters.resolved(part, name).tag != "system-mission-time"]
    if time.tag != "mul" or len(others) != len(time) - 1:
        return None
    return math.prod(parameters.number(part, name) for part in others)


def _exponential(values: list[float]) -> dict[str, Any]:
    return {"life": _rate(values[0])} if values[0] else _chance(0)


def _weibull(values: list[float]) -> dict[str, Any]:
    names = ("eta", "beta", "gamma")
    return {"life": {"law": "weibull"} | dict(zip(names, map(repr, values), strict=True))}


def _glm(values: list[float]) -> dict[str, Any]:
    """With no repair, having failed at the start is the same as failing on demand."""
    initial, rate, repair_rate = values
    if not rate and not (initial and repair_rate):
        return _chance(initial)
    found: dict[str, Any] = {"life": _rate(rate)}
    if repair_rate:
        found["repair"] = _rate(repair_rate)
    if initial:
        found["initial" if repair_rate else "demand"] = repr(initial)
    return found


def _periodic_test(values: list[float]) -> dict[str, Any]:
    found: dict[str, Any] = {"life": _rate(values[0])}
    timing = values[-2:]
    if len(values) == 4:
        found["repair"] = _rate(values[1])
    elif len(values) == 10:
        timing = values[3:5]
        found["repair"] = _rate(values[2])
        names = ("start_failure", "duration", "available_in_test", "detection", "restart_failure")
        found["testing"] = {"rate_in_test": values[1]} | dict(zip(names, values[5:], strict=True))
    return found | {"interval": f"{timing[0]:.15g}", "first_test": f"{timing[1]:.15g}"}


def write_expression(parent: ET.Element, event: Event, hours: float) -> bool:
    """Returns whether the format has this kind of event."""
    if isinstance(event, bool):
        ET.SubElement(parent, "constant", value=str(event).lower())
        return True
    if isinstance(event, int | float):
        _write_numbers(parent, [event])
        return True
    unit = component_of(event)
    if unit is None or (found := _formula(unit, hours)) is None:
        return False
    formula = ET.SubElement(parent, found[0])
    _write_numbers(formula, found[1])
    ET.SubElement(formula, "system-mission-time")
    return True


def _write_numbers(parent: ET.Element, values: Iterable[float]) -> None:
    for value in values:
        ET.SubElement(parent, "float", value=repr(float(value)))


def _formula(unit: Component, hours: float) -> tuple[str, list[float]] | None:
    life = unit.life
    if isinstance(life, Weibull) and life.gamma >= 0 and not unit.is_repaired:
        return "Weibull", [life.eta * hours, life.beta, life.gamma * hours]
    if unit.replacement or not isinstance(life, Exponential):
        return None
    rate = life.rate / hours
    if (test := unit.test) is not None:
        return _test_formula(unit, test, rate, hours)
    if unit.repair is None:
        return "exponential", [rate]
    if isinstance(unit.repair, Exponential):
        return "GLM", [unit.initial, rate, unit.repair.rate / hours]
    return None


def _test_formula(
    unit: Component, test: ProofTest, rate: float, hours: float
) -> tuple[str, list[float]] | None:
    timing = [test.interval * hours, test.start * hours]
    delay = unit.repair.mean() * hours if unit.repair else 0
    if test == ProofTest(test.interval, test.first):
        return "periodic-test", [rate, 1 / delay, *timing] if delay else [rate, *timing]
    if test.coverage < 1 or not delay:
        return None
    during = [test.start_failure, test.duration * hours, test.available_in_test]
    after = [test.detection, test.restart_failure]
    return "periodic-test", [rate, test.rate_in_test / hours, 1 / delay, *timing, *during, *after]
