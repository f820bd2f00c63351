"""Reliability block diagrams."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Progress, Values, as_values, no_progress
from ..errors import ModelError, ReliabilityError, quoted
from ..i18n import _
from ..laws import Law
from ..maintenance.renewal import Availability
from .cuts import CutSets, cut_sets_of
from .events import Event
from .law import SystemLaw
from .logic import Gate, bottom_up
from .structure import structure_of
from .tree import FaultTree

IN = "in"
OUT = "out"


@dataclass(frozen=True)
class LongRun:
    """The steady state of a repaired system.

    Attributes
    ----------
    availability, unavailability : float
        The shares of the time that the system is up and down.
    frequency : float
        System failures per unit of time.
    mut, mdt : float
        The mean uptime and the mean downtime.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> system = rel.BlockDiagram(
    ...     blocks={"A": rel.Exponential(1 / 990)},
    ...     links=[("in", "A"), ("A", "out")],
    ...     repairs={"A": rel.Exponential(1 / 10)},
    ... )
    >>> round(system.long_run().availability, 6)
    0.99
    """

    availability: float
    unavailability: float
    frequency: float
    mut: float
    mdt: float


class BlockDiagram(SystemLaw):
    """A directed network from "in" to "out". It is the law of the system's life, with no repair.

    Parameters
    ----------
    blocks : dict
        By name, each block's law or fixed reliability.
    links : iterable of (str, str)
        Each from a node to a node.
    needs : dict of str to int, optional
        The number of its incoming links that must work for a node to pass; one by default. A name
        that is no block is a junction.
    copies : dict of str to str, optional
        Further nodes, each with the block that it stands for.
    repairs : dict, optional
        Repair laws, which only `availability` and `long_run` use. An `Availability` replaces the
        block's life too, for those two.

    Examples
    --------
    Two pumps in parallel:

    >>> from orangecontrib.reliability import engine as rel
    >>> pump = rel.Exponential(rate=0.001)
    >>> system = rel.BlockDiagram(
    ...     blocks={"A": pump, "B": pump},
    ...     links=[("in", "A"), ("in", "B"), ("A", "out"), ("B", "out")],
    ... )
    >>> round(system.mean()), system.minimal_cuts()
    (1500, [('A', 'B')])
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
        self.blocks = dict(blocks)
        self.repairs = dict(repairs or {})
        needs = dict(needs or {})
        component = {name: name for name in blocks} | dict(copies or {})
        feeds: dict[str, list[str]] = {name: [] for name in (IN, *component, *needs, OUT)}
        problems = [(name, name_of_an_end(name)) for name in (IN, OUT) if name in component]
        no_block = _("“{name}” is not a block. Check its name.")
        problems += [
            (name, no_block.format(name=name))
            for name in (*component.values(), *self.repairs)
            if name not in blocks
        ]
        no_node = _("A link names “{name}”, which is not a block. Check it.")
        for link in dict.fromkeys(map(tuple, links)):
            if unknown := [name for name in link if name not in feeds]:
                problems += [(name, no_node.format(name=name)) for name in unknown]
            else:
                feeds[link[1]].append(link[0])
        if problems := problems or list(_problems(feeds, needs)):
            raise ModelError(problems)
        list(bottom_up(feeds, feeds.__getitem__))
        gates, top = _Reduction(feeds, needs, component).gates()
        events: dict[str, Event] = {
            name: b if isinstance(b, Law) else _failure(name, b) for name, b in blocks.items()
        }
        if top not in gates and top not in blocks:  # the system cannot fail
            events[top] = False
        super().__init__(FaultTree(gates, events, top))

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
                text = _("“{name}” has a repair law but a fixed reliability. Give it a life law.")
                raise ModelError.about([name], text.format(name=name))
            if isinstance(repair, Law):
                repair = Availability(life, repair, cells=2**12)
            events[name] = repair
        return self.tree.with_events(events)

    def availability(self, t: ArrayLike) -> Values:
        """The probability that the system is up at time t, if it was new at 0."""
        return as_values(1 - np.asarray(self.repaired().probability(t)))

    def long_run(self) -> LongRun:
        """The steady state. A block with a life law and no repair law has failed by then."""
        if not self.repairs:
            raise ReliabilityError(_("No block has a repair law. Give some."))
        tree = self.repaired()
        probabilities = tree.event_probabilities(np.inf)
        structure = tree.structure()
        down, up = (float(side[0]) for side in structure.probabilities(*probabilities))
        frequencies = np.array([event.frequency for event in tree.in_use.values()])
        frequency = float(structure.birnbaum(*probabilities)[:, 0] @ frequencies)
        return LongRun(
            availability=up,
            unavailability=down,
            frequency=frequency,
            mut=_mean_spell(up, frequency),
            mdt=_mean_spell(down, frequency),
        )


def _mean_spell(share: float, frequency: float) -> float:
    """The mean length of a state that takes this share of the time."""
    if frequency:
        return share / frequency
    return np.inf if share else 0.0


def name_of_an_end(name: str) -> str:
    return _("“{name}” is the name of an end of the diagram. Rename the block.").format(name=name)


def _failure(name: str, reliability: float) -> float:
    if not (isinstance(reliability, int | float | np.number) and 0 <= reliability <= 1):
        raise ModelError(
            [(name, _("“{name}” needs a law, or a reliability from 0 to 1.").format(name=name))]
        )
    return 1 - float(reliability)


def _problems(feeds: dict[str, list[str]], needs: dict[str, int]) -> Iterator[tuple[str, str]]:
    feeding = {source for sources in feeds.values() for source in sources}
    ends = {IN: _("the input"), OUT: _("the output")}
    for name, sources in feeds.items():
        if name != IN and not sources:
            text = _("No link arrives at {node}. Link it, or delete what is unused.")
            yield name, text.format(node=ends.get(name) or quoted(name))
        elif name != IN and not 1 <= needs.get(name, 1) <= len(sources):
            text = _(
                "{needed} working links are needed at {node}, and {count} arrive. Give a number "
                "from 1 to {count}."
            )
            node = ends.get(name) or quoted(name)
            yield name, text.format(needed=needs[name], node=node, count=len(sources))
        if name != OUT and name not in feeding:
            text = _("No link leaves {node}. Link it, or delete what is unused.")
            yield name, text.format(node=ends.get(name) or quoted(name))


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
        self.taken = set(feeds) | set(component.values())
        self.made = dict[str, Gate]()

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
        fallible = [f for f in failures if f is not None]
        k = len(failures) - needed + 1
        if k > len(fallible) or len(fallible) == 1:
            return fallible[0] if k == len(fallible) else None
        if 1 < k < len(fallible):
            name = self._name("Vote")
            self.made[name] = Gate("atleast", tuple(fallible), k)
            return name
        kind, stem = ("or", "Series") if k == 1 else ("and", "Parallel")
        inputs: list[str] = []
        for failure in fallible:
            gate = self.made.get(failure)
            if gate is not None and gate.kind == kind and failure not in self._shared:
                inputs += gate.inputs
            else:
                inputs.append(failure)
        name = self._name(stem)
        self.made[name] = Gate(kind, tuple(inputs))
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
                sources = set(self.feeds[before])
                self.needs[name] = self.needs[before]
                merged = True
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
                self.failure[names[0]] = self._too_few(
                    [self.failure[n] for n in names], needed.pop()
                )
                merged = True
                self.needs |= dict.fromkeys(after, 1)
                for name in names[1:]:
                    self._remove(name)
        return merged
