"""Distribution: laws entered by hand, what follows from them, and a sample drawn from them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..engine import (
    CompetingRisks,
    Distribution,
    Distributions,
    Law,
    Mixture,
    ReliabilityError,
    Weibull,
    draw_lifetimes,
)
from ..engine.estimation.meaning import mass_below_zero, rate_trend
from ..engine.laws import Combined
from ..engine.laws.catalogue import weibull_factors
from ..engine.specs import law_from, law_label, share_of, unit_among
from ..engine.text import number, quantity, rounded
from ..engine.units import per
from ..tables import LifeData, lifetimes_table, table_of
from .curves import FUNCTIONS, ages_for, curve_table, curve_units, function_figure
from .figure import Curve, Mark
from .fitting import mode_curves
from .outcome import Listing, Outcome


@dataclass(frozen=True)
class Request:
    specs: list[dict[str, Any]]
    mixed: bool
    name: str
    unit: str
    a: float | None
    b: float | None
    reliability: float
    size: int
    seed: int
    censoring: str
    censor_at: float
    #: Axes to keep while a slider moves, so that the curve moves and not the scale.
    ages: np.ndarray | None = None


def study(inputs: Distributions, r: Request) -> Outcome:
    """`Outcome.state` holds the ages plotted, and the ages a and b that were used."""
    unit = r.unit or unit_among(r.specs, inputs)
    labels = [f"Mode {i}: {law_label(spec)}" for i, spec in enumerate(r.specs, 1)]
    laws = [
        law_from(spec, inputs, unit, f"Mode {i}" * (len(r.specs) > 1))
        for i, spec in enumerate(r.specs, 1)
    ]
    law = (
        laws[0]
        if len(laws) == 1
        else Mixture(laws, [share_of(s) for s in r.specs])
        if r.mixed
        else CompetingRisks(*laws)
    )
    mean = law.mean()
    name = r.name.strip() or "Law"
    ages = ages_for([law]) if r.ages is None else r.ages
    a = rounded(max(law.quantile(0.25), 0), 2) if r.a is None else r.a
    b = rounded(max(law.quantile(0.75), 1.5 * a), 2) if r.b is None else r.b
    out = Outcome(
        detail=f"{law.describe()}.", state=(ages, a, b), about=[("Name", name), ("Unit", unit)]
    )
    curves = curve_table(law, ages)
    smooth = np.isfinite(curves["Density"]).any() and law.std() > 0
    out.headline = (
        f"The mean life is {quantity(mean, unit)}. {rate_trend(law) if smooth else ''}".strip()
    )
    if below := mass_below_zero(law):
        out.warnings.append(f"{below} The sample leaves them out.")
    figures = _calculator(law, a, b, r.reliability, unit)
    out.top = {
        "At ages a and b": Listing(figures[:6].reset_index(drop=True), digits=6),
        "Whole life": Listing(figures[6:].reset_index(drop=True), digits=6),
    }
    for function in ("pdf", "hazard", "sf", "cdf", "cumulative_hazard"):
        marks: list[Mark] = [Curve(ages, curves[FUNCTIONS[function][1]].to_numpy(), name)]
        if isinstance(law, Combined) and len(laws) > 1:
            marks += mode_curves(law, function, ages, labels)
        figure = out.tabs[FUNCTIONS[function][0]] = function_figure(function, unit, ages, marks)
        figure.y.high = function_figure(function, unit, ages, marks[:1]).y.high
    out.tabs["Curves"] = Listing(curves, units=curve_units(unit))
    out.outputs = {
        "distribution": Distributions([Distribution(name, law, unit)]),
        "figures": table_of(figures, "Figures"),
        "curves": table_of(curves, "Curves", curve_units(unit)),
    }
    try:
        drawn = draw_lifetimes(law, r.size, r.seed, r.censoring, r.censor_at)
    except ReliabilityError as reason:
        out.warnings.append(f"No sample: {reason}")
    else:
        out.outputs["lifetimes"] = lifetimes_table(LifeData(drawn, unit), name)
        out.detail += f" Sample: {drawn.summary()}."
    return out


def _calculator(law: Law, a: float, b: float, reliability: float, unit: str) -> pd.DataFrame:
    if b < a:
        raise ReliabilityError("Age b is before age a. Swap them.")
    try:
        rate = law.hazard(a)
    except ReliabilityError:
        rate = math.nan
    first, second = number(a, 6), number(b, 6)
    lasting = law.conditional_sf(a, b - a)
    between = law.cdf(b) - law.cdf(a) if law.cdf(b) < 0.5 else law.sf(a) - law.sf(b)
    rows = [
        (f"R({first})", law.sf(a), ""),
        (f"F({first})", law.cdf(a), ""),
        (f"λ({first})", rate, per(unit)),
        (f"R({second})", law.sf(b), ""),
        (f"P({first} < T ≤ {second})", between, ""),
        (f"P(T > {second} given T > {first})", lasting, ""),
        (f"Age at R = {number(reliability, 9)}", law.quantile(1 - reliability), unit),
        ("Mean", law.mean(), unit),
        ("Standard deviation", law.std(), unit),
        ("Median", law.quantile(0.5), unit),
    ]
    if isinstance(law, Weibull):
        for_mean, for_std = weibull_factors(law.beta)
        rows += [("A (mean = γ + Aη)", for_mean, ""), ("B (deviation = Bη)", for_std, "")]
    return pd.DataFrame(rows, columns=["Quantity", "Value", "Unit"])
