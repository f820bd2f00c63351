"""A likelihood around its maximum, unit by unit, in coordinates that have no limits."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...laws.base import Law
from ...laws.family import Family, Params
from ...lifetimes import Lifetimes
from .sample import log_between
from .transforms import Axis


@dataclass(frozen=True)
class Surface:
    """A point has its coordinates along its last axis."""

    #: The log-likelihood of each distinct observation, along a new last axis; and their counts.
    terms: Callable[[Array], Array]
    counts: Array
    #: The parameters of the law at a point.
    params: Callable[[Array], Params]
    peak: Array
    #: The covariance of the peak is factor @ factor.T.
    factor: Array

    @classmethod
    def of(
        cls,
        family: Family,
        data: Lifetimes,
        estimate: Mapping[str, float],
        axes: list[Axis],
        factor: Array,
    ) -> Surface:
        """`factor` is that of the free parameters themselves, in the order of `axes`."""
        data = data.occupied()
        keys = np.column_stack([data.lower, data.upper, data.entry])
        distinct, index = np.unique(keys, axis=0, return_inverse=True)

        def params(point: Array) -> Params:
            held = {name: np.full(point.shape[:-1], value) for name, value in estimate.items()}
            return held | {x.parameter.name: x.value(point[..., i]) for i, x in enumerate(axes)}

        def terms(point: Array) -> Array:
            law = family.batch(**{name: value[..., None] for name, value in params(point).items()})
            return unit_terms(law, *distinct.T)

        peak = np.concatenate([x.coordinate(estimate[x.parameter.name]) for x in axes])
        slopes = np.concatenate([x.slope(u) for x, u in zip(axes, peak, strict=True)])
        counts = np.bincount(index.ravel(), data.count)
        return cls(terms, counts, params, peak, factor / slopes[:, None])

    def loglik(self, point: Array) -> Array:
        total = self.terms(point) @ self.counts
        return np.where(np.isfinite(total), total, -np.inf)


def unit_terms(law: Law, lower: Array, upper: Array, entry: Array) -> Array:
    """What each row adds to the log-likelihood. The law's parameters may differ from row to row."""
    late = entry > 0
    lower = np.where(late, np.maximum(lower, entry), lower)
    exact = lower == upper
    running = upper == np.inf
    left = lower == -np.inf
    end = np.where(running, lower, upper)
    kinds = [
        (exact, lambda: law.log_pdf(end)),
        (running, lambda: law.log_sf(end)),
        (left, lambda: law.log_cdf(end)),
        (~(exact | running | left), lambda: log_between(law, lower, end)),
    ]
    total = np.zeros(())
    for rows, formula in kinds:
        if rows.any():
            total = np.where(rows, formula(), total)
    return total - np.where(late, law.log_sf(entry), 0) if late.any() else total
