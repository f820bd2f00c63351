"""Life Table: the classroom table, and whether the failure rate falls, holds or rises."""

from __future__ import annotations

import numpy as np
import pandas as pd
from Orange.data import Table

from ..engine import Lifetimes, ReliabilityError, fit, life_table
from ..engine.estimation.meaning import meaning
from ..engine.estimation.nonparametric.life_table import table_reliability
from ..engine.estimation.regression.ranks import RANKS, resolve
from ..engine.i18n import N_, _, label, sentences
from ..engine.text import at_age, named, number, percent
from ..engine.units import per
from ..tables import holds_rates, life_data, table_of
from . import rates
from .curves import MAX_CURVES, age_scale
from .figure import Bars, Curve, Figure, Mark, Points, Scale, steps, thinned
from .outcome import Listing, Outcome, stacked, unit_fact, with_unit


def study(
    table: Table,
    *,
    ranks: str,
    width: float | None,
    actuarial: bool,
    level: float,
    split: bool,
    given: float | None = None,
    lasts: float | None = None,
) -> Outcome:
    if holds_rates(table):
        out = rates.study(table)
        out.outputs = {"table": out.outputs["points"]}
        return out
    life = life_data(table)
    out = Outcome(warnings=list(life.notes))
    frames = {}
    unit = life.unit
    trends: list[str] = []
    for group, data in life.by_group(split).items():
        try:
            frames[group] = life_table(data, ranks, width=width, actuarial=actuarial)
        except ReliabilityError as reason:
            out.warnings.append(named(group, str(reason)))
            continue
        if len(trends) < 3:
            trends.append(named(group, _trend(data, level)))
    if not frames:
        raise ReliabilityError(" ".join(out.warnings[:2]))
    grouped = width is not None or life.data.has_intervals
    out.headline = " ".join(trends)
    if actuarial and grouped:
        method = _(
            "{data}; F by {ranks}; actuarial correction; β from a Weibull fit, with {level} bounds."
        )
    else:
        method = _("{data}; F by {ranks}; β from a Weibull fit, with {level} bounds.")
    applied = resolve(ranks, life.data.units) if len(frames) == 1 else ranks
    out.detail = method.format(data=life.data.summary(), ranks=RANKS[applied], level=percent(level))
    if actuarial and not grouped:
        out.notes.append(_("The actuarial correction applies only to classes. Give a class width."))
    units = {"Start": unit, "End": unit, "Failure rate": per(unit)}
    frame = stacked(frames)
    out.about = [unit_fact(unit)]
    out.top[N_("Life table")] = Listing(
        frame, units=units, hidden=[] if life.data.suspensions else ["Suspensions"]
    )
    shown = dict(list(frames.items())[:MAX_CURVES])
    out.tabs = {N_("Failure rate"): _rates(shown, unit), N_("R(t)"): _reliability(shown, unit)}
    out.outputs["table"] = table_of(frame, "Life table", units)
    if lasts is not None:
        try:
            _add_conditional(out, frames, given or 0.0, lasts, grouped)
        except ReliabilityError as reason:
            out.warnings.append(str(reason))
    return out


def _add_conditional(
    out: Outcome, frames: dict[str, pd.DataFrame], given: float, lasts: float, grouped: bool
) -> None:
    if lasts < given:
        raise ReliabilityError(_("Age b is before age a. Swap them."))
    title = N_("P(T > {b} given T > {a})").format(a=number(given, 6), b=number(lasts, 6))
    tables = {}
    said = []
    for group, frame in frames.items():
        first, second = (table_reliability(frame, age, grouped) for age in (given, lasts))
        lasting = second / first if first else np.nan
        rows = [(at_age("R", given), first), (at_age("R", lasts), second), (title, lasting)]
        rows.append((N_("Failing in between"), 1 - lasting))
        tables[group] = pd.DataFrame(rows, columns=[N_("Quantity"), N_("Value")])
        ratio = f"{number(second)} / {number(first)} = {number(lasting, 6)}"
        said.append(named(group, f"{label(title)} = {ratio}."))
        if grouped and not np.isin([given, lasts], np.r_[0, frame["End"]]).all():
            out.notes.append(_("Within a class, R is read along a straight line."))
    out.headline = sentences(*said[:3], out.headline)
    out.tabs[N_("From age a to b")] = Listing(stacked(tables), digits=6)
    out.outputs["conditional"] = table_of(stacked(tables), "Conditional probability")


def _trend(data: Lifetimes, level: float) -> str:
    try:
        fitted = fit(data, "weibull")
        return meaning(fitted, level, fitted.usable_bounds())
    except ReliabilityError:
        return _("These data are too few to say how the failure rate moves.")


def _rates(frames: dict[str, pd.DataFrame], unit: str) -> Figure:
    marks: list[Mark] = []
    for colour, (group, frame) in enumerate(frames.items()):
        start, end, rate = frame[["Start", "End", "Failure rate"]].to_numpy().T
        if len(frames) == 1 and len(frame) <= 200:
            marks.append(Bars(start, 0 * start, x1=end, y1=np.nan_to_num(rate)))
        else:
            x, y = steps(start, (rate[0], rate))
            marks.append(Curve(np.r_[x, end[-1]], np.r_[y, rate[-1]], group, colour))
    return Figure(age_scale(unit), Scale(with_unit(N_("Failure rate λ"), per(unit)), low=0), marks)


def _reliability(frames: dict[str, pd.DataFrame], unit: str) -> Figure:
    marks: list[Mark] = []
    for colour, (group, frame) in enumerate(frames.items()):
        x, y = thinned(np.r_[0, frame["End"]], np.r_[1, frame["R"]])
        marks += [Curve(x, y, group, colour), Points(x, y, colour=colour)]
    return Figure(age_scale(unit), Scale(_("Reliability R(t)"), low=0, high=1.03), marks)
