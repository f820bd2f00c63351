"""Drawn fault trees, to and from FaultTree."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from ..distribution import Distribution
from ..errors import ModelError, ReliabilityError, problem_in
from ..i18n import N_, _
from ..specs import PROBABILITY, probability_in, repaired_as
from ..systems.components import Component
from ..systems.events import Event
from ..systems.logic import Gate, gate_problems
from ..systems.tree import FaultTree
from .elements import Element, Link, Properties, merged
from .layout import laid_out
from .model import Model, check_count
from .upkeep import common_causes_of, demand_of, life_of, proof_test_of, replacement_of

T = TypeVar("T")
GATES = {
    "or": N_("OR"),
    "and": N_("AND"),
    "atleast": N_("At least k"),
    "xor": N_("XOR"),
    "not": N_("NOT"),
}
_UNFOLDED = 150  # elements in sight when a large tree is first drawn


class Problems(list[tuple[str, str]]):
    """Gathers the problems of every element, so that all can be marked at once."""

    def attempt(self, name: str, build: Callable[..., T], *arguments: Any) -> T | None:
        try:
            return build(*arguments)
        except ModelError as error:
            self += error.problems
        except ReliabilityError as reason:
            self.append(problem_in(name, reason))
        return None

    def check(self) -> None:
        if self:
            raise ModelError(self)


def event_of(element: Properties, inputs: Sequence[Distribution], unit: str) -> Event:
    if element["type"] == "house":
        return bool(element.get("occurs"))
    life = element.get("life", {})
    if life.get("law") == PROBABILITY:
        return probability_in(life, "value", _("probability"))
    law = life_of(element, inputs, unit)
    repaired = repaired_as(element, law, inputs, unit) if "repair" in element else None
    component = Component(
        life=repaired.life if repaired else law,
        repair=repaired.repair if repaired else None,
        test=proof_test_of(element),
        replacement=replacement_of(element),
        initial=probability_in(element, "initial", _("probability"), 0.0),
    )
    if component.test or component.replacement or component.initial or component.count > 1:
        return component
    return repaired or law


def tree_over(
    gates: Mapping[str, Gate],
    elements: Mapping[str, Properties],
    inputs: Sequence[Distribution],
    unit: str,
    top: str | None,
    problems: Problems,
) -> FaultTree:
    """The tree of these gates over events that are given by their properties."""
    events = dict[str, Event]()
    on_demand = {}
    for name, element in elements.items():
        event = problems.attempt(name, event_of, element, inputs, unit)
        events[name] = 0.0 if event is None else event
        if chance := problems.attempt(name, demand_of, element):
            on_demand[name] = chance
    named = ({**element, "name": name} for name, element in elements.items())
    groups = problems.attempt("", common_causes_of, named) or []
    for group in groups:
        events = dict.fromkeys(group.members, events[group.members[0]]) | events
    problems += gate_problems(gates, events)
    problems.check()
    return FaultTree(gates, events, top, common_causes=groups, on_demand=on_demand)


def without_a_law(model: Model) -> list[int]:
    return [key for key, e in model.of_type("event").items() if not e.get("life", {}).get("law")]


def tree_of(
    model: Model, inputs: Sequence[Distribution] = (), unit: str = "", top: str | None = None
) -> FaultTree:
    problems = Problems()
    gates = dict[str, Gate]()
    events = dict[str, Properties]()
    for key, element in model.elements.items():
        name = element["name"]
        if element["type"] == "gate":
            if name in gates:
                text = _("Two gates are named “{name}”. Rename one, or use a transfer.")
                problems.append((name, text.format(name=name)))
            gates[name] = Gate(
                element.get("gate", "or"),
                tuple(model.elements[t]["name"] for t in model.targets[key]),
                element.get("k", 2),
            )
        elif not model.sources[key]:
            text = _("“{name}” is not linked to a gate. Link it, or delete it.")
            problems.append((name, text.format(name=name)))
        elif element["type"] != "transfer":
            events.setdefault(name, element)
    return tree_over(gates, events, inputs, unit, top, problems)


def drawn_tree(
    gates: Mapping[str, Gate],
    events: Mapping[str, Properties],
    labels: Mapping[str, str] | None = None,
) -> Model:
    """Draw each gate once, where it is first used, and as a transfer elsewhere."""
    check_count(1 + sum(len(gate.inputs) for gate in gates.values()))
    used = {name for gate in gates.values() for name in gate.inputs}
    elements: dict[int, Element] = {}
    links: dict[Link, int] = {}
    drawn: set[str] = set()
    for root in sorted(gates, key=used.__contains__):
        queue = [] if root in drawn else [(0, root)]
        for parent, name in queue:
            key = len(elements) + 1
            own = dict(events.get(name) or {"type": "transfer" if name in gates else "event"})
            if name in gates and name not in drawn:
                drawn.add(name)
                gate = gates[name]
                own = {"type": "gate", "gate": gate.kind}
                if gate.kind == "atleast":
                    own["k"] = gate.k
                if parent and len(queue) + len(gate.inputs) > _UNFOLDED:
                    own["folded"] = True
                queue += [(key, child) for child in gate.inputs]
            if labels and labels.get(name):
                own["label"] = labels[name]
            elements[key] = merged({"name": name}, own)
            if parent:
                links[parent, key, ""] = 1
    return laid_out(Model("tree", elements, links))
