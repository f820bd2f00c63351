"""The two laws with a shape β and a scale η."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..arrays import Array, log1mexp
from ..text import number
from .parametric import Parameter, Parametric
from .special import gamma_spread, log_gamma_1m

_BETA = Parameter("beta", "β", "shape", "shape")
_ETA = Parameter("eta", "η", "scale", "scale")


@dataclass(frozen=True)
class Weibull(Parametric):
    """R(t) = exp(-((t - γ)/η)^β) from age γ on. γ may be negative."""

    beta: float
    eta: float
    gamma: float = 0.0

    title = "Weibull"
    parameters = (_BETA, _ETA, Parameter("gamma", "γ", "location", "location"))

    def describe(self) -> str:
        if self.gamma:
            return super().describe()
        return f"Weibull (β = {number(self.beta)}, η = {number(self.eta)})"

    def scaled(self, factor: float) -> "Weibull":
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


@dataclass(frozen=True)
class LogLogistic(Parametric):
    """R(t) = 1/(1 + (t/η)^β). η is the median."""

    beta: float
    eta: float

    title = "Log-logistic"
    parameters = (_BETA, _ETA)

    def _z(self, t: Array) -> Array:
        return self.beta * np.log(np.maximum(t, 0) / self.eta)

    def log_sf(self, t: Array) -> Array:
        return special.log_expit(-self._z(t))

    def log_cdf(self, t: Array) -> Array:
        return special.log_expit(self._z(t))

    def log_hazard(self, t: Array) -> Array:
        at_zero = np.log(self.beta / self.eta) + special.xlogy(self.beta - 1, 0)
        inside = np.log(self.beta / t) + self.log_cdf(t)
        return np.where(t > 0, inside, np.where(t == 0, at_zero, -np.inf))

    def log_pdf(self, t: Array) -> Array:
        return self.log_hazard(t) + self.log_sf(t)

    def age_at(self, hazard: Array) -> Array:
        return self.eta * np.exp((hazard + log1mexp(hazard)) / self.beta)

    def _mean(self) -> float:
        return self.eta / np.sinc(1 / self.beta) if self.beta > 1 else math.inf

    def _std(self) -> float:
        if self.beta <= 2:
            return math.inf
        b = math.pi / self.beta
        excess = math.tan(b) / b - 1 if b > 1e-3 else b * b / 3 * (1 + 0.4 * b * b)
        return self._mean() * math.sqrt(excess)

    def _mrl(self, t: Array) -> Array:
        """By the incomplete beta function, since the tail may be too heavy to integrate."""
        if self.beta <= 1:
            return np.full(np.shape(t), np.inf)
        a, log_sf = 1 / self.beta, self.log_sf(t)
        early = special.betaincc(a, 1 - a, -np.expm1(log_sf))
        share = np.where(t < self.eta, early, special.betainc(1 - a, a, np.exp(log_sf)))
        life = self._mean() * share * np.exp(-log_sf)
        life = np.where(log_sf < -40, t / (self.beta - 1), life)
        return np.where(log_sf > -1e-17, self._mean() - t, life)
