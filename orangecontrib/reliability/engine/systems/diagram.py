"""Reliability block diagrams."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Progress, Values, as_values, no_progress
from ..errors import ModelError, ReliabilityError
from ..laws import Law
from ..maintenance.renewal import Availability
from .cuts import CutSets, cut_sets_of
from .law import SystemLaw
from .logic import Gate, bottom_up
from .structure import structure_of
from .tree import Event, FaultTree

IN, OUT = "in", "out"


@dataclass(frozen=True)
class LongRun:
    availability: float
    unavailability: float
    #: System failures per unit of time.
    frequency: float
    mut: float
    mdt: float


class BlockDiagram(SystemLaw):
    """A directed network from "in" to "out". It is the law of the system's life, with no repair.

    A block has a law or a fixed reliability. `needs` gives the number of its incoming links that
    must work for a node to pass (one by default); a name there that is no block is a junction.
    `copies` maps further nodes to the block that they stand for. `repairs` gives repair laws,
    which only `availability` and `long_run` use. An `Availability` there replaces the block's life
    too, for those two.
    """

    def __init__(
        self,
        blocks: Mapping[str, Law | float],
        links: Iterable[tuple[str, str]],
        *,
        needs: Mapping[str, int] | None = None,
        copies: Mapping[str, str] | None = None,
        repairs: Mapping[str, Law | Availability] | None = None,
    ) -> None:
        self.blocks, self.repairs, needs = dict(blocks), dict(repairs or {}), dict(needs or {})
        component = {name: name for name in blocks} | dict(copies or {})
        feeds: dict[str, list[str]] = {name: [] for name in (IN, *component, *needs, OUT)}
        faults = [
            (name, f"“{name}” is the name of an end of the diagram. Rename the block.")
            for name in (IN, OUT)
            if name in component
        ]
        faults += [
            (n, f"“{n}” is not a block. Check its name.")
            for n in (*component.values(), *self.repairs)
            if n not in blocks
        ]
        for link in dict.fromkeys(map(tuple, links)):
            if unknown := [name for name in link if name not in feeds]:
                faults += [
                    (name, f"A link names “{name}”, which is not a block. Check it.")
                    for name in unknown
                ]
            else:
                feeds[link[1]].append(link[0])
        if faults := faults or list(_faults(feeds, needs)):
            raise ModelError(faults)
        list(bottom_up(feeds, feeds.__getitem__))
        gates, top = _Reduction(feeds, needs, component).gates()
        events: dict[str, Event] = {
            name: b if isinstance(b, Law) else _failure(name, b) for name, b in blocks.items()
        }
        super().__init__(
            FaultTree(
                gates,
                events | ({top: False} if top not in gates and top not in blocks else {}),
                top,
            )
        )

    def paths(self, progress: Progress = no_progress) -> CutSets:
        return cut_sets_of(structure_of(self.tree.logic.dual(), progress), progress)

    def minimal_paths(self, limit: int = 100) -> list[tuple[str, ...]]:
        """The shortest sets of blocks that keep the system working."""
        names = self.tree.logic.events
        return [
            tuple(sorted(names[e] for e in path))
            for path in islice(self.paths().cheapest(np.ones(len(names))), limit)
        ]

    def minimal_cuts(self, limit: int = 100) -> list[tuple[str, ...]]:
        """The smallest sets of blocks whose failure stops the system."""
        return self.tree.cut_sets(limit)

    def repaired(self) -> FaultTree:
        """The tree in which each block that has a repair law is repaired, independently."""
        events: dict[str, Event] = {}
        for name, repair in self.repairs.items():
            if not isinstance(life := self.blocks[name], Law):
                raise ModelError(
                    [
                        (
                            name,
                            (
                                f"“{name}” has a repair law but a fixed reliability. Give it a "
                                "life law."
                            ),
                        )
                    ]
                )
            if isinstance(repair, Law):
                repair = Availability(life, repair, cells=2**12)
            events[name] = repair
        return self.tree.with_events(events)

    def availability(self, t: ArrayLike) -> Values:
        return as_values(1 - np.asarray(self.repaired().probability(t)))

    def long_run(self) -> LongRun:
        """A block with a life law and no repair law has failed by then."""
        if not self.repairs:
            raise ReliabilityError("No block has a repair law. Give some.")
        tree = self.repaired()
        chances, structure = tree.event_chances(np.inf), tree.structure()
        down, up = (float(side[0]) for side in structure.chances(*chances))
        events = (tree.events[name] for name in tree.logic.events)
        cycles = np.array([sum(e.means) if isinstance(e, Availability) else np.inf for e in events])
        frequency = float(structure.birnbaum(*chances)[:, 0] @ (1 / cycles))
        mut, mdt = (
            share / frequency if frequency else np.inf if share else 0.0 for share in (up, down)
        )
        return LongRun(up, down, frequency, mut, mdt)


def _failure(name: str, reliability: float) -> float:
    if not (isinstance(reliability, int | float | np.number) and 0 <= reliability <= 1):
        raise ModelError([(name, f"“{name}” needs a law, or a reliability from 0 to 1.")])
    return 1 - float(reliability)


def _faults(feeds: dict[str, list[str]], needs: dict[str, int]) -> Iterator[tuple[str, str]]:
    feeding = {source for sources in feeds.values() for source in sources}
    for name, sources in feeds.items():
        title = {IN: "the input", OUT: "the output"}.get(name, f"“{name}”")
        if name != IN and not sources:
            yield name, f"No link arrives at {title}. Link it, or delete what is unused."
        elif name != IN and not 1 <= needs.get(name, 1) <= len(sources):
            yield (
                name,
                (
                    f"{needs[name]} working links are needed at {title}, and {len(sources)} "
                    f"arrive. Give a number from 1 to {len(sources)}."
                ),
            )
        if name != OUT and name not in feeding:
            yield name, f"No link leaves {title}. Link it, or delete what is unused."


class _Reduction:
    """Turns a network into gates, merging blocks in series and in parallel wherever it can."""

    def __init__(
        self, feeds: dict[str, list[str]], needs: dict[str, int], component: dict[str, str]
    ) -> None:
        self.feeds = {name: set(sources) for name, sources in feeds.items()}
        self.next: dict[str, set[str]] = {name: set() for name in feeds}
        for name, sources in feeds.items():
            for source in sources:
                self.next[source].add(name)
        self.rank = {name: index for index, name in enumerate(feeds)}
        self.needs = {name: needs.get(name, 1) for name in feeds}
        #: The event or gate by which each node fails; None if it cannot.
        self.failure = {name: component.get(name) for name in feeds}
        #: Gates that several others may use, and that are therefore not poured into them.
        self._shared: set[str | None] = set()
        self.taken, self.made = set(feeds) | set(component.values()), dict[str, Gate]()

    def gates(self) -> tuple[dict[str, Gate], str]:
        while self._series() | self._parallel():
            pass
        cut_off: dict[str, str | None] = {IN: None}
        for name in bottom_up([OUT], lambda name: self._sorted(self.feeds[name])):
            if name != IN:
                starved = self._too_few(
                    [cut_off[s] for s in self._sorted(self.feeds[name])], self.needs[name]
                )
                cut_off[name] = self._any([starved, self.failure[name]])
                self._shared.add(cut_off[name] if len(self.next[name]) > 1 else None)
        top = cut_off[OUT] or self._name("Never")
        kept = set(
            bottom_up([top], lambda name: self.made[name].inputs if name in self.made else ())
        )
        return {name: gate for name, gate in self.made.items() if name in kept}, top

    def _sorted(self, names: Iterable[str]) -> list[str]:
        return sorted(names, key=self.rank.__getitem__)

    def _name(self, stem: str) -> str:
        while (name := f"{stem} {len(self.taken) - len(self.rank) + 1}") in self.taken:
            stem += "'"
        self.taken.add(name)
        return name

    def _too_few(self, failures: list[str | None], needed: int) -> str | None:
        """The gate that occurs when fewer than `needed` of these are left working."""
        fallible, k = [f for f in failures if f is not None], len(failures) - needed + 1
        if k > len(fallible) or len(fallible) == 1:
            return fallible[0] if k == len(fallible) else None
        kind = "or" if k == 1 else "and" if k == len(fallible) else "atleast"
        if kind != "atleast":
            fallible = [
                i
                for f in fallible
                for i in (
                    self.made[f].inputs
                    if f in self.made and self.made[f].kind == kind and f not in self._shared
                    else (f,)
                )
            ]
        self.made[name := self._name({"or": "Series", "and": "Parallel"}.get(kind, "Vote"))] = Gate(
            kind, tuple(fallible), k * (kind == "atleast")
        )
        return name

    def _any(self, failures: list[str | None]) -> str | None:
        return self._too_few(failures, len(failures))

    def _remove(self, name: str) -> None:
        for source in self.feeds.pop(name):
            self.next[source].discard(name)
        for target in self.next.pop(name):
            self.feeds[target].discard(name)

    def _series(self) -> bool:
        merged = False
        for name in list(self.feeds):
            if (
                len(self.feeds.get(name, ())) == 1
                and (before := next(iter(self.feeds[name]))) != IN
                and len(self.next[before]) == 1
            ):
                self.failure[name] = self._any([self.failure[before], self.failure[name]])
                sources, self.needs[name], merged = (
                    set(self.feeds[before]),
                    self.needs[before],
                    True,
                )
                self._remove(before)
                self.feeds[name] = sources
                for source in sources:
                    self.next[source].add(name)
        return merged

    def _parallel(self) -> bool:
        twins: dict[tuple, list[str]] = {}
        for name in self.feeds:
            twins.setdefault(
                (frozenset(self.feeds[name]), frozenset(self.next[name]), self.needs[name]), []
            ).append(name)
        merged = False
        for names in (names for names in twins.values() if len(names) > 1):
            after = self.next[names[0]]
            needed = {self.needs[target] for target in after}
            if needed == {1} or (
                len(needed) == 1 and all(self.feeds[t] == set(names) for t in after)
            ):
                self.failure[names[0]], merged = (
                    self._too_few([self.failure[n] for n in names], needed.pop()),
                    True,
                )
                self.needs |= dict.fromkeys(after, 1)
                for name in names[1:]:
                    self._remove(name)
        return merged
