"""Drawn nets, to and from PetriNet."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from ..distribution import Distribution
from ..errors import ReliabilityError
from ..i18n import _
from ..petri.expressions import renamed
from ..petri.net import PetriNet
from ..petri.rules import Transition
from ..specs import INPUT, has_constant_rate, law_from, number_in
from .elements import Element, Link, Properties, merged
from .model import Model
from .trees import Problems

#: The arcs of a transition: by their role, the weight for each place.
_Arcs: TypeAlias = dict[str, dict[str, int]]


def net_of(model: Model, inputs: Sequence[Distribution] = (), unit: str = "") -> PetriNet:
    problems = Problems()
    twice = {
        "place": _("Two places are named “{name}”. Rename one."),
        "transition": _("Two transitions are named “{name}”. Rename one."),
    }
    seen = set[tuple[str, str]]()
    for element in model.elements.values():
        name = element["name"]
        if (element["type"], name) in seen:
            problems.append((name, twice[element["type"]].format(name=name)))
        seen.add((element["type"], name))
    arcs: dict[int, _Arcs] = {key: defaultdict(dict) for key in model.of_type("transition")}
    for (a, b, kind), weight in model.links.items():
        source = model.elements[a]["name"]
        target = model.elements[b]["name"]
        if (a in arcs) == (b in arcs) or (kind and a in arcs):
            text = _("The arc from “{source}” to “{target}” is not allowed. Delete it.")
            problems.append((source, text.format(source=source, target=target)))
        elif a in arcs:
            arcs[a]["output"][target] = weight
        else:
            arcs[b][kind or "input"][source] = weight
    transitions = [
        problems.attempt(e["name"], _transition, e, arcs[key], inputs, unit)
        for key, e in model.of_type("transition").items()
    ]
    problems.check()
    return PetriNet(
        {e["name"]: e.get("tokens", 0) for e in model.of_type("place").values()},
        filter(None, transitions),
    )


def _transition(e: Element, arcs: _Arcs, inputs: Sequence[Distribution], unit: str) -> Transition:
    delay = law_from(e["delay"], inputs, unit) if "delay" in e else None
    per_token = e.get("per_token", False) and (
        has_constant_rate(e.get("delay")) or e.get("delay", {}).get("law") == INPUT
    )
    return Transition(
        e["name"],
        delay=delay,
        per_token=per_token,
        guard=e.get("guard", ""),
        memory=e.get("memory", "restart"),
        resets=tuple(e.get("resets", ())),
        weight=number_in(e, "weight", _("weight"), 1.0),
        priority=e.get("priority", 0),
        failure=e.get("failure", False) and delay is not None,
        inputs=arcs["input"],
        outputs=arcs["output"],
        tests=arcs["test"],
        inhibitors=arcs["inhibitor"],
    )


def observers_of(model: Model) -> dict[str, str]:
    """From lines of the form "name: expression", or of an expression alone."""
    found: dict[str, str] = {}
    for line in filter(None, map(str.strip, model.texts.get("observers", "").splitlines())):
        name, expression = _split(line)
        if (name := name.rstrip(": ") or line) in found:
            raise ReliabilityError(
                _("Two observers are named “{name}”. Rename one.").format(name=name)
            )
        found[name] = expression.strip()
    return found


def _split(line: str) -> tuple[str, str]:
    cut = line.split('"')[0].find(":") + 1
    return line[:cut], line[cut:]


def with_references(
    model: Model, places: Mapping[str, str], transitions: Mapping[str, str]
) -> Model:
    """Carry new names into guards, resets, observers and the stop condition."""
    changes: dict[int, Properties] = {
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
        if name != "unit"
    }
    return replace(model.updated(changes), texts={**model.texts, **texts})


class NetDrawer:
    """Builds a drawn net by names."""

    def __init__(self) -> None:
        self.elements: dict[int, Element] = {}
        self.links: dict[Link, int] = {}
        self._places: dict[str, int] = {}

    def place(self, name: str, x: float = 0, y: float = 0, tokens: int = 0) -> str:
        self._places[name] = key = len(self.elements) + 1
        self.elements[key] = Element(type="place", name=name, x=x, y=y)
        if tokens:
            self.elements[key]["tokens"] = tokens
        return name

    def transition(
        self,
        name: str,
        x: float,
        y: float,
        inputs: Iterable[str],
        outputs: Iterable[str],
        inhibitors: Iterable[str] = (),
        **properties: Any,
    ) -> None:
        key = len(self.elements) + 1
        self.elements[key] = merged(Element(type="transition", name=name, x=x, y=y), properties)
        self.links |= {(self._places[p], key, ""): 1 for p in inputs} | {
            (key, self._places[p], ""): 1 for p in outputs
        }
        self.links |= {(self._places[p], key, "inhibitor"): 1 for p in inhibitors}

    def model(self, **texts: str) -> Model:
        return Model("net", dict(self.elements), dict(self.links), texts)
