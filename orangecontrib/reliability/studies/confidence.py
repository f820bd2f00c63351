"""The bounds that the user asked for, and the table of a fit's figures with them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..engine.arrays import Array, Values
from ..engine.errors import ReliabilityError
from ..engine.estimation.bounds import figures
from ..engine.estimation.bounds.figures import Figures
from ..engine.estimation.bounds.limits import two_sided
from ..engine.estimation.meaning import cautions
from ..engine.estimation.result import Fit
from ..engine.i18n import N_, _
from ..engine.text import interval, number, percent, unit_key

MTTF = N_("MTTF")
PARAMETER_COLUMNS = [N_("Quantity"), N_("Estimate"), N_("Lower"), N_("Upper"), N_("Unit")]


@dataclass(frozen=True)
class Confidence:
    level: float = 0.95
    #: A key of BOUNDS, or "auto".
    method: str = "auto"
    sides: str = "both"

    @property
    def both(self) -> float:
        """The level of the two-sided bounds that hold those wanted."""
        return two_sided(self.level, self.sides)

    def of(self, fit: Fit) -> str:
        return fit.usable_bounds(self.method)

    def kept(self, low: Values, high: Values, instead: Values = math.nan) -> tuple[Values, Values]:
        """With something else in the place of an end that is not wanted."""
        blank = np.zeros(np.shape(low)) + instead
        return blank if self.sides == "upper" else low, blank if self.sides == "lower" else high

    @property
    def hidden(self) -> list[str]:
        """The column that stays empty."""
        return {"lower": ["Upper"], "upper": ["Lower"]}.get(self.sides, [])

    def text(self, low: float, high: float) -> str:
        """As it follows a figure in a sentence."""
        if self.sides == "lower":
            return _("(at least {bound})").format(bound=number(low, 3))
        if self.sides == "upper":
            return _("(at most {bound})").format(bound=number(high, 3))
        return interval(low, high, 3)

    def describe(self, fit: Fit) -> str:
        text = {
            "both": _("two-sided {level} {kind} bounds"),
            "lower": _("one-sided {level} lower {kind} bounds"),
            "upper": _("one-sided {level} upper {kind} bounds"),
        }[self.sides]
        return text.format(level=percent(self.level), kind=fit.describe_bounds(self.of(fit)))

    def hazard_band(self, fit: Fit, ages: Array) -> tuple[Values, Values]:
        """On H. A lower bound is one on life, and so an upper one on H."""
        low, high = fit.cumulative_hazard_bounds(ages, self.both, self.of(fit))
        high, low = self.kept(high, low, instead=fit.law.cumulative_hazard(ages))
        return low, high


def has_bounds(fit: Fit) -> bool:
    try:
        return bool(fit.standard_errors)
    except ReliabilityError:
        return False


def b_life_title(share: float) -> str:
    return N_("B{percent} life").format(percent=number(100 * share))


class ParameterTable(NamedTuple):
    frame: pd.DataFrame
    #: Reasons to doubt the fit, which travel downstream; and what stood in for some bounds.
    doubts: list[str]
    notes: list[str]


def parameter_table(
    fit: Fit,
    unit: str,
    confidence: Confidence,
    b_life: float = 0.1,
    *,
    mean_title: str = MTTF,
    b_title: str = "",
) -> ParameterTable:
    """The parameters, the MTTF, the standard deviation and a B-life, with their bounds."""
    method = confidence.of(fit)
    level = confidence.both
    doubts = cautions(fit, method)
    notes = []
    family = fit.family
    lives = np.array([fit.law.mean(), fit.law.std(), fit.law.quantile(b_life)])
    wanted = [
        figures.mean_life(family, lives[0], method),
        figures.any_figure(family, lambda law: law.std(), positive=True),
        figures.ages_at(family, -math.log1p(-b_life)),
    ]
    finite = np.flatnonzero(np.isfinite(lives))
    of_parameters = np.full((2, len(fit.params)), np.nan)
    of_lives = np.full((2, len(lives)), np.nan)
    try:
        found = fit.parameter_limits(level, method)
        of_parameters = found.values.copy()
        notes.append(found.remark)
        if len(finite):
            found = fit.limits(Figures.joined([wanted[i] for i in finite]), level, method)
            of_lives[:, finite] = found.values
            notes.append(found.remark)
    except ReliabilityError as reason:
        doubts.append(str(reason))
    rows = []
    for p in family.parameters:
        ends = of_parameters[:, list(fit.params).index(p.name)]
        if p.name in fit.fixed or p.name in fit.at_limit:
            ends[:] = np.nan
        title = N_("{name} (fixed)").format(name=p.title) if p.name in fit.fixed else p.title
        rows.append((title, fit.params[p.name], *ends, p.unit(unit)))
    titles = (mean_title, N_("standard deviation"), b_title or b_life_title(b_life))
    for title, life, ends in zip(titles, lives, of_lives.T, strict=True):
        rows.append((title, life, *ends, unit_key(unit)))
    frame = pd.DataFrame(rows, columns=PARAMETER_COLUMNS)
    frame[confidence.hidden] = np.nan
    return ParameterTable(frame, doubts, [note for note in dict.fromkeys(notes) if note])
