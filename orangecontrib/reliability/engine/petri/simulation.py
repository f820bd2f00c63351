"""Histories of a net, run in independent blocks, and what they estimate."""

from __future__ import annotations

import math
import os
import time
from collections import deque
from collections.abc import Generator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from concurrent.futures import TimeoutError as NotYet
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Progress
from ..errors import ModelError, ReliabilityError, check_choice, name_some
from ..i18n import _, sentences
from ..lifetimes import Lifetimes
from ..text import number
from .estimates import Estimate, Moments, proportion
from .expressions import Expression
from .rules import (
    MAX_TOKENS,
    Rules,
    timeless_loop,
)
from .state import (
    CANCEL,
    DEAD,
    DONE,
    FLOODED,
    FROZEN,
    NOT_STOPPED,
    POINTS,
    PROGRESS,
    Block,
    Net,
    Scratch,
)

MAX_HISTORIES = 20_000_000
MAX_OBSERVERS = 200
#: Lives kept for each failure, and for all of them together.
LIVES_EACH = 200_000
LIVES_IN_ALL = 2_000_000
_BLOCKS_WITH_LIVES = 33


class _Sums(NamedTuple):
    averages: Moments
    markings: Moments
    firings: Moments
    curves: Moments


@dataclass(frozen=True, kw_only=True)
class Run:
    """The result of `PetriNet.simulate`. Each figure comes as an `Estimate`, with its bounds.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> net = rel.PetriNet(
    ...     places={"up": 1, "down": 0},
    ...     transitions=[
    ...         rel.Transition("fails", {"up": 1}, {"down": 1}, delay=rel.Exponential(1 / 90)),
    ...         rel.Transition("repaired", {"down": 1}, {"up": 1}, delay=rel.Exponential(1 / 10)),
    ...     ],
    ... )
    >>> run = net.simulate(horizon=10_000, observe={"available": "up >= 1"})
    >>> round(run.average("available").value, 2)
    0.9
    """

    rules: Rules
    observers: Mapping[str, Expression]
    horizon: float
    _moments: _Sums
    _ends: Array
    _enders: Array
    _lives: dict[str, list[Array]]

    @property
    def histories(self) -> int:
        return len(self._ends)

    @property
    def firings(self) -> int:
        return round(float(self._moments.firings.mean.sum()) * self.histories)

    @property
    def stopped(self) -> int:
        """The histories that met the stop condition."""
        return int((self._enders != NOT_STOPPED).sum())

    def _observer(self, name: str) -> tuple[int, float, float]:
        check_choice(_("observer"), name, tuple(self.observers))
        expression = self.observers[name]
        index = list(self.observers).index(name)
        if expression.is_condition:
            return index, 0, 1
        return index, -np.inf if "-" in expression.text else 0, np.inf

    def average(self, name: str, level: float = 0.95) -> Estimate:
        """An observer's average over time, from 0 to the horizon."""
        index, floor, ceiling = self._observer(name)
        return Estimate(
            *(
                float(side[index])
                for side in self._moments.averages.estimate(
                    level, floor, ceiling, self.observers[name].step
                )
            )
        )

    @property
    def times(self) -> Array:
        return np.linspace(0, self.horizon, POINTS) if self.horizon < math.inf else np.zeros(0)

    def curve(self, name: str, level: float = 0.95) -> Estimate:
        """An observer's mean at each of `times`."""
        index, floor, ceiling = self._observer(name)
        step = len(self.observers)
        if self.observers[name].is_condition:
            return proportion(
                np.round(self._moments.curves.mean[index::step] * self.histories),
                self.histories,
                level,
            )
        return Estimate(
            *(
                np.asarray(side)[index::step]
                for side in self._moments.curves.estimate(
                    level, floor, ceiling, self.observers[name].step
                )
            )
        )

    def markings(self, level: float = 0.95) -> Estimate:
        """The mean number of tokens in each place."""
        return self._moments.markings.estimate(level, 0)

    def firing_counts(self, level: float = 0.95) -> Estimate:
        """The mean number of firings of each transition in a history."""
        return self._moments.firings.estimate(level, 0)

    def time_to_stop(self, level: float = 0.95) -> Estimate:
        """The mean length of a history. It is an MTTF only if every history stopped."""
        ends = self._ends
        moments = Moments(
            len(ends),
            *(np.array([x]) for x in (ends.mean(), ends.var() * len(ends), ends.min(), ends.max())),
        )
        return Estimate(*(float(side[0]) for side in moments.estimate(level, 0, self.horizon)))

    def stop_causes(self, level: float = 0.95) -> Estimate:
        """For each transition, the share of all histories that its firing stopped."""
        counts = np.bincount(self._enders[self._enders >= 0], minlength=len(self.rules.transitions))
        return proportion(counts, self.histories, level)

    def lifetimes(self) -> Lifetimes:
        """The time to the stop condition; a suspension where the horizon came first."""
        return Lifetimes.from_times(self._ends, self._enders != NOT_STOPPED)

    def part_lifetimes(self, clock: str = "operating") -> dict[str, Lifetimes]:
        """For each transition marked as a failure, its lives in "operating" or "system" time."""
        check_choice(_("clock"), clock, ("operating", "system"))
        chosen = {name: lives[clock == "system"] for name, lives in self._lives.items()}
        return {
            name: Lifetimes.from_times(*lives.T) for name, lives in chosen.items() if len(lives)
        }


def run_block(
    net: Net, seed: int, index: int, histories: int, lives: int, control: Array
) -> tuple[int, int, Array, Block]:
    """What a worker runs. `control` is (cancel, histories done), which threads share."""
    from .firing import run

    scratch = Scratch.of(net, seed, index)
    block = Block.of(net, histories, lives)
    status, place = run(net, scratch, block, control if control.flags.writeable else control.copy())
    return (
        status,
        place,
        scratch.counts,
        block._replace(lives=block.lives[:, :, : block.kept.max(initial=0)].copy()),
    )


def simulate(
    rules: Rules,
    horizon: float,
    histories: int,
    seed: int,
    observe: Mapping[str, str],
    stop_when: str | None,
    precision: float | None,
    executor: Executor | None,
    progress: Progress,
) -> Run:
    if not (horizon > 0 and (horizon < math.inf or stop_when)):
        raise ReliabilityError(_("Give a horizon above 0, or a stop condition and no horizon."))
    if not (1 <= histories <= MAX_HISTORIES and histories == int(histories) and seed >= 0):
        raise ReliabilityError(
            _("Ask for 1 to {max_histories:,} histories, and give a seed from 0 on.").format(
                max_histories=MAX_HISTORIES
            )
        )
    if len(observe) > MAX_OBSERVERS:
        raise ReliabilityError(
            _("A run has at most {max_observers} observers. Remove some.").format(
                max_observers=MAX_OBSERVERS
            )
        )
    if precision is not None and not (precision > 0 and (observe or stop_when)):
        raise ReliabilityError(
            _("A precision must be above 0, and needs an observer or a stop condition to apply to.")
        )
    observers = {name: rules.expression(text) for name, text in observe.items()}
    net = Net.of(
        rules, list(observers.values()), rules.expression(stop_when) if stop_when else None, horizon
    )
    # The blocks depend on the request alone, so the result does not depend on the workers.
    size = min(max(int(histories) // 32, 1), 250 if precision else 20_000)
    sizes = [min(size, int(histories) - done) for done in range(0, int(histories), size)]
    names = [t.name for t, part in zip(rules.transitions, net.parts, strict=True) if part >= 0]
    lives = min(LIVES_EACH, LIVES_IN_ALL // max(len(names), 1)) // min(len(sizes), 32) + 1
    moments: list[Moments] = []
    ends = list[Array]()
    enders = list[Array]()
    kept = list[Block]()
    check = 4

    def so_far() -> Run:
        parts = {
            name: [np.concatenate([b.lives[i, c, : b.kept[i, c]] for b in kept]) for c in (0, 1)]
            for i, name in enumerate(names)
        }
        return Run(
            rules=rules,
            observers=observers,
            horizon=horizon,
            _moments=_Sums(*moments),
            _ends=np.concatenate(ends),
            _enders=np.concatenate(enders),
            _lives=parts,
        )

    with closing(_blocks(net, seed, sizes, lives, executor, progress)) as blocks:
        for status, place, counts, block in blocks:
            if status != DONE:
                raise _why_not(rules, status, place, counts, horizon)
            new = [Moments.of(len(block.ends), tally) for tally in block[:4]]
            moments = [a + b for a, b in zip(moments, new, strict=True)] if moments else new
            ends.append(block.ends)
            enders.append(block.enders)
            if len(kept) < _BLOCKS_WITH_LIVES:
                kept.append(block)
            if precision and len(ends) >= check and moments[0].n >= 100:
                check = len(ends) + len(ends) // 8 + 1
                if relative_error(so_far()) <= precision:
                    break
    return so_far()


def relative_error(run: Run) -> float:
    """The worst half-width of the 95% bounds, over observers and the time to stop.

    For a condition it is relative to the smaller of its share and the rest: 1% on an availability
    of 0.999 means 1% of 0.001.
    """
    estimates = [(run.average(name), e.is_condition) for name, e in run.observers.items()]
    estimates += [(run.time_to_stop(), False)] if run.stopped else []
    sizes = [
        (high - low, min(value, 1 - value) if condition else abs(value))
        for (value, low, high), condition in estimates
    ]
    return max(
        (width / 2 / size if size > 0 else math.inf for width, size in sizes), default=math.inf
    )


def _blocks(
    net: Net, seed: int, sizes: list[int], lives: int, executor: Executor | None, progress: Progress
) -> Generator[tuple[int, int, Array, Block], None, None]:
    """Yield the blocks in order, with a bounded number under way."""
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    pool = executor or ThreadPoolExecutor(cores)
    ahead = 64 if executor else 2 * cores
    waiting: deque[tuple[Future, Array]] = deque()
    tasks = iter(enumerate(sizes))
    done = 0
    total = sum(sizes)
    told = time.monotonic()
    try:
        for size in sizes:
            while len(waiting) < ahead and (task := next(tasks, None)):
                control = np.zeros(32)
                index, histories = task
                kept = lives if index < _BLOCKS_WITH_LIVES else 0
                future = pool.submit(run_block, net, seed, index, histories, kept, control)
                waiting.append((future, control))
            while True:
                if time.monotonic() - told > 0.04:
                    told = time.monotonic()
                    progress((done + sum(control[PROGRESS] for __, control in waiting)) / total)
                try:
                    result = waiting[0][0].result(0.05)
                    break
                except NotYet:
                    continue
            waiting.popleft()
            done += size
            yield result
    finally:
        for future, control in waiting:
            control[CANCEL] = 1
            future.cancel()
        if executor is None:
            pool.shutdown(wait=False)


def _why_not(
    rules: Rules, status: int, place: int, counts: Array, horizon: float
) -> ReliabilityError:
    if status == DEAD:
        return ReliabilityError(
            _(
                "A history never ends: nothing can fire any more, and the stop condition is not "
                "met. Give a horizon, or change the condition."
            )
        )
    if status == FLOODED:
        name = list(rules.places)[place]
        text = _(
            "Place “{name}” is unbounded: it passed {most:,} tokens. Limit it with an inhibitor "
            "arc, or shorten the horizon."
        )
        return ModelError.about([name], text.format(name=name, most=MAX_TOKENS))
    busiest = [
        rules.transitions[t].name
        for t in np.argsort(-counts, kind="stable")
        if counts[t] > counts.max() / 100
    ]
    if status == FROZEN:
        return timeless_loop(busiest)
    cause = _(
        "A history never ends: it was given up after {count:,} firings, mostly of {names}."
    ).format(count=counts.sum(), names=name_some(busiest))
    if horizon == math.inf:
        remedy = _("Give a horizon, or change the stop condition.")
    else:
        remedy = _("Shorten the horizon of {horizon}.").format(horizon=number(horizon))
    return ModelError.about(busiest, sentences(cause, remedy))
