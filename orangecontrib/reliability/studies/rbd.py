"""System RBD: the reliability and availability of a drawn diagram."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from ..engine import (
    BlockDiagram,
    Component,
    Distribution,
    Distributions,
    Law,
    ReliabilityError,
    Standby,
)
from ..engine.arrays import Array, Progress
from ..engine.errors import name_some
from ..engine.estimation.meaning import mass_below_zero
from ..engine.i18n import N_, _, ngettext, sentences
from ..engine.models.diagrams import (
    as_net,
    as_tree,
    diagram_bounds,
    diagram_of,
    idle_votes,
    node_names,
    specs_in,
)
from ..engine.models.model import Model
from ..engine.models.upkeep import costs_of
from ..engine.origin import Origin
from ..engine.roles.questions import Option, Question, Topic
from ..engine.specs import inputs_among, unit_among
from ..engine.text import (
    at_age,
    interval,
    named,
    percent,
    probability,
    quantity,
    rounded,
    unit_key,
    whole,
)
from ..engine.units import per
from ..tables import table_of
from . import availability, safety
from .curves import FUNCTIONS, function_figure
from .figure import Band, Curve, Figure, Mark, Rule
from .formula import add_formula
from .marks import Marks, refused
from .outcome import Listing, Memo, Outcome, unit_fact
from .provenance import doubt_lines
from .tree_views import Views, add_cut_sets, add_importance, has_cut_sets, sets_listing

_NONE = (math.nan, math.nan)
_BLOCKS_DRAWN = 6
#: The first figures: R, F, λ, the MTTF and three B-lives.
_UNREPAIRED_ROWS = 7


@dataclass(frozen=True, kw_only=True)
class Request:
    unit: str = ""
    name: str = ""
    mission: float | None = None
    level: float = 0.95
    crews: int = 0
    #: Whether repairs, tests and replacements count in what is shown, where there are any.
    with_repair: bool = True
    views: Views = field(default_factory=Views)
    #: Whether the diagram is the one that the widget starts with.
    shows_example: bool = False
    #: The block on which the formula is factored; "" leaves the choice open.
    pivot: str = ""


def study(model: Model, laws: Distributions, r: Request, memo: Memo, progress: Progress) -> Outcome:
    unit = r.unit or unit_among(specs_in(model), laws)
    try:
        system = memo.get(
            "system", (model, unit, r.crews, *laws), lambda: diagram_of(model, laws, unit, r.crews)
        )
        system.tree.structure(progress)
        out = _study(model, system, laws, unit, r, memo, progress)
    except ReliabilityError as reason:
        return refused(reason, node_names(model))
    phases = {phase.name for item in laws for phase in item.phases}
    lives = [item for item in laws if not item.is_repair and item.name not in phases]
    if r.shows_example and lives:
        return Outcome(question=_offer(len(lives)), outputs=out.outputs, state=out.state, doubts=[])
    used = inputs_among(specs_in(model), laws)
    out.doubts = doubt_lines(Origin.joined(item.origin for item in used))
    if observed := [item.name for item in used if item.cycle and system.repairs]:
        as_logged = _(
            "A block fed by FMD is as available as in its log, with waiting and planned stops, "
            "unless it has a repair law of another source."
        )
        out.detail = sentences(out.detail, as_logged)
        if missing := [item.name for item in lives if item.cycle and item.name not in observed]:
            text = _("These machines of the log are not in the diagram: {machines}.")
            out.notes.append(text.format(machines=name_some(missing)))
    if r.with_repair and system.tree.timed and system.maintained and not system.proof_tests:
        whole_so_far = _copy(out)
        out.sequel = partial(_with_first_failure, whole_so_far, system, unit_key(unit), r, memo)
    return out


def _copy(out: Outcome) -> Outcome:
    return replace(
        out,
        tabs=dict(out.tabs),
        exported=dict(out.exported),
        outputs=dict(out.outputs),
        notes=list(out.notes),
    )


def _with_first_failure(
    out: Outcome, system: BlockDiagram, unit: str, r: Request, memo: Memo, progress: Progress
) -> Outcome:
    try:
        law = memo.get("first failure", (system,), lambda: system.first_failure(progress))
    except ReliabilityError as reason:
        out.notes.append(str(reason))
        return out
    mission = (out.state_as(Marks) or Marks()).mission or 0.0
    rows = availability.first_failure_rows(law, mission, unit, r.level)
    _add_figures(out, [*out.listings()["Figures"].frame.itertuples(index=False), *rows])
    if isinstance(figure := out.tabs[FUNCTIONS["sf"].tab], Figure):
        out.tabs[FUNCTIONS["sf"].tab] = availability.with_first_failure(figure, law)
    if law.mean() == math.inf:
        text = _("The system may never fail, so its first failure has no mean.")
    elif law.exact:
        text = _("The first failure comes after {mean} on average.")
    else:
        text = _("The first failure comes after {mean} {bounds} on average, by simulation.")
    said = text.format(mean=quantity(law.mean(), unit), bounds=interval(*rows[-1][2:4]))
    out.detail = sentences(out.detail, said)
    name = N_("{name}, with repair").format(name=r.name.strip() or N_("System"))
    out.outputs["first_failure"] = memo.get(
        "sent first", (law, r.name), lambda: Distributions([Distribution(name, law, unit)])
    )
    return out


def _add_figures(out: Outcome, rows: list[tuple]) -> None:
    figures = pd.DataFrame(
        rows, columns=[N_("Quantity"), N_("Value"), N_("Lower"), N_("Upper"), N_("Unit")]
    )
    hidden = ["Lower", "Upper"] if figures["Lower"].isna().all() else []
    overrides = {}
    if len(rows) > _UNREPAIRED_ROWS:
        marked = [
            N_("{name}, with no repair").format(name=row[0]) for row in rows[:_UNREPAIRED_ROWS]
        ]
        overrides["Quantity"] = pd.Series(marked, dtype=object)
    out.tabs[N_("Figures")] = Listing(figures, digits=6, hidden=hidden, overrides=overrides)
    out.outputs["figures"] = table_of(figures, "System figures")


def _offer(count: int) -> Question:
    """To replace the example by the input laws."""
    text = ngettext(
        "This diagram is only an example. Replace it with the law that you connected?",
        "This diagram is only an example. How do the {count:,} laws that you connected work "
        "together?",
        count,
    )
    options = [Option(None, _("Use the law"))]
    if count > 1:
        options = [
            Option(None, _("In series: all are needed")),
            Option(1, _("In parallel: one is enough")),
        ]
    if count > 2:
        vote = _("k out of {count}").format(count=count)
        options.append(Option("vote", vote, counts=(2, count - 1)))
    options.append(Option("example", _("Keep the example")))
    return Question(Topic.STRUCTURE, text.format(count=count), tuple(options))


def _study(
    model: Model,
    system: BlockDiagram,
    laws: Distributions,
    unit: str,
    r: Request,
    memo: Memo,
    progress: Progress,
) -> Outcome:
    tree = system.tree
    unit = unit_key(unit)
    out = Outcome(about=[unit_fact(unit)])
    out.warnings = [
        named(name, sentences(below, _("They count as failed from the start.")))
        for name, law in system.blocks.items()
        if isinstance(law, Law) and (below := mass_below_zero(law))
    ]
    marks = out.state = Marks(
        lit=r.views.picked, unit=unit, victims=tree.expansion.victims, aliases=node_names(model)
    )
    idle = _("The vote “{name}” has no effect: other links pass round it. Delete those links.")
    marks.problems = {
        name: idle.format(name=name)
        for name in memo.get("votes", (system,), lambda: idle_votes(model, system))
    }
    out.warnings += marks.problems.values()
    if tree.timed:
        marks.mission, rows = _over_time(out, model, system, laws, unit, r, memo, progress)
    else:
        rows = [
            (N_("Reliability"), system.sf(0), *_NONE, ""),
            (N_("Unreliability"), system.cdf(0), *_NONE, ""),
        ]
        out.headline = _("The system's reliability is {probability}.").format(
            probability=probability(system.sf(0), system.cdf(0))
        )
    run = None
    if system.maintained and (mission := marks.mission) is not None:
        run = memo.get(
            "operation",
            (system, mission, r.level),
            lambda: availability.Operation.of(system, mission, r.level, progress),
        )
        costs = {e["name"]: costs_of(e) for e in model.of_type("block").values()}
        rows += availability.add_availability(out, run, unit)
        rows += availability.add_blocks(out, run, costs, unit)
        if system.repaired().tested and mission:
            rows += availability.add_safety(out, run, unit, progress)
    _add_figures(out, rows)
    cuts = has_cut_sets(out, tree, r.views, memo, progress)
    importance = memo.get(
        "importance",
        (system, marks.mission, cuts, r.views.order),
        lambda: tree.importance(marks.mission, cuts and not r.views.order, progress),
    )
    marks.heat = add_importance(out, importance, r.views, N_("Block"))
    out.detail = sentences(_method(system), out.detail)
    if cuts:
        single = add_cut_sets(out, tree, marks.mission, importance, r.views)
        if single := [name for name in single if not isinstance(system.blocks.get(name), Standby)]:
            weak = ngettext(
                "Single point of failure: {names}.",
                "Single points of failure: {names}.",
                len(single),
            )
            out.headline = sentences(out.headline, weak.format(names=name_some(single, 4)))
        _add_paths(out, system, importance, r.views, progress)
        add_formula(out, system, (1 - importance["Probability"]).sort_index().to_dict(), r.pivot)
    if run is not None:
        _add_with_repair(out, marks, run, rows, unit, r, cuts, progress)
    leaves = system.repaired().expansion.leaves.values()
    repaired = r.with_repair and all(u.is_exact for u in leaves if isinstance(u, Component))
    if r.with_repair and not repaired:
        out.notes.append(_("A tree cannot follow these repairs, so its output is with no repair."))
    elif r.with_repair and run is not None and system.solver().method != "independent":
        out.notes.append(_("The Fault Tree output has no limit on the crews."))
    out.outputs |= {
        "distribution": memo.get(
            "sent",
            (system, r.name),
            lambda: Distributions([Distribution(r.name.strip() or N_("System"), system, unit)]),
        ),
        "tree": memo.get(
            "tree",
            (system, repaired),
            lambda: as_tree(model, system, laws, unit, repaired),
        ),
    }
    try:
        out.outputs["net"] = memo.get(
            "net", (system, r.crews), lambda: as_net(model, system, laws, unit, r.crews)
        )
    except ReliabilityError as reason:
        out.notes.append(str(reason))
    return out


def _add_with_repair(
    out: Outcome,
    marks: Marks,
    run: availability.Operation,
    rows: list[tuple],
    unit: str,
    r: Request,
    cuts: bool,
    progress: Progress,
) -> None:
    """Add columns to the outputs. If that is the view, show these results first."""
    system = run.system
    tree = system.repaired()
    views = r.views
    independent = system.solver().method == "independent"
    if independent and run.long_run:
        importance = tree.importance(math.inf, cuts and not views.order, progress)
    else:
        importance = pd.DataFrame({N_("Probability"): run.downs, N_("Criticality"): run.shares})
        importance.attrs["exact"] = True
        views = replace(views, measure=N_("Criticality"))
    shown = Outcome()
    heat = add_importance(shown, importance, views, N_("Block"))
    sent = out.listings()["Importance table"].frame.copy()
    for measure, values in importance.items():
        sent[N_("{measure} with repair").format(measure=measure)] = sent["Block"].map(values)
    out.outputs["importance"] = table_of(sent, "Importance")
    if cuts:
        listing = out.listings()["Cut sets"]
        products = [math.prod(run.downs[name] for name in cut) for cut in listing.keys or ()]
        listing.frame[N_("Probability with repair")] = np.array(products, float)
        out.outputs["cut_sets"] = table_of(listing.frame, "Minimal cut sets")
        at_means = tree.with_leaves(run.downs.clip(0, 1).to_dict())
        add_cut_sets(shown, at_means, None, importance, views)
    if not r.with_repair:
        return
    marks.heat = heat
    if views.measure != r.views.measure:
        out.notes.append(
            _("Here the blocks are ranked by criticality, their share of the downtime.")
        )
    if cuts and not (independent and run.long_run):
        out.notes.append(
            _(
                "A cut set's probability is the product of its blocks' mean unavailabilities. With "
                "shared crews or tests, it only ranks the sets."
            )
        )
    out.headline = availability.headline(run, rows, unit)
    out.detail = availability.method(run)
    tabs = out.tabs | shown.tabs
    first = ("PFD", "Availability", "Importance", "Downtime", "Figures", "Cut sets")
    del tabs[FUNCTIONS["hazard"].tab]
    titles = sorted(tabs, key=lambda title: first.index(title) if title in first else len(first))
    out.tabs = {title: tabs[title] for title in titles}


def _method(system: BlockDiagram) -> str:
    count = len(system.blocks)
    if system.repairs:
        text = ngettext(
            "Exact, for {count:,} independent block, with no repair in R(t).",
            "Exact, for {count:,} independent blocks, with no repair in R(t).",
            count,
        )
    else:
        text = ngettext(
            "Exact, for {count:,} independent block.",
            "Exact, for {count:,} independent blocks.",
            count,
        )
    return text.format(count=count)


def _add_paths(
    out: Outcome, system: BlockDiagram, importance: pd.DataFrame, views: Views, progress: Progress
) -> None:
    try:
        count = system.paths(progress).count()
    except ReliabilityError as reason:
        out.notes.append(str(reason))
        return
    paths = sets_listing(
        system.minimal_paths(views.listed),
        (1 - importance["Probability"]).to_dict(),
        N_("Path"),
        views.picked,
    )
    out.tabs[N_("Paths")] = paths
    out.outputs["paths"] = table_of(paths.frame, "Minimal paths")
    cut_count = system.tree.cut_set_count()
    of_cuts = ngettext("{count} minimal cut", "{count} minimal cuts", cut_count)
    of_paths = ngettext("{count} minimal path", "{count} minimal paths", count)
    counts = _("{cuts}, {paths}.").format(
        cuts=of_cuts.format(count=whole(cut_count)), paths=of_paths.format(count=whole(count))
    )
    out.detail = sentences(out.detail, counts)


def _whole_life(law: Law) -> tuple[float, float, Array]:
    """An age by which nearly all failures have happened; the MTTF; and B1, B10 and B50."""
    with np.errstate(all="ignore"):
        first, last = -law.log_sf(np.array([0, np.inf]))
        reach = np.zeros(2)
        if first < last:
            reach = np.minimum([0.7, 4.6], np.array([0.5, 0.99]) * (last - first))
        ages = law.age_at(np.r_[first + reach, -np.log([0.99, 0.9, 0.5])])
    median, late = ages[:2]
    return float(min(late, 8 * median)) if 0 < median < math.inf else 1.0, law.mean(), ages[2:]


def _over_time(
    out: Outcome,
    model: Model,
    system: BlockDiagram,
    laws: Distributions,
    unit: str,
    r: Request,
    memo: Memo,
    progress: Progress,
) -> tuple[float, list[tuple]]:
    span, mean, lives = memo.get("life", (system,), lambda: _whole_life(system))
    mission = r.mission
    if mission is None:
        mission = safety.mission_for_tests(system.repaired()) or rounded(span / 6, 1)
    if mission < 0:
        raise ReliabilityError(_("The mission time cannot be negative. Correct it."))
    ages = np.r_[np.linspace(0, max(span, 1.1 * mission), 201), mission]
    failed, working = system.tree.event_probabilities(ages)
    hazard = system.cumulative_hazard(ages)
    rate = system.hazard(ages)
    low, high = diagram_bounds(model, system, laws, unit, ages, r.level, progress)
    curves = pd.DataFrame(
        {
            N_("Age"): ages,
            "R": np.exp(-hazard),
            N_("Lower"): low,
            N_("Upper"): high,
            "F": -np.expm1(-hazard),
            N_("Failure rate"): rate,
        }
    )
    now = curves.iloc[-1]
    curves = curves.iloc[:-1]
    ages = ages[:-1]
    if np.isnan(now["Lower"]):
        reliability = probability(now["R"], now["F"], 6)
    else:
        reliability = f"{probability(now['R'], now['F'], 4)} {interval(now['Lower'], now['Upper'])}"
        method = _("{level} bounds, from those of the fitted laws.")
        out.detail = method.format(level=percent(r.level))
    out.headline = _("R({time}) = {reliability}. MTTF {mean}.").format(
        time=quantity(mission, unit, 6), reliability=reliability, mean=quantity(mean, unit)
    )
    marks: list[Mark] = [Band(ages, low[:-1], high=high[:-1])]
    names = system.tree.logic.events
    for colour, row in enumerate(np.argsort(-failed[:, -1], kind="stable")[:_BLOCKS_DRAWN], 1):
        marks.append(Curve(ages, working[row, :-1], names[row], colour, "thin"))
    marks.insert(1, Curve(ages, curves["R"].to_numpy(), _("System")))
    for function, drawn in (("sf", marks), ("hazard", [Curve(ages, rate[:-1])])):
        figure = function_figure(function, unit, ages, list(drawn))
        figure.rules.append(Rule(mission, _("Mission"), setting="mission"))
        out.tabs[FUNCTIONS[function].tab] = figure
    blocks = pd.DataFrame(
        {
            N_("R of {name}").format(name=name): working[row, :-1]
            for row, name in enumerate(names[:500])
        }
    )
    units = {"Age": unit, "Failure rate": per(unit)}
    out.exported[N_("Curves")] = Listing(pd.concat([curves, blocks], axis=1), units=units)
    out.outputs["curves"] = table_of(out.exported["Curves"].frame, "System curves", units)
    return mission, [
        (at_age("R", mission), now["R"], now["Lower"], now["Upper"], ""),
        (at_age("F", mission), now["F"], 1 - now["Upper"], 1 - now["Lower"], ""),
        (at_age("λ", mission), now["Failure rate"], *_NONE, per(unit)),
        (N_("MTTF"), mean, *_NONE, unit),
        *(
            (N_("B{percent} life").format(percent=share), life, *_NONE, unit)
            for share, life in zip((1, 10, 50), lives, strict=True)
        ),
    ]
