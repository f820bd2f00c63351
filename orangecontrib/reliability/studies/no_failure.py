"""Units of which none has failed, under a Weibull law whose β is known."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..engine.estimation.bounds.weibayes import weibayes
from ..engine.i18n import N_, _
from ..engine.laws import Weibull
from ..engine.laws.parameters import BETA, ETA
from ..engine.lifetimes import Lifetimes
from ..engine.text import named, number, percent, quantity, unit_key
from .confidence import MTTF, PARAMETER_COLUMNS, b_life_title
from .curves import FUNCTIONS, MAX_CURVES, ages_for, function_figure
from .figure import Band, Curve, Figure, Mark


class LowerBound(NamedTuple):
    law: Weibull
    frame: pd.DataFrame
    headline: str
    doubt: str


def lower_bound(data: Lifetimes, beta: float, unit: str, level: float, b_life: float) -> LowerBound:
    law = weibayes(data, beta, level).law
    lives = {ETA.title: law.eta, MTTF: law.mean(), b_life_title(b_life): law.quantile(b_life)}
    rows = [(N_("{name} (fixed)").format(name=BETA.title), beta, math.nan, math.nan, "")]
    rows += [(title, math.nan, life, math.nan, unit_key(unit)) for title, life in lives.items()]
    headline = _(
        "No unit has failed. With β = {beta}, η is at least {eta} and the B{percent} life at least "
        "{life}, at {level} confidence."
    ).format(
        beta=number(beta),
        eta=quantity(law.eta, unit),
        percent=number(100 * b_life),
        life=quantity(law.quantile(b_life), unit),
        level=percent(level),
    )
    doubt = _(
        "No unit has failed, so this law is a lower bound at {level}, and not an estimate. It "
        "holds only if β is {beta}."
    ).format(level=percent(level), beta=number(beta))
    return LowerBound(law, pd.DataFrame(rows, columns=PARAMETER_COLUMNS), headline, doubt)


def bound_figures(bounds: Mapping[str, LowerBound], unit: str) -> dict[str, Figure]:
    """The least reliability that the data allow."""
    ages = ages_for([bound.law for bound in bounds.values()])
    marks: list[Mark] = []
    for colour, (group, bound) in enumerate(list(bounds.items())[:MAX_CURVES]):
        least = np.asarray(bound.law.sf(ages))
        if len(bounds) == 1:
            marks.append(Band(ages, least, colour=colour, high=np.ones(len(ages))))
        marks.append(Curve(ages, least, named(group, _("Lower bound")), colour))
    return {FUNCTIONS["sf"].tab: function_figure("sf", unit, ages, marks)}
