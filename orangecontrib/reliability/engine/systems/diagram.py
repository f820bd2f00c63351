"""Reliability block diagrams."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Progress, Values, as_values, no_progress
from ..errors import ModelError, ReliabilityError, problem_in, quoted
from ..i18n import _
from ..laws import Law
from ..maintenance.renewal import Availability
from .causes import CommonCause
from .components import Component
from .cuts import CutSets, cut_sets_of
from .events import Event
from .first_failure import FirstFailure
from .law import SystemLaw
from .logic import bottom_up
from .operation import Mission, Solver, Steady, solver_of
from .proof_tests import ProofTest
from .reduction import IN, OUT, Reduction
from .structure import structure_of
from .tree import FaultTree
from .units import Replacement

_LEVEL = 0.95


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
        Repair laws. An `Availability` replaces the block's life too, where repairs count. Each unit
        of a `Standby` is repaired when it fails.
    crews : int
        How many repairs can go on at once; 0 for no limit.
    replacements : dict of str to Replacement, optional
    proof_tests : dict of str to ProofTest, optional
    common_causes : sequence of CommonCause
    on_demand : dict of str to float, optional
        For some blocks, a further probability of failing when called upon.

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
        crews: int = 0,
        replacements: Mapping[str, Replacement] | None = None,
        proof_tests: Mapping[str, ProofTest] | None = None,
        common_causes: Sequence[CommonCause] = (),
        on_demand: Mapping[str, float] | None = None,
    ) -> None:
        if crews < 0 or crews != int(crews):
            raise ReliabilityError(_("The number of crews must be a whole number from 0 on."))
        self.blocks = dict(blocks)
        self.crews = int(crews)
        self.replacements = dict(replacements or {})
        self.proof_tests = dict(proof_tests or {})
        self._solver: Solver | None = None
        self.repairs = dict(repairs or {})
        needs = dict(needs or {})
        component = {name: name for name in blocks} | dict(copies or {})
        feeds: dict[str, list[str]] = {name: [] for name in (IN, *component, *needs, OUT)}
        problems = [(name, name_of_an_end(name)) for name in (IN, OUT) if name in component]
        no_block = _("“{name}” is not a block. Check its name.")
        problems += [
            (name, no_block.format(name=name))
            for name in (*component.values(), *self.maintained, *(on_demand or ()))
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
        gates, top = Reduction(feeds, needs, component).gates()
        events: dict[str, Event] = {
            name: b if isinstance(b, Law) else _failure(name, b) for name, b in blocks.items()
        }
        if top not in gates and top not in blocks:  # the system cannot fail
            events[top] = False
        super().__init__(
            FaultTree(gates, events, top, common_causes=common_causes, on_demand=on_demand)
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

    @property
    def maintained(self) -> list[str]:
        """The blocks that are repaired, proof-tested or replaced on plan."""
        return list(dict.fromkeys([*self.repairs, *self.proof_tests, *self.replacements]))

    def repaired(self) -> FaultTree:
        """The tree of the system as it is run, with no limit on the crews."""
        return self._repaired

    @cached_property
    def _repaired(self) -> FaultTree:
        events: dict[str, Event] = {}
        alike: dict[Component, Component] = {}  # solved once
        for name in self.maintained:
            if not isinstance(life := self.blocks[name], Law):
                text = _("“{name}” has a repair law but a fixed reliability. Give it a life law.")
                raise ModelError.about([name], text.format(name=name))
            repair = self.repairs.get(name)
            if isinstance(repair, Availability):
                life = repair.life
                repair = repair.repair
            try:
                unit = Component(
                    life,
                    repair,
                    test=self.proof_tests.get(name),
                    replacement=self.replacements.get(name),
                )
            except ReliabilityError as reason:
                raise ModelError([problem_in(name, reason)]) from None
            events[name] = alike.setdefault(unit, unit)
        return self.tree.with_events(events)

    def solver(self, progress: Progress = no_progress) -> Solver:
        """What works out the figures with repair. Its `method` tells whether it simulates."""
        if self._solver is None:
            self._solver = solver_of(self.repaired(), self.crews, progress)
        return self._solver

    def availability(self, t: ArrayLike) -> Values:
        """The probability that the system is up at time t, if it was new at 0."""
        times = np.asarray(t, dtype=float)
        solver = self.solver()
        if solver.method != "independent" and not ((times >= 0) & (times < np.inf)).all():
            raise ReliabilityError(_("A time must be finite, and cannot be negative."))
        down = solver.curve(times.ravel(), _LEVEL, no_progress).value
        return as_values(1 - np.reshape(down, times.shape))

    def mission(self, t: float, level: float = _LEVEL, progress: Progress = no_progress) -> Mission:
        """The downtime and the outages to expect from new until t, and each block's part."""
        if not 0 < t < np.inf:
            raise ReliabilityError(_("The mission must be a time above 0."))
        return self.solver(progress).mission(t, level, progress)

    def mean_availability(self, t: float) -> float:
        """The share of the time from 0 to t for which the system is up."""
        return 1 - float(self.mission(t).unavailability.value)

    @property
    def unrepaired(self) -> list[str]:
        """The blocks that fail with time, and then stay failed."""
        mended = {*self.repairs, *self.proof_tests}
        return [n for n, law in self.blocks.items() if isinstance(law, Law) and n not in mended]

    def steady(self, level: float = _LEVEL, progress: Progress = no_progress) -> Steady:
        """The long run, with bounds if it is simulated, and each block's part."""
        if self.proof_tests:
            raise ReliabilityError(
                _("With proof tests there is no steady state. Use the mean over a mission.")
            )
        if not self.repairs:
            raise ReliabilityError(_("No block has a repair law. Give some."))
        if self.unrepaired and self.solver(progress).method == "simulation":
            tree = self.repaired()
            gone = [n for n, e in tree.in_use.items() if e.life and not getattr(e, "repair", None)]
            tree = tree.with_leaves(dict.fromkeys(gone, 1.0))
            return solver_of(tree, self.crews, progress).steady(level, progress)
        return self.solver(progress).steady(level, progress)

    def long_run(self) -> LongRun:
        """The steady state. A block with a life law and no repair law has failed by then."""
        return long_run_of(self.steady())

    def downtime_shares(self) -> dict[str, float]:
        """By block, the share of the long-run downtime that mending it alone would end."""
        return self.steady().shares.to_dict()

    def first_failure(self, progress: Progress = no_progress) -> FirstFailure:
        """The law of the time to the first system failure, with repair."""
        return FirstFailure(self.repaired(), self.crews, progress)


def long_run_of(steady: Steady) -> LongRun:
    down = float(steady.unavailability.value)
    frequency = float(steady.frequency.value)
    return LongRun(
        availability=steady.availability,
        unavailability=down,
        frequency=frequency,
        mut=_mean_spell(steady.availability, frequency),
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
