"""Drawn fault trees, to and from FaultTree."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from ..distribution import Distribution
from ..errors import ModelError, ReliabilityError
from ..specs import PROBABILITY, law_from, probability_in, repaired_as
from ..systems.logic import Gate, gate_faults
from ..systems.tree import Event, FaultTree
from .layout import laid_out
from .model import Element, Link, Model, check_count

T = TypeVar("T")
GATES = {"or": "OR", "and": "AND", "atleast": "At least k", "xor": "XOR", "not": "NOT"}
_UNFOLDED = 150  # elements in sight when a large tree is first drawn


class Faults(list[tuple[str, str]]):
    """Gathers the faults of every element, so that all can be marked at once."""

    def attempt(self, name: str, build: Callable[..., T], *arguments: Any) -> T | None:
        try:
            return build(*arguments)
        except ModelError as error:
            self += error.faults
        except ReliabilityError as reason:
            self.append((name, f"“{name}”: {reason}"))
        return None

    def check(self) -> None:
        if self:
            raise ModelError(self)


def event_of(element: Element, inputs: Sequence[Distribution], unit: str) -> Event:
    if element["type"] == "house":
        return bool(element.get("occurs"))
    life = element.get("life", {})
    if life.get("law") == PROBABILITY:
        return probability_in(life, "value", "probability")
    law = law_from(life, inputs, unit)
    repaired = repaired_as(element, law, inputs, unit) if "repair" in element else None
    return repaired or law


def tree_of(
    model: Model, inputs: Sequence[Distribution] = (), unit: str = "", top: str | None = None
) -> FaultTree:
    faults, gates, events = Faults(), dict[str, Gate](), dict[str, Event]()
    for key, element in model.elements.items():
        name = element["name"]
        if element["type"] == "gate":
            if name in gates:
                faults.append(
                    (name, f"Two gates are named “{name}”. Rename one, or use a transfer.")
                )
            gates[name] = Gate(
                element.get("gate", "or"),
                tuple(model.elements[t]["name"] for t in model.targets[key]),
                element.get("k", 2),
            )
        elif not model.sources[key]:
            faults.append((name, f"“{name}” is not linked to a gate. Link it, or delete it."))
        elif element["type"] != "transfer" and name not in events:
            events[name] = faults.attempt(name, event_of, element, inputs, unit) or (
                False if element["type"] == "house" else 0.0
            )
    faults += gate_faults(gates, events)
    faults.check()
    return FaultTree(gates, events, top)


def drawn_tree(
    gates: Mapping[str, Gate],
    events: Mapping[str, Element],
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
            key, element = (
                len(elements) + 1,
                events.get(name) or {"type": "transfer" if name in gates else "event"},
            )
            if name in gates and name not in drawn:
                drawn.add(name)
                gate = gates[name]
                element = {"type": "gate", "gate": gate.kind} | (
                    {"k": gate.k} if gate.kind == "atleast" else {}
                )
                element |= (
                    {"folded": True} if parent and len(queue) + len(gate.inputs) > _UNFOLDED else {}
                )
                queue += [(key, child) for child in gate.inputs]
            label = {"label": labels[name]} if labels and labels.get(name) else {}
            elements[key] = {"name": name, "x": 0, "y": 0} | element | label
            links |= {(parent, key, ""): 1} if parent else {}
    return laid_out(Model("tree", elements, links))
