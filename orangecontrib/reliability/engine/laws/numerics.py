"""Quantiles, moments and residual life of a law that states only its survival curve."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.polynomial import legendre

from ..arrays import Array

#: Past this cumulative hazard, H(t + u) - H(t) is lost to rounding, while the residual life is
#: exponential, with mean 1/λ(t), to about one part in H.
FAR_HAZARD = 1e8

_TOLERANCE = 1e-11
_LADDER = np.array([1e-16, 1e-12, 1e-8, 1e-5, 1e-3, 0.03, 0.2, 0.7, 2, 5, 12, 30])
_GROWTH = 4.0 ** np.arange(-2, 500)


class Curve(Protocol):
    """What the routines below need of a law."""

    def log_sf(self, t: Array) -> Array: ...
    def log_hazard(self, t: Array) -> Array: ...
    def age_at(self, hazard: Array) -> Array: ...
    def mean(self) -> float: ...


def _lobatto(points: int) -> tuple[Array, Array]:
    """Nodes and weights on [0, 1]. The rule reads both ends, so it misses no sudden drop."""
    polynomial = legendre.Legendre.basis(points - 1)
    nodes = np.r_[-1, polynomial.deriv().roots().real, 1]
    return (nodes + 1) / 2, 1 / (points * (points - 1) * polynomial(nodes) ** 2)


_NODES, _WEIGHTS = _lobatto(9)
_FAR = 1.0  # lies between the two tails of any law, where it has no NaN


def invert(log_sf: Callable[[Array], Array], hazard: Array, low: float, high: float) -> Array:
    """Return the first age whose cumulative hazard reaches `hazard`, to the last bit.

    It bisects the integers that encode floats, which takes 64 steps at any scale. So it probes
    ages such as 1e154, where rounding may give NaN: that counts as the far end of the same tail.
    """

    def order(bits: Array) -> Array:  # its own inverse
        return np.where(bits < 0, np.iinfo(np.int64).min - bits, bits)

    shape = np.broadcast_shapes(np.shape(hazard), np.shape(log_sf(np.array(_FAR))))  # for a batch
    target = np.atleast_1d(np.broadcast_to(hazard, shape))
    below = order((np.zeros(target.shape) + low).view(np.int64)) - 1
    above = order((np.zeros(target.shape) + high).view(np.int64))
    for _ in range(64):
        middle = np.maximum((below >> 1) + (above >> 1) + (below & above & 1), below + 1)
        age = order(middle).view(float)
        found = -log_sf(age)
        reached = np.where(np.isnan(found), age > _FAR, found >= target)
        above, below = (
            np.where(reached, middle, above),
            np.where(reached, below, np.minimum(middle, above - 1)),
        )
    ages = np.where(target == np.inf, high, order(above).view(float))
    return ages.reshape(shape)


def integrate(
    integrand: Callable[[Array, Array], Array], knots: Array, owner: Array, tolerance: Array
) -> Array:
    """Integrate a positive function over the spans between knots, and sum the spans by owner.

    `integrand(x, owner)` gets one row of points a span. A span is halved until its error is
    within its owner's relative tolerance.
    """

    def rule(a: Array, b: Array, who: Array) -> tuple[Array, Array]:
        points = np.minimum(a[:, None] + (b - a)[:, None] * _NODES, b[:, None])
        values = integrand(points, who)
        return (b - a) * (values @ _WEIGHTS), (b - a) * values.min(axis=1)

    a = knots[:-1]
    b = knots[1:]
    total = np.zeros(len(tolerance))
    whole, _ = rule(a, b, owner)
    while len(a):
        middle = a + (b - a) / 2
        left, left_floor = rule(a, middle, owner)
        right, right_floor = rule(middle, b, owner)
        at_least = total + np.bincount(owner, left_floor + right_floor, len(total))
        rough = np.abs(left + right - whole) > (tolerance * at_least)[owner]
        rough &= (b - a) > 4 * np.spacing(np.abs(middle))
        total += np.bincount(owner[~rough], (left + right)[~rough], len(total))
        a = np.r_[a[rough], middle[rough]]
        b = np.r_[middle[rough], b[rough]]
        whole = np.r_[left[rough], right[rough]]
        owner = np.tile(owner[rough], 2)
    return total


def _knots(law: Curve, ages: Array, power: int = 1) -> Array:
    """Knots from the first age to where the tail no longer adds to a moment of this power."""
    last = ages[-1:]
    hazard = -law.log_sf(last)
    step = np.maximum(law.age_at(hazard + 1) - last, np.spacing(np.abs(last)))
    tail = last + step * _GROWTH
    tail = tail[np.isfinite(tail)]
    weight = law.log_sf(tail) + hazard + power * np.log(_GROWTH[: len(tail)])
    tail = tail[: np.max(np.flatnonzero(weight > -45), initial=0) + 2]
    knots = np.unique(np.r_[ages, law.age_at(_LADDER), tail])
    return knots[(knots >= ages[0]) & np.isfinite(knots)]


def residual_life(law: Curve, t: Array) -> Array:
    """Mean residual life. It works on H(t + u) - H(t), so R(t) may underflow."""
    ages, back = np.unique(t, return_inverse=True)
    hazard = -law.log_sf(ages)
    life = np.where(ages == -np.inf, np.inf, 0.0)
    if (far := (hazard > FAR_HAZARD) & (hazard < np.inf)).any():
        life[far] = np.exp(-law.log_hazard(ages[far]))
    if (near := (hazard <= FAR_HAZARD) & np.isfinite(ages)).any():
        life[near] = _residual_life(law, ages[near], hazard[near])
    return life[back].reshape(np.shape(t))


def _residual_life(law: Curve, ages: Array, hazard: Array) -> Array:
    knots = _knots(law, ages)
    life = integrate(
        lambda x, who: np.exp(law.log_sf(x) + hazard[who, None]),
        knots,
        np.searchsorted(ages, knots[:-1], side="right") - 1,
        np.maximum(_TOLERANCE, 1e-14 * hazard),
    ).tolist()
    reach_next = np.exp(-np.diff(hazard)).tolist()
    for i in reversed(range(len(reach_next))):
        life[i] += reach_next[i] * life[i + 1]
    return np.array(life)


def _moment_about(law: Curve, centre: float, power: int) -> float:
    """E((T - centre)^power) for a power of 1 or 2, from F below the centre and R above it."""
    start = law.age_at(np.array([1e-300]))
    above = _knots(law, np.array([centre]), power)
    below = np.unique(np.clip(np.r_[start, law.age_at(_LADDER), centre], -1e300, centre))

    def side(knots: Array, tail: Callable[[Array], Array]) -> float:
        def integrand(x: Array, _owner: Array) -> Array:
            return power * np.abs(x - centre) ** (power - 1) * tail(law.log_sf(x))

        owner = np.zeros(len(knots) - 1, dtype=int)
        return float(integrate(integrand, knots, owner, np.array([_TOLERANCE]))[0])

    return side(above, np.exp) + (-1) ** power * side(below, lambda log_sf: -np.expm1(log_sf))


def mean(law: Curve) -> float:
    median = float(law.age_at(np.array([np.log(2)]))[0])
    return median + _moment_about(law, median, 1)


def std(law: Curve) -> float:
    return float(np.sqrt(_moment_about(law, law.mean(), 2)))


def peak(
    log_pdf: Callable[[Array], Array],
    age_at: Callable[[Array], Array],
    support: tuple[float, float],
) -> float:
    """The highest of the density's peaks, found on a grid of quantiles that closes in on it."""
    ages = np.unique(np.r_[support, age_at(np.geomspace(1e-12, 30, 600))])
    ages = ages[np.isfinite(ages)]
    for _round in range(7):
        at = int(np.nan_to_num(log_pdf(ages), nan=-np.inf, posinf=np.inf).argmax())
        best = ages[at]
        ages = np.linspace(ages[max(at - 1, 0)], ages[min(at + 1, len(ages) - 1)], 41)
    return float(best)
