"""The figures of a law that get bounds, each worked out for many laws at once."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ...arrays import Array, Values
from ...laws.base import Law
from ...laws.family import Family, Params
from ...laws.parameters import Parameter, Role

# A rule for the mean of a function of a standard exponential, which may be steep at both ends.
_STEPS = np.arange(-3.2, 5.3, 0.2)
_HAZARDS = np.exp(_STEPS - np.exp(-_STEPS))
_WEIGHTS = 0.2 * _HAZARDS * (1 + np.exp(-_STEPS)) * np.exp(-_HAZARDS)


@dataclass(frozen=True)
class Figures:
    """Some figures, on a scale on which they have no limits.

    `values` takes parameters whose last axis holds one law per figure. `back` leaves the scale.
    """

    values: Callable[[Params], Array]
    count: int
    back: Callable[[Array], Array] = np.positive

    def at(self, params: Mapping[str, Values]) -> Array:
        """All the figures of one law."""
        with np.errstate(all="ignore"):
            return self.values({name: np.full(self.count, x) for name, x in params.items()})

    @classmethod
    def joined(cls, parts: Sequence[Figures]) -> Figures:
        places = [slice(*ends) for ends in pairwise([0, *accumulate(p.count for p in parts)])]
        pairs = list(zip(parts, places, strict=True))

        def values(params: Params) -> Array:
            each = (part.values({k: v[..., at] for k, v in params.items()}) for part, at in pairs)
            return np.concatenate(list(each), axis=-1)

        def back(scaled: Array) -> Array:
            return np.concatenate([part.back(scaled[..., at]) for part, at in pairs], axis=-1)

        return cls(values, places[-1].stop, back)


def _scaled(values: Callable[[Params], Array], count: int, positive: bool) -> Figures:
    if not positive:
        return Figures(values, count)
    return Figures(lambda params: np.log(values(params)), count, np.exp)


def parameter(p: Parameter) -> Figures:
    if p.role is Role.SHARE:
        return Figures(lambda params: special.logit(params[p.name]), 1, special.expit)
    return _scaled(lambda params: params[p.name], 1, p.positive)


def ages_at(family: Family, hazards: ArrayLike) -> Figures:
    """Quantiles, given by their cumulative hazards."""
    at = np.atleast_1d(np.asarray(hazards, dtype=float))
    return _scaled(lambda params: family.batch(**params).age_at(at), len(at), family.starts_at_zero)


def cumulative_hazards(family: Family, ages: Array) -> Figures:
    return _scaled(lambda params: -family.batch(**params).log_sf(ages), len(ages), positive=True)


def failure_rates(family: Family, ages: Array) -> Figures:
    return Figures(lambda params: family.batch(**params).log_hazard(ages), len(ages), np.exp)


def mean_residual_lives(laws: Law, ages: Array) -> Array:
    """Of a batch with a law per age, whose parameters have a last axis of length 1."""
    reached = ages[:, None]
    return (laws.age_at(_HAZARDS - laws.log_sf(reached)) - reached) @ _WEIGHTS


def residual_lives(family: Family, ages: Array) -> Figures:
    """Mean residual lives."""

    def values(params: Params) -> Array:
        law = family.batch(**{name: value[..., None] for name, value in params.items()})
        return mean_residual_lives(law, ages)

    return _scaled(values, len(ages), positive=True)


def any_figure(family: Family, figure: Callable[[Law], float], positive: bool) -> Figures:
    """One figure that is worked out law by law, such as the mean."""

    def of_one(*values: float) -> float:
        if not np.isfinite(values).all():
            return np.nan
        return figure(family.batch(**dict(zip(family.names, map(np.float64, values), strict=True))))

    each = np.vectorize(of_one, otypes=[float])
    return _scaled(lambda params: each(*(params[name] for name in family.names)), 1, positive)


def mean_life(family: Family, mean: float, method: str) -> Figures:
    """Fisher's bounds are kept above 0. The others follow the law, which may reach below."""
    positive = family.starts_at_zero or (method == "fisher" and mean > 0)
    return any_figure(family, lambda law: law.mean(), positive)
