"""Drawn block diagrams: as a BlockDiagram, and redrawn as a fault tree or as a net."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from ..arrays import Array, Progress
from ..distribution import Distribution, Distributions
from ..errors import ReliabilityError
from ..estimation.result import Fit
from ..i18n import N_, _
from ..laws import Law
from ..maintenance.renewal import Availability
from ..petri.expressions import MAX_LENGTH, quoted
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
from ..systems.diagram import IN, OUT, BlockDiagram, name_of_an_end
from ..systems.logic import Gate, bottom_up
from ..systems.standby import MAX_SPARES, Standby
from ..tables.columns import unique_name
from .elements import Element, Properties, specs_of
from .model import Model
from .nets import NetDrawer
from .trees import Problems, drawn_tree

# The names in a redrawn model are keys in every language: saved workflows refer to them.
_TOP = "System fails"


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


@lru_cache(maxsize=64)
def _standby(laws: tuple[Law, ...], switch: float) -> Standby:
    return Standby(*laws, switch=switch)


def block_of(element: Element, inputs: Sequence[Distribution], unit: str) -> Law | float:
    life = element.get("life", {})
    spares = element.get("spares", 0)
    if life.get("law") == PROBABILITY:
        return probability_in(life, "value", _("reliability"))
    law = law_from(life, inputs, unit)
    if spares <= 0:
        return law
    spare = law_from(element["spare"], inputs, unit, _("Spare")) if "spare" in element else law
    return _standby(
        (law, *[spare] * min(spares, MAX_SPARES + 1)),
        probability_in(element, "switch", _("switch's reliability"), 1.0),
    )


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


def diagram_of(model: Model, inputs: Sequence[Distribution] = (), unit: str = "") -> BlockDiagram:
    """A ModelError names elements by `node_names`."""
    names = node_names(model)
    problems = Problems()
    blocks = dict[str, Law | float]()
    repairs = dict[str, Availability]()
    copies = dict[str, str]()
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
    needs = {
        names[key]: e.get("needs", 1)
        for key, e in model.elements.items()
        if e["type"] == "junction" or "needs" in e
    }
    links = [(names[a], names[b]) for a, b, __ in model.links]
    diagram = problems.attempt(
        "", lambda: BlockDiagram(blocks, links, needs=needs, copies=copies, repairs=repairs)
    )
    problems.check()
    assert diagram is not None
    return diagram


def _portable(
    model: Model, diagram: BlockDiagram, inputs: Sequence[Distribution], unit: str
) -> tuple[dict[str, dict[str, Spec]], Distributions]:
    """Each block's life and repair specs. A standby group becomes an input law of its own."""
    specs = {}
    laws = list(inputs)
    for element in model.of_type("block").values():
        name = element["name"]
        specs[name] = {"life": element["life"]}
        if name in diagram.repairs and "repair" in element:
            specs[name]["repair"] = element["repair"]
            cycle = observed_cycle(element["life"], element["repair"], inputs)
            if cycle and not element.get("spares"):
                laws += cycle
                specs[name]["uptime"] = {"law": INPUT, "name": cycle[0].name}
                specs[name]["repair"] = {"law": INPUT, "name": cycle[1].name}
        if element.get("spares") and isinstance(law := diagram.blocks[name], Law):
            laws.append(Distribution(N_("{name} with spares").format(name=name), law, unit))
            specs[name]["life"] = {"law": INPUT, "name": laws[-1].name}
    return specs, Distributions({law.name: law for law in laws}.values())


def as_tree(
    model: Model, diagram: BlockDiagram, inputs: Sequence[Distribution], unit: str
) -> TreeDrawing:
    """The tree of the system's first failure, with no repair, so that it equals 1 - R(t)."""
    specs, laws = _portable(model, diagram, inputs, unit)
    tree = diagram.tree
    events: dict[str, Properties] = {
        name: {"type": "house", "occurs": False} for name in tree.events
    }
    for name, spec in specs.items():
        block = diagram.blocks[name]
        life = spec["life"]
        if not isinstance(block, Law):
            life = {"law": PROBABILITY, "value": f"{1 - block:.12g}"}
        events[name] = {"type": "event", "life": life}
    top = f"{_TOP}." if _TOP in events else _TOP
    gates = dict(tree.gates)
    gates = {top: gates.pop(tree.top, Gate("or", (tree.top,)))} | gates
    return TreeDrawing(drawn_tree(gates, events), laws, unit)


def as_net(
    model: Model, diagram: BlockDiagram, inputs: Sequence[Distribution], unit: str, crews: int = 0
) -> NetDrawing:
    """Blocks fail whether or not the system works. With `crews` 0, each has its own repairer."""
    specs, laws = _portable(model, diagram, inputs, unit)
    net = NetDrawer()
    repaired = any("repair" in spec for spec in specs.values())
    if crews and repaired:
        net.place("crews", 880, 80 * (len(specs) - 1), crews)
    for row, (name, spec) in enumerate(specs.items()):
        y = 160 * row
        block = diagram.blocks[name]
        up = net.place(f"{name} up", 0, y, 1)
        down = net.place(f"{name} down", 280, y)
        if not isinstance(block, Law):
            _draw_on_demand(net, name, y, block)
            continue
        net.transition(
            f"{name} fails",
            140,
            y,
            [up],
            [down],
            delay=spec.get("uptime", spec["life"]),
            memory="age",
            failure=True,
        )
        if "repair" in spec and crews:
            busy = net.place(f"{name} in repair", 560, y)
            net.transition(f"{name} repair starts", 420, y, [down, "crews"], [busy])
            net.transition(
                f"{name} repaired", 280, y + 80, [busy], [up, "crews"], delay=spec["repair"]
            )
        elif "repair" in spec:
            net.transition(f"{name} repaired", 140, y + 80, [down], [up], delay=spec["repair"])
    works = _condition(diagram)
    texts = {"observers": f"System works: {works}"}
    if not repaired:
        texts["stop"] = f"not ({works})"
    return NetDrawing(net.model(**texts), laws, unit)


def _draw_on_demand(net: NetDrawer, name: str, y: float, reliability: float) -> None:
    """A fixed reliability is a draw at time 0."""
    untried = net.place(f"{name} untried", -280, y, 1)
    if reliability > 0:
        net.transition(f"{name} holds", -140, y, [untried], [], weight=f"{reliability:.12g}")
    if reliability < 1:
        net.transition(
            f"{name} fails",
            x=140,
            y=y + 60,
            inputs=[untried, f"{name} up"],
            outputs=[f"{name} down"],
            weight=f"{1 - reliability:.12g}",
        )


def _condition(diagram: BlockDiagram) -> str:
    gates = diagram.tree.gates
    texts = dict[str, str]()
    for name in bottom_up(
        [diagram.tree.top], lambda name: gates[name].inputs if name in gates else ()
    ):
        if name not in gates:
            texts[name] = quoted(f"{name} up") if name in diagram.blocks else "true"
            continue
        gate = gates[name]
        parts = [texts[i] for i in gates[name].inputs]
        joined = {"or": " and ", "and": " or "}.get(gate.kind, " + ").join(parts)
        if gate.kind == "atleast":
            joined += f" >= {len(parts) - gate.k + 1}"
        texts[name] = f"({joined})"
        if len(texts[name]) > MAX_LENGTH - 10:
            raise ReliabilityError(
                _(
                    "The diagram is too entangled to be written as a net's condition, so no net is "
                    "sent."
                )
            )
    top = texts[diagram.tree.top]
    return top[1:-1] if diagram.tree.top in gates else f"{top} >= 1"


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

    def rebuilt(fit: Fit, law: Law) -> Law:
        moved = [replace(item, law=law) if item.fit is fit else item for item in inputs]
        return diagram_of(model, moved, unit)

    return reliability_bounds(system, list(fits.values()), rebuilt, ages, level, progress)
