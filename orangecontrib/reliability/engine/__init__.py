"""The scripting interface: `from orangecontrib.reliability import engine as rel`.

The names in `__all__` are kept from release to release. The modules below them may change.
"""

from .degradation.paths import DegradationPaths, degradation_paths
from .degradation.processes import DegradationProcess, degradation_process
from .distribution import Distribution, Distributions
from .errors import ModelError, NoMaximumError, ReliabilityError, ReliabilityWarning
from .estimation.bounds.constant_rate import exponential_bounds
from .estimation.bounds.weibayes import Weibayes, weibayes
from .estimation.causes import by_cause
from .estimation.demonstration import Demonstration, demonstration_size
from .estimation.fitting import Ranking, fit, fit_all
from .estimation.goodness.verdicts import Verdict, goodness_of_fit
from .estimation.nonparametric.kernel import KernelDensity, kernel_density
from .estimation.nonparametric.life_table import life_table
from .estimation.nonparametric.logrank import LogRank, log_rank
from .estimation.nonparametric.survival import SurvivalCurve, kaplan_meier, nelson_aalen, turnbull
from .estimation.result import Fit
from .estimation.sampling import draw_lifetimes
from .estimation.stress.cells import ChiSquare, common_shape
from .estimation.stress.model import LifeRegression, life_regression
from .estimation.working import RateFit, fit_rates, log_likelihood
from .laws import (
    GEV,
    CompetingRisks,
    Constant,
    Exponential,
    Gamma,
    Gompertz,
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
from .laws.limited import Limited
from .lifetimes import Lifetimes
from .maintenance.events import Events, mean_cumulative
from .maintenance.forecasting import Forecast, forecast
from .maintenance.history import Calendar
from .maintenance.imperfect import ImperfectRepair, imperfect_repair
from .maintenance.indicators import FMD, fmd
from .maintenance.log import Log
from .maintenance.planning import Plan, Spares, age_replacement, spares
from .maintenance.policies import (
    Policy,
    block_replacement,
    inspection_for_availability,
    inspection_interval,
    periodic_replacement,
)
from .maintenance.processes import PowerLaw, power_law
from .maintenance.renewal import Availability
from .maintenance.trend import Trend, trend_tests
from .models.open_psa import read_fault_tree, write_fault_tree
from .models.pnml import read_pnml
from .petri.estimates import Estimate
from .petri.net import PetriNet
from .petri.rules import Transition
from .petri.simulation import Run
from .roles.logs import read_log
from .systems.causes import CommonCause
from .systems.components import Component
from .systems.diagram import BlockDiagram, LongRun
from .systems.first_failure import FirstFailure
from .systems.logic import Gate
from .systems.operation import Mission
from .systems.proof_tests import ProofTest
from .systems.standby import Standby
from .systems.tree import FaultTree
from .systems.units import Replacement
from .tables.reading import read_table

__all__ = [
    "FMD",
    "GEV",
    "Availability",
    "BlockDiagram",
    "Calendar",
    "ChiSquare",
    "CommonCause",
    "CompetingRisks",
    "Component",
    "Constant",
    "DegradationPaths",
    "DegradationProcess",
    "Demonstration",
    "Distribution",
    "Distributions",
    "Estimate",
    "Events",
    "Exponential",
    "FaultTree",
    "FirstFailure",
    "Fit",
    "Forecast",
    "Gamma",
    "Gate",
    "Gompertz",
    "GumbelMax",
    "GumbelMin",
    "ImperfectRepair",
    "KernelDensity",
    "Law",
    "LifeRegression",
    "Lifetimes",
    "Limited",
    "Log",
    "LogLogistic",
    "LogRank",
    "Lognormal",
    "LongRun",
    "Mission",
    "Mixture",
    "ModelError",
    "NoMaximumError",
    "Normal",
    "PetriNet",
    "Plan",
    "Policy",
    "PowerLaw",
    "ProofTest",
    "Ranking",
    "RateFit",
    "ReliabilityError",
    "ReliabilityWarning",
    "Replacement",
    "Run",
    "Spares",
    "Standby",
    "SurvivalCurve",
    "Transition",
    "Trend",
    "Uniform",
    "Verdict",
    "Weibayes",
    "Weibull",
    "age_replacement",
    "block_replacement",
    "by_cause",
    "common_shape",
    "degradation_paths",
    "degradation_process",
    "demonstration_size",
    "draw_lifetimes",
    "exponential_bounds",
    "fit",
    "fit_all",
    "fit_rates",
    "fmd",
    "forecast",
    "goodness_of_fit",
    "imperfect_repair",
    "inspection_for_availability",
    "inspection_interval",
    "kaplan_meier",
    "kernel_density",
    "life_regression",
    "life_table",
    "log_likelihood",
    "log_rank",
    "mean_cumulative",
    "nelson_aalen",
    "periodic_replacement",
    "power_law",
    "read_fault_tree",
    "read_log",
    "read_pnml",
    "read_table",
    "spares",
    "trend_tests",
    "turnbull",
    "weibayes",
    "write_fault_tree",
]
