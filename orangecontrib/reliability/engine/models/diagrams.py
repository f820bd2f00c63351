"""Drawn block diagrams: as a BlockDiagram, and redrawn as a fault tree or as a net."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Array, Progress
from ..distribution import Distribution, Distributions
from ..errors import ReliabilityError
from ..estimation.result import Fit
from ..i18n import _
from ..laws import Law
from ..maintenance.renewal import Availability
from ..specs import (
    INPUT,
    PROBABILITY,
    Spec,
    inputs_among,
    law_from,
    observed_cycle,
    probability_in,
    repaired_as,
)
from ..systems.bounds import reliability_bounds
from ..systems.components import Component
from ..systems.diagram import IN, OUT, BlockDiagram, name_of_an_end
from ..systems.logic import Gate
from ..systems.operation import units_of
from ..systems.plant import Plant
from ..systems.proof_tests import ProofTest
from ..systems.units import Replacement
from ..text import unique_name
from .elements import Element, Properties, specs_of
from .model import Model
from .nets import NetDrawer
from .trees import Problems, drawn_tree
from .upkeep import common_causes_of, costs_of, demand_of, life_of, proof_test_of, replacement_of

# The names in a redrawn model are keys in every language: saved workflows refer to them.
_TOP = "System fails"
_LAWS = ("uptime", "life", "spare", "repair")
#: What the view with no repair leaves out.
_UPKEEP = ("repair", "interval", "first_test", "coverage", "replace_age", "replace_time")
_VOTES_CHECKED = 30


@dataclass(frozen=True)
class Drawing:
    """A model on a link, with the input laws that it refers to and the unit of its times."""

    model: Model
    laws: Distributions
    unit: str


class TreeDrawing(Drawing):
    pass


class NetDrawing(Drawing):
    pass


def block_of(element: Element, inputs: Sequence[Distribution], unit: str) -> Law | float:
    life = element.get("life", {})
    if life.get("law") == PROBABILITY:
        return probability_in(life, "value", _("reliability"))
    return life_of(element, inputs, unit)


def node_names(model: Model) -> dict[int, str]:
    """A distinct name for each element: the second drawing of "Pump" is "Pump (2)"."""
    names = {}
    taken = {element["name"] for element in model.elements.values()} | {IN, OUT}
    first: set[str] = set()
    for key, element in model.elements.items():
        name = element["type"] if element["type"] in (IN, OUT) else element["name"]
        if name in first:
            name = unique_name(element["name"], taken)
        taken.add(name)
        first.add(name)
        names[key] = name
    return names


def diagram_of(
    model: Model, inputs: Sequence[Distribution] = (), unit: str = "", crews: int = 0
) -> BlockDiagram:
    """A ModelError names elements by `node_names`."""
    names = node_names(model)
    problems = Problems()
    blocks = dict[str, Law | float]()
    repairs = dict[str, Availability]()
    copies = dict[str, str]()
    tests = dict[str, ProofTest]()
    replacements = dict[str, Replacement]()
    on_demand = dict[str, float]()
    for key, element in model.of_type("block").items():
        if (name := element["name"]) in (IN, OUT):
            problems.append((names[key], name_of_an_end(name)))
        elif name in blocks:
            copies[names[key]] = name
        elif names[key] != name:
            text = _("A block and a junction are both named “{name}”. Rename one.")
            problems.append((names[key], text.format(name=name)))
        else:
            blocks[name] = problems.attempt(name, block_of, element, inputs, unit) or 0.0
            if isinstance(life := blocks[name], Law):
                if cycle := problems.attempt(name, repaired_as, element, life, inputs, unit):
                    repairs[name] = cycle
                if test := problems.attempt(name, proof_test_of, element):
                    tests[name] = test
                if replacement := problems.attempt(name, replacement_of, element):
                    replacements[name] = replacement
            if chance := problems.attempt(name, demand_of, element):
                on_demand[name] = chance
            problems.attempt(name, costs_of, element)
    needs = {
        names[key]: e.get("needs", 1)
        for key, e in model.elements.items()
        if e["type"] == "junction" or "needs" in e
    }
    links = [(names[a], names[b]) for a, b, __ in model.links]
    diagram = problems.attempt(
        "",
        lambda: BlockDiagram(
            blocks,
            links,
            needs=needs,
            copies=copies,
            repairs=repairs,
            crews=crews,
            replacements=replacements,
            proof_tests=tests,
            common_causes=common_causes_of(model.of_type("block").values()),
            on_demand=on_demand,
        ),
    )
    problems.check()
    assert diagram is not None
    return diagram


def idle_votes(model: Model, diagram: BlockDiagram) -> list[str]:
    """The votes that change nothing, as when other links pass round them."""
    votes = [key for key, element in model.elements.items() if element.get("needs", 1) > 1]
    if not votes or len(votes) > _VOTES_CHECKED:
        return []
    chances = np.random.default_rng(0).uniform(0.5, 1.5, len(diagram.blocks))
    chances *= 0.5 / np.sqrt(len(chances))
    reliabilities = dict(zip(diagram.blocks, (1 - chances).tolist(), strict=True))
    bare: dict[int, Properties] = {
        key: {"life": {"law": PROBABILITY, "value": reliabilities[e["name"]]}}
        | dict.fromkeys(("group", "demand"))
        for key, e in model.of_type("block").items()
    }
    model = model.updated(bare)

    def log_reliability(drawn: Model) -> float:
        return float(diagram_of(drawn).cumulative_hazard(0))

    whole = log_reliability(model)
    names = node_names(model)
    return [
        names[key]
        for key in votes
        if math.isclose(log_reliability(model.updated({key: {"needs": 1}})), whole, rel_tol=1e-13)
    ]


def _portable(
    model: Model, diagram: BlockDiagram, inputs: Sequence[Distribution]
) -> tuple[dict[str, dict[str, Any]], list[Distribution]]:
    """Each block's properties, and the laws that they name. A log's machine gets its `uptime`."""
    blocks = {}
    laws = list(inputs)
    for element in model.of_type("block").values():
        own: dict[str, Any] = {k: v for k, v in element.items() if k not in ("x", "y", "needs")}
        blocks[element["name"]] = own
        if element["name"] in diagram.repairs and not element.get("spares"):
            if cycle := observed_cycle(element["life"], element.get("repair"), inputs):
                laws += cycle
                own["uptime"] = {"law": INPUT, "name": cycle[0].name}
                own["repair"] = {"law": INPUT, "name": cycle[1].name}
    return blocks, laws


def _distinct(laws: list[Distribution]) -> Distributions:
    return Distributions({law.name: law for law in laws}.values())


def as_tree(
    model: Model,
    diagram: BlockDiagram,
    inputs: Sequence[Distribution],
    unit: str,
    repaired: bool = True,
) -> TreeDrawing:
    """The tree of the system being down. If not `repaired`, it equals 1 - R(t)."""
    blocks, laws = _portable(model, diagram, inputs)
    tree = diagram.tree
    events: dict[str, Properties] = {
        name: {"type": "house", "occurs": False} for name in tree.events
    }
    for name, own in blocks.items():
        uptime = own.pop("uptime", own["life"])
        if not isinstance(block := diagram.blocks[name], Law):
            own["life"] = {"law": PROBABILITY, "value": f"{1 - block:.12g}"}
        elif repaired:
            own["life"] = uptime
        if not (repaired and isinstance(block, Law)):
            own = {key: value for key, value in own.items() if key not in _UPKEEP}
        events[name] = own | {"type": "event"}
    top = f"{_TOP}." if _TOP in events else _TOP
    gates = dict(tree.gates)
    gates = {top: gates.pop(tree.top, Gate("or", (tree.top,)))} | gates
    return TreeDrawing(drawn_tree(gates, events), _distinct(laws), unit)


def as_net(
    model: Model, diagram: BlockDiagram, inputs: Sequence[Distribution], unit: str, crews: int = 0
) -> NetDrawing:
    """The net that simulates the diagram. A law that was not typed becomes an input law."""
    blocks, laws = _portable(model, diagram, inputs)
    tree = diagram.repaired()
    units = units_of(tree)
    if any(isinstance(unit, Component) and unit.test for unit in units.values()):
        raise ReliabilityError(_("A net cannot follow proof tests, so none is sent."))
    plant = Plant({name: units[name] for name in tree.expansion.leaves if name in units}, crews)
    typed = [own[key] for own in blocks.values() for key in _LAWS if key in own]
    specs: dict[Law, Spec] = {}
    for spec in typed:
        with suppress(ReliabilityError):  # such as a fixed reliability
            specs.setdefault(law_from(spec, laws, unit), spec)
    net = NetDrawer()
    for name, (x, y, tokens) in plant.places.items():
        net.place(name, x, y, tokens)
    for step in plant.steps:
        more = dict(step.more)
        if (law := more.get("delay")) is not None:
            if law not in specs:
                laws.append(Distribution(step.name, law, unit))
                specs[law] = {"law": INPUT, "name": step.name}
            more["delay"] = specs[law]
        if "weight" in more:
            more["weight"] = f"{more['weight']:.12g}"
        net.transition(step.name, step.x, step.y, step.inputs, step.outputs, **more)
    works = plant.condition(tree.expansion.gates, tree.expansion.node(tree.top))
    texts = {"observers": f"System works: {works}"}
    if not diagram.repairs:
        texts["stop"] = f"not ({works})"
    return NetDrawing(net.model(**texts), _distinct(laws), unit)


def specs_in(model: Model) -> list[Spec]:
    return [spec for element in model.elements.values() for spec in specs_of(element)]


def diagram_bounds(
    model: Model,
    system: BlockDiagram,
    inputs: Sequence[Distribution],
    unit: str,
    ages: Array,
    level: float,
    progress: Progress,
) -> tuple[Array, Array]:
    """Bounds on the reliability of a drawn diagram, over the fits that its blocks use."""
    used = inputs_among(specs_in(model), inputs)
    fits = {id(item.fit): item.fit for item in used if item.fit is not None}

    def rebuilt(laws: Mapping[Fit, Law]) -> Law:
        moved = [replace(x, law=laws.get(x.fit, x.law)) if x.fit else x for x in inputs]
        return diagram_of(model, moved, unit)

    return reliability_bounds(system, list(fits.values()), rebuilt, ages, level, progress)
