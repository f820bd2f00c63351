"""Fault trees."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from itertools import islice, takewhile
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arrays import Array, Progress, Values, as_values, no_progress
from ..errors import ModelError, ReliabilityError, check_choice, name_some, problem_in
from ..i18n import N_, _
from .averages import gauss_rule
from .causes import CommonCause, Expansion, Share
from .components import Component
from .cuts import CutSets, cut_sets_of
from .derived import renewal_period
from .events import BasicEvent, Event, basic_event
from .logic import Gate, Logic, bottom_up, gate_problems
from .structure import Structure, structure_of

MAX_LISTED = 100_000
_CELLS = 2_000_000  # events × times that are averaged at once


class Totals(NamedTuple):
    """Over a mission: the time for which the top event holds, and how often it occurs."""

    downtime: float
    outages: float
    #: By event: the time for which the top holds and would not without it; and its own time.
    critical: Array
    downtimes: Array


class FaultTree:
    """Gates over events, solved exactly. One name is one event, wherever it appears.

    Parameters
    ----------
    gates : dict of str to Gate
    events : dict
        By name: a probability, the law of the time to occur, an `Availability` for a unit that is
        repaired, a `Component`, or a boolean for a house event.
    top : str, optional
        By default, the only gate that no other uses.
    common_causes : sequence of CommonCause
        Apart from these, the events are independent.
    on_demand : dict of str to float, optional
        For some events, a further probability that they hold whenever they are called upon.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> tree = rel.FaultTree(
    ...     gates={"dry": rel.Gate("or", ["valve", "pumps"]), "pumps": rel.Gate("and", ["A", "B"])},
    ...     events={"valve": 0.01, "A": 0.1, "B": 0.1},
    ... )
    >>> round(tree.probability(), 4), tree.cut_sets()
    (0.0199, [('valve',), ('A', 'B')])
    """

    def __init__(
        self,
        gates: Mapping[str, Gate],
        events: Mapping[str, Event],
        top: str | None = None,
        *,
        common_causes: Sequence[CommonCause] = (),
        on_demand: Mapping[str, float] | None = None,
    ) -> None:
        self.gates = dict(gates)
        self.events = dict(events)
        problems = list(gate_problems(gates, events))
        self.common_causes = tuple(common_causes)
        self.on_demand = dict(on_demand or {})
        self._expand(problems)
        list(bottom_up(gates, lambda name: (i for i in gates[name].inputs if i in gates)))
        tops = self.tops()
        if top is None and len(tops) != 1:
            text = _("There are several top gates: {names}. Link them, or choose one.").format(
                names=name_some(tops)
            )
            raise ModelError(
                [(name, text) for name in tops] or [("", _("The tree has no gate. Add one."))]
            )
        self.top = tops[0] if top is None else top
        if self.top not in gates and self.top not in events:
            raise ReliabilityError(
                _("No gate is named “{top}”. Choose another top.").format(top=top)
            )
        self.logic = self._logic()
        #: Holds the structure once it is solved. Trees made by `with_events` share it.
        self._solved: list[Structure] = []

    def _expand(self, problems: list[tuple[str, str]]) -> None:
        _basic_events(self.events, problems)
        if not problems:
            self.expansion = Expansion(self.gates, self.events, self.common_causes, self.on_demand)
            #: Each leaf of the expansion behind the one protocol.
            self.basic_events = _basic_events(self.expansion.leaves, problems)
        if problems:
            raise ModelError(problems)

    def _logic(self) -> Logic:
        houses = {name: e for name, e in self.events.items() if isinstance(e, bool)}
        return Logic.of(self.expansion.gates, self.expansion.node(self.top), houses)

    def at_gate(self, top: str) -> FaultTree:
        """The same tree with another top."""
        tree = copy.copy(self)
        tree.top = top
        tree.logic = tree._logic()
        tree._solved = []
        return tree

    def gates_under(self, gate: Gate) -> dict[str, Gate]:
        """A further gate over the leaves, under the name "", with those that it uses."""
        gates = self.expansion.gates | {"": gate}
        used = bottom_up([""], lambda name: (i for i in gates[name].inputs if i in gates))
        return {name: gates[name] for name in used}

    def tops(self) -> list[str]:
        """The gates that no other gate uses."""
        used = {name for gate in self.gates.values() for name in gate.inputs}
        return [name for name in self.gates if name not in used]

    def with_events(self, events: Mapping[str, Event]) -> FaultTree:
        """The same gates over other laws or probabilities, with no new solving."""
        tree = copy.copy(self)
        tree.events = self.events | dict(events)
        tree._expand([])
        return tree

    def with_leaves(self, leaves: Mapping[str, Event]) -> FaultTree:
        """The tree of the expansion, in which these leaves are other events."""
        expansion = self.expansion
        return FaultTree(expansion.gates, expansion.leaves | dict(leaves), expansion.node(self.top))

    def structure(self, progress: Progress = no_progress) -> Structure:
        if not self._solved:
            self._solved.append(structure_of(self.logic, progress))
        return self._solved[0]

    def cuts(self, progress: Progress = no_progress, order: int | None = None) -> CutSets:
        """Worked out on first use only: a probability never needs them."""
        return cut_sets_of(self.structure(progress), progress, order)

    @property
    def coherent(self) -> bool:
        """Whether it has no NOT or XOR gate, so that no repair can cause the top event."""
        return self.structure().coherent

    @property
    def in_use(self) -> dict[str, BasicEvent]:
        """The events that the top depends on, in the order of `logic.events`."""
        return {name: self.basic_events[name] for name in self.logic.events}

    @property
    def timed(self) -> bool:
        """Whether the probability of the top event depends on time."""
        return any(event.life is not None for event in self.in_use.values())

    @property
    def has_repairs(self) -> bool:
        """Whether the top event may come and go."""
        return any(event.is_repaired for event in self.in_use.values())

    @np.errstate(all="ignore")
    def event_probabilities(self, t: ArrayLike | None) -> tuple[Array, Array]:
        """That each of `logic.events` holds, and does not: a row each, and a column per time."""
        if t is None and self.timed:
            raise ReliabilityError(_("Some events depend on time. Give the mission time."))
        times = np.ravel(np.asarray(0.0 if t is None else t, dtype=float))
        if not (times >= 0).all():
            raise ReliabilityError(_("A time cannot be negative or missing. Give times from 0 on."))
        failed, working = np.empty((2, len(self.logic.events), len(times)))
        known: dict[int, tuple[Values, Values]] = {}
        for row, name in enumerate(self.logic.events):
            event = self.expansion.leaves[name]
            if id(event) not in known:
                try:
                    known[id(event)] = self.basic_events[name].probabilities(times)
                except ReliabilityError as reason:
                    raise ModelError([problem_in(name, reason)]) from None
            failed[row], working[row] = known[id(event)]
        return failed, working

    def probability(self, t: ArrayLike | None = None, progress: Progress = no_progress) -> Values:
        """The exact probability that the top event holds at time t."""
        failed, __ = self.structure(progress).probabilities(*self.event_probabilities(t), progress)
        return as_values(failed.reshape(np.shape(0 if t is None else t)))

    @property
    def tested(self) -> list[Component]:
        """The proof-tested components that the top depends on."""
        wholes = (e.whole if isinstance(e, Share) else e for e in self.in_use.values())
        return [event for event in wholes if isinstance(event, Component) and event.test]

    def rule(self, start: float, end: float) -> tuple[Array, Array]:
        """Times and weights that integrate this tree's probabilities."""
        lives = (getattr(event, "renewed_life", event.life) for event in self.in_use.values())
        periods = {period for life in lives if (period := renewal_period(life))}
        tests = [unit.breaks(end) for unit in set(self.tested)]
        return gauss_rule(start, end, tests, periods)

    def mean_probability(
        self, t: float, since: float = 0.0, progress: Progress = no_progress
    ) -> float:
        """The mean probability of the top event from `since` to t: a safety function's PFDavg."""
        times, weights = self.rule(since, t)
        return float(weights @ self.probability(times, progress)) / (t - since)

    @np.errstate(all="ignore")
    def totals(self, t: float, progress: Progress = no_progress) -> Totals:
        """Integrals from 0 to t. The outages mean nothing in a tree that is not coherent."""
        structure = self.structure(progress)
        times, weights = self.rule(0, t)
        downtime = 0.0
        outages = float(self.probability(0.0))
        critical, downtimes = np.zeros((2, len(self.logic.events)))
        step = max(_CELLS // (len(critical) + 1), 100)
        for part in (slice(first, first + step) for first in range(0, len(times), step)):
            progress(part.start / len(times))
            failed, working = self.event_probabilities(times[part])
            slopes = structure.birnbaum(failed, working) * weights[part]
            downtime += float(structure.probabilities(failed, working)[0] @ weights[part])
            critical += (slopes * failed).sum(axis=1)
            downtimes += failed @ weights[part]
            for slope, event in zip(slopes, self.in_use.values(), strict=True):
                outages += float(np.sum(slope * event.intensity(times[part])))
        return Totals(downtime=downtime, outages=outages, critical=critical, downtimes=downtimes)

    def cut_set_count(self, order: int | None = None) -> int:
        """The number of minimal cut sets, of up to `order` events, without listing them."""
        return self.cuts(order=order).count()

    def cut_sets(
        self, limit: int = 100, by: str = "order", t: float | None = None, order: int | None = None
    ) -> list[tuple[str, ...]]:
        """The first minimal cut sets by "order" (the smallest) or "probability" (the likeliest).

        With an `order`, only sets of up to that many events, which a large tree with NOT needs.
        """
        check_choice(_("ranking"), by, ("order", "probability"))
        if not 0 <= limit <= MAX_LISTED:
            raise ReliabilityError(
                _("Ask for at most {max_listed:,} cut sets.").format(max_listed=MAX_LISTED)
            )
        costs = np.zeros(len(self.logic.events))
        if by == "probability" or t is not None or not self.timed:
            costs = -np.log(np.maximum(self.event_probabilities(t)[0][:, 0], 1e-300))
        found = self.cuts(order=order).cheapest(
            1 + costs * 1e-6 if by == "order" else costs + 1e-12
        )
        return [tuple(sorted(self.logic.events[e] for e in cut)) for cut in islice(found, limit)]

    def single_points(self, order: int | None = None) -> list[str]:
        """The events that are a cut set by themselves."""
        names = self.logic.events
        sets = takewhile(
            lambda cut: len(cut) < 2, self.cuts(order=order).cheapest(np.ones(len(names)))
        )
        return [names[event] for event in sorted(event for cut in sets for event in cut)]

    def importance(
        self, t: float | None = None, cut_sets: bool = True, progress: Progress = no_progress
    ) -> pd.DataFrame:
        """One row per event. Fussell-Vesely needs `cut_sets`; `attrs["exact"]` tells if exact."""
        structure = self.structure(progress)
        failed, working = self.event_probabilities(t)
        top = structure.probabilities(failed, working)[0][0]
        birnbaum = structure.birnbaum(failed, working)
        given, without = structure.conditioned(failed, working, birnbaum)
        shares = np.full(len(failed), np.nan)
        exact = True
        if cut_sets and structure.coherent and len(failed):
            shares, exact = self.cuts(progress).fussell_vesely(failed, working, progress)
        with np.errstate(all="ignore"):
            columns = {
                N_("Probability"): failed[:, 0],
                N_("Birnbaum"): birnbaum[:, 0],
                N_("Criticality"): (birnbaum * failed)[:, 0] / top,
                N_("Fussell-Vesely"): shares,
                N_("Achievement worth"): given / top,
                N_("Reduction worth"): top / without,
            }
        frame = pd.DataFrame(columns, index=pd.Index(self.logic.events, name="Event", dtype=object))
        frame.attrs["exact"] = exact
        return frame


def _basic_events(
    events: Mapping[str, Event], problems: list[tuple[str, str]]
) -> dict[str, BasicEvent]:
    """What is no event is added to `problems`."""
    found = {}
    for name, value in events.items():
        if (event := basic_event(value)) is None:
            text = _("“{name}” needs a law, or a probability from 0 to 1.")
            problems.append((name, text.format(name=name)))
        else:
            found[name] = event
    return found
