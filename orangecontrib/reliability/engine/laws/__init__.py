"""Laws of lifetimes. Everything that has a survival curve derives from `Law`."""

from .base import Law, Scaled, Truncated
from .combined import Combined, CompetingRisks, Mixture
from .extreme import GEV, GumbelMax, GumbelMin
from .gamma import Gamma
from .normal import Lognormal, Normal
from .parametric import Parameter, Parametric
from .simple import Constant, Exponential, Uniform
from .weibull import LogLogistic, Weibull

__all__ = [
    "GEV",
    "Combined",
    "CompetingRisks",
    "Constant",
    "Exponential",
    "Gamma",
    "GumbelMax",
    "GumbelMin",
    "Law",
    "LogLogistic",
    "Lognormal",
    "Mixture",
    "Normal",
    "Parameter",
    "Parametric",
    "Scaled",
    "Truncated",
    "Uniform",
    "Weibull",
]
