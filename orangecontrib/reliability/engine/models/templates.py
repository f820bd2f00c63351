"""New elements, and classic structures to start from."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence

from ..distribution import Distribution
from ..errors import ReliabilityError
from ..i18n import N_, _, label
from ..specs import INPUT, PROBABILITY
from ..text import natural_order, unique_name
from .elements import Element, Properties, merged
from .layout import laid_out
from .model import Model
from .nets import NetDrawer

LIFE = {"law": "exponential", "rate": "0.001"}
REPAIR = {"law": "exponential", "rate": "0.1"}
_WEAR = {"law": "weibull", "beta": "2", "eta": "1000", "gamma": "0"}
#: By type, the stem of a new name and the first properties. Names are data, and so not translated.
NEW: dict[str, tuple[str, Properties]] = {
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
    N_("Series"): "in-A A-B B-C C-out",
    N_("Parallel"): "in-A in-B A-out B-out",
    N_("Series and parallel"): "in-A A-B A-C B-out C-out",
    N_("2 out of 3"): "in-A in-B in-C A-Vote B-Vote C-Vote Vote-out",
    N_("Cold standby"): "in-A A-out",
    N_("Bridge"): "in-A in-B A-C B-C A-D B-E C-D C-E D-out E-out",
}


def with_new(
    model: Model, type_: str, x: float = 0, y: float = 0, **properties: object
) -> tuple[Model, int]:
    stem, defaults = NEW[type_]
    return model.added(
        {"type": type_, "name": model.free_name(stem), "x": x, "y": y, **defaults, **properties}
    )


def drawn_diagram(
    links: Iterable[tuple[str, str]],
    named: Mapping[str, Properties] | None = None,
    /,
    **properties: Properties,
) -> Model:
    """From links between names. "Vote" is a junction; `named` and `properties` are by name."""
    properties |= named or {}
    pairs = list(links)
    keys = dict[str, int]()
    elements = dict[int, Element]()
    for name in dict.fromkeys(name for pair in pairs for name in pair):
        type_ = properties.get(name, {}).get("type", "junction" if name == "Vote" else "block")
        own: Properties = {"type": "block", "life": LIFE}
        if name in ("in", "out"):
            own = {"type": name}
        elif type_ == "junction":
            own = {"type": "junction", "needs": 2}
        keys[name] = len(keys) + 1
        elements[keys[name]] = merged({"name": name}, own, properties.get(name, {}))
    return laid_out(Model("diagram", elements, {(keys[a], keys[b], ""): 1 for a, b in pairs}))


def diagram_template(name: str) -> Model:
    links = [(link.split("-")[0], link.split("-")[1]) for link in DIAGRAMS[name].split()]
    return drawn_diagram(links, **({"A": {"spares": 1}} if name == "Cold standby" else {}))


def diagram_of_laws(laws: Sequence[Distribution], needed: int | None = None) -> Model:
    """A block for each law of life: in series, or side by side with `needed` of them working."""
    repairs = {item.name for item in laws if item.is_repair or item.name.endswith(" repair")}
    blocks: dict[str, Properties] = {}
    for item in (item for item in laws if item.name not in repairs):
        block: dict[str, object] = {"type": "block", "life": {"law": INPUT, "name": item.name}}
        if item.phases:
            block["repair"] = {"law": INPUT, "name": item.phases[1].name}
        elif f"{item.name} repair" in repairs:
            block["repair"] = {"law": INPUT, "name": f"{item.name} repair"}
        blocks[unique_name(item.name, ["in", "out", *blocks])] = block
    names = sorted(blocks, key=natural_order)
    if not names:
        raise ReliabilityError(_("No law is connected. Connect Fit Distribution or FMD first."))
    if needed is None:
        return drawn_diagram(zip(["in", *names], [*names, "out"], strict=True), blocks)
    if needed == 1:
        return drawn_diagram([*(("in", n) for n in names), *((n, "out") for n in names)], blocks)
    vote = unique_name("Vote", names)
    links = [*(("in", name) for name in names), *((name, vote) for name in names), (vote, "out")]
    return drawn_diagram(links, blocks | {vote: {"type": "junction", "needs": needed}})


def net_blocks(name: Callable[[str], str] = label) -> dict[str, Model]:
    """Ready pieces of net, by title. `name` makes plain text of the key of each name."""
    modes, repairable, branches, switch, junction = (NetDrawer() for _piece in range(5))
    working = modes.place(name(N_("working")), 0, 50, 1)
    ends = (
        (0, name(N_("gets_worn")), name(N_("worn")), _WEAR),
        (100, name(N_("gets_broken")), name(N_("broken")), LIFE),
    )
    for y, event, state, law in ends:
        failed = [modes.place(state, 240, y)]
        modes.transition(event, 120, y, [working], failed, delay=law, memory="age", failure=True)
    up = repairable.place(name(N_("up")), 0, 60, 1)
    down = repairable.place(name(N_("down")), 240, 60)
    repairable.transition(
        name(N_("fails")), 120, 0, [up], [down], delay=LIFE, memory="age", failure=True
    )
    repairable.transition(name(N_("repaired")), 120, 120, [down], [up], delay=REPAIR)
    sides = ((0, "a"), (100, "b"))
    start = branches.place(name(N_("start")), 0, 50, 1)
    begun = [
        branches.place(name(N_("branch_{side}").format(side=side)), 220, y) for y, side in sides
    ]
    branches.transition(name(N_("fork")), 110, 50, [start], begun)
    done = []
    for (y, side), branch in zip(sides, begun, strict=True):
        done.append(branches.place(name(N_("done_{side}").format(side=side)), 440, y))
        work = name(N_("work_{side}").format(side=side))
        branches.transition(work, 330, y, [branch], done[-1:], delay=REPAIR)
    branches.transition(
        name(N_("join")), 550, 50, done, [branches.place(name(N_("finish")), 660, 50)]
    )
    choice = switch.place(name(N_("switch")), 0, 50)
    merged = junction.place(name(N_("junction")), 240, 50)
    for y, side in sides:
        way = switch.place(name(N_("way_{side}").format(side=side)), 240, y)
        switch.transition(
            name(N_("to_{side}").format(side=side)), 120, y, [choice], [way], weight="0.5"
        )
        end = junction.place(name(N_("end_{side}").format(side=side)), 0, y)
        junction.transition(name(N_("from_{side}").format(side=side)), 120, y, [end], [merged])
    return {
        N_("Component with failure modes"): modes.model(),
        N_("Repairable component"): repairable.model(observers=name(N_("Available: up >= 1"))),
        N_("Parallel branches"): branches.model(),
        N_("Switch"): switch.model(),
        N_("Junction"): junction.model(),
    }
