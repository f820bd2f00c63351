"""Newton's method on many small problems at once.

A bootstrap refits a thousand samples, and one call of a library optimiser for each would cost a
hundred times the arithmetic. Derivatives are central differences, taken in a basis that follows
the curvature: each step is then the same small part of a standard error, whatever the time unit
and however strongly the parameters are correlated.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import TypeAlias

import numpy as np

from ...arrays import Array

#: Maps points (stencil, problem, coordinate) and problem indices to values (stencil, problem).
Objective: TypeAlias = Callable[[Array, Array], Array]

_MAX_ITERATIONS = 120
_FLAT = 1e4  # a standard error this large, in coordinates of order 1, is a plateau and no peak


@dataclass
class Maximum:
    """One row per problem. Where `found`, factor @ factor.T inverts the negated Hessian."""

    point: Array
    value: Array
    factor: Array
    found: Array


def maximise(
    objective: Objective,
    start: Array,
    low: Array | float = -np.inf,
    high: Array | float = np.inf,
    iterations: int = _MAX_ITERATIONS,
) -> Maximum:
    """Go from each start to a local maximum. A search that leaves (low, high) is given up."""
    size, dimension = start.shape
    value = objective(start[None], np.arange(size))[0]
    factor = np.eye(dimension) / np.sqrt(np.clip(np.abs(value), 10, 1e8))[:, None, None]
    best = Maximum(start.copy(), value, factor, np.zeros(size, dtype=bool))
    reach = np.ones(size)
    rows = np.flatnonzero(np.isfinite(value))
    for _ in range(iterations):
        if not len(rows):
            break
        alive = _iterate(objective, best, rows, reach)
        inside = np.all((best.point > low) & (best.point < high), axis=1)
        best.found &= inside
        rows = rows[alive & inside[rows]]
    return best


def _iterate(objective: Objective, best: Maximum, rows: Array, reach: Array) -> Array:
    """Take one step on each row, and return which of them must go on."""
    gradient, hessian = _derivatives(objective, best, rows)
    blind = ~np.isfinite(hessian).all(axis=(1, 2))  # the stencil left the law's support
    gradient[blind], hessian[blind] = 0, -100 * np.eye(gradient.shape[1])
    curvature, axes = np.linalg.eigh(-hessian)
    axes = axes / np.sqrt(np.clip(np.abs(curvature), 1e-3, 1e8))[:, None, :]
    factor = best.factor[rows] = best.factor[rows] @ axes
    slope = np.einsum("bij,bi->bj", axes, gradient)
    step = np.einsum("bij,bj->bi", factor, slope)
    distance = np.linalg.norm(slope, axis=1)

    extent = np.abs(factor).max(axis=(1, 2))
    settled = (np.abs(curvature - 1) < 0.1).all(axis=1) & (extent < _FLAT)
    arrived = settled & (distance < 1e-5)
    if arrived.any():
        _last_step(objective, best, rows[arrived])

    moving = distance >= 1e-5
    stuck = np.zeros(len(rows), dtype=bool)
    stuck[moving] = ~_line_search(objective, best, rows[moving], step[moving], reach)
    near = distance < 1e-2  # what gain is left may be below the rounding of the objective
    best.found[rows] = arrived | (stuck & settled & near)
    return ~best.found[rows] & ~(stuck & ~near) & (extent < 1e3 * _FLAT) & (extent > 1e-15)


def _last_step(objective: Objective, best: Maximum, rows: Array) -> None:
    """Finish with a gradient from a shorter stencil than the Hessian can afford."""
    factor = best.factor[rows]
    h = (np.finfo(float).eps * np.maximum(np.abs(best.value[rows]), 50)) ** (1 / 3)
    offsets = factor.transpose(2, 0, 1) * h[:, None]
    ahead, behind = np.split(objective(best.point[rows] + np.r_[offsets, -offsets], rows), 2)
    slope = np.clip(np.nan_to_num((ahead - behind) / (2 * h)).T, -1e-4, 1e-4)
    best.point[rows] += np.einsum("bij,bj->bi", factor, slope)
    best.value[rows] += (slope**2).sum(axis=1) / 2


def _derivatives(objective: Objective, best: Maximum, rows: Array) -> tuple[Array, Array]:
    value = best.value[rows]
    eye = np.eye(best.point.shape[1])
    pairs = list(combinations(range(len(eye)), 2))
    half = np.array([*eye, *(eye[i] + eye[j] for i, j in pairs)])
    h = 2 * (np.finfo(float).eps * np.maximum(np.abs(value), 50)) ** 0.25
    offsets = np.einsum("bij,sj->sbi", best.factor[rows], half) * h[:, None]
    values = objective(best.point[rows] + np.concatenate([offsets, -offsets]), rows) - value
    ahead = values[: len(half)]
    behind = values[len(half) :]
    second = (ahead + behind) / h**2
    hessian = second[: len(eye)].T[:, :, None] * eye
    for along, (i, j) in zip(second[len(eye) :], pairs, strict=True):
        hessian[:, i, j] = hessian[:, j, i] = (along - second[i] - second[j]) / 2
    return ((ahead - behind)[: len(eye)] / (2 * h)).T, hessian


def _line_search(
    objective: Objective, best: Maximum, rows: Array, step: Array, reach: Array
) -> Array:
    """Move uphill along each step, at most by the row's reach. Return which rows moved."""
    length = np.abs(step).max(axis=1, initial=0)
    share = np.minimum(1, reach[rows] / length)
    moved = np.zeros(len(rows), dtype=bool)
    left = np.arange(len(rows))
    for attempt in range(14):
        if not len(left):
            break
        trial = best.point[rows[left]] + share[left, None] * step[left]
        value = objective(trial[None], rows[left])[0]
        better = value > best.value[rows[left]]
        done = left[better]
        best.point[rows[done]] = trial[better]
        best.value[rows[done]] = value[better]
        reach[rows[done]] = np.maximum(1, (1 if attempt else 2) * share[done] * length[done])
        moved[done] = True
        left = left[~better]
        share[left] *= 0.3
    return moved
