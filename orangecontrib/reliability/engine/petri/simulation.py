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

import numpy as np

from ..arrays import Array, Progress
from ..errors import ModelError, ReliabilityError, check_choice, name_some
from ..lifetimes import Lifetimes
from ..text import number
from .estimates import Estimate, Moments, proportion
from .expressions import Expression
from .rules import MAX_TOKENS, Rules, timeless_loop
from .state import DEAD, DONE, FLOODED, FROZEN, POINTS, Block, Net, Scratch

MAX_HISTORIES = 20_000_000
MAX_OBSERVERS = 200
#: Lives kept for each failure, and for all of them together.
LIVES_EACH, LIVES_IN_ALL = 200_000, 2_000_000


@dataclass(frozen=True)
class Run:
    """The results of a simulation. Each Estimate has a `value`, and bounds `low` and `high`."""

    rules: Rules
    observers: Mapping[str, Expression]
    horizon: float
    _moments: list[Moments]
    _ends: Array
    _enders: Array
    _lives: dict[str, list[Array]]

    @property
    def histories(self) -> int:
        return len(self._ends)

    @property
    def firings(self) -> int:
        return round(float(self._moments[2].mean.sum()) * self.histories)

    @property
    def stopped(self) -> int:
        """The histories that met the stop condition."""
        return int((self._enders > -2).sum())

    def _observer(self, name: str) -> tuple[int, float, float]:
        check_choice("observer", name, tuple(self.observers))
        expression = self.observers[name]
        limits = (
            (0, 1)
            if expression.is_condition
            else (0 if "-" not in expression.text else -np.inf, np.inf)
        )
        return list(self.observers).index(name), limits[0], limits[1]

    def average(self, name: str, level: float = 0.95) -> Estimate:
        """An observer's average over time, from 0 to the horizon."""
        index, floor, ceiling = self._observer(name)
        return Estimate(
            *(
                float(side[index])
                for side in self._moments[0].estimate(
                    level, floor, ceiling, self.observers[name].step
                )
            )
        )

    @property
    def times(self) -> Array:
        return np.linspace(0, self.horizon, POINTS) if self.horizon < math.inf else np.zeros(0)

    def curve(self, name: str, level: float = 0.95) -> Estimate:
        """An observer's mean at each of `times`."""
        (index, floor, ceiling), step = self._observer(name), len(self.observers)
        if self.observers[name].is_condition:
            return proportion(
                np.round(self._moments[3].mean[index::step] * self.histories), self.histories, level
            )
        return Estimate(
            *(
                np.asarray(side)[index::step]
                for side in self._moments[3].estimate(
                    level, floor, ceiling, self.observers[name].step
                )
            )
        )

    def markings(self, level: float = 0.95) -> Estimate:
        """The mean number of tokens in each place."""
        return self._moments[1].estimate(level, 0)

    def firing_counts(self, level: float = 0.95) -> Estimate:
        """The mean number of firings of each transition in a history."""
        return self._moments[2].estimate(level, 0)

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
        return Lifetimes.from_times(self._ends, self._enders > -2)

    def part_lifetimes(self, clock: str = "operating") -> dict[str, Lifetimes]:
        """For each transition marked as a failure, its lives in "operating" or "system" time."""
        check_choice("clock", clock, ("operating", "system"))
        chosen = {name: lives[clock == "system"] for name, lives in self._lives.items()}
        return {
            name: Lifetimes.from_times(*lives.T) for name, lives in chosen.items() if len(lives)
        }


def run_block(
    net: Net, seed: int, index: int, histories: int, lives: int, control: Array
) -> tuple[int, int, Array, Block]:
    """What a worker runs. `control` is (cancel, histories done), which threads share."""
    from .firing import run

    scratch, block = Scratch.of(net, seed, index), Block.of(net, histories, lives)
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
        raise ReliabilityError("Give a horizon above 0, or a stop condition and no horizon.")
    if not (1 <= histories <= MAX_HISTORIES and histories == int(histories) and seed >= 0):
        raise ReliabilityError(
            f"Ask for 1 to {MAX_HISTORIES:,} histories, and give a seed from 0 on."
        )
    if len(observe) > MAX_OBSERVERS:
        raise ReliabilityError(f"A run has at most {MAX_OBSERVERS} observers. Remove some.")
    if precision is not None and not (precision > 0 and (observe or stop_when)):
        raise ReliabilityError(
            "A precision must be above 0, and needs an observer or a stop condition to apply to."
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
    ends, enders, kept, check = list[Array](), list[Array](), list[Block](), 4

    def so_far() -> Run:
        parts = {
            name: [np.concatenate([b.lives[i, c, : b.kept[i, c]] for b in kept]) for c in (0, 1)]
            for i, name in enumerate(names)
        }
        return Run(
            rules, observers, horizon, moments, np.concatenate(ends), np.concatenate(enders), parts
        )

    with closing(_blocks(net, seed, sizes, lives, executor, progress)) as blocks:
        for status, place, counts, block in blocks:
            if status != DONE:
                raise _why_not(rules, status, place, counts, horizon)
            new = [Moments.of(len(block.ends), tally) for tally in block[:4]]
            moments = [a + b for a, b in zip(moments, new, strict=True)] if moments else new
            ends.append(block.ends)
            enders.append(block.enders)
            kept += [block] * (len(kept) < 33)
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
    pool, ahead = executor or ThreadPoolExecutor(cores), 64 if executor else 2 * cores
    waiting: deque[tuple[Future, Array]] = deque()
    tasks, done, total, told = iter(enumerate(sizes)), 0, sum(sizes), time.monotonic()
    try:
        for size in sizes:
            while len(waiting) < ahead and (task := next(tasks, None)):
                control = np.zeros(32)
                waiting.append(
                    (
                        pool.submit(run_block, net, seed, *task, lives * (task[0] < 33), control),
                        control,
                    )
                )
            while True:
                if time.monotonic() - told > 0.04:
                    told = time.monotonic()
                    progress((done + sum(control[1] for _, control in waiting)) / total)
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
            control[0] = 1
            future.cancel()
        if executor is None:
            pool.shutdown(wait=False)


def _why_not(
    rules: Rules, status: int, place: int, counts: Array, horizon: float
) -> ReliabilityError:
    if status == DEAD:
        return ReliabilityError(
            "A history never ends: nothing can fire any more, and the stop condition is not met. "
            "Give a horizon, or change the condition."
        )
    if status == FLOODED:
        name = list(rules.places)[place]
        return ModelError(
            [
                (
                    name,
                    (
                        f"Place “{name}” is unbounded: it passed {MAX_TOKENS:,} tokens. Limit it "
                        "with an inhibitor arc, or shorten the horizon."
                    ),
                )
            ]
        )
    busiest = [
        rules.transitions[t].name
        for t in np.argsort(-counts, kind="stable")
        if counts[t] > counts.max() / 100
    ]
    if status == FROZEN:
        return timeless_loop(busiest)
    remedy = (
        "Give a horizon, or change the stop condition."
        if horizon == math.inf
        else f"Shorten the horizon of {number(horizon)}."
    )
    text = (
        f"A history never ends: it was given up after {counts.sum():,} firings, mostly of "
        f"{name_some(busiest)}. {remedy}"
    )
    return ModelError([(name, text) for name in busiest])
