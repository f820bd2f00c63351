"""The pictures of fitted laws over their data."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..engine.arrays import Array
from ..engine.estimation.bounds.figures import failure_rates
from ..engine.estimation.nonparametric.survival import empirical
from ..engine.estimation.result import Fit
from ..engine.i18n import N_, _
from ..engine.laws.combined import Combined, CompetingRisks
from ..engine.text import named
from ..tables import LifeData
from .confidence import Confidence, has_bounds
from .curves import (
    FUNCTIONS,
    LIFE,
    Wording,
    ages_for,
    empirical_marks,
    from_survival,
    function_figure,
    histogram,
    mode_curves,
    mode_name,
    values_of,
)
from .figure import INK, Band, Curve, Figure, Mark
from .paper import paper_figure


def fit_figures(
    shown: Mapping[str, Fit],
    points: Mapping[str, pd.DataFrame],
    life: LifeData,
    confidence: Confidence,
    total: bool = False,
    wording: Wording = LIFE,
) -> dict[str, Figure]:
    """Probability paper and the five functions, over the data."""
    fits = list(shown.values())
    alone = len(shown) == 1
    names = [named(group, fit.family.title) for group, fit in shown.items()]
    banded = confidence if len(shown) <= 3 and all(map(has_bounds, fits)) else None
    figures = {}
    if on_paper := [
        (name, f, points[g])
        for name, (g, f) in zip(names, shown.items(), strict=True)
        if g in points
    ]:
        figures[N_("Paper")] = paper_figure(on_paper, life.unit, banded, wording)
    ages = ages_for([f.law for f in fits], [f.data for f in fits])
    curves = [empirical(fit.data) for fit in fits]
    for function in FUNCTIONS:
        marks: list[Mark] = []
        for colour, (name, fit, curve) in enumerate(zip(names, fits, curves, strict=True)):
            if function == "pdf" and alone:
                marks += histogram(curve)
            elif function not in ("pdf", "hazard"):
                seen = empirical_marks(curve, function, curve.method if alone else "")
                seen[0].colour = INK if alone else colour
                marks += seen
            if banded and function != "pdf":
                marks.insert(0, band_of(fit, function, ages, banded, colour))
            marks.append(Curve(ages, values_of(fit.law, function, ages), name, colour))
        if total and not alone:
            joint = CompetingRisks(*(fit.law for fit in fits))
            marks.append(Curve(ages, values_of(joint, function, ages), _("All causes"), INK))
        if alone and isinstance(fits[0].law, Combined):
            marks += mode_curves(fits[0].law, function, ages, [mode_name(1), mode_name(2)])
        figures[FUNCTIONS[function].tab] = function_figure(
            function, life.unit, ages, marks, wording
        )
    return figures


def band_of(fit: Fit, function: str, ages: Array, confidence: Confidence, colour: int = 0) -> Band:
    if function == "hazard":
        low, high = fit.curve_bounds(failure_rates, ages, confidence.both, confidence.of(fit))
        high, low = confidence.kept(high, low, instead=fit.law.hazard(ages))
    else:
        low, high = confidence.hazard_band(fit, ages)
    if function in ("sf", "cdf"):
        low, high = (from_survival(function, np.exp(-side)) for side in (high, low))
    return Band(ages, low, colour=colour, high=high)
