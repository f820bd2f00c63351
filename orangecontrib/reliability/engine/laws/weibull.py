"""The Weibull law, with two or three parameters, and alone or as two modes."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..arrays import Array, log1mexp
from ..i18n import N_, _
from ..lifetimes import Lifetimes
from . import papers
from .base import Law
from .combined import CompetingRisks, Mixture
from .family import Family, Params, Solution
from .limited import Limited
from .parameters import BETA, ETA, Parameter, Role
from .parametric import Parametric, shape_with_spread
from .sketch import Sketch
from .smallest_value import smallest_value_line
from .special import (
    gamma_spread,
    log_gamma_1m,
)

_GAMMA = Parameter(
    name="gamma", symbol="γ", role=Role.THRESHOLD, meaning=N_("location"), caption=N_("Location")
)
_SHARE = Parameter(
    name="share", symbol="p", role=Role.SHARE, meaning=N_("share of mode 1"), caption=N_("Share")
)
_FAILING = replace(_SHARE, meaning=N_("share that fails"))


@dataclass(frozen=True)
class Weibull(Parametric):
    """R(t) = exp(-((t - γ)/η)^β), from age γ on.

    Parameters
    ----------
    beta : float
        The shape β. Above 1 the failure rate rises with age, and below 1 it falls.
    eta : float
        The scale η: 63.2% of the units have failed by age γ + η.
    gamma : float
        The threshold γ, before which nothing fails. It may be negative.

    Examples
    --------
    >>> law = Weibull(beta=2, eta=1000)
    >>> round(law.sf(500), 4), round(law.mean(), 1)
    (0.7788, 886.2)
    """

    beta: float
    eta: float
    gamma: float = 0.0

    key = "weibull"
    title = N_("Weibull")
    parameters = (BETA, ETA, _GAMMA)
    paper = papers.WEIBULL
    straight = True
    usual = True
    known_by_symbols = True

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Self:
        beta = shape_with_spread(lambda b: cls(b, 1), std / mean, low=0.05, high=6e7)
        return cls(beta, mean / cls(beta, 1).mean())

    @classmethod
    def families(cls) -> tuple[Family, ...]:
        return (
            _WeibullFamily.of(cls, parameters=(BETA, ETA)),
            _WeibullFamily.of(cls, key="weibull3", title=N_("Weibull 3P")),
            _LimitedFamily.of(
                cls,
                key="limited_weibull",
                title=N_("Weibull, a share fails"),
                parameters=(_FAILING, BETA, ETA),
                law=lambda share, **params: Limited(cls(**params), float(share)),
                batch=lambda share, **p: Limited(cls.batch(gamma=0.0, **p), np.asarray(share)),
                straight=False,
                usual=False,
            ),
            _two_modes("competing_weibull", N_("Competing Weibulls"), (BETA, ETA)),
            _two_modes("competing_weibull3", N_("Competing Weibulls 3P"), cls.parameters),
            _two_modes("mixed_weibull", N_("Weibull mixture"), (BETA, ETA), mixed=True),
        )

    def table_factors(self) -> dict[str, float]:
        for_mean, for_std = weibull_factors(self.beta)
        return {N_("A (mean = γ + Aη)"): for_mean, N_("B (deviation = Bη)"): for_std}

    def scaled(self, factor: float) -> Weibull:
        return self if factor == 1 else Weibull(self.beta, factor * self.eta, factor * self.gamma)

    def _reduced(self, t: Array) -> Array:
        return np.maximum(t - self.gamma, 0) / self.eta

    def log_sf(self, t: Array) -> Array:
        return -(self._reduced(t) ** self.beta)

    def log_cdf(self, t: Array) -> Array:
        z = self.beta * np.log(self._reduced(t))
        return np.where(z < -40, z, log1mexp(np.exp(z)))

    def log_hazard(self, t: Array) -> Array:
        power = np.where(self.beta == 1, 0, (self.beta - 1) * np.log(self._reduced(t)))
        return np.where(t < self.gamma, -np.inf, np.log(self.beta / self.eta) + power)

    def log_pdf(self, t: Array) -> Array:
        return self.log_hazard(t) + self.log_sf(t)

    def age_at(self, hazard: Array) -> Array:
        return self.gamma + self.eta * hazard ** (1 / self.beta)

    @property
    def support(self) -> tuple[float, float]:
        return self.gamma, math.inf

    def _mean(self) -> float:
        return self.gamma + self.eta * np.exp(log_gamma_1m(-1 / self.beta))

    def _std(self) -> float:
        return self.eta * gamma_spread(-1 / self.beta)


def weibull_factors(beta: float) -> tuple[float, float]:
    """A and B of the printed tables: the mean is γ + Aη, and the standard deviation Bη.

    >>> weibull_factors(1)
    (1.0, 1.0)
    """
    law = Weibull(beta, 1)
    return law.mean(), law.std()


class _WeibullFamily(Family):
    def closed_form(self, data: Lifetimes) -> Solution | None:
        if self.threshold:
            return None
        x = np.log(np.maximum(data.times, 5e-324))  # a suspension at 0 weighs nothing there either
        weight = data.count if data.weighted else None
        line = smallest_value_line(x, weight, data.count * data.failed)
        if not (line.found and line.origin < 690):
            return None
        return Solution(
            params={"beta": float(line.slope), "eta": float(np.exp(line.origin))},
            loglik=float(line.weibull_loglik()),
            covariance_factor=line.weibull_covariance_factor(),
        )

    def closed_form_batch(
        self, ages: Array, weight: Array, failed: Array, threshold: Array
    ) -> tuple[Params, Array, Array]:
        x = np.log(np.maximum(ages - threshold[:, None], 5e-324))
        line = smallest_value_line(x, weight, failed)
        params = {"beta": line.slope, "eta": np.exp(line.origin), "gamma": threshold}
        loglik = np.where(line.found, line.weibull_loglik(), -np.inf)
        return {name: params[name] for name in self.names}, loglik, line.found

    def wear_out_shape(self) -> Parameter:
        return BETA

    def why_no_maximum(
        self, data: Lifetimes, last: Mapping[str, float], fixed: Mapping[str, float]
    ) -> str:
        if not self.estimates_threshold(fixed):
            return super().why_no_maximum(data, last, fixed)
        first = data.upper[data.count > 0].min()
        if first - last["gamma"] < data.times.max() - first:
            return _(
                "No maximum-likelihood estimate exists: the likelihood keeps rising as γ nears the "
                "first failure. Use the two-parameter Weibull, or rank regression."
            )
        return _(
            "No maximum-likelihood estimate exists: the likelihood keeps rising as γ runs to -∞. "
            "Use the two-parameter Weibull, or Gumbel (smallest), which is that limit."
        )


class _LimitedFamily(Family):
    def examples(self, mean: float) -> list[Params]:
        laws = (Weibull.from_moments(mean, spread * mean) for spread in (0.9, 0.4, 0.1))
        return [{"share": 0.6, "beta": law.beta, "eta": law.eta} for law in laws]

    def starts(self, sketch: Sketch) -> list[Params]:
        """From the share that has failed by the end of the data, and from some larger ones."""
        seen = np.clip(-np.expm1(-sketch.trace.hazard[2]) / 0.85, 1e-9, 0.98)
        return [
            {
                "share": seen + more * (1 - seen),
                "beta": steeper * sketch.trace.slope,
                "eta": sketch.span,
            }
            for more in (1e-3 * seen, 0.2 * seen, 0.5)
            for steeper in (1, 1.5)
        ]

    def why_no_maximum(
        self, data: Lifetimes, last: Mapping[str, float], fixed: Mapping[str, float]
    ) -> str:
        if fixed:
            return super().why_no_maximum(data, last, fixed)
        return _(
            "The likelihood keeps rising as the share that fails nears 100%, so nothing shows that "
            "some units are spared. Use the Weibull law."
        )


def _two_modes(key: str, title: str, each: tuple[Parameter, ...], mixed: bool = False) -> Family:
    """Two Weibull modes that compete or are mixed. `each` are the parameters of one mode."""
    numbered = [
        replace(p, name=f"{p.name}{mode}", symbol=p.symbol + index, mode=mode)
        for mode, index in ((1, "₁"), (2, "₂"))
        for p in each
    ]

    def joined(make: Callable[..., Law], params: Params) -> Law:
        modes = [
            make(**{"gamma": 0.0} | {p.name: params[f"{p.name}{mode}"] for p in each})
            for mode in (1, 2)
        ]
        if mixed:
            return Mixture.batch(modes, [params["share"], 1 - params["share"]])
        return CompetingRisks(*modes)

    return Family(
        key=key,
        title=title,
        parameters=(_SHARE, *numbered) if mixed else tuple(numbered),
        law=lambda **params: joined(Weibull, params),
        batch=lambda **params: joined(Weibull.batch, params),
        basis=Weibull,
        straight=False,
        modes=2,
    )
