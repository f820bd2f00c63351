"""The time that random wear takes to cover a distance."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Array, Values, log1mexp
from ..i18n import N_
from ..text import equations, number
from .base import Law
from .special import log_gamma_kernel, log_normal_hazard, log_normal_pdf


@dataclass(frozen=True)
class WienerPassage(Law):
    """Wear has the mean `drift` × t and the variance `spread`² × t: the inverse Gaussian law."""

    distance: Values
    drift: float
    spread: float
    #: The age from which the distance is counted.
    start: float = 0.0

    def describe(self) -> str:
        values = {"m": number(self.drift), "s": number(self.spread), "D": number(self.distance)}
        return N_("{law} ({values})").format(law=N_("Wiener process"), values=equations(values))

    @property
    def support(self) -> tuple[float, float]:
        return self.start, math.inf

    def _scores(self, t: Array) -> tuple[Array, Array]:
        root = np.sqrt(np.maximum(t - self.start, 0))
        moved = self.drift * root / self.spread
        left = self.distance / root / self.spread
        return moved - left, moved + left

    def log_sf(self, t: Array) -> Array:
        near, far = self._scores(t)
        # exp(2mD/s²) Φ(-far) is φ(near) times Mills' ratio at far, which cannot overflow.
        mirrored = log_normal_pdf(near) - log_normal_hazard(far)
        early = np.log1p(-special.ndtr(near) - np.exp(mirrored))
        late = special.log_ndtr(-near) + log1mexp(
            np.maximum(log_normal_hazard(far) - log_normal_hazard(near), 0)
        )
        inside = np.where(near < 0, early, np.where(np.isnan(late), -np.inf, late))
        return np.where(t > self.start, inside, 0)

    def log_pdf(self, t: Array) -> Array:
        scale = np.log(self.distance / self.spread) - 1.5 * np.log(t - self.start)
        return np.where(t > self.start, scale + log_normal_pdf(self._scores(t)[0]), -np.inf)

    def _mean(self) -> float:
        return self.start + self.distance / self.drift

    def _std(self) -> float:
        return self.spread * math.sqrt(self.distance / self.drift**3)


@dataclass(frozen=True)
class GammaPassage(Law):
    """Wear by time t follows the gamma law of shape `shape` × t and of rate `rate`."""

    distance: Values
    shape: float
    rate: float
    start: float = 0.0

    def describe(self) -> str:
        values = {"α": number(self.shape), "λ": number(self.rate), "D": number(self.distance)}
        return N_("{law} ({values})").format(law=N_("Gamma process"), values=equations(values))

    @property
    def support(self) -> tuple[float, float]:
        return self.start, math.inf

    def _log_short(self, a: Array) -> Array:
        """ln P(a, x): wear of shape a has not covered the distance."""
        x = self.rate * self.distance
        short = special.gammainc(a, x)
        plain = np.where(short > 0.5, np.log1p(-special.gammaincc(a, x)), np.log(short))
        # Where P underflows, its series is nearly geometric.
        ratio = x / (a + 1)
        series = -np.log1p(-ratio) - np.log1p(ratio**2 / ((a + 2) * (1 - ratio) ** 2))
        far = log_gamma_kernel(a, x + 0 * a) - np.log(a) + series
        return np.where(short > 1e-290, plain, np.where(np.isnan(far), -np.inf, far))

    def log_sf(self, t: Array) -> Array:
        return np.where(t > self.start, self._log_short(self.shape * (t - self.start)), 0)

    def log_hazard(self, t: Array) -> Array:
        """The slope of H has no formula. It is taken on ln H, which is smooth in both tails."""
        a = np.maximum(self.shape * (t - self.start), 1e-200)
        h = 1e-5 * np.minimum(a, np.sqrt(a))
        behind, here, ahead = (np.log(-self._log_short(a + step)) for step in (-h, 0, h))
        log_rate = here + np.log(self.shape * (ahead - behind) / (2 * h))
        return np.where((t >= self.start) & ~np.isnan(log_rate), log_rate, -np.inf)

    def log_pdf(self, t: Array) -> Array:
        return self.log_hazard(t) + self.log_sf(t)
