"""What can be known of a net exactly: its properties, its graph and its Markov chain."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..engine import PetriNet, ReliabilityError
from ..engine.arrays import Array, Progress
from ..engine.errors import name_some
from ..engine.i18n import N_, _, label, ngettext
from ..engine.models.elements import Element
from ..engine.models.layout import laid_out
from ..engine.models.model import Model
from ..engine.petri.markov import Chain, check_markovian
from ..engine.petri.reachability import Reachability
from ..engine.petri.simulation import Run
from ..engine.text import clauses

_DRAWN = 40  # markings
_CYCLE = 50_000  # markings of the net without its failures
_PLACES = 100  # that get an exact mean


@dataclass
class Exact:
    properties: pd.DataFrame = field(default_factory=pd.DataFrame)
    #: The same properties, of the net without the transitions that are failures of parts.
    cycle: pd.DataFrame | None = None
    graph: Model | None = None
    #: By observer: its mean at each time, its average to the horizon, and its long-run mean.
    curves: dict[str, Array] = field(default_factory=dict)
    averages: dict[str, float] = field(default_factory=dict)
    limits: dict[str, float] = field(default_factory=dict)
    #: The places' averages to the horizon, and their long-run means.
    tokens: tuple[Array | float, Array | float] = (math.nan, math.nan)
    mean_time: float | None = None
    survival: tuple[Array, Array] | None = None
    #: Why a chain that could have been solved was not, or not wholly.
    notes: list[str] = field(default_factory=list)


def unfinished() -> Exact:
    """What stands in for the analysis while it runs."""
    return Exact(_table([(N_("Markings"), _("The exact analysis has not finished."))]))


def _table(rows: list[tuple[str, str]]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=[N_("Property"), N_("Finding")])


def analyse(
    net: PetriNet, run: Run | None, stop: str | None, limit: int, progress: Progress
) -> Exact:
    exact = Exact()
    rows = []
    chain = None
    try:
        if not limit:
            raise ReliabilityError(_("Exact analysis is switched off."))
        graph = net.reachability(limit, stop, progress)
        rows += _properties(graph, bool(stop))
        exact.graph = _drawn(graph) if len(graph) <= _DRAWN else None
        if run is None:
            raise ReliabilityError(_("Not solved, since the net cannot be simulated."))
        check_markovian(net)
        chain = Chain(graph, progress)
        _solve(exact, chain, net, run, stop)
        count = len(chain.start)
        solved = ngettext(
            "Solved, on {count:,} tangible marking.",
            "Solved, on {count:,} tangible markings.",
            count,
        )
        rows.append((N_("Markov chain"), solved.format(count=count)))
    except ReliabilityError as reason:
        rows.append((N_("Markov chain") if rows else N_("Markings"), str(reason)))
        if chain is not None:
            exact.notes.append(str(reason))
    exact.properties = _table(rows)
    exact.cycle = _without_failures(net, min(limit, _CYCLE), progress)
    return exact


def _without_failures(net: PetriNet, limit: int, progress: Progress) -> pd.DataFrame | None:
    """Only for failures that end a history. Without one that is repaired, the net is no cycle."""
    kept = [replace(t, resets=()) for t in net.transitions if not t.failure]
    emptied = {place for t in kept for place in t.inputs}
    failures = [t for t in net.transitions if t.failure]
    if not (limit and kept and failures) or any(emptied & set(t.outputs) for t in failures):
        return None
    try:
        return _table(
            _properties(PetriNet(net.places, kept).reachability(limit, None, progress), False)
        )
    except ReliabilityError as reason:
        return _table([(N_("Markings"), str(reason))])


def _properties(graph: Reachability, stops: bool) -> list[tuple[str, str]]:
    size = ngettext(
        "{markings:,}, of which {vanishing:,} vanishing; {arcs:,} arc. Delays are ignored.",
        "{markings:,}, of which {vanishing:,} vanishing; {arcs:,} arcs. Delays are ignored.",
        graph.arcs,
    ).format(markings=len(graph), vanishing=int(graph.vanishing.sum()), arcs=graph.arcs)
    bounded = ngettext(
        "Yes: no place holds more than {count:,} token.",
        "Yes: no place holds more than {count:,} tokens.",
        graph.bound,
    ).format(count=graph.bound)
    if graph.live:
        live = _("Yes: every transition can always fire again.")
    else:
        live = _("No: {names} can be blocked for good.").format(names=name_some(graph.not_live, 4))
    if graph.reversible:
        reversible = _("Yes: the initial marking can always come back.")
    else:
        reversible = _("No: the initial marking can be lost for good.")
    return [
        (N_("Markings"), size),
        (N_("Bounded"), bounded),
        (N_("Deadlocks"), _deadlocks(graph, stops)),
        (N_("Live"), live),
        (N_("Reversible"), reversible),
    ]


def _deadlocks(graph: Reachability, stops: bool) -> str:
    dead = graph.deadlocks
    if not len(dead):
        return _("None.")
    if stops:
        text = _("{count:,}, stops included. For example: {examples}.")
    else:
        text = _("{count:,}. For example: {examples}.")
    examples = clauses(label(graph.describe(state)) for state in dead[:2])
    return text.format(count=len(dead), examples=examples)


def _drawn(graph: Reachability) -> Model:
    states = {
        i: Element(
            type="state",
            name=label(graph.describe(i)),
            x=0,
            y=0,
            first=not i,
            tokens=int(not i),
            vanishing=bool(graph.vanishing[i]),
        )
        for i in range(len(graph))
    }
    arcs = zip(graph.sources.tolist(), graph.targets.tolist(), graph.labels.tolist(), strict=True)
    return laid_out(
        Model(
            "graph",
            states,
            {(a, b, graph.rules.transitions[t].name): 1 for a, b, t in arcs if a != b},
        )
    )


def _solve(exact: Exact, chain: Chain, net: PetriNet, run: Run, stop: str | None) -> None:
    names = list(run.observers)
    markings = chain.markings
    places = (
        markings if markings.shape[1] <= _PLACES and len(markings) < 100_000 else markings[:, :0]
    )
    values = np.column_stack([*(e(markings) for e in run.observers.values()), places])
    limits = np.zeros(0) if stop else chain.limit @ values
    if stop:
        stopped = net.expression(stop)(markings) != 0
        exact.mean_time = chain.mean_time_to(stopped)
        times = np.linspace(0, min(run.horizon, run.lifetimes().times.max()), 101)
        exact.survival = times, chain.transient(1.0 * ~stopped[:, None], times)[0][:, 0]
    else:
        exact.limits = dict(zip(names, limits.tolist(), strict=False))
        if places.size:
            exact.tokens = math.nan, limits[len(names) :]
    if run.horizon < math.inf:
        means, averages = chain.transient(values, run.times)
        exact.curves = {name: means[:, i] for i, name in enumerate(names)}
        exact.averages = dict(zip(names, averages[-1].tolist(), strict=False))
        if places.size:
            exact.tokens = averages[-1, len(names) :], exact.tokens[1]
