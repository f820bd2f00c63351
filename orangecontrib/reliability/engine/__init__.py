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
from .estimation.result import Fit
from .estimation.survival import kaplan_meier, nelson_aalen, turnbull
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
from .lifetimes import Lifetimes
from .maintenance.events import Events, mean_cumulative, trend_tests
from .maintenance.history import Calendar
from .maintenance.indicators import fmd
from .maintenance.log import Log
from .maintenance.planning import age_replacement, spares
from .maintenance.processes import power_law
from .maintenance.renewal import Availability
from .models.open_psa import read_fault_tree, write_fault_tree
from .models.pnml import read_pnml
from .petri.net import PetriNet
from .petri.rules import Transition
from .roles.logs import read_log
from .systems.diagram import BlockDiagram
from .systems.logic import Gate
from .systems.standby import Standby
from .systems.tree import FaultTree
from .tables.reading import read_table

__all__ = [
    "GEV",
    "Availability",
    "BlockDiagram",
    "Calendar",
    "CompetingRisks",
    "Constant",
    "Distribution",
    "Distributions",
    "Events",
    "Exponential",
    "FaultTree",
    "Fit",
    "Gamma",
    "Gate",
    "GumbelMax",
    "GumbelMin",
    "Law",
    "Lifetimes",
    "Log",
    "LogLogistic",
    "Lognormal",
    "Mixture",
    "NoMaximumError",
    "Normal",
    "PetriNet",
    "ReliabilityError",
    "ReliabilityWarning",
    "Standby",
    "Transition",
    "Uniform",
    "Weibull",
    "age_replacement",
    "by_cause",
    "draw_lifetimes",
    "exponential_bounds",
    "fit",
    "fit_all",
    "fmd",
    "goodness_of_fit",
    "kaplan_meier",
    "kernel_density",
    "life_table",
    "log_rank",
    "mean_cumulative",
    "nelson_aalen",
    "power_law",
    "read_fault_tree",
    "read_log",
    "read_pnml",
    "read_table",
    "spares",
    "trend_tests",
    "turnbull",
    "write_fault_tree",
]
