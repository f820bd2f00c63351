"""Drawn nets, to and from PetriNet."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from ..distribution import Distribution
from ..errors import ReliabilityError
from ..laws import Exponential
from ..petri.expressions import renamed
from ..petri.net import PetriNet
from ..petri.rules import Transition
from ..specs import law_from, number_in
from .model import Element, Link, Model
from .trees import Faults


def net_of(model: Model, inputs: Sequence[Distribution] = (), unit: str = "") -> PetriNet:
    faults, seen = Faults(), set[tuple[str, str]]()
    for element in model.elements.values():
        if (key := (element["type"], element["name"])) in seen:
            faults.append((key[1], f"Two {key[0]}s are named “{key[1]}”. Rename one."))
        seen.add(key)
    arcs: dict[int, dict[str, dict[str, int]]] = {key: {} for key in model.of_type("transition")}
    for (a, b, kind), weight in model.links.items():
        if (a in arcs) == (b in arcs) or (kind and a in arcs):
            faults.append(
                (
                    model.elements[a]["name"],
                    (
                        f"The arc from “{model.elements[a]['name']}” to "
                        f"“{model.elements[b]['name']}” is not allowed. Delete it."
                    ),
                )
            )
        else:
            role = "outputs" if a in arcs else f"{kind or 'input'}s"
            arcs[a if a in arcs else b].setdefault(role, {})[
                model.elements[b if a in arcs else a]["name"]
            ] = weight
    transitions = [
        faults.attempt(e["name"], _transition, e, arcs[key], inputs, unit)
        for key, e in model.of_type("transition").items()
    ]
    faults.check()
    return PetriNet(
        {e["name"]: e.get("tokens", 0) for e in model.of_type("place").values()},
        filter(None, transitions),
    )


def _transition(e: Element, arcs: Element, inputs: Sequence[Distribution], unit: str) -> Transition:
    delay = law_from(e["delay"], inputs, unit) if "delay" in e else None
    per_token = e.get("per_token", False) and (
        isinstance(delay, Exponential) or e.get("delay", {}).get("law") == "input"
    )
    return Transition(
        e["name"],
        delay=delay,
        per_token=per_token,
        guard=e.get("guard", ""),
        memory=e.get("memory", "restart"),
        resets=tuple(e.get("resets", ())),
        weight=number_in(e, "weight", "weight", 1.0),
        priority=e.get("priority", 0),
        failure=e.get("failure", False) and delay is not None,
        **arcs,
    )


def observers_of(model: Model) -> dict[str, str]:
    """From lines of the form "name: expression", or of an expression alone."""
    found: dict[str, str] = {}
    for line in filter(None, map(str.strip, model.texts.get("observers", "").splitlines())):
        name, expression = _split(line)
        if (name := name.rstrip(": ") or line) in found:
            raise ReliabilityError(f"Two observers are named “{name}”. Rename one.")
        found[name] = expression.strip()
    return found


def _split(line: str) -> tuple[str, str]:
    cut = line.split('"')[0].find(":") + 1
    return line[:cut], line[cut:]


def with_references(
    model: Model, places: Mapping[str, str], transitions: Mapping[str, str]
) -> Model:
    """Carry new names into guards, resets, observers and the stop condition."""
    changes: dict[int, Element] = {
        key: {
            "guard": renamed(e.get("guard", ""), places) or None,
            "resets": [transitions.get(n, n) for n in e.get("resets", ())] or None,
        }
        for key, e in model.of_type("transition").items()
        if "guard" in e or "resets" in e
    }
    texts = {
        name: "\n".join(
            _split(line)[0] + renamed(_split(line)[1], places) for line in text.split("\n")
        )
        for name, text in model.texts.items()
    }
    return replace(model.updated(changes), texts=texts)


class NetDrawer:
    """Builds a drawn net by names."""

    def __init__(self) -> None:
        self.elements: dict[int, Element] = {}
        self.links: dict[Link, int] = {}
        self._places: dict[str, int] = {}

    def place(self, name: str, x: float = 0, y: float = 0, tokens: int = 0) -> str:
        self._places[name] = key = len(self.elements) + 1
        self.elements[key] = {"type": "place", "name": name, "x": x, "y": y} | (
            {"tokens": tokens} if tokens else {}
        )
        return name

    def transition(
        self,
        name: str,
        x: float,
        y: float,
        inputs: Iterable[str],
        outputs: Iterable[str],
        **properties: object,
    ) -> None:
        key = len(self.elements) + 1
        self.elements[key] = {"type": "transition", "name": name, "x": x, "y": y} | properties
        self.links |= {(self._places[p], key, ""): 1 for p in inputs} | {
            (key, self._places[p], ""): 1 for p in outputs
        }

    def model(self, **texts: str) -> Model:
        return Model("net", dict(self.elements), dict(self.links), texts)
