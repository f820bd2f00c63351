"""Tests that show a reliability or an MTBF at a confidence."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special, stats

from ..arrays import Values, as_values
from ..errors import ReliabilityError, check_choice, check_level
from ..i18n import _
from ..laws import Law
from ..text import percent

UNKNOWNS = ("units", "duration", "failures", "target", "confidence")
MAX_TESTED = 10**9


@dataclass(frozen=True, kw_only=True)
class Demonstration:
    """`units` run for `duration` each, and pass if at most `failures` of them fail.

    The `target` is the reliability over `mission`, under a Weibull law of shape `beta`. With
    `constant_rate` it is an MTBF, and failed units are replaced. The confidence is one-sided.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> plan = rel.Demonstration(target=0.9, confidence=0.9, beta=1.5, duration=2)
    >>> plan.solved("units").units
    8
    >>> plan = rel.Demonstration(target=1000, confidence=0.9, constant_rate=True)
    >>> round(plan.solved("duration").duration)
    2303
    """

    target: float = 0.9
    confidence: float = 0.9
    units: int = 1
    duration: float = 1.0
    failures: int = 0
    mission: float = 1.0
    beta: float = 1.0
    constant_rate: bool = False
    #: For a constant rate: whether the test stopped at its last failure, and not at a set time.
    ends_at_failure: bool = False

    def __post_init__(self) -> None:
        check_level(self.confidence)
        if not self.constant_rate and not 0 < self.target < 1:
            raise ReliabilityError(_("A probability must lie between 0 and 1. Write 0.1 for 10%."))
        if not all(0 < x < math.inf for x in (self.target, self.duration, self.mission, self.beta)):
            raise ReliabilityError(
                _("The MTBF, the durations and β must be above 0. Correct them.")
            )
        if not (
            self.units >= 1 and self.failures >= 0 and self.units % 1 == self.failures % 1 == 0
        ):
            raise ReliabilityError(
                _("Give a whole number of units from 1, and of failures from 0.")
            )
        if self.ends_at_failure and not self.failures:
            raise ReliabilityError(
                _("A test that ends at a failure has at least one. Correct that number.")
            )

    @property
    def _fatal(self) -> int:
        """The number of failures within the duration at which the test is failed."""
        return self.failures + (not self.ends_at_failure)

    @property
    def _missions(self) -> float:
        """How many missions' worth of hazard a unit meets in the test."""
        return math.exp(min(max(self.beta * math.log(self.duration / self.mission), -600), 600))

    @property
    def hazard(self) -> float:
        """The cumulative hazard that a unit meets in the test, if it only just meets the target."""
        if self.constant_rate:
            return self.duration / self.target
        return -math.log(self.target) * self._missions

    def chance_of_passing(self, true: ArrayLike) -> Values:
        """For a design that has this reliability over the mission, or this MTBF."""
        with np.errstate(all="ignore"):
            if self.constant_rate:
                expected = self.units * self.duration / np.asarray(true, dtype=float)
                return as_values(special.gammaincc(self._fatal, expected))
            return self._chance_if(-np.expm1(self._missions * np.log(true)))

    def chance_for(self, law: Law) -> float:
        """For a design whose lives follow a law."""
        if self.constant_rate:
            return self.chance_of_passing(law.mean())
        law.require_known_until(self.duration)
        return self._chance_if(law.cdf(self.duration))

    def _chance_if(self, failing: Values) -> Values:
        if self.units <= self.failures:
            return as_values(np.ones(np.shape(failing)))
        return as_values(special.betaincc(self._fatal, self.units - self.failures, failing))

    def design_for(self, chance: float) -> float:
        """The true reliability, or MTBF, that passes with this chance."""
        if self.constant_rate:
            return self.units * self.duration / float(special.gammainccinv(self._fatal, chance))
        return math.exp(-self._hazard_for(chance) / self._missions)

    def _hazard_for(self, chance: float) -> float:
        if self.units <= self.failures:
            raise ReliabilityError(_("A test that lets every unit fail shows nothing. Add units."))
        return -math.log1p(-special.betainccinv(self._fatal, self.units - self.failures, chance))

    @property
    def achieved(self) -> float:
        """The confidence that a pass gives. With whole numbers, it is above the one asked for."""
        return 1 - self.chance_of_passing(self.target)

    def solved(self, unknown: str) -> Demonstration:
        """With one of "units", "duration", "failures", "target" and "confidence" worked out."""
        check_choice("unknown", unknown, UNKNOWNS)
        risk = 1 - self.confidence
        match unknown:
            case "units":
                return replace(self, units=_first(lambda n: replace(self, units=n)._suffices, 1))
            case "failures":
                least = int(self.ends_at_failure)
                too_many = _first(lambda r: not replace(self, failures=r)._suffices, least)
                if too_many == least:
                    text = _(
                        "Even with no failure, this test gives only {confidence} confidence. Add "
                        "units or time."
                    )
                    reached = replace(self, failures=least).achieved
                    raise ReliabilityError(text.format(confidence=percent(reached)))
                return replace(self, failures=too_many - 1)
            case "duration" if self.constant_rate:
                return replace(self, duration=self.duration * self.target / self.design_for(risk))
            case "duration":
                missions = self._hazard_for(risk) / -math.log(self.target)
                return replace(
                    self, duration=self.mission * math.exp(min(math.log(missions) / self.beta, 600))
                )
            case "target":
                return replace(self, target=_inside(self.design_for(risk), self.constant_rate))
        return replace(self, confidence=_inside(self.achieved))

    @property
    def _suffices(self) -> bool:
        return self.achieved >= self.confidence - 1e-12


def _inside(value: float, is_time: bool = False) -> float:
    """A probability that rounding has not pushed to 0 or 1."""
    return value if is_time else min(max(value, 1e-300), 1 - 1e-13)


def _first(holds: Callable[[int], bool], least: int) -> int:
    """The least whole number for which something holds, that then holds for all larger ones."""
    found = least + bisect_left(range(least, MAX_TESTED), True, key=holds)
    if found == MAX_TESTED:
        text = _("The answer is above {most:,}. Check the target and the duration.")
        raise ReliabilityError(text.format(most=MAX_TESTED))
    return found


def demonstration_size(reliability: float, confidence: float, failures: int = 0) -> int:
    """The fewest units that show a reliability, if each is tested once and few enough fail.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> [rel.demonstration_size(0.9, 0.9, failures) for failures in range(3)]
    [22, 38, 52]
    """
    plan = Demonstration(target=reliability, confidence=confidence, failures=failures)
    return plan.solved("units").units


def binomial_table(trials: int, probability: float) -> pd.DataFrame:
    return _count_table(stats.binom(trials, probability), most=trials)


def poisson_table(mean: float) -> pd.DataFrame:
    return _count_table(stats.poisson(mean), most=math.inf)


def _count_table(law: Any, most: float) -> pd.DataFrame:
    """The counts that have any chance; of very many, those around the mean."""
    reach = min(8 * law.std() + 8, 500)
    first = max(int(law.mean() - reach), 0) if law.mean() > 30 else 0
    k = np.arange(first, int(most if most <= 30 else min(law.mean() + reach, most)) + 1)
    return pd.DataFrame(
        {"k": k, "P(X = k)": law.pmf(k), "P(X ≤ k)": law.cdf(k), "P(X ≥ k)": law.sf(k - 1)}
    )
