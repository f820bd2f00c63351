"""Kaplan-Meier: the survival curve of each group, with no law assumed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from Orange.data import Table
from Orange.widgets.utils.annotated_data import create_annotated_table

from ..engine import Distribution, Distributions, ReliabilityError, log_rank, nelson_aalen
from ..engine.estimation.nonparametric.survival import (
    SurvivalCurve,
    empirical,
    has_risk_sets,
    number_at_risk,
)
from ..engine.i18n import N_, _, listed, sentences
from ..engine.text import interval, named, number, percent, quantity
from ..tables import LifeData, life_data, table_of
from .curves import (
    FUNCTIONS,
    MAX_CURVES,
    empirical_marks,
    function_figure,
    too_many_groups,
    values_of,
)
from .figure import Curve, Figure, Mark, round_ticks
from .outcome import Listing, Memo, Outcome, stacked, unit_fact


@dataclass(frozen=True, kw_only=True)
class Request:
    estimator: str = "kaplan_meier"
    level: float = 0.95
    split: bool = True
    band: bool = True
    ticks: bool = True
    at_risk: bool = True
    selection: tuple[float, float] | None = None


def study(table: Table, overlays: Distributions, r: Request, memo: Memo) -> Outcome:
    life = memo.get("life", (table,), lambda: life_data(table))
    curves = memo.get("curves", (life, r.split, r.estimator), lambda: _curves(life, r))
    out = Outcome(warnings=list(life.notes))
    unit = life.unit
    out.detail = _method(life, curves, r.level)
    out.headline = _headline(curves, unit, r.level, out)
    out.about = [unit_fact(unit)]
    laws = {}
    for item in overlays[:MAX_CURVES]:
        try:
            laws[item.name] = item.law_in(unit)
        except ReliabilityError as reason:
            out.warnings.append(named(item.name, str(reason)))
    shown = dict(list(curves.items())[:MAX_CURVES])
    if len(shown) < len(curves):
        out.notes.append(too_many_groups(len(curves)))
    ages = np.linspace(0, 1.04 * life.data.times.max() or 1, 400)
    for function in ("sf", "cdf", "cumulative_hazard"):
        marks: list[Mark] = []
        for colour, (group, curve) in enumerate(shown.items()):
            marks += empirical_marks(
                curve, function, group or curve.method, colour, r.level if r.band else None, r.ticks
            )
        marks += [
            Curve(ages, values_of(law, function, ages), name, colour, "dashed")
            for colour, (name, law) in enumerate(laws.items(), len(shown))
        ]
        figure = out.tabs[FUNCTIONS[function].tab] = function_figure(function, unit, ages, marks)
        figure.selectable = True
        figure.selection = r.selection
        if r.at_risk:
            _add_numbers_at_risk(figure, shown, ages[-1])
    estimate = memo.get(
        "table",
        (curves, r.level),
        lambda: stacked({g: _estimate(c, r.level) for g, c in curves.items()}),
    )
    summary = stacked({group: _summary(curve, r.level) for group, curve in curves.items()})
    out.tabs[N_("Estimate")] = Listing(estimate, units={"Time": unit})
    units = dict.fromkeys(["Median", "Lower", "Upper", "Restricted mean", "Up to"], unit)
    out.top[N_("Summary")] = Listing(summary, units=units)
    times = life.data.times
    rows = np.array([], int)
    if r.selection:
        rows = np.flatnonzero((times >= r.selection[0]) & (times <= r.selection[1]))
    out.outputs = {
        "estimate": table_of(estimate, "Survival estimate", {"Time": unit}),
        "summary": table_of(summary, "Survival summary", units),
        "selected": table[rows] if len(rows) else None,
        "annotated": create_annotated_table(table, rows),
        "distribution": Distributions(
            Distribution(g or c.method, c, unit, estimated_from=c.data, group=g)
            for g, c in curves.items()
        ),
    }
    return out


def _method(life: LifeData, curves: dict[str, SurvivalCurve], level: float) -> str:
    if any(curve.has_band for curve in curves.values()):
        text = _("{data}; {method} estimate; pointwise {level} log-log bounds.")
    else:
        text = _("{data}; {method} estimate, since the intervals overlap; it has no bounds.")
    methods = listed(sorted({curve.method for curve in curves.values()}))
    text = text.format(data=life.data.summary(), method=methods, level=percent(level))
    if not life.data.has_intervals:
        return text
    return sentences(
        text, _("A class's failures count at its end, so the median and the mean are upper limits.")
    )


def _curves(life: LifeData, r: Request) -> dict[str, SurvivalCurve]:
    aalen = r.estimator == "nelson_aalen"
    return {
        g: nelson_aalen(d) if aalen and has_risk_sets(d) else empirical(d)
        for g, d in life.by_group(r.split).items()
    }


def _headline(curves: dict[str, SurvivalCurve], unit: str, level: float, out: Outcome) -> str:
    if len(curves) > 1:
        return _comparison(curves, level, out)
    (curve,) = curves.values()
    if (median := curve.median()) is not None:
        return _("Half of the units have failed by {age}.").format(age=quantity(median, unit))
    last = float(curve.times[-1])
    reliability = number(curve.survival[-1], 3)
    if curve.has_band and curve.data.failures:
        reliability += f" {interval(*curve.sf_bounds(last, level), 3)}"
    return _("The median is not reached: R = {reliability} at {age}, where the data end.").format(
        reliability=reliability, age=quantity(last, unit)
    )


def _comparison(curves: dict[str, SurvivalCurve], level: float, out: Outcome) -> str:
    count = len(curves)
    try:
        test = log_rank([curve.data for curve in curves.values()])
    except ReliabilityError as reason:
        out.notes.append(str(reason))
        return _("{count} groups, with no test between them.").format(count=count)
    if test.p_value <= 1 - level:
        text = _("The {count} groups differ: log-rank χ² = {statistic}, {df} df, p = {p}.")
    else:
        text = _(
            "The {count} groups do not differ significantly: log-rank χ² = {statistic}, {df} df, "
            "p = {p}."
        )
    return text.format(
        count=count, statistic=number(test.statistic), df=test.df, p=number(test.p_value, 2)
    )


def _add_numbers_at_risk(figure: Figure, curves: dict[str, SurvivalCurve], end: float) -> None:
    ages = round_ticks(0, end)
    figure.x.ticks = [(age, number(age)) for age in ages.tolist()]
    for colour, (group, curve) in enumerate(curves.items()):
        if curve.has_band and colour < 6:
            counts = number_at_risk(curve.data, ages)
            figure.footer.append(
                (
                    group or N_("At risk"),
                    colour,
                    [(a, f"{n:.0f}") for a, n in zip(ages.tolist(), counts, strict=True)],
                )
            )


def _estimate(curve: SurvivalCurve, level: float) -> pd.DataFrame:
    blank = np.full(len(curve.times), np.nan)
    low, high = curve.band(level) if curve.has_band else (blank, blank)
    return pd.DataFrame(
        {
            N_("Time"): curve.times,
            N_("At risk"): blank if curve.at_risk is None else curve.at_risk,
            N_("Failures"): curve.failures,
            N_("Suspensions"): curve.suspensions,
            "R": curve.survival,
            N_("Standard error"): curve.standard_error(curve.times) if curve.has_band else blank,
            N_("Lower"): low,
            N_("Upper"): high,
            "F": 1 - curve.survival,
            N_("Cumulative hazard"): curve.cumulative_hazard(curve.times),
        }
    )


def _summary(curve: SurvivalCurve, level: float) -> pd.DataFrame:
    low, high = curve.median_bounds(level) if curve.has_band else (None, None)
    row = {
        N_("Units"): curve.data.units,
        N_("Failures"): curve.data.failures,
        N_("Median"): curve.median(),
        N_("Lower"): low,
        N_("Upper"): high,
        N_("Restricted mean"): curve.restricted_mean(),
        N_("Up to"): curve.times[-1],
    }
    return pd.DataFrame([row], dtype=float)
