"""A repaired system at work: exactly where the model allows, and else by simulation."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from ..arrays import Array, Progress, Values
from ..errors import ReliabilityError
from ..i18n import N_
from ..petri.estimates import Estimate
from ..petri.markov import Chain
from ..petri.simulation import Run
from .components import Component, component_of
from .logic import Gate, bottom_up
from .plant import Plant
from .tree import FaultTree
from .units import Unit

#: The most markings that are solved exactly, and the firings that a simulation aims at.
_MARKINGS = 60_000
_FIRINGS = 400_000
_DOWN = "sections down"


@dataclass(frozen=True)
class Steady:
    """The long run. By component: its share of the system's downtime, and its own time down."""

    unavailability: Estimate
    availability: float
    frequency: Estimate
    shares: pd.Series
    downs: pd.Series


@dataclass(frozen=True)
class Mission:
    """A repaired system from new until a time. Exact figures have NaN for their bounds.

    Attributes
    ----------
    unavailability : Estimate
        The share of the mission for which the system is down.
    outages : Estimate
        How often it goes down.
    blocks : pandas.DataFrame
        For each: its Share of the system's downtime, and its own Failures, Replacements and
        Downtime.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> system = rel.BlockDiagram(
    ...     blocks={"A": rel.Exponential(1 / 990)},
    ...     links=[("in", "A"), ("A", "out")],
    ...     repairs={"A": rel.Exponential(1 / 10)},
    ... )
    >>> round(system.mission(10_000).outages.value, 2)
    10.0
    """

    unavailability: Estimate
    outages: Estimate
    blocks: pd.DataFrame


class Solver(Protocol):
    @property
    def method(self) -> str:
        """One of "independent", "markov" and "simulation"."""

    def steady(self, level: float, progress: Progress) -> Steady: ...

    def mission(self, t: float, level: float, progress: Progress) -> Mission: ...

    def curve(self, times: Array, level: float, progress: Progress) -> Estimate:
        """The unavailability at each time."""


def units_of(tree: FaultTree) -> dict[str, Component | float]:
    """Each leaf of a diagram's tree, as a component or as its probability."""
    leaves = {name: tree.expansion.leaves[name] for name in tree.logic.events}
    return {name: component_of(leaf) or float(leaf) for name, leaf in leaves.items()}  # type: ignore[arg-type]


def crews_can_lack(tree: FaultTree, crews: int) -> bool:
    units = units_of(tree).values()
    return 0 < crews < sum(u.count for u in units if isinstance(u, Unit) and u.repair)


def solver_of(tree: FaultTree, crews: int, progress: Progress) -> Solver:
    units = [unit for unit in units_of(tree).values() if isinstance(unit, Component)]
    crews = crews if crews_can_lack(tree, crews) else 0
    if not crews and all(unit.is_exact for unit in units):
        return _Independent(tree)
    watched = _Watched(tree, crews)
    if all(unit.has_constant_rates for unit in units) and len(units) < 16:
        with suppress(ReliabilityError):
            return _Markov(watched, progress)
    return _Simulation(watched)


def sections_of(tree: FaultTree) -> list[tuple[Gate, list[str]]]:
    """The parts of the system that are in series and share nothing, each with its leaves."""
    gates = tree.expansion.gates
    waiting = [tree.expansion.node(tree.top)]
    sections: list[tuple[list[str], set[str]]] = []
    while waiting:
        name = waiting.pop()
        if name in gates and gates[name].kind == "or":
            waiting += reversed(gates[name].inputs)
            continue
        inputs = [name]
        leaves = set(bottom_up([name], lambda n: gates[n].inputs if n in gates else ()))
        for other in [section for section in sections if section[1] & leaves]:
            sections.remove(other)
            inputs = other[0] + inputs
            leaves |= other[1]
        sections.append((inputs, leaves))
    return [
        (Gate("or", tuple(inputs)), [name for name in tree.logic.events if name in leaves])
        for inputs, leaves in sections
    ]


def _exact(value: Values) -> Estimate:
    return Estimate(value, value * math.nan, value * math.nan)


def _shares(critical: Array, total: float) -> Array:
    return critical / total if total else 0 * critical


def _blocks(
    names: list[str], shares: Array, failures: Values, replacements: Values, downtimes: Array
) -> pd.DataFrame:
    columns = {
        N_("Share"): shares,
        N_("Failures"): failures,
        N_("Replacements"): replacements,
        N_("Downtime"): downtimes,
    }
    return pd.DataFrame(columns, index=pd.Index(names, dtype=object), dtype=float)


class _Independent:
    method = "independent"

    def __init__(self, tree: FaultTree) -> None:
        self._tree = tree
        self._names = list(tree.logic.events)

    def steady(self, level: float, progress: Progress) -> Steady:
        tree = self._tree
        failed, working = tree.event_probabilities(np.inf)
        structure = tree.structure(progress)
        down, up = (float(side[0]) for side in structure.probabilities(failed, working))
        slopes = structure.birnbaum(failed, working)[:, 0]
        frequencies = np.array([event.frequency for event in tree.in_use.values()])
        return Steady(
            unavailability=_exact(down),
            availability=up,
            frequency=_exact(float(slopes @ frequencies)),
            shares=pd.Series(_shares(slopes * failed[:, 0], down), self._names),
            downs=pd.Series(failed[:, 0], self._names),
        )

    def curve(self, times: Array, level: float, progress: Progress) -> Estimate:
        return _exact(self._tree.probability(times, progress))

    @np.errstate(all="ignore")
    def mission(self, t: float, level: float, progress: Progress) -> Mission:
        totals = self._tree.totals(t, progress=progress)
        times, weights = self._tree.rule(0, t)
        units = units_of(self._tree).values()
        failures = np.zeros(len(units))
        replacements = np.zeros(len(units))
        for row, unit in enumerate(units):
            if isinstance(unit, Component):
                counts = weights * unit.unit_failures(times)
                failures[row] = counts.sum()
                replacements[row] = _replacements(unit, t, times, np.cumsum(counts) - counts / 2)
        shares = _shares(totals.critical, totals.downtime)
        return Mission(
            unavailability=_exact(totals.downtime / t),
            outages=_exact(totals.outages),
            blocks=_blocks(self._names, shares, failures, replacements, totals.downtimes),
        )


def _replacements(unit: Component, end: float, times: Array, failures: Array) -> float:
    """Each start, new or after a repair, leads to a k-th replacement if k lives reach the age."""
    if unit.replacement is None:
        return 0.0
    age = unit.replacement.age
    periods = np.arange(1, min(end // age, 1e6) + 1)
    latest = end - periods * age
    starts = 1 + np.interp(latest, times, failures) - unit.probabilities(latest)[0]
    return float(unit.life.sf(age) ** periods @ starts)


class _Watched:
    """The plant's net, with places that follow the sections and count the outages."""

    def __init__(self, tree: FaultTree, crews: int) -> None:
        self.plant = plant = Plant(units_of(tree), crews)
        self.names = list(plant.components)
        #: By component: the system is down, and would not be if it worked.
        self.critical: dict[str, str] = {}
        count = plant.place(_DOWN)
        for index, (gate, leaves) in enumerate(sections_of(tree)):
            gates = tree.gates_under(gate)
            works = plant.condition(gates, "")
            sound = plant.place(f"section {index} works", tokens=1)
            stopped = plant.place(f"section {index} stopped")
            more = {"guard": f"not ({works})", "priority": -1}
            plant.step(f"section {index} stops", 0, 0, [sound], [stopped, count], **more)
            more = {"guard": works, "priority": -1}
            plant.step(f"section {index} resumes", 0, 0, [stopped, count], [sound], **more)
            for leaf in leaves:
                restored = plant.condition(gates, "", restored=leaf)
                self.critical[leaf] = f'"{count}" = 1 and "{stopped}" and ({restored})'
        self.down = f'"{count}" >= 1'
        running = plant.place("system running", tokens=1)
        halted = plant.place("system halted")
        plant.step("system resumes", 0, 0, [halted], [running], guard=f'"{count}" = 0', priority=-2)
        plant.step("system stops", 0, 0, [running], [halted], guard=self.down, priority=-2)
        self.net = plant.net()
        self.ups = [self.net.place_index[f"{name} up"] for name in self.names]


class _Markov:
    method = "markov"

    def __init__(self, watched: _Watched, progress: Progress) -> None:
        net = watched.net
        self._watched = watched
        self._chain = chain = Chain(net.reachability(_MARKINGS, progress=progress))
        markings = chain.markings
        down = net.expression(watched.down)(markings)
        self._system = np.column_stack([down, 1 - down, (1 - down) * (chain.rates @ down)])
        critical = [net.expression(watched.critical[name])(markings) for name in watched.names]
        failing = [
            markings[:, [net.place_index[place] for place in rates]] @ list(rates.values())
            for rates in map(watched.plant.failure_rate, watched.names)
        ]
        self._parts = np.column_stack([*critical, 1 - markings[:, watched.ups], *failing])
        self._limit = chain.limit

    def steady(self, level: float, progress: Progress) -> Steady:
        down, up, frequency = (self._limit @ self._system).tolist()
        critical, downs, __ = np.split(self._limit @ self._parts, 3)
        names = self._watched.names
        return Steady(
            unavailability=_exact(down),
            availability=up,
            frequency=_exact(frequency),
            shares=pd.Series(_shares(critical, down), names),
            downs=pd.Series(downs, names),
        )

    def curve(self, times: Array, level: float, progress: Progress) -> Estimate:
        return _exact(self._chain.transient(self._system[:, :1], times)[0][:, 0])

    def mission(self, t: float, level: float, progress: Progress) -> Mission:
        values = np.c_[self._system, self._parts]
        means = self._chain.transient(values, np.array([t]))[1][0]
        critical, downs, failing = np.split(means[3:], 3)
        shares = _shares(critical, means[0])
        return Mission(
            unavailability=_exact(float(means[0])),
            outages=_exact(float(t * means[2] + self._chain.start @ values[:, 0])),
            blocks=_blocks(self._watched.names, shares, t * failing, 0.0, t * downs),
        )


class _Simulation:
    method = "simulation"

    def __init__(self, watched: _Watched) -> None:
        self._watched = watched
        self._pace, self._cycle = watched.plant.pace()

    def _run(self, horizon: float, with_shares: bool, progress: Progress) -> Run:
        watched = self._watched
        observers = {"": watched.down} | (watched.critical if with_shares else {})
        each = self._pace * horizon + len(watched.names) + len(observers) * 3
        histories = int(np.clip(_FIRINGS / each, 20, 40_000))
        return watched.net.simulate(horizon, histories, observe=observers, progress=progress)

    def _by_component(self, run: Run) -> tuple[Array, Array]:
        """Each one's share of the system's downtime, and its own share of time down."""
        watched = self._watched
        critical = np.array([run.average(name).value for name in watched.names])
        downs = 1 - np.asarray(run.markings().value)[watched.ups]
        return _shares(critical, float(run.average("").value)), downs

    @staticmethod
    def _outages(run: Run, level: float, per: float = 1.0) -> Estimate:
        return Estimate(*(float(np.ravel(side)[-1]) / per for side in run.firing_counts(level)))

    def steady(self, level: float, progress: Progress) -> Steady:
        """Over histories so long that their start counts for little."""
        horizon = max(_FIRINGS / 20 / self._pace, 200 * self._cycle)
        horizon = min(horizon, _FIRINGS / self._pace)
        run = self._run(horizon, True, progress)
        shares, downs = self._by_component(run)
        down = run.average("", level)
        return Steady(
            unavailability=down,
            availability=1 - float(down.value),
            frequency=self._outages(run, level, per=horizon),
            shares=pd.Series(shares, self._watched.names),
            downs=pd.Series(downs, self._watched.names),
        )

    def curve(self, times: Array, level: float, progress: Progress) -> Estimate:
        run = self._run(times.max() or 1e-12, False, progress)
        return Estimate(*(np.interp(times, run.times, side) for side in run.curve("", level)))

    def mission(self, t: float, level: float, progress: Progress) -> Mission:
        run = self._run(t, True, progress)
        watched = self._watched
        counts = np.asarray(run.firing_counts().value)
        failures, replacements = (
            np.array(
                [sum(counts[watched.net.index[s.name]] for s in steps[n]) for n in watched.names]
            )
            for steps in (watched.plant.failures, watched.plant.replacements)
        )
        shares, downs = self._by_component(run)
        return Mission(
            unavailability=run.average("", level),
            outages=self._outages(run, level),
            blocks=_blocks(watched.names, shares, failures, replacements, t * downs),
        )
