"""The base class of every law."""

from __future__ import annotations

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, Values, as_values, log1mexp
from ..errors import ReliabilityError, ReliabilityWarning
from ..i18n import N_, _
from ..text import number, percent
from . import numerics


class Law(ABC):
    """The law of a lifetime T.

    A subclass states ln R(t) and ln f(t), and inherits the rest. It overrides another formula
    (the methods `log_*`, `age_at` and `_*`) only where it has a more exact or faster one. The
    formulas take float arrays, check nothing and may raise floating-point flags; the other
    methods take a number or any array-like, and return a float or an array.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> law = rel.Weibull(beta=2, eta=1000)
    >>> law.sf([500, 1000]).round(3)
    array([0.779, 0.368])
    >>> round(law.quantile(0.1)), round(law.mrl(1000))
    (325, 379)
    """

    @abstractmethod
    def log_sf(self, t: Array) -> Array:
        """Formula for ln R(t)."""

    @abstractmethod
    def log_pdf(self, t: Array) -> Array:
        """Formula for ln f(t)."""

    @abstractmethod
    def describe(self) -> str:
        """Name the law and its parameters in one line, as a key."""

    def log_cdf(self, t: Array) -> Array:
        """Formula for ln F(t)."""
        return log1mexp(-self.log_sf(t))

    def log_hazard(self, t: Array) -> Array:
        """Formula for ln λ(t); infinite once no unit is left."""
        log_sf = self.log_sf(t)
        return np.where(log_sf == -np.inf, np.inf, self.log_pdf(t) - log_sf)

    def age_at(self, hazard: Array) -> Array:
        """Formula for the first age whose cumulative hazard reaches a given value."""
        return numerics.invert(self.log_sf, hazard, *self.support)

    @property
    def support(self) -> tuple[float, float]:
        """The ages between which failures can occur."""
        return 0.0, math.inf

    @property
    def horizon(self) -> float:
        """The age past which the law is unknown: finite for an estimate from censored data."""
        return math.inf

    def _mean(self) -> float:
        return numerics.mean(self)

    def _std(self) -> float:
        return numerics.std(self)

    def _mrl(self, t: Array) -> Array:
        return numerics.residual_life(self, t)

    def sf(self, t: ArrayLike) -> Values:
        """Reliability R(t) = P(T > t)."""
        return self._evaluate(lambda x: np.exp(self.log_sf(x)), t)

    def cdf(self, t: ArrayLike) -> Values:
        """Probability of failure F(t) = P(T ≤ t)."""
        return self._evaluate(lambda x: 0.0 - np.expm1(self.log_sf(x)), t)

    def pdf(self, t: ArrayLike) -> Values:
        """Density f(t)."""
        return self._evaluate(lambda x: np.where(np.isinf(x), 0, np.exp(self.log_pdf(x))), t)

    def hazard(self, t: ArrayLike) -> Values:
        """Failure rate λ(t) = f(t)/R(t)."""
        return self._evaluate(lambda x: np.exp(self.log_hazard(x)), t)

    def cumulative_hazard(self, t: ArrayLike) -> Values:
        """H(t) = -ln R(t), exact even where R(t) underflows."""
        return self._evaluate(lambda x: 0.0 - self.log_sf(x), t)

    def quantile(self, p: ArrayLike) -> Values:
        """The age by which a share p has failed. B10 is quantile(0.1)."""
        shares = _numbers(p)
        if not ((shares >= 0) & (shares <= 1)).all():
            raise ReliabilityError(_("A probability must lie between 0 and 1. Write 0.1 for 10%."))
        with np.errstate(all="ignore"):
            return self._known(self.age_at(-np.log1p(-shares)))

    def mean(self) -> float:
        """Mean life, MTTF. It is infinite for some heavy-tailed laws."""
        self.require_whole_curve(_("mean"))
        with np.errstate(all="ignore"):
            return float(self._mean())

    def std(self) -> float:
        """Standard deviation of the life."""
        self.require_whole_curve(_("standard deviation"))
        with np.errstate(all="ignore"):
            return float(self._std())

    def variance(self) -> float:
        """Variance of the life."""
        with np.errstate(over="ignore"):
            return float(np.square(self.std()))

    def mode(self) -> float:
        """The age at which the density is highest."""
        self.require_whole_curve(_("mode"))
        with np.errstate(all="ignore"):
            return numerics.peak(self.log_pdf, self.age_at, self.support)

    def mrl(self, t: ArrayLike) -> Values:
        """Mean residual life E(T - t | T > t); 0 at an age that no unit passes."""
        self.require_whole_curve(_("mean residual life"))
        return self._evaluate(self._mrl, t)

    def median_residual_life(self, t: ArrayLike) -> Values:
        """The further time that half of the units of age t will last."""

        def formula(ages: Array) -> Array:
            hazard = -self.log_sf(ages)
            life = self._known(self.age_at(hazard + math.log(2))) - ages
            far = (hazard > numerics.FAR_HAZARD) & (hazard < np.inf)
            if far.any():
                life = np.where(far, math.log(2) * np.exp(-self.log_hazard(ages)), life)
            return np.where(hazard == np.inf, 0.0, life)

        return self._evaluate(formula, t)

    def conditional_sf(self, t: ArrayLike, mission: ArrayLike) -> Values:
        """The chance that a unit of age t lasts a further `mission`."""
        if not (_numbers(mission) >= 0).all():
            raise ReliabilityError(
                _("A mission cannot be negative. Give the further time to last.")
            )
        start = self.cumulative_hazard(t)
        end = self.cumulative_hazard(_numbers(t) + _numbers(mission))
        with np.errstate(invalid="ignore"):
            return as_values(np.where(start == np.inf, 0.0, np.exp(np.subtract(start, end))))

    def sample(self, n: int, seed: int | np.random.Generator | None = None) -> Array:
        """Draw n lives. The same seed gives the same lives."""
        self.require_whole_curve(_("random lives"))
        if not (isinstance(n, int | np.integer) and n >= 0):
            raise ReliabilityError(
                _("The sample size must be a whole number, not {value!r}.").format(value=n)
            )
        with np.errstate(all="ignore"):
            return self.age_at(np.random.default_rng(seed).standard_exponential(n))

    def scaled(self, factor: float) -> Law:
        """The same law with its ages multiplied by `factor`, as a change of unit does."""
        return self if factor == 1 else Scaled(self, factor)

    def _evaluate(self, formula: Callable[[Array], Array], t: ArrayLike) -> Values:
        ages = _numbers(t)
        if np.isnan(ages).any():
            raise ReliabilityError(_("An age is missing (NaN). Give a number for each age."))
        with np.errstate(all="ignore"):
            return self._known(formula(ages), ages)

    def _known(self, values: Array, ages: Array | None = None) -> Values:
        """Blank out, with a warning, the values that lie past the horizon."""
        if self.horizon < math.inf:
            unknown = (values if ages is None else ages) > self.horizon
            if np.any(unknown):
                text = _("The data end at {horizon}: later values are unknown (NaN).").format(
                    horizon=number(self.horizon)
                )
                warnings.warn(text, ReliabilityWarning, stacklevel=4)
                values = np.where(unknown, np.nan, values)
        return as_values(values)

    def require_whole_curve(self, figure: str) -> None:
        """Refuse a `figure` that needs the ages past the horizon."""
        if self.horizon < math.inf:
            raise ReliabilityError(
                _(
                    "This estimate gives no {figure}: {share} of the units outlive the last time "
                    "observed, {age}. Fit a law to go further."
                ).format(
                    figure=figure, share=percent(self.sf(self.horizon)), age=number(self.horizon)
                )
            )

    def require_known_until(self, age: float) -> None:
        """Refuse an age that lies past the horizon."""
        if age > self.horizon:
            self.require_whole_curve(_("mean"))


@dataclass(frozen=True)
class Scaled(Law):
    """A law in another unit: T is `factor` times the life that `law` describes."""

    law: Law
    factor: float

    def describe(self) -> str:
        return N_("{law}, ages × {factor}").format(
            law=self.law.describe(), factor=number(self.factor)
        )

    def log_sf(self, t: Array) -> Array:
        return self.law.log_sf(t / self.factor)

    def log_pdf(self, t: Array) -> Array:
        return self.law.log_pdf(t / self.factor) - math.log(self.factor)

    def log_hazard(self, t: Array) -> Array:
        return self.law.log_hazard(t / self.factor) - math.log(self.factor)

    def age_at(self, hazard: Array) -> Array:
        return self.factor * self.law.age_at(hazard)

    @property
    def support(self) -> tuple[float, float]:
        low, high = self.law.support
        return self.factor * low, self.factor * high

    @property
    def horizon(self) -> float:
        return self.factor * self.law.horizon

    def _mean(self) -> float:
        return self.factor * self.law.mean()

    def _std(self) -> float:
        return self.factor * self.law.std()

    def _mrl(self, t: Array) -> Array:
        return self.factor * self.law.mrl(t / self.factor)


def _numbers(values: ArrayLike) -> Array:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise ReliabilityError(_("Ages and probabilities must be numbers.")) from None


@dataclass(frozen=True)
class Truncated(Law):
    """A law with its mass below zero taken out, as a delay or a repair time needs."""

    law: Law

    @classmethod
    def of(cls, law: Law) -> Law:
        """The law itself, if it has no mass below zero."""
        if law.support[0] >= 0:
            return law
        if law.cumulative_hazard(0) > 30:
            raise ReliabilityError(_("The law lies below zero, so it gives no duration. Move it."))
        return cls(law)

    @property
    def _lost(self) -> Array:
        return -self.law.log_sf(np.zeros(()))

    def describe(self) -> str:
        return N_("{law}, truncated at 0").format(law=self.law.describe())

    def log_sf(self, t: Array) -> Array:
        return self.law.log_sf(np.maximum(t, 0)) + self._lost

    def log_pdf(self, t: Array) -> Array:
        return np.where(t < 0, -np.inf, self.law.log_pdf(t) + self._lost)

    def age_at(self, hazard: Array) -> Array:
        return np.maximum(self.law.age_at(hazard + self._lost), 0)

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, self.law.support[1]

    @property
    def horizon(self) -> float:
        return self.law.horizon

    def _mean(self) -> float:
        return self.law.mrl(0)

    def _mrl(self, t: Array) -> Array:
        return self.law.mrl(np.maximum(t, 0)) - np.minimum(t, 0)
