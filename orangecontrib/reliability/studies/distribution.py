"""Distribution: laws entered by hand, what follows from them, and a sample drawn from them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..engine import (
    CompetingRisks,
    Distribution,
    Distributions,
    Law,
    Mixture,
    ReliabilityError,
    draw_lifetimes,
)
from ..engine.estimation.meaning import mass_below_zero, rate_trend
from ..engine.i18n import N_, _, sentences
from ..engine.laws import Combined, Parametric
from ..engine.specs import Spec, law_from, law_label, share_of, unit_among
from ..engine.text import at_age, named, number, quantity, rounded, unit_key
from ..engine.units import per
from ..tables import LifeData, lifetimes_table, table_of
from .curves import (
    FUNCTIONS,
    ages_for,
    curve_table,
    curve_units,
    function_figure,
    mode_curves,
    mode_name,
    values_of,
)
from .figure import Curve, Mark
from .outcome import Listing, Outcome, WidgetState, unit_fact

#: The first rows of the calculator, which depend on the ages a and b.
_AT_AGES = 8


@dataclass(frozen=True, kw_only=True)
class Request:
    specs: Sequence[Spec]
    mixed: bool
    #: For laws that are only compared, the one that the calculator and the sample use.
    compared: int | None = None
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


@dataclass
class State(WidgetState):
    """The ages that were plotted, and the ages a and b that were used."""

    ages: np.ndarray
    a: float
    b: float


def study(inputs: Distributions, r: Request) -> Outcome:
    unit = unit_key(r.unit or unit_among(r.specs, inputs))
    labels = [named(mode_name(i), law_label(spec)) for i, spec in enumerate(r.specs, 1)]
    law = _law(inputs, unit, r)
    others = _compared(inputs, unit, r)
    mean = law.mean()
    name = r.name.strip() or N_("Law")
    ages = ages_for([law, *others.values()]) if r.ages is None else r.ages
    a = rounded(max(law.quantile(0.25), 0), 2) if r.a is None else r.a
    b = rounded(max(law.quantile(0.75), 1.5 * a), 2) if r.b is None else r.b
    out = Outcome(state=State(ages, a, b), about=[(_("Name"), name), unit_fact(unit)])
    out.detail = _("{law}.").format(law=law.describe())
    curves = curve_table(law, ages)
    out.headline = _("The mean life is {mean}.").format(mean=quantity(mean, unit))
    if np.isfinite(curves["Density"]).any() and law.std() > 0:
        out.headline = sentences(out.headline, rate_trend(law))
    if below := mass_below_zero(law):
        out.warnings.append(sentences(below, _("The sample leaves them out.")))
    figures = _calculator(law, a, b, r.reliability, unit)
    out.top = {
        N_("At ages a and b"): Listing(figures[:_AT_AGES].reset_index(drop=True), digits=6),
        N_("Whole life"): Listing(figures[_AT_AGES:].reset_index(drop=True), digits=6),
    }
    for function in ("pdf", "hazard", "sf", "cdf", "cumulative_hazard"):
        marks: list[Mark] = [Curve(ages, curves[FUNCTIONS[function].column].to_numpy(), name)]
        if isinstance(law, Combined) and len(r.specs) > 1 and not others:
            marks += mode_curves(law, function, ages, labels)
        figure = out.tabs[FUNCTIONS[function].tab] = function_figure(function, unit, ages, marks)
        if others:
            figure.marks = marks = [
                Curve(ages, values_of(one, function, ages), title, colour)
                for colour, (title, one) in enumerate(others.items())
            ]
        figure.y.high = function_figure(function, unit, ages, marks[: len(others) or 1]).y.high
    out.tabs[N_("Curves")] = Listing(curves, units=curve_units(unit))
    out.outputs = {
        "distribution": Distributions([Distribution(name, law, unit)]),
        "figures": table_of(figures, "Figures"),
        "curves": table_of(curves, "Curves", curve_units(unit)),
    }
    if others:
        out.headline = named(law_name((r.compared or 0) + 1), out.headline)
        out.outputs["distribution"] = Distributions(
            Distribution(N_("{name} {number}").format(name=name, number=index), one, unit)
            for index, one in enumerate(others.values(), 1)
        )
    try:
        drawn = draw_lifetimes(law, r.size, r.seed, r.censoring, r.censor_at)
    except ReliabilityError as reason:
        out.warnings.append(_("No sample: {reason}").format(reason=reason))
    else:
        out.outputs["lifetimes"] = lifetimes_table(LifeData(drawn, unit), name)
        out.detail = sentences(out.detail, _("Sample: {data}.").format(data=drawn.summary()))
    return out


def law_name(number: int) -> str:
    return _("Law {number}").format(number=number)


def _compared(inputs: Distributions, unit: str, r: Request) -> dict[str, Law]:
    """By their labels, the laws that are drawn side by side."""
    if r.compared is None or len(r.specs) == 1:
        return {}
    return {
        named(law_name(index), law_label(spec)): law_from(spec, inputs, unit, law_name(index))
        for index, spec in enumerate(r.specs, 1)
    }


def _law(inputs: Distributions, unit: str, r: Request) -> Law:
    if len(r.specs) == 1 or r.compared is not None:
        return law_from(r.specs[r.compared or 0], inputs, unit)
    modes = [law_from(spec, inputs, unit, mode_name(i)) for i, spec in enumerate(r.specs, 1)]
    if r.mixed:
        return Mixture(modes, [share_of(spec) for spec in r.specs])
    return CompetingRisks(*modes)


def _calculator(law: Law, a: float, b: float, reliability: float, unit: str) -> pd.DataFrame:
    if b < a:
        raise ReliabilityError(_("Age b is before age a. Swap them."))
    rate = density = mode = math.nan
    with suppress(ReliabilityError):  # a step curve has no density
        rate = law.hazard(a)
        density = law.pdf(a)
        mode = law.mode()
    first = number(a, 6)
    second = number(b, 6)
    lasting = law.conditional_sf(a, b - a)
    between = law.cdf(b) - law.cdf(a) if law.cdf(b) < 0.5 else law.sf(a) - law.sf(b)
    age_at = N_("Age at R = {reliability}").format(reliability=number(reliability, 9))
    rows = [
        (at_age("R", a), law.sf(a), ""),
        (at_age("F", a), law.cdf(a), ""),
        (at_age("f", a), density, per(unit)),
        (at_age("λ", a), rate, per(unit)),
        (at_age("H", a), law.cumulative_hazard(a), ""),
        (at_age("R", b), law.sf(b), ""),
        (N_("P({a} < T ≤ {b})").format(a=first, b=second), between, ""),
        (N_("P(T > {b} given T > {a})").format(a=first, b=second), lasting, ""),
        (age_at, law.quantile(1 - reliability), unit),
        (N_("Mean"), law.mean(), unit),
        (N_("Standard deviation"), law.std(), unit),
        (N_("Variance"), law.variance(), N_("{unit}²").format(unit=unit) if unit else ""),
        (N_("Median"), law.quantile(0.5), unit),
        (N_("Mode"), mode, unit),
    ]
    if isinstance(law, Parametric):
        rows += [(title, value, "") for title, value in law.table_factors().items()]
    return pd.DataFrame(rows, columns=[N_("Quantity"), N_("Value"), N_("Unit")])
