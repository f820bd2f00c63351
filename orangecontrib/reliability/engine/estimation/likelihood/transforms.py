"""Coordinates in which a family's free parameters are unconstrained and of order 1."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from ...arrays import Array, Values
from ...laws import Parameter, Role
from ...laws.family import Family, Params
from . import newton
from .sample import Sample

_CHUNK = 60_000  # ages evaluated at once: few enough to stay in the processor's cache


@dataclass(frozen=True)
class Axis:
    """A parameter as a function of its coordinate u. `a` and `b` hold one value per sample."""

    parameter: Parameter
    form: Literal["linear", "log", "between"]
    a: Array
    b: Array

    @classmethod
    def of(cls, parameter: Parameter, sample: Sample) -> Axis:
        zero = np.zeros(sample.size)
        one = np.ones(sample.size)
        if parameter.role is Role.THRESHOLD:  # below the first failure
            return cls(parameter, "log", zero + sample.first_failure(), zero - sample.span())
        if parameter.role is Role.SHARE:
            return cls(parameter, "between", zero, one)
        if parameter.role is Role.LOCATION:
            return cls(parameter, "linear", zero, zero + sample.span())
        if parameter.role is Role.TAIL_INDEX:  # below -1, the likelihood has no upper limit
            return cls(parameter, "log", -one, one)
        return cls(parameter, "log" if parameter.positive else "linear", zero, one)

    def value(self, u: Values, rows: Values = slice(None)) -> Array:
        curve = {"linear": np.positive, "log": np.exp, "between": special.expit}[self.form]
        return self.a[rows] + self.b[rows] * curve(u)

    def coordinate(self, value: Values) -> Array:
        curve = {"linear": np.positive, "log": np.log, "between": special.logit}[self.form]
        return curve((value - self.a) / self.b)

    def slope(self, u: Array) -> Array:
        if self.form == "between":
            return self.b * special.expit(u) * special.expit(-u)
        return self.b * np.exp(u) if self.form == "log" else self.b + 0 * u

    @property
    def limits(self) -> tuple[float, float]:
        """Coordinates past which the search has run off to an edge of the family."""
        if self.parameter.role is Role.TAIL_INDEX:
            return np.log(0.005), np.log(21)
        if self.parameter.role is Role.THRESHOLD and self.form == "log":
            return -30, np.log(1e4)
        return {"linear": (-np.inf, np.inf), "log": (-690, 690), "between": (-25, 25)}[self.form]


@dataclass
class Estimate:
    """One row per sample. The covariance of the free parameters is factor @ factor.T."""

    params: Params
    loglik: Array
    found: Array
    factor: Array

    def update(self, rows: Array, other: Estimate) -> None:
        for name, values in self.params.items():
            values[rows] = other.params[name]
        self.loglik[rows] = other.loglik
        self.found[rows] = other.found
        self.factor[rows] = other.factor


def loglik(family: Family, sample: Sample, params: Params) -> Array:
    """The log-likelihood of parameters that have one value per sample in their last axis."""
    return sample.loglik(family.batch(**{k: np.asarray(v)[..., None] for k, v in params.items()}))


def maximise(
    family: Family,
    sample: Sample,
    start: Params,
    axes: list[Axis],
    complete: Callable[[Params], Params] = dict,
    iterations: int = 120,
) -> Estimate:
    """Maximise the likelihood along `axes`. The other parameters keep their start.

    `complete` may derive some parameters from the others, which constrains the search.
    """
    held = {name: np.zeros(sample.size) + value for name, value in start.items()}

    def params_at(u: Array, rows: Array) -> Params:
        params = {name: values[rows] for name, values in held.items()}
        params |= {x.parameter.name: x.value(u[..., i], rows) for i, x in enumerate(axes)}
        return complete(params)

    def objective(u: Array, rows: Array) -> Array:
        part = sample if len(rows) == sample.size else sample.rows(rows)
        step = max(1, _CHUNK // (len(rows) * sample.width))
        chunks = (u[i : i + step] for i in range(0, len(u), step))
        return np.concatenate([loglik(family, part, params_at(chunk, rows)) for chunk in chunks])

    everyone = np.arange(sample.size)
    if not axes:
        params = complete(held)
        value = loglik(family, sample, params)
        return Estimate(params, value, np.isfinite(value), np.zeros((sample.size, 0, 0)))
    u = np.column_stack([x.coordinate(held[x.parameter.name]) for x in axes])
    low, high = np.array([x.limits for x in axes]).T
    best = newton.maximise(objective, u, low, high, iterations)
    slopes = np.column_stack([x.slope(best.point[:, i]) for i, x in enumerate(axes)])
    factor = slopes[:, :, None] * best.factor
    return Estimate(params_at(best.point, everyone), best.value, best.found, factor)


def free_axes(family: Family, sample: Sample, fixed: Mapping[str, Values]) -> list[Axis]:
    return [Axis.of(p, sample) for p in family.free(fixed)]
