"""Fault trees."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping
from itertools import islice, takewhile
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arrays import Array, Progress, Values, as_values, no_progress
from ..errors import ModelError, ReliabilityError, check_choice, name_some
from ..laws import Law
from ..maintenance.renewal import Availability
from .cuts import CutSets, cut_sets_of
from .logic import Gate, Logic, bottom_up, gate_faults
from .structure import Structure, structure_of

#: A house event, a probability, the law of the time to occur, or a unit under repair.
Event: TypeAlias = bool | float | Law | Availability
MAX_LISTED = 100_000


class FaultTree:
    """Gates over independent events. One name is one event, wherever it appears.

    Without `top`, it is the only gate that no other uses.
    """

    def __init__(
        self, gates: Mapping[str, Gate], events: Mapping[str, Event], top: str | None = None
    ) -> None:
        self.gates, self.events = dict(gates), dict(events)
        faults = list(gate_faults(gates, events))
        for name, event in events.items():
            if not isinstance(event, Law | Availability) and not (
                isinstance(event, int | float | np.number) and 0 <= event <= 1
            ):
                faults.append((name, f"“{name}” needs a law, or a probability from 0 to 1."))
        if faults:
            raise ModelError(faults)
        list(bottom_up(gates, lambda name: (i for i in gates[name].inputs if i in gates)))
        tops = self.tops()
        if top is None and len(tops) != 1:
            text = f"There are several top gates: {name_some(tops)}. Link them, or choose one."
            raise ModelError(
                [(name, text) for name in tops] or [("", "The tree has no gate. Add one.")]
            )
        self.top = tops[0] if top is None else top
        if self.top not in gates and self.top not in events:
            raise ReliabilityError(f"No gate is named “{top}”. Choose another top.")
        self.logic = Logic.of(
            gates, self.top, {n: e for n, e in events.items() if isinstance(e, bool)}
        )
        self._solved: dict[str, object] = {}

    def tops(self) -> list[str]:
        used = {name for gate in self.gates.values() for name in gate.inputs}
        return [name for name in self.gates if name not in used]

    def with_events(self, events: Mapping[str, Event]) -> FaultTree:
        """The same gates over other laws or probabilities, with no new solving."""
        tree = copy.copy(self)
        tree.events = self.events | dict(events)
        return tree

    def structure(self, progress: Progress = no_progress) -> Structure:
        if not isinstance(found := self._solved.get("structure"), Structure):
            found = self._solved["structure"] = structure_of(self.logic, progress)
        return found

    def cuts(self, progress: Progress = no_progress) -> CutSets:
        """Worked out on first use only: a probability never needs them."""
        return cut_sets_of(self.structure(progress), progress)

    @property
    def coherent(self) -> bool:
        """Whether it has no NOT or XOR gate, so that no repair can cause the top event."""
        return self.structure().coherent

    @property
    def timed(self) -> bool:
        return any(isinstance(self.events[name], Law | Availability) for name in self.logic.events)

    @np.errstate(all="ignore")
    def event_chances(self, t: ArrayLike | None) -> tuple[Array, Array]:
        """Whether each of `logic.events` has occurred, and has not: a row each, a column a time."""
        if t is None and self.timed:
            raise ReliabilityError("Some events depend on time. Give the mission time.")
        times = np.ravel(np.asarray(0.0 if t is None else t, dtype=float))
        if not (times >= 0).all():
            raise ReliabilityError("A time cannot be negative or missing. Give times from 0 on.")
        failed, working = np.empty((2, len(self.logic.events), len(times)))
        known: dict[int, tuple[Values, Values]] = {}
        for row, name in enumerate(self.logic.events):
            event = self.events[name]
            if id(event) not in known:
                try:
                    known[id(event)] = _chances(event, times)
                except ReliabilityError as reason:
                    raise ModelError([(name, f"“{name}”: {reason}")]) from None
            failed[row], working[row] = known[id(event)]
        return failed, working

    def probability(self, t: ArrayLike | None = None, progress: Progress = no_progress) -> Values:
        """The exact probability that the top event holds at time t."""
        failed, _ = self.structure(progress).chances(*self.event_chances(t), progress)
        return as_values(failed.reshape(np.shape(0 if t is None else t)))

    def cut_set_count(self) -> int:
        return self.cuts().count()

    def cut_sets(
        self, limit: int = 100, by: str = "order", t: float | None = None
    ) -> list[tuple[str, ...]]:
        """The first minimal cut sets by "order" (the smallest) or "probability" (the likeliest)."""
        check_choice("ranking", by, ("order", "probability"))
        if not 0 <= limit <= MAX_LISTED:
            raise ReliabilityError(f"Ask for at most {MAX_LISTED:,} cut sets.")
        costs = np.zeros(len(self.logic.events))
        if by == "probability" or t is not None or not self.timed:
            costs = -np.log(np.maximum(self.event_chances(t)[0][:, 0], 1e-300))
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
        """A row an event. Fussell-Vesely needs `cut_sets`; `attrs["exact"]` says if it is exact."""
        structure, (failed, working) = self.structure(progress), self.event_chances(t)
        top, birnbaum = (
            structure.chances(failed, working)[0][0],
            structure.birnbaum(failed, working),
        )
        given, without = structure.conditioned(failed, working, birnbaum)
        shares, exact = np.full(len(failed), np.nan), True
        if cut_sets and structure.coherent and len(failed):
            shares, exact = self.cuts(progress).fussell_vesely(failed, working, progress)
        with np.errstate(all="ignore"):
            columns = {
                "Probability": failed[:, 0],
                "Birnbaum": birnbaum[:, 0],
                "Criticality": (birnbaum * failed)[:, 0] / top,
                "Fussell-Vesely": shares,
                "Achievement worth": given / top,
                "Reduction worth": top / without,
            }
        frame = pd.DataFrame(columns, index=pd.Index(self.logic.events, name="Event", dtype=object))
        frame.attrs["exact"] = exact
        return frame


def _chances(event: Event, times: Array) -> tuple[Values, Values]:
    if isinstance(event, Availability):
        down = event.unavailability(times)
        return down, 1 - down
    if not isinstance(event, Law):
        return float(event), 1 - float(event)
    if event.horizon < math.inf and times.max(initial=0) > event.horizon:
        event.mean()  # refuses, and says why
    log_sf = event.log_sf(times)
    return 0.0 - np.expm1(log_sf), np.exp(log_sf)
