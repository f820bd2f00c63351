"""A stochastic Petri net, and all that can be asked of it."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Progress, Values, as_values, no_progress
from ..errors import ReliabilityError
from ..i18n import _
from .markov import Chain, check_markovian
from .reachability import MAX_MARKINGS, Reachability, explore
from .rules import Rules
from .simulation import Run, simulate


class PetriNet(Rules):
    """A stochastic Petri net, to simulate and, if its delays are exponential, to solve.

    Conditions are expressions over the places, such as ``up >= 2 and not test``.

    Parameters
    ----------
    places : dict of str to int
        The initial tokens of each place.
    transitions : iterable of Transition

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
    >>> round(net.steady_state("up >= 1"), 6)
    0.9
    >>> round(net.mean_time_to("down >= 1"), 6)
    90.0
    """

    _chain: tuple[str | None, Chain] | None = None

    def simulate(
        self,
        horizon: float,
        histories: int = 1000,
        seed: int = 0,
        observe: Mapping[str, str] | None = None,
        stop_when: str | None = None,
        *,
        precision: float | None = None,
        executor: Executor | None = None,
        progress: Progress = no_progress,
    ) -> Run:
        """Run histories up to `horizon`, which may be infinite if there is a stop condition.

        With a `precision`, such as 0.01, it ends as soon as every result is that precise, and
        `histories` is the most that it runs. The result is the same on any `executor`.
        """
        return simulate(
            self, horizon, histories, seed, observe or {}, stop_when, precision, executor, progress
        )

    def reachability(
        self,
        limit: int = MAX_MARKINGS,
        stop_when: str | None = None,
        progress: Progress = no_progress,
    ) -> Reachability:
        """The markings that can be reached, with the bounds, deadlocks and liveness."""
        return explore(self, self.expression(stop_when) if stop_when else None, limit, progress)

    def chain(self, stop_when: str | None = None) -> Chain:
        """The Markov chain. Markings that meet `stop_when` are never left."""
        check_markovian(self)
        if self._chain is None or self._chain[0] != stop_when:
            self._chain = stop_when, Chain(self.reachability(stop_when=stop_when))
        return self._chain[1]

    def steady_state(self, expression: str) -> float:
        """The exact long-run mean of an expression; of a condition, the share of time it holds."""
        values = self.expression(expression)
        chain = self.chain()
        return float(chain.limit @ values(chain.markings))

    def transient(self, expression: str, t: ArrayLike, stop_when: str | None = None) -> Values:
        """The exact mean of an expression at time t."""
        times = np.asarray(t, dtype=float)
        if not ((times >= 0) & (times < np.inf)).all():
            raise ReliabilityError(_("A time must be finite, and cannot be negative."))
        values = self.expression(expression)
        chain = self.chain(stop_when)
        return as_values(
            chain.transient(values(chain.markings)[:, None], times.ravel())[0].reshape(times.shape)
        )

    def mean_time_to(self, condition: str) -> float:
        """The exact mean time until a condition first holds; infinite if it may never."""
        chain = self.chain(condition)
        return chain.mean_time_to(self.expression(condition)(chain.markings) != 0)
