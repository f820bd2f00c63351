"""The scripting interface: `from orangecontrib.reliability import engine as rel`.

The names in `__all__` are kept from release to release. The modules below them may change.
"""

from .distribution import Distribution, Distributions
from .errors import NoMaximumError, ReliabilityError, ReliabilityWarning
from .estimation.exponential import exponential_bounds
from .estimation.fitting import fit, fit_all
from .estimation.goodness import goodness_of_fit
from .estimation.kernel import kernel_density
from .estimation.logrank import log_rank
from .estimation.ranks import plotting_positions
from .estimation.result import Fit
from .estimation.survival import kaplan_meier, nelson_aalen, turnbull
from .io.reading import read_table
from .io.writing import write_workbook
from .laws import (
    GEV,
    Constant,
    Exponential,
    Gamma,
    GumbelMax,
    GumbelMin,
    Law,
    LogLogistic,
    Lognormal,
    Normal,
    Uniform,
    Weibull,
)
from .lifetimes import Lifetimes

__all__ = [
    "GEV",
    "Constant",
    "Distribution",
    "Distributions",
    "Exponential",
    "Fit",
    "Gamma",
    "GumbelMax",
    "GumbelMin",
    "Law",
    "Lifetimes",
    "LogLogistic",
    "Lognormal",
    "NoMaximumError",
    "Normal",
    "ReliabilityError",
    "ReliabilityWarning",
    "Uniform",
    "Weibull",
    "exponential_bounds",
    "fit",
    "fit_all",
    "goodness_of_fit",
    "kaplan_meier",
    "kernel_density",
    "log_rank",
    "nelson_aalen",
    "plotting_positions",
    "read_table",
    "turnbull",
    "write_workbook",
]
