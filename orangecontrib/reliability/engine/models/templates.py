"""New elements, and classic structures to start from."""

from __future__ import annotations

from collections.abc import Iterable

from ..specs import PROBABILITY
from .layout import laid_out
from .model import Element, Model
from .nets import NetDrawer

LIFE = {"law": "exponential", "rate": "0.001"}
REPAIR = {"law": "exponential", "rate": "0.1"}
_WEAR = {"law": "weibull", "beta": "2", "eta": "1000", "gamma": "0"}
NEW: dict[str, tuple[str, Element]] = {
    "block": ("Block ", {"life": LIFE}),
    "junction": ("Vote ", {"needs": 1}),
    "gate": ("Gate ", {"gate": "or"}),
    "event": ("Event ", {"life": {"law": PROBABILITY, "value": "0.01"}}),
    "house": ("House ", {"occurs": True}),
    "transfer": ("Transfer ", {}),
    "place": ("P", {}),
    "transition": ("T", {"delay": {"law": "exponential", "rate": "0.01"}}),
}
DIAGRAMS = {
    "Series": "in-A A-B B-C C-out",
    "Parallel": "in-A in-B A-out B-out",
    "Series and parallel": "in-A A-B A-C B-out C-out",
    "2 out of 3": "in-A in-B in-C A-Vote B-Vote C-Vote Vote-out",
    "Cold standby": "in-A A-out",
    "Bridge": "in-A in-B A-C B-C A-D B-E C-D C-E D-out E-out",
}


def with_new(
    model: Model, type_: str, x: float = 0, y: float = 0, **properties: object
) -> tuple[Model, int]:
    stem, defaults = NEW[type_]
    return model.added(
        {"type": type_, "name": model.free_name(stem), "x": x, "y": y} | defaults | properties
    )


def drawn_diagram(links: Iterable[tuple[str, str]], **properties: Element) -> Model:
    """From links between names. "Vote" is a junction; `properties` are by name."""
    pairs, keys, elements = list(links), dict[str, int](), dict[int, Element]()
    for name in dict.fromkeys(name for pair in pairs for name in pair):
        own = (
            {"type": name}
            if name in ("in", "out")
            else {"type": "junction", "needs": 2}
            if name == "Vote"
            else {"type": "block", "life": LIFE}
        )
        keys[name] = len(keys) + 1
        elements[keys[name]] = {"name": name, "x": 0, "y": 0} | own | properties.get(name, {})
    return laid_out(Model("diagram", elements, {(keys[a], keys[b], ""): 1 for a, b in pairs}))


def diagram_template(name: str) -> Model:
    links = [(link.split("-")[0], link.split("-")[1]) for link in DIAGRAMS[name].split()]
    return drawn_diagram(links, **({"A": {"spares": 1}} if name == "Cold standby" else {}))


def net_blocks() -> dict[str, Model]:
    """Ready pieces of net, by title."""
    modes, repairable, branches, switch, junction = (NetDrawer() for _ in range(5))
    modes.place("working", 0, 50, 1)
    for y, name, law in ((0, "worn", _WEAR), (100, "broken", LIFE)):
        modes.transition(
            f"gets_{name}",
            120,
            y,
            ["working"],
            [modes.place(name, 240, y)],
            delay=law,
            memory="age",
            failure=True,
        )
    up, down = repairable.place("up", 0, 60, 1), repairable.place("down", 240, 60)
    repairable.transition("fails", 120, 0, [up], [down], delay=LIFE, memory="age", failure=True)
    repairable.transition("repaired", 120, 120, [down], [up], delay=REPAIR)
    sides = list(enumerate("ab"))
    branches.transition(
        "fork",
        110,
        50,
        [branches.place("start", 0, 50, 1)],
        [branches.place(f"branch_{s}", 220, 100 * i) for i, s in sides],
    )
    for i, side in sides:
        branches.transition(
            f"work_{side}",
            330,
            100 * i,
            [f"branch_{side}"],
            [branches.place(f"done_{side}", 440, 100 * i)],
            delay=REPAIR,
        )
    branches.transition("join", 550, 50, ["done_a", "done_b"], [branches.place("finish", 660, 50)])
    choice, merged = switch.place("switch", 0, 50), junction.place("junction", 240, 50)
    for i, side in sides:
        switch.transition(
            f"to_{side}",
            120,
            100 * i,
            [choice],
            [switch.place(f"way_{side}", 240, 100 * i)],
            weight="0.5",
        )
        junction.transition(
            f"from_{side}", 120, 100 * i, [junction.place(f"end_{side}", 0, 100 * i)], [merged]
        )
    return {
        "Component with failure modes": modes.model(),
        "Repairable component": repairable.model(observers="Available: up >= 1"),
        "Parallel branches": branches.model(),
        "Switch": switch.model(),
        "Junction": junction.model(),
    }
