"""The time to a repaired system's first failure. Its sections in series are solved apart."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..arrays import Array, Progress
from ..errors import ReliabilityError, name_some
from ..i18n import N_, _
from ..laws import Law
from ..petri.markov import Chain, check_markovian
from ..petri.net import PetriNet
from .components import Component
from .derived import Tabulated, time_to_reach
from .law import SystemLaw
from .logic import Gate
from .operation import crews_can_lack, sections_of, units_of
from .plant import Plant
from .tree import FaultTree
from .units import Replacement

#: The most markings of a section that is solved exactly.
_MARKINGS = 1500
#: The firings that the simulations of all the sections aim at.
_FIRINGS = 3_000_000


@dataclass(frozen=True)
class _Sample:
    """The simulated first failures of one section, in order, and the histories that had none."""

    failures: Array
    survivors: int
    horizon: float

    def exposure(self, age: float) -> float:
        return float(np.minimum(self.failures, age).sum() + self.survivors * min(age, self.horizon))

    def law(self) -> Law | float:
        """A constant rate between knots, with at least 30 failures to each span."""
        count = len(self.failures) + self.survivors
        at_once = float((self.failures == 0).sum() / count)
        later = self.failures[self.failures > 0]
        if not len(later):
            return at_once
        step = max(30, len(later) // 20)
        knots = np.unique(np.r_[0, later[step - 1 : -step : step], math.inf])
        rates = np.diff(later.searchsorted(knots, "right")) / np.diff(
            list(map(self.exposure, knots))
        )
        ages = np.geomspace(later[0] / 100, 1000 * max(later[-1], 1 / rates[-1]), 400)
        hazards = np.diff(np.minimum(knots, ages[:, None])) @ rates
        return Tabulated(ages, hazards, start=-math.log1p(-at_once))

    def doubt(self, age: float, level: float) -> Array:
        """How much lower and higher the cumulative hazard may be, by Garwood's bounds."""
        seen_until = max([age, *self.failures[:30]]) if len(self.failures) > 30 else math.inf
        count = int((self.failures <= seen_until).sum())
        tail = (1 - level) / 2
        low = special.gammaincinv(count, tail) if count else 0.0
        high = special.gammaincinv(count + 1, 1 - tail)
        return np.array([count - low, high - count]) * age / self.exposure(seen_until)


class FirstFailure(SystemLaw):
    """The law of the time to a system's first failure, while its blocks are repaired.

    A planned stop is no failure. `exact` tells whether it needed no simulation.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> pump = rel.Exponential(0.001)
    >>> system = rel.BlockDiagram(
    ...     blocks={"pair": rel.Standby(pump, pump)},
    ...     links=[("in", "pair"), ("pair", "out")],
    ...     repairs={"pair": rel.Exponential(0.1)},
    ... )
    >>> law = system.first_failure()
    >>> round(law.mean()), law.exact
    (102000, True)
    """

    def __init__(self, tree: FaultTree, crews: int, progress: Progress) -> None:
        units = {name: _never_stopped(unit) for name, unit in units_of(tree).items()}
        if any(isinstance(unit, Component) and unit.test for unit in units.values()):
            raise ReliabilityError(
                _("With proof tests, the time to the first failure is not worked out.")
            )
        crews = crews if crews_can_lack(tree, crews) else 0
        self._samples: list[_Sample] = []
        laws: list[Law | float] = [0.0]
        redundant = []
        for gate, leaves in sections_of(tree):
            mended = [u for name in leaves if isinstance(u := units[name], Component) and u.repair]
            in_series = len(leaves) == 1 or not mended
            if in_series and all(_count(units[name]) == 1 for name in leaves):
                lives = {name: _life(units[name]) for name in leaves}
                if len(lives) > 1:
                    lives = {"": SystemLaw(FaultTree(tree.gates_under(gate), lives, ""))}
                laws += lives.values()
            else:
                redundant.append((gate, leaves))
        if crews and redundant:
            inputs = tuple(name for gate, __ in redundant for name in gate.inputs)
            redundant = [(Gate("or", inputs), [n for __, leaves in redundant for n in leaves])]
        for index, (gate, leaves) in enumerate(redundant):
            progress(index / len(redundant))
            plant = Plant({name: units[name] for name in leaves}, crews)
            stop = f"not ({plant.condition(tree.gates_under(gate), '')})"
            laws.append(self._section(plant, stop, _FIRINGS / len(redundant), progress))
        events = {str(index): law for index, law in enumerate(laws)}
        super().__init__(FaultTree({"": Gate("or", tuple(events))}, events, ""))
        if self._samples:
            self._check_precision()

    @property
    def exact(self) -> bool:
        """Whether no part of it was simulated."""
        return not self._samples

    def describe(self) -> str:
        return N_("First failure, with repair")

    def hazard_bounds(self, age: float, level: float = 0.95) -> tuple[float, float]:
        """Bounds on the cumulative hazard, for the error of the simulation; NaN if it is exact."""
        if self.exact:
            return math.nan, math.nan
        below, above = np.sqrt(sum(sample.doubt(age, level) ** 2 for sample in self._samples))
        hazard = float(self.cumulative_hazard(age))
        return max(hazard - below, 0.0), hazard + above

    def mean_bounds(self, level: float = 0.95) -> tuple[float, float]:
        """Bounds on the mean, taken to vary inversely with the hazard at that age."""
        mean = self.mean()
        if self.exact or mean == math.inf:
            return math.nan, math.nan
        low, high = self.hazard_bounds(mean, level)
        product = mean * float(self.cumulative_hazard(mean))
        return product / high, product / low if low else math.inf

    def _check_precision(self) -> None:
        low, high = self.mean_bounds()
        if not high < 10 * low:
            raise ReliabilityError(
                _(
                    "The system fails too rarely for its first failure to be simulated. With "
                    "exponential laws, a small system is solved exactly."
                )
            )

    def _section(self, plant: Plant, stop: str, firings: float, progress: Progress) -> Law | float:
        net = plant.net()
        with suppress(ReliabilityError):
            check_markovian(net)
            chain = Chain(net.reachability(_MARKINGS, stop, progress), progress)
            return time_to_reach(chain, net.expression(stop)(chain.markings) != 0)
        if chancy := [n for n, u in plant.components.items() if isinstance(u, float) and 0 < u < 1]:
            text = _(
                "The first failure cannot be simulated with the fixed probability of {names}. With "
                "exponential laws, a small system is solved exactly."
            )
            raise ReliabilityError(text.format(names=name_some(chancy)))
        self._samples.append(_simulated(net, stop, *plant.pace(), firings, progress))
        return self._samples[-1].law()


def _simulated(
    net: PetriNet, stop: str, pace: float, cycle: float, firings: float, progress: Progress
) -> _Sample:
    histories = 100
    horizon = max(firings / histories / pace, 30 * cycle)
    run = net.simulate(horizon, histories, stop_when=stop, progress=progress)
    if run.firings < firings / 2:  # most of them ended early
        histories = int(min(histories * firings / (run.firings + 1), 40_000))
        run = net.simulate(horizon, histories, stop_when=stop, progress=progress)
    lives = run.lifetimes()
    failed = lives.failed.astype(bool)
    return _Sample(np.sort(lives.times[failed]), int((~failed).sum()), horizon)


def _never_stopped(unit: Component | float) -> Component | float:
    if isinstance(unit, Component) and unit.replacement:
        return replace(unit, replacement=Replacement(unit.replacement.age))
    return unit


def _count(unit: Component | float) -> int:
    return unit.count if isinstance(unit, Component) else 1


def _life(unit: Component | float) -> Law | float:
    return unit.renewed_life if isinstance(unit, Component) else unit
