"""The laws that can be entered by hand, by their parameters or by their mean and spread."""

from __future__ import annotations

import math
from collections.abc import Callable

from scipy import optimize

from ..errors import ReliabilityError, check_choice
from .extreme import GEV, GumbelMax, GumbelMin
from .gamma import Gamma
from .normal import Lognormal, Normal
from .parametric import Parametric
from .simple import Constant, Exponential, Uniform
from .weibull import LogLogistic, Weibull

LAWS: dict[str, type[Parametric]] = {
    "weibull": Weibull,
    "exponential": Exponential,
    "normal": Normal,
    "lognormal": Lognormal,
    "gamma": Gamma,
    "gev": GEV,
    "loglogistic": LogLogistic,
    "gumbel_min": GumbelMin,
    "gumbel_max": GumbelMax,
    "uniform": Uniform,
    "constant": Constant,
}
_make: dict[str, Callable[..., Parametric]] = dict(LAWS)


def law_with_moments(law: str, mean: float, std: float = 0.0) -> Parametric:
    """The law of a family that has this mean and standard deviation.

    The exponential and the constant need only the mean. A Weibull gets γ = 0, and a GEV k = 0.
    """
    check_choice("law", law, tuple(LAWS))
    if not 0 < mean < math.inf:
        raise ReliabilityError("The mean must be a number above 0.")
    if law in ("exponential", "constant"):
        return Constant(mean) if law == "constant" else Exponential(1 / mean)
    if not 1e-6 <= (ratio := std / mean) <= 100:
        raise ReliabilityError(
            "The standard deviation must lie between a millionth of the mean and 100 times it."
        )
    if law == "lognormal":
        variance = math.log1p(ratio**2)
        return Lognormal(math.log(mean) - variance / 2, math.sqrt(variance))
    if law == "gamma":
        return Gamma(ratio**-2, ratio**-2 / mean)
    if law == "uniform":
        return Uniform(mean - math.sqrt(3) * std, mean + math.sqrt(3) * std)
    if law in ("weibull", "loglogistic"):

        def excess(log_beta: float) -> float:
            shaped = _make[law](math.exp(log_beta), 1)
            return math.log(shaped.std() / shaped.mean() / ratio)

        lowest = 0.05 if law == "weibull" else 2 + 1e-9
        beta = math.exp(optimize.brentq(excess, math.log(lowest), 18, xtol=1e-14))
        return _make[law](beta, mean / _make[law](beta, 1).mean())
    shape = (0,) if law == "gev" else ()
    standard = _make[law](0, 1, *shape)
    sigma = std / standard.std()
    return _make[law](mean - sigma * standard.mean(), sigma, *shape)


def weibull_factors(beta: float) -> tuple[float, float]:
    """A and B of the printed tables: the mean is γ + Aη, and the standard deviation Bη."""
    law = Weibull(beta, 1)
    return law.mean(), law.std()
