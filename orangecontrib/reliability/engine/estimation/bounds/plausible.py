"""Many laws, each weighted by how likely it makes the data. They carry a fit's doubt downstream.

The prior is flat in a location, and in the logarithm of a scale or a shape. For a location and a
scale on complete data, its percentiles are then exact confidence bounds. The likelihood is cut into
slices along the parameter that bends it most, so the laws follow a curved ridge, as that of a
three-parameter law is.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ...arrays import Array
from ...laws.base import Law
from ...laws.family import Family, Params
from ...laws.parameters import Role
from ..likelihood import maximum
from ..likelihood.sample import Sample
from ..likelihood.surface import Surface
from ..likelihood.transforms import Axis

COUNT = 2048
_SLICES = 41
_DEGREES = 6  # of the Student law from which the points are drawn
#: With more distinct observations than this, the likelihood of a slice is taken to be normal.
_LARGE = 3000
#: The roles along which a likelihood is sliced, by preference; and the widest range of each.
_OUTER = {
    Role.THRESHOLD: (-9.0, 7.0),
    Role.TAIL_INDEX: (-2.5, 1.1),
    Role.SHARE: (-14.0, 7.0),
    Role.SHAPE: (-np.inf, np.inf),
    Role.SPREAD: (-np.inf, np.inf),
    Role.LOG_SPREAD: (-np.inf, np.inf),
}


@dataclass(frozen=True)
class Plausible:
    """Each parameter is an array with one value per law. The weights add up to 1."""

    family: Family
    params: Params
    weights: Array

    @classmethod
    def weighted(cls, family: Family, params: Params, log_weights: Array) -> Plausible:
        """Without the laws that count for nothing."""
        known = np.isfinite(log_weights + sum(params.values()))
        weights = special.softmax(np.where(known, log_weights, -np.inf))
        kept = weights > 1e-9
        kept_params = {name: values[kept] for name, values in params.items()}
        return cls(family, kept_params, weights[kept] / weights[kept].sum())

    @property
    def laws(self) -> Law:
        """All of them, one a row."""
        return self.family.batch(**{name: v[:, None] for name, v in self.params.items()})

    def percentiles(self, values: Array, shares: ArrayLike) -> Array:
        """Of a figure that has one value per law."""
        order = np.argsort(values)
        places = np.searchsorted(np.cumsum(self.weights[order]), shares)
        return values[order][np.minimum(places, len(values) - 1)]

    def drawn(self, count: int, seed: int) -> list[Law]:
        rows = np.random.default_rng(seed).choice(len(self.weights), count, p=self.weights)
        return [self.family.law(**{k: v[row] for k, v in self.params.items()}) for row in rows]


@cache
def even_points(dimension: int, count: int = COUNT) -> Array:
    """Points that fill the unit cube evenly, and are the same every time."""
    if dimension == 2 and count == COUNT:  # a lattice, on which smooth integrals converge fastest
        return np.outer(np.arange(count) + 0.5, [1, 791]) / count % 1
    from scipy.stats import qmc

    return qmc.Sobol(dimension, seed=0).random(count).clip(1e-9, 1 - 1e-9)


def student_points(shares: Array) -> tuple[Array, Array]:
    """Points with heavier tails than normal ones, and the logarithm of their density."""
    points = special.stdtrit(_DEGREES, shares)
    return points, -(_DEGREES + 1) / 2 * np.log1p(points**2 / _DEGREES).sum(axis=-1)


def normal_laws(family: Family, surface: Surface) -> Plausible:
    """From the normal law that Fisher bounds rest on."""
    moves = special.ndtri(even_points(surface.factor.shape[1]))
    with np.errstate(all="ignore"):
        params = surface.params(surface.peak + moves @ surface.factor.T)
        return Plausible.weighted(family, params, np.zeros(len(moves)))


def likely_laws(
    family: Family, sample: Sample, surface: Surface, axes: list[Axis], fixed: Mapping[str, float]
) -> Plausible:
    roles = [axis.parameter.role for axis in axes]
    outer = next((roles.index(role) for role in _OUTER if role in roles), None)
    is_large = len(surface.counts) > _LARGE
    if is_large and len(axes) < 3:
        return normal_laws(family, surface)
    shares = even_points(len(axes))
    with np.errstate(all="ignore"):
        slices = None
        if outer is not None and len(axes) > 1:
            slices = _Slices.of(family, sample, surface, axes, fixed, outer)
        if slices is None:
            moves, density = student_points(shares)
            points = surface.peak + moves @ surface.factor.T
        else:
            points, density = slices.drawn(shares, is_normal=is_large)
        if is_large:
            return Plausible.weighted(family, surface.params(points), np.zeros(len(points)))
        chunks = np.array_split(points, 1 + len(surface.counts) // 100)
        loglik = np.concatenate([surface.loglik(chunk) for chunk in chunks])
        prior = sum(_log_prior(role, points[:, i]) for i, role in enumerate(roles))
        return Plausible.weighted(family, surface.params(points), loglik + prior - density)


def _log_prior(role: Role, u: Array) -> Array:
    """Flat in a share and in a tail index; and in a threshold, as it nears the first failure."""
    match role:
        case Role.THRESHOLD:
            return -np.logaddexp(0, -u)
        case Role.TAIL_INDEX:
            return u
        case Role.SHARE:
            return -np.logaddexp(0, -u) - np.logaddexp(0, u)
    return np.zeros(len(u))


@dataclass(frozen=True)
class _Slices:
    """At each value of the outer coordinate: its mass, and the peak and spread of the others."""

    outer: int
    grid: Array
    log_mass: Array
    peaks: Array
    factors: Array

    @classmethod
    def of(
        cls,
        family: Family,
        sample: Sample,
        surface: Surface,
        axes: list[Axis],
        fixed: Mapping[str, float],
        outer: int,
    ) -> _Slices | None:
        axis = axes[outer]
        inner = [x for x in axes if x is not axis]
        error = np.linalg.norm(surface.factor[outer])
        offsets = np.sinh(np.linspace(-3.3, 3.3, _SLICES)) * min(error, 1.0)
        grid = np.unique(np.clip(surface.peak[outer] + offsets, *_OUTER[axis.parameter.role]))
        held = {**fixed, axis.parameter.name: axis.value(grid)}
        best = maximum.solve(family, sample.rows(np.zeros(len(grid), dtype=int)), held)
        peaks = np.column_stack([x.coordinate(best.params[x.parameter.name]) for x in inner])
        slopes = np.column_stack([x.slope(peaks[:, i]) for i, x in enumerate(inner)])
        factors = best.factor / slopes[:, :, None]
        found = best.found & np.isfinite(factors).all(axis=(1, 2))
        if found.sum() < 5:
            return None
        # Triangular with a positive diagonal, so that neighbours can be interpolated.
        factors = np.linalg.qr(factors[found].swapaxes(1, 2)).R.swapaxes(1, 2)
        diagonal = np.diagonal(factors, axis1=1, axis2=2)
        log_mass = best.loglik[found] + np.log(np.abs(diagonal)).sum(axis=1)
        log_mass += _log_prior(axis.parameter.role, grid[found])
        return cls(outer, grid[found], log_mass, peaks[found], factors * np.sign(diagonal)[:, None])

    def drawn(self, shares: Array, is_normal: bool) -> tuple[Array, Array]:
        """Points, and the logarithm of the density that they were drawn from."""
        from scipy.interpolate import PchipInterpolator

        def between(values: Array, at: Array) -> Array:
            return PchipInterpolator(self.grid, values)(at)

        fine = np.interp(
            np.arange(0, len(self.grid) - 0.99, 0.05), range(len(self.grid)), self.grid
        )
        log_density = between(self.log_mass - self.log_mass.max(), (fine[1:] + fine[:-1]) / 2)
        log_density *= 1 if is_normal else 0.7  # flatter, to reach into the tails
        mass = np.r_[0, np.cumsum(np.exp(log_density) * np.diff(fine))]
        u = np.interp(shares[:, 0] * mass[-1], mass, fine)
        moves, density = student_points(shares[:, 1:])
        if is_normal:
            moves = special.ndtri(shares[:, 1:])
        factors = between(self.factors, u)
        inner = between(self.peaks, u) + (factors @ moves[..., None])[..., 0]
        density -= np.log(np.diagonal(factors, axis1=1, axis2=2)).sum(axis=1)
        density += log_density[np.clip(np.searchsorted(fine, u) - 1, 0, len(log_density) - 1)]
        return np.insert(inner, self.outer, u, axis=1), density
