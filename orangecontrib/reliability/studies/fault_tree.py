"""Fault Tree: the probability of a drawn tree's top event, and what causes it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..engine import Availability, Distribution, Distributions, FaultTree, Law, ReliabilityError
from ..engine.arrays import Progress
from ..engine.errors import name_some
from ..engine.models.diagrams import specs_in
from ..engine.models.model import Model
from ..engine.models.trees import tree_of
from ..engine.specs import unit_among
from ..engine.systems.law import SystemLaw
from ..engine.text import counted, number, quantity, rounded
from ..tables import table_of
from .figure import Curve, Figure, Rule, Scale
from .marks import Marks, refused
from .outcome import Listing, Memo, Outcome, with_unit
from .tree_views import Views, add_cut_sets, add_importance, has_cut_sets

_BADGED = 40  # gates; in a larger tree only the top shows its probability


@dataclass(frozen=True)
class Request:
    unit: str = ""
    name: str = ""
    top: str = ""
    mission: float | None = None
    views: Views = field(default_factory=Views)


def study(model: Model, laws: Distributions, r: Request, memo: Memo, progress: Progress) -> Outcome:
    unit = r.unit or unit_among(specs_in(model), laws)
    try:
        tree = memo.get(
            "tree", (model, unit, r.top, *laws), lambda: tree_of(model, laws, unit, r.top or None)
        )
        return _study(tree, unit, r, memo, progress)
    except ReliabilityError as reason:
        return refused(reason)


def usual_mission(tree: FaultTree) -> float:
    """A round time, a third of the shortest median life."""
    events = (tree.events[name] for name in tree.logic.events)
    laws = [
        e.life if isinstance(e, Availability) else e
        for e in events
        if isinstance(e, Law | Availability)
    ]
    with np.errstate(all="ignore"):
        medians = [float(law.age_at(np.array([0.7]))[0]) for law in laws]
    return rounded(min((m for m in medians if 0 < m < np.inf), default=3) / 3, 1)


def _study(tree: FaultTree, unit: str, r: Request, memo: Memo, progress: Progress) -> Outcome:
    out, structure = Outcome(about=[("Unit", unit)]), tree.structure(progress)
    mission = None if not tree.timed else usual_mission(tree) if r.mission is None else r.mission
    top = memo.get("top", (tree, mission), lambda: float(tree.probability(mission, progress)))
    marks = out.state = Marks(lit=r.views.picked, mission=mission, unit=unit)
    when = "" if mission is None else f" at {quantity(mission, unit, 6)}"
    out.headline = f"The probability of “{tree.top}”{when} is {number(top, 6)}."
    out.detail = (
        f"Exact, for {counted(len(tree.logic.events), 'independent event')} and "
        f"{counted(len(tree.gates), 'gate')}."
    )
    if mission is not None:
        times = np.linspace(0, 2 * mission or 1, 201)
        chances = memo.get("curve", (tree, mission), lambda: tree.probability(times, progress))
        out.tabs["Probability"] = Figure(
            Scale(with_unit("Time", unit), low=0, high=times[-1]),
            Scale("Probability of the top event", low=0),
            [Curve(times, chances)],
            [Rule(mission, "Mission")],
        )
        out.exported["Curve"] = Listing(
            pd.DataFrame({"Time": times, "Probability": chances}), units={"Time": unit}
        )
        out.outputs["curve"] = table_of(out.exported["Curve"].frame, "Top event", {"Time": unit})
    cuts = has_cut_sets(out, tree, r.views, memo, progress)
    importance = memo.get(
        "importance", (tree, mission, cuts), lambda: tree.importance(mission, cuts, progress)
    )
    if cuts:
        single = add_cut_sets(out, tree, mission, importance, r.views)
        out.detail += f" {counted(tree.cut_set_count(), 'minimal cut set')}."
        out.headline += f" Enough alone: {name_some(single, 4)}." * bool(single)
    marks.heat = add_importance(out, importance, r.views, "Event")
    gates = memo.get("gates", (tree, mission), lambda: _gates(tree, mission, top, progress))
    marks.badges = {
        name: number(p, 3) for name, p in [*importance["Probability"].items(), *gates.values]
    }
    out.tabs["Gates"], out.outputs["gates"] = Listing(gates, digits=6), table_of(gates, "Gates")
    if not structure.coherent:
        out.notes.append(
            "The tree has NOT or XOR gates. A cut set is then a least set of events that causes "
            "the top event while no other event has occurred; a further failure may undo it."
        )
    elif any(isinstance(tree.events[name], Availability) for name in tree.logic.events):
        out.notes.append(
            "With repaired events, the result is an unavailability and no law of a lifetime, so "
            "no Distribution is sent."
        )
    else:
        out.outputs["distribution"] = memo.get(
            "sent",
            (tree, r.name),
            lambda: Distributions(
                [Distribution(r.name.strip() or tree.top, SystemLaw(tree), unit)]
            ),
        )
    return out


def _gates(tree: FaultTree, mission: float | None, top: float, progress: Progress) -> pd.DataFrame:
    others = [name for name in tree.gates if name != tree.top] if len(tree.gates) <= _BADGED else []
    rows = [
        (name, FaultTree(tree.gates, tree.events, name).probability(mission or 0.0, progress))
        for name in others
    ]
    return pd.DataFrame([(tree.top, top), *rows], columns=["Gate", "Probability"])
