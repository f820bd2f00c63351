"""Laws of lifetimes. Everything that has a survival curve derives from `Law`."""

from .base import Law, Scaled, Truncated
from .combined import Combined, CompetingRisks, Mixture
from .constant import Constant
from .exponential import Exponential
from .gamma import Gamma
from .gev import GEV
from .gompertz import Gompertz
from .gumbel_max import GumbelMax
from .gumbel_min import GumbelMin
from .loglogistic import LogLogistic
from .lognormal import Lognormal
from .normal import Normal
from .parameters import Parameter, Role
from .parametric import Parametric
from .uniform import Uniform
from .weibull import Weibull

__all__ = [
    "GEV",
    "Combined",
    "CompetingRisks",
    "Constant",
    "Exponential",
    "Gamma",
    "Gompertz",
    "GumbelMax",
    "GumbelMin",
    "Law",
    "LogLogistic",
    "Lognormal",
    "Mixture",
    "Normal",
    "Parameter",
    "Parametric",
    "Role",
    "Scaled",
    "Truncated",
    "Uniform",
    "Weibull",
]
