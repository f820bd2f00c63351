"""Fault Tree: the probability of a drawn tree's top event, and what causes it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..engine import Distribution, Distributions, FaultTree, ReliabilityError
from ..engine.arrays import Progress
from ..engine.errors import name_some
from ..engine.i18n import N_, _, ngettext, sentences
from ..engine.models.diagrams import specs_in
from ..engine.models.model import Model
from ..engine.models.trees import tree_of, without_a_law
from ..engine.specs import PROBABILITY, unit_among
from ..engine.systems.law import SystemLaw
from ..engine.text import number, quantity, rounded
from ..engine.units import per
from ..tables import table_of
from . import safety
from .figure import Curve, Figure, Rule, Scale
from .marks import Marks, refused
from .outcome import Listing, Memo, Outcome, unit_fact, with_unit
from .tree_views import Views, add_cut_sets, add_importance, cut_set_sentence, has_cut_sets

_BADGED = 40  # gates; in a larger tree only the top shows its probability


@dataclass(frozen=True, kw_only=True)
class Request:
    unit: str = ""
    name: str = ""
    top: str = ""
    mission: float | None = None
    views: Views = field(default_factory=Views)


def study(model: Model, laws: Distributions, r: Request, memo: Memo, progress: Progress) -> Outcome:
    unit = r.unit or unit_among(specs_in(model), laws)
    labels = {e["name"]: e["label"] for e in model.elements.values() if e.get("label")}
    try:
        if lawless := without_a_law(model):
            return _cut_sets_alone(model, lawless, laws, unit, labels, r, memo, progress)
        tree = memo.get(
            "tree", (model, unit, r.top, *laws), lambda: tree_of(model, laws, unit, r.top or None)
        )
        return _study(tree, unit, labels, r, memo, progress)
    except ReliabilityError as reason:
        return refused(reason)


def _cut_sets_alone(
    model: Model,
    lawless: list[int],
    laws: Distributions,
    unit: str,
    labels: dict[str, str],
    r: Request,
    memo: Memo,
    progress: Progress,
) -> Outcome:
    """Cut sets need no probabilities."""
    names = list(dict.fromkeys(model.elements[key]["name"] for key in lawless))
    stand_in = {"life": {"law": PROBABILITY, "value": "0.5"}}
    tree = tree_of(model.updated(dict.fromkeys(lawless, stand_in)), laws, unit, r.top or None)
    missing = _("No law or probability is given for {names}, so there are only cut sets.")
    out = Outcome(warnings=[missing.format(names=name_some(names))])
    problems = dict.fromkeys(names, _("No law is given. Choose one."))
    out.state = Marks(problems, lit=r.views.picked, unit=unit, victims=tree.expansion.victims)
    out.detail = out.warnings[0]
    views = replace(r.views, by="order")
    if has_cut_sets(out, tree, views, memo, progress):
        unknown = pd.DataFrame({"Probability": np.nan}, index=list(tree.logic.events))
        add_cut_sets(out, tree, None, unknown, views, labels)
        out.listings()["Cut sets"].hidden = ["Probability"]
        out.headline = cut_set_sentence(tree, views)
    return out


def usual_mission(tree: FaultTree) -> float:
    """A round time, a third of the shortest median life; or some intervals of a proof test."""
    if mission := safety.mission_for_tests(tree):
        return mission
    laws = [event.life for event in tree.in_use.values() if event.life is not None]
    with np.errstate(all="ignore"):
        medians = [float(law.age_at(np.array([0.7]))[0]) for law in laws]
    return rounded(min((m for m in medians if 0 < m < np.inf), default=3) / 3, 1)


def mission_time(tree: FaultTree, request: Request) -> float | None:
    """The time at which the tree is solved; None if no event depends on time."""
    if not tree.timed:
        return None
    if request.mission is None:
        return usual_mission(tree)
    return request.mission


def _describe(out: Outcome, tree: FaultTree, top: float, mission: float | None, unit: str) -> None:
    if mission is None:
        text = _("The probability of “{top}” is {probability}.")
    else:
        text = _("The probability of “{top}” at {time} is {probability}.")
    out.headline = text.format(
        top=tree.top, time=quantity(mission, unit, 6), probability=number(top, 6)
    )
    count = len(tree.logic.events)
    events = ngettext("{count:,} independent event", "{count:,} independent events", count)
    gates = ngettext("{count:,} gate", "{count:,} gates", len(tree.gates))
    out.detail = _("Exact, for {events} and {gates}.").format(
        events=events.format(count=count), gates=gates.format(count=len(tree.gates))
    )


def _study(
    tree: FaultTree, unit: str, labels: dict[str, str], r: Request, memo: Memo, progress: Progress
) -> Outcome:
    out = Outcome(about=[unit_fact(unit)])
    structure = tree.structure(progress)
    mission = mission_time(tree, r)
    top = memo.get("top", (tree, mission), lambda: float(tree.probability(mission, progress)))
    marks = out.state = Marks(
        lit=r.views.picked, mission=mission, unit=unit, victims=tree.expansion.victims
    )
    _describe(out, tree, top, mission, unit)
    if mission is not None:
        times = np.linspace(0, 2 * mission or 1, 201)
        probabilities = memo.get(
            "curve", (tree, mission), lambda: tree.probability(times, progress)
        )
        out.tabs[N_("Probability")] = Figure(
            Scale(with_unit(N_("Time"), unit), low=0, high=times[-1]),
            Scale(_("Probability of the top event"), low=0),
            [Curve(times, probabilities)],
            [Rule(mission, _("Mission"))],
        )
        out.exported[N_("Curve")] = Listing(
            pd.DataFrame({N_("Time"): times, N_("Probability"): probabilities}),
            units={"Time": unit},
        )
        out.outputs["curve"] = table_of(out.exported["Curve"].frame, "Top event", {"Time": unit})
    if mission and tree.has_repairs:
        _add_means(out, tree, mission, unit, memo, progress)
    cuts = has_cut_sets(out, tree, r.views, memo, progress)
    all_cuts = cuts and r.views.order is None
    importance = memo.get(
        "importance",
        (tree, mission, all_cuts),
        lambda: tree.importance(mission, all_cuts, progress),
    )
    if cuts:
        single = add_cut_sets(out, tree, mission, importance, r.views, labels)
        out.detail = sentences(out.detail, cut_set_sentence(tree, r.views))
        if single:
            enough = _("Enough alone: {names}.").format(names=name_some(single, 4))
            out.headline = sentences(out.headline, enough)
    marks.heat = add_importance(out, importance, r.views, N_("Event"), labels)
    gates = memo.get("gates", (tree, mission), lambda: _gates(tree, mission, top, progress))
    marks.badges = {
        name: number(p, 3) for name, p in [*importance["Probability"].items(), *gates.values]
    }
    if labels:
        gates = gates.copy()
        gates.insert(1, N_("Label"), gates["Gate"].map(lambda name: labels.get(name, "")))
    out.tabs[N_("Gates")] = Listing(gates, digits=6)
    out.outputs["gates"] = table_of(gates, "Gates")
    if not structure.coherent:
        out.notes.append(
            _(
                "The tree has NOT or XOR gates. A cut set is then a least set of events that "
                "causes the top event while no other event has occurred; a further failure may "
                "undo it."
            )
        )
    elif tree.has_repairs:
        out.notes.append(
            _(
                "With repaired events, the result is an unavailability and no law of a lifetime, "
                "so no Distribution is sent."
            )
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


def _add_means(
    out: Outcome, tree: FaultTree, mission: float, unit: str, memo: Memo, progress: Progress
) -> None:
    """The figures of a top event that comes and goes."""
    totals = memo.get("totals", (tree, mission), lambda: tree.totals(mission, progress))
    mean = totals.downtime / mission
    rows = [(N_("Mean probability"), mean, "")]
    if tree.tested:
        rows += [(*row, "") for row in safety.safety_rows(tree, mean, progress)]
        out.headline = sentences(safety.verdict(mean, mission, unit), out.headline)
        out.detail = sentences(out.detail, safety.caveat())
        times, values, out.tabs["Probability"] = safety.sawtooth(
            tree, mission, mean, unit, progress
        )
        curve = pd.DataFrame({N_("Time"): times, N_("Probability"): values})
        out.exported["Curve"].frame = curve
        out.outputs["curve"] = table_of(curve, "Top event", {"Time": unit})
    else:
        average = _("Its mean until then is {mean}.").format(mean=number(mean, 6))
        out.headline = sentences(out.headline, average)
    if tree.coherent:
        rows.append((N_("Expected occurrences"), totals.outages, ""))
        rows.append((N_("Mean failure frequency"), totals.outages / mission, per(unit)))
    figures = pd.DataFrame(rows, columns=[N_("Quantity"), N_("Value"), N_("Unit")])
    out.tabs[N_("Figures")] = Listing(figures, digits=6)
    out.outputs["figures"] = table_of(figures, "Top event figures")


def _gates(tree: FaultTree, mission: float | None, top: float, progress: Progress) -> pd.DataFrame:
    others = [name for name in tree.gates if name != tree.top] if len(tree.gates) <= _BADGED else []
    rows = [(name, tree.at_gate(name).probability(mission or 0.0, progress)) for name in others]
    return pd.DataFrame([(tree.top, top), *rows], columns=[N_("Gate"), N_("Probability")])
