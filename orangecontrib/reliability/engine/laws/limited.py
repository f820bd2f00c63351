"""A law under which only a share of the units ever fails: a limited failure population."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Values
from ..errors import ReliabilityError
from ..i18n import N_, _
from ..text import percent
from .base import Law


@dataclass(frozen=True)
class Limited(Law):
    """A `share` of the units follows `law`, and the others never fail: F(t) = share × F₀(t).

    Its mean is infinite, and so is any quantile past the share.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> round(rel.Limited(rel.Weibull(1.5, 100), share=0.1).sf(1e6), 6)
    0.9
    """

    law: Law
    share: Values

    def __post_init__(self) -> None:
        if isinstance(self.share, int | float) and not 0 < self.share < 1:
            raise ReliabilityError(_("The share that fails must lie between 0 and 1."))

    def describe(self) -> str:
        text = N_("{law}, for the {share} that ever fail")
        return text.format(law=self.law.describe(), share=percent(self.share))

    @property
    def support(self) -> tuple[float, float]:
        return self.law.support[0], math.inf

    def log_sf(self, t: Array) -> Array:
        return np.log1p(self.share * np.expm1(self.law.log_sf(t)))

    def log_cdf(self, t: Array) -> Array:
        return np.log(self.share) + self.law.log_cdf(t)

    def log_pdf(self, t: Array) -> Array:
        return np.log(self.share) + self.law.log_pdf(t)

    def age_at(self, hazard: Array) -> Array:
        failed = -np.expm1(-hazard) / self.share
        return self.law.age_at(np.where(failed < 1, -np.log1p(-failed), np.inf))

    def scaled(self, factor: float) -> Law:
        return Limited(self.law.scaled(factor), self.share)

    def _mean(self) -> float:
        return math.inf

    def _std(self) -> float:
        return math.inf

    def _mrl(self, t: Array) -> Array:
        return np.full(np.shape(t), np.inf)
