"""Fault trees."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from itertools import islice, takewhile

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arrays import Array, Progress, Values, as_values, no_progress
from ..errors import ModelError, ReliabilityError, check_choice, name_some, problem_in
from ..i18n import N_, _
from .cuts import CutSets, cut_sets_of
from .events import BasicEvent, Event, basic_event
from .logic import Gate, Logic, bottom_up, gate_problems
from .structure import Structure, structure_of

MAX_LISTED = 100_000


class FaultTree:
    """Gates over independent events, solved exactly. One name is one event, wherever it appears.

    Parameters
    ----------
    gates : dict of str to Gate
    events : dict
        By name: a probability, the law of the time to occur, an `Availability` for a unit that is
        repaired, or a boolean for a house event.
    top : str, optional
        By default, the only gate that no other uses.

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
        self, gates: Mapping[str, Gate], events: Mapping[str, Event], top: str | None = None
    ) -> None:
        self.gates = dict(gates)
        self.events = dict(events)
        problems = list(gate_problems(gates, events))
        #: Each event behind the one protocol.
        self.basic_events = _basic_events(events, problems)
        if problems:
            raise ModelError(problems)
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
        self.logic = Logic.of(
            gates, self.top, {n: e for n, e in events.items() if isinstance(e, bool)}
        )
        #: Holds the structure once it is solved. Trees made by `with_events` share it.
        self._solved: list[Structure] = []

    def tops(self) -> list[str]:
        """The gates that no other gate uses."""
        used = {name for gate in self.gates.values() for name in gate.inputs}
        return [name for name in self.gates if name not in used]

    def with_events(self, events: Mapping[str, Event]) -> FaultTree:
        """The same gates over other laws or probabilities, with no new solving."""
        tree = copy.copy(self)
        tree.events = self.events | dict(events)
        tree.basic_events = self.basic_events | _basic_events(events, [])
        return tree

    def structure(self, progress: Progress = no_progress) -> Structure:
        if not self._solved:
            self._solved.append(structure_of(self.logic, progress))
        return self._solved[0]

    def cuts(self, progress: Progress = no_progress) -> CutSets:
        """Worked out on first use only: a probability never needs them."""
        return cut_sets_of(self.structure(progress), progress)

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
            event = self.events[name]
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

    def cut_set_count(self) -> int:
        """The number of minimal cut sets, counted without listing them."""
        return self.cuts().count()

    def cut_sets(
        self, limit: int = 100, by: str = "order", t: float | None = None
    ) -> list[tuple[str, ...]]:
        """The first minimal cut sets by "order" (the smallest) or "probability" (the likeliest)."""
        check_choice(_("ranking"), by, ("order", "probability"))
        if not 0 <= limit <= MAX_LISTED:
            raise ReliabilityError(
                _("Ask for at most {max_listed:,} cut sets.").format(max_listed=MAX_LISTED)
            )
        costs = np.zeros(len(self.logic.events))
        if by == "probability" or t is not None or not self.timed:
            costs = -np.log(np.maximum(self.event_probabilities(t)[0][:, 0], 1e-300))
        found = self.cuts().cheapest(1 + costs * 1e-6 if by == "order" else costs + 1e-12)
        return [tuple(sorted(self.logic.events[e] for e in cut)) for cut in islice(found, limit)]

    def single_points(self) -> list[str]:
        """The events that are a cut set by themselves."""
        names = self.logic.events
        sets = takewhile(lambda cut: len(cut) < 2, self.cuts().cheapest(np.ones(len(names))))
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
