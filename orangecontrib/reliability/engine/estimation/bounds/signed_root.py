"""Bounds on any figures of a law, from the signed root r of the likelihood ratio.

Hold a figure at a value, and let the rest of the law reach its highest likelihood: r² is twice
the drop from the maximum. Likelihood-ratio bounds are where |r| reaches the normal quantile.
Corrected bounds use r* = r + ln(u/r)/r in its place, with u from the empirical covariances of the
units' scores (Severini, 1999).

Each figure's path of constrained maxima is followed outward by Newton's method, all at once and on
both sides. Derivatives are central differences, in units of standard errors.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...laws.family import Params
from ..likelihood.surface import Surface

_H = 3e-4
_ITERATIONS = 70
#: r* is 0/0 at the estimate, so it is never taken nearer than this.
_NEAREST = 0.25
#: How far r may grow in one step, so that the first crossing is not passed.
_STRIDE = 0.8
#: A path that goes this many standard errors, and has not dropped enough, never will.
_ENDLESS = 400.0


class Ends(NamedTuple):
    """The lower and the upper bounds, as two rows. They are NaN where the path was lost."""

    values: Array
    #: Where r* has no crossing, and the likelihood-ratio bound stands in for it.
    uncorrected: Array


def signed_root_bounds(
    surface: Surface, figures: Callable[[Params], Array], count: int, z: float, corrected: bool
) -> Ends:
    """`figures` takes parameters whose last axis has `count` laws, and gives a figure of each."""
    with np.errstate(all="ignore"):
        paths = _Paths(surface, figures, count)
        values = paths.follow(z, corrected)
        uncorrected = ~np.isfinite(values) & corrected
        if uncorrected.any():
            values = np.where(uncorrected, paths.follow(z, corrected=False), values)
    return Ends(values, uncorrected)


class _Local(NamedTuple):
    """What is known at one point of each path."""

    figure: Array
    #: The step back to the path, and the log-likelihood that it would gain.
    back: Array
    gain: Array
    #: The step along the path that adds 1 to r.
    onward: Array
    #: What the figure gains along that step.
    figure_slope: Array
    r: Array
    correction: Array
    multiplier: Array
    loglik: Array


class _Paths:
    def __init__(self, surface: Surface, figures: Callable[[Params], Array], count: int) -> None:
        self._surface = surface
        self._figures = figures
        self._size = size = surface.factor.shape[1]
        self._shape = 2, count
        self._signs = np.array([[-1.0], [1.0]])
        eye = np.eye(size)
        self._pairs = list(combinations(range(size), 2))
        half = np.array([*eye, *(eye[i] + eye[j] for i, j in self._pairs)])
        self._stencil = _H * np.concatenate([np.zeros((1, size)), half, -half])
        terms = surface.terms(self._point(self._stencil))
        self._terms = terms[0]
        self._top = float(terms[0] @ surface.counts)
        scores = self._gradient(terms)
        self._scores = scores * surface.counts[:, None]
        information = -self._hessian(terms @ surface.counts)
        self._scale = np.sqrt(np.linalg.det(information)) / np.linalg.det(self._scores.T @ scores)
        if len(surface.counts) <= size + 1:  # too few distinct units to estimate a covariance
            self._scale = np.nan

    def _point(self, moves: Array) -> Array:
        return self._surface.peak + moves @ self._surface.factor.T

    def _figure(self, moves: Array) -> Array:
        return self._signs * self._figures(self._surface.params(self._point(moves)))

    def _gradient(self, values: Array) -> Array:
        """From values on the stencil, which is their first axis."""
        ahead, behind = np.split(values[1:], 2)
        return np.moveaxis((ahead - behind)[: self._size] / (2 * _H), 0, -1)

    def _hessian(self, values: Array) -> Array:
        ahead, behind = np.split(values[1:] - values[0], 2)
        second = (ahead + behind) / _H**2
        hessian = np.moveaxis(second[: self._size], 0, -1)[..., None] * np.eye(self._size)
        for along, (i, j) in zip(second[self._size :], self._pairs, strict=True):
            hessian[..., i, j] = hessian[..., j, i] = (along - second[i] - second[j]) / 2
        return hessian

    def follow(self, z: float, corrected: bool) -> Array:
        """Infinite where a path runs off, and NaN where it is lost."""
        moves = np.zeros((*self._shape, self._size))
        slope = self._gradient(self._figure(moves + self._stencil[:, None, None]))
        direction = np.nan_to_num(slope / np.linalg.norm(slope, axis=-1, keepdims=True))
        moves = 0.5 * direction
        ends = np.full(self._shape, np.nan)
        going = direction.any(axis=-1)
        reach = np.ones(self._shape)
        for _iteration in range(_ITERATIONS):
            here = self._local(moves, corrected)
            on_path = here.gain < 0.02
            target = np.maximum(z - here.correction, _NEAREST)
            going &= np.isfinite(here.r + here.gain) & ~(on_path & np.isnan(target))
            change = np.where(on_path, np.clip(target - here.r, -here.r / 2, _STRIDE), 0)
            arrived = going & (here.gain < 1e-7) & (np.abs(change) < 1e-6)
            ends[arrived] = (here.figure + change * here.figure_slope)[arrived]
            endless = (
                going & on_path & (np.linalg.norm(moves, axis=-1) > _ENDLESS) & (change > 0.01)
            )
            ends[endless] = np.inf
            going &= ~(arrived | endless)
            if not going.any():
                break
            step = np.nan_to_num(here.back + change[..., None] * here.onward) * going[..., None]
            moves, reach = self._stepped(moves, step, reach, here, change, going)
        return self._signs * ends

    def _stepped(
        self, moves: Array, step: Array, reach: Array, here: _Local, change: Array, going: Array
    ) -> tuple[Array, Array]:
        """Shorten each step until it does about what it was meant to do."""
        length = np.linalg.norm(step, axis=-1)
        share = np.minimum(1, reach / np.maximum(length, 1e-300))
        slack = np.where(change == 0, 1e-9, 0.3)
        for _halving in range(12):
            trial = moves + share[..., None] * step
            loglik = self._surface.loglik(self._point(trial))
            moved = self._figure(trial) - here.figure
            lagrangian = loglik - here.loglik + here.multiplier * moved
            overshot = going & ~(lagrangian > -slack - (share * change) ** 2)
            if not overshot.any():
                break
            share = np.where(overshot, share / 3, share)
        trial = np.where(overshot[..., None], moves, trial)
        return trial, np.maximum(2.5 * share * length, 0.5)

    def _local(self, moves: Array, corrected: bool) -> _Local:
        points = moves + self._stencil[:, None, None]
        terms = self._surface.terms(self._point(points))
        loglik = terms @ self._surface.counts
        figure = self._figure(points)
        usable = np.isfinite(loglik + figure).all(axis=0)
        uphill = np.nan_to_num(self._gradient(loglik), posinf=0, neginf=0)
        slope = np.where(usable[..., None], self._gradient(figure), 1)
        steepness = np.linalg.norm(slope, axis=-1)
        # The figure rises along `normal`, and stays as it is along `tangents`.
        basis = np.linalg.qr(slope[..., None], mode="complete").Q
        normal = slope / steepness[..., None]
        tangents = basis[..., 1:]
        fall = -_dot(uphill, normal)
        multiplier = fall / steepness
        bend = -self._hessian(loglik) - multiplier[..., None, None] * self._hessian(figure)
        bend = np.where(np.isfinite(bend), bend, 0)
        across = tangents.swapaxes(-1, -2)
        curvatures, axes = np.linalg.eigh(across @ bend @ tangents)
        axes = tangents @ axes
        inverse = (axes / np.maximum(np.abs(curvatures), 1e-7)[..., None, :]) @ axes.swapaxes(
            -1, -2
        )
        back = _times(inverse, uphill)
        gain = np.where(usable, _dot(back, uphill) / 2, np.nan)
        along = normal - _times(inverse @ bend, normal)
        fall = -_dot(uphill, along)
        r = np.sqrt(2 * np.maximum(self._top - loglik[0] - np.minimum(gain, 0.02), 1e-4))
        # Where the likelihood rises again, the path goes on as if it were flat.
        length = r / np.maximum(fall, 1e-9)
        correction = np.zeros(self._shape)
        if corrected:
            first = (self._terms - terms[0]) @ self._scores
            others = self._scores.T @ self._gradient(terms) @ tangents
            volume = np.linalg.det(
                np.nan_to_num(np.concatenate([first[..., None], others], axis=-1))
            )
            hand = np.linalg.det(np.concatenate([normal[..., None], tangents], axis=-1))
            u = -hand * volume * self._scale / np.sqrt(curvatures.prod(axis=-1))
            correction = np.log(u / r) / r
        return _Local(
            figure=figure[0],
            back=back,
            gain=gain,
            onward=along * length[..., None],
            figure_slope=steepness * length,
            r=r,
            correction=correction,
            multiplier=multiplier,
            loglik=loglik[0],
        )


def _dot(a: Array, b: Array) -> Array:
    return (a * b).sum(axis=-1)


def _times(matrix: Array, vector: Array) -> Array:
    return (matrix @ vector[..., None])[..., 0]
