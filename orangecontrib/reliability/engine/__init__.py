"""The scripting interface: `from orangecontrib.reliability import engine as rel`.

The names in `__all__` are kept from release to release. The modules below them may change.
"""

from .distribution import Distribution, Distributions
from .errors import NoMaximumError, ReliabilityError, ReliabilityWarning
from .estimation.causes import by_cause
from .estimation.drawing import draw_lifetimes
from .estimation.exponential import exponential_bounds
from .estimation.fitting import fit, fit_all
from .estimation.goodness import goodness_of_fit
from .estimation.kernel import kernel_density
from .estimation.life_table import life_table
from .estimation.logrank import log_rank
from .estimation.ranks import plotting_positions
from .estimation.result import Fit
from .estimation.survival import kaplan_meier, nelson_aalen, turnbull
from .io.reading import read_table
from .io.writing import write_workbook
from .laws import (
    GEV,
    CompetingRisks,
    Constant,
    Exponential,
    Gamma,
    GumbelMax,
    GumbelMin,
    Law,
    LogLogistic,
    Lognormal,
    Mixture,
    Normal,
    Uniform,
    Weibull,
)
from .laws.catalogue import law_with_moments
from .lifetimes import Lifetimes

__all__ = [
    "GEV",
    "CompetingRisks",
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
    "Mixture",
    "NoMaximumError",
    "Normal",
    "ReliabilityError",
    "ReliabilityWarning",
    "Uniform",
    "Weibull",
    "by_cause",
    "draw_lifetimes",
    "exponential_bounds",
    "fit",
    "fit_all",
    "goodness_of_fit",
    "kaplan_meier",
    "kernel_density",
    "law_with_moments",
    "life_table",
    "log_rank",
    "nelson_aalen",
    "plotting_positions",
    "read_table",
    "turnbull",
    "write_workbook",
]
