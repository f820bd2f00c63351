"""A chain's probabilities over time. No method here subtracts, so small ones keep their digits.

Both methods let the chain step at the events of a Poisson process that outruns every state.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse, stats

from ..arrays import Array, Progress
from ..errors import ReliabilityError
from ..i18n import _

#: The most states whose matrix is squared.
_SQUARED = 2500
#: Arcs visited by stepping before it is given up; and the cost of a step itself, in arcs.
_WORK = 4e9
_STEP = 20_000
#: How many multiplications of a dense product take the time of one arc.
_DENSE_SPEED = 15
_TERMS = 22  # of a Poisson law whose mean is at most 1


def transient(
    rates: sparse.csr_array,
    start: Array,
    values: Array,
    times: Array,
    limit: Callable[[], Array],
    progress: Progress,
) -> tuple[Array, Array]:
    """For columns of values by state: their means at each time, and their averages up to it."""
    leaving = rates.sum(axis=1)
    if not (leaving.any() and times.any()):
        return (np.tile(start @ values, (len(times), 1)),) * 2
    pace = 1.02 * leaving.max()
    step = (rates / pace + sparse.diags_array(1 - leaving / pace)).tocsr()
    squaring = math.inf
    if len(start) <= _SQUARED:
        squaring = len(start) ** 3 * math.log2(2 + pace * times.max()) / _DENSE_SPEED
    if squaring > _WORK / 100:
        found = _by_steps(step, start, values, pace * times, limit, min(squaring, _WORK), progress)
        if found is not None:
            return found
    if squaring == math.inf:
        raise ReliabilityError(
            _(
                "The exact curve would take too long: the rates are too fast for this horizon. "
                "Shorten it, or use the simulation."
            )
        )
    return _by_squaring(step, start, values, pace * times, progress)


def _check_total(totals: Array) -> None:
    if not (np.abs(totals - 1) < 1e-8).all():
        raise ReliabilityError(
            _("The exact curve fails its check: probability is lost. Use the simulation.")
        )


def _by_steps(
    step: sparse.csr_array,
    start: Array,
    values: Array,
    events: Array,
    limit: Callable[[], Array],
    budget: float,
    progress: Progress,
) -> tuple[Array, Array] | None:
    """Uniformisation, until the last time or the steady state. None if it exceeds the budget.

    `events` holds the mean number of steps by each time.
    """
    needed = events.max() + 8 * math.sqrt(events.max()) + 20
    affordable = budget / (step.nnz + values.size / 4 + _STEP)
    backward = step.T.tocsr()
    shares = start
    seen = [start @ values]
    while len(seen) < needed:
        shares = backward @ shares
        seen.append(shares @ values)
        if len(seen) % 50 == 0:
            progress(len(seen) / min(needed, affordable + 50))
            if len(seen) > 200 and _has_settled(shares, limit(), values):
                break
            if len(seen) > affordable:
                return None
    _check_total(shares.sum(keepdims=True))
    known = np.array(seen)
    count = len(known)
    steps = np.arange(count)
    means = np.tile(known[0], (len(events), 1))
    averages = means.copy()
    for row in np.flatnonzero(events):
        progress(1)
        mean = events[row]
        beyond = stats.poisson.sf(steps, mean)
        steps_left = max(mean * beyond[-1] - count * stats.poisson.sf(count, mean), 0)
        means[row] = stats.poisson.pmf(steps, mean) @ known + beyond[-1] * known[-1]
        averages[row] = (beyond @ known + steps_left * known[-1]) / mean
    return means, averages


def _has_settled(shares: Array, limit: Array, values: Array) -> bool:
    """Whether the shares are at their limit, as closely as the smallest of the means needs."""
    gaps = np.abs(shares - limit)
    sizes = np.abs(values)
    return bool(gaps.sum() < 1e-8 and (gaps @ sizes <= 1e-8 * (limit @ sizes) + 1e-20).all())


def _by_squaring(
    step: sparse.csr_array, start: Array, values: Array, events: Array, progress: Progress
) -> tuple[Array, Array]:
    """Take the matrix of one mean step, and square it for each binary digit of the times.

    Its rows are scaled back to 1 each time. Otherwise their rounding would double with the time.
    """
    terms = np.arange(_TERMS)
    whole = np.floor(events)
    rest = (events - whole)[:, None]
    power = np.eye(len(start))
    ahead = np.zeros_like(power)  # where each state leads in the span of the digit
    gained = np.zeros(values.shape)  # and the integral of the values on the way
    early = np.zeros((_TERMS, len(start)))
    weights = stats.poisson.pmf(terms, 1)
    tails = stats.poisson.sf(terms, 1)
    for term in terms:
        progress(0)
        early[term] = start @ power
        ahead += weights[term] * power
        gained += tails[term] * (power @ values)
        power = step @ power
    shares = stats.poisson.pmf(terms, rest) @ early
    integrals = stats.poisson.sf(terms, rest) @ (early @ values)
    digits = math.frexp(whole.max())[1]
    for digit in range(digits):
        progress(digit / digits)
        totals = ahead.sum(axis=1, keepdims=True)
        _check_total(totals)
        ahead /= totals
        ahead[ahead < 1e-150] = 0  # numbers near underflow are very slow
        odd = whole % 2 == 1
        integrals[odd] += shares[odd] @ gained
        shares[odd] = shares[odd] @ ahead
        whole = np.floor(whole / 2)
        gained = gained + ahead @ gained
        ahead = ahead @ ahead
    _check_total(shares.sum(axis=1))
    means = shares @ values
    return means, np.divide(integrals, events[:, None], out=means.copy(), where=events[:, None] > 0)
