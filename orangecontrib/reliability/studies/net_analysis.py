"""What can be known of a net exactly: its properties, its graph and its Markov chain."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..engine import PetriNet, ReliabilityError
from ..engine.arrays import Array, Progress
from ..engine.errors import name_some
from ..engine.models.layout import laid_out
from ..engine.models.model import Model
from ..engine.petri.markov import Chain, check_markovian
from ..engine.petri.reachability import Reachability
from ..engine.petri.simulation import Run
from ..engine.text import counted

_DRAWN = 40  # markings
_PLACES = 100  # that get an exact mean


@dataclass
class Exact:
    properties: pd.DataFrame = field(default_factory=pd.DataFrame)
    graph: Model | None = None
    #: By observer: its mean at each time, its average to the horizon, and its long-run mean.
    curves: dict[str, Array] = field(default_factory=dict)
    averages: dict[str, float] = field(default_factory=dict)
    limits: dict[str, float] = field(default_factory=dict)
    #: The places' averages to the horizon, and their long-run means.
    tokens: tuple[Array | float, Array | float] = (math.nan, math.nan)
    mean_time: float | None = None
    survival: tuple[Array, Array] | None = None


def analyse(
    net: PetriNet, run: Run | None, stop: str | None, limit: int, progress: Progress
) -> Exact:
    exact, rows = Exact(), []
    try:
        if not limit:
            raise ReliabilityError("Exact analysis is switched off.")
        graph = net.reachability(limit, stop, progress)
        rows += _properties(graph, bool(stop))
        exact.graph = _drawn(graph) if len(graph) <= _DRAWN else None
        if run is None:
            raise ReliabilityError("Not solved, since the net cannot be simulated.")
        check_markovian(net)
        chain = Chain(graph, progress)
        _solve(exact, chain, net, run, stop)
        rows.append(
            ("Markov chain", f"Solved, on {counted(len(chain.start), 'tangible marking')}.")
        )
    except ReliabilityError as reason:
        rows.append(("Markov chain" if rows else "Markings", str(reason)))
    exact.properties = pd.DataFrame(rows, columns=["Property", "Finding"])
    return exact


def _properties(graph: Reachability, stops: bool) -> list[tuple[str, str]]:
    dead = graph.deadlocks
    examples = "; ".join(graph.describe(state) for state in dead[:2])
    return [
        (
            "Markings",
            (
                f"{len(graph):,}, of which {int(graph.vanishing.sum()):,} vanishing; "
                f"{counted(graph.arcs, 'arc')}. Delays are ignored."
            ),
        ),
        ("Bounded", f"Yes: no place holds more than {counted(graph.bound, 'token')}."),
        (
            "Deadlocks",
            f"{len(dead):,}{', stops included' * stops}. For example: {examples}."
            if len(dead)
            else "None.",
        ),
        (
            "Live",
            "Yes: every transition can always fire again."
            if graph.live
            else f"No: {name_some(graph.not_live, 4)} can be blocked for good.",
        ),
        (
            "Reversible",
            "Yes: the initial marking can always come back."
            if graph.reversible
            else "No: the initial marking can be lost for good.",
        ),
    ]


def _drawn(graph: Reachability) -> Model:
    states = {
        i: {
            "type": "state",
            "name": graph.describe(i),
            "x": 0,
            "y": 0,
            "first": not i,
            "tokens": int(not i),
            "vanishing": bool(graph.vanishing[i]),
        }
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
    names, markings = list(run.observers), chain.markings
    places = (
        markings if markings.shape[1] <= _PLACES and len(markings) < 100_000 else markings[:, :0]
    )
    values = np.column_stack([*(e(markings) for e in run.observers.values()), places])
    limits = chain.limit @ values
    if stop:
        stopped = net.expression(stop)(markings) != 0
        exact.mean_time = chain.mean_time_to(stopped)
        times = np.linspace(0, min(run.horizon, run.lifetimes().times.max()), 101)
        exact.survival = times, chain.transient(1.0 * ~stopped[:, None], times)[0][:, 0]
    else:
        exact.limits = dict(zip(names, limits.tolist(), strict=False))
    if run.horizon < math.inf:
        means, averages = chain.transient(values, run.times)
        exact.curves = {name: means[:, i] for i, name in enumerate(names)}
        exact.averages = dict(zip(names, averages[-1].tolist(), strict=False))
        if places.size:
            exact.tokens = averages[-1, len(names) :], math.nan if stop else limits[len(names) :]
