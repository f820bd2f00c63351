"""Repairable Systems: whether failures come faster with age, and how many to expect."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd
from Orange.data import Table

from ..engine import ReliabilityError
from ..engine.arrays import Progress
from ..engine.i18n import _
from ..engine.maintenance.events import Events, Trend, mean_cumulative, trend_tests
from ..engine.maintenance.processes import PROCESSES, Geometric, PowerLaw, Process
from ..engine.text import counted, number, percent, quantity, rounded
from ..engine.units import per
from ..tables import table_of
from .curves import age_scale
from .figure import FAINT, INK, Band, Bars, Curve, Figure, Mark, Points, Scale, steps, thinned
from .outcome import Listing, Outcome, stacked, with_unit
from .records import Request, State, records_of

_LANES = 80


def study(table: Table, r: Request, progress: Progress) -> Outcome:
    out = Outcome(state=State({}))
    try:
        records = records_of(table, r, out.state)
    except ReliabilityError as reason:
        out.error = str(reason)
        return out
    records.source.tell(out)
    if (events := records.events) is None:
        return out
    if not len(events.age):
        out.error = _(
            "No row is a failure, so there is no rate to study. Check the codes and the status."
        )
        return out
    unit = records.unit
    gaps = records.from_gaps
    out.warnings += records.warnings
    models: dict[str, Process] = {}
    for index, (key, kind) in enumerate(PROCESSES.items()):
        progress(index / len(PROCESSES))
        try:
            models[key] = kind(events)
        except ReliabilityError as reason:
            (out.warnings if key == r.model else out.notes).append(str(reason))
    models = dict(sorted(models.items(), key=lambda item: item[1].aic))
    key = r.model if r.model in models else next(iter(models))
    if (
        r.model not in models
        and key != "homogeneous"
        and "homogeneous" in models
        and models["homogeneous"].aic < models[key].aic + 2
    ):
        key = "homogeneous"
        out.notes.append(
            "No model beats the constant rate by 2 in AIC, so the constant rate is used."
        )
    period = out.state.period = rounded(events.end.max() / 10, 1) if r.period is None else r.period
    results = {m.title: _results(m, period, r.level, unit) for m in models.values()}
    model, mcf = models[key], mean_cumulative(events, r.level)
    trends = trend_tests(events)
    tests = pd.DataFrame(
        [(name, t.statistic, t.p_value) for name, t in trends.items()],
        columns=["Test", "Statistic", "p-value"],
    )
    _describe(out, events, trends.get("Laplace"), model, period, unit, r.level, gaps)
    ranking = pd.DataFrame(
        {"Model": m.title, "AIC": m.aic, "Log-likelihood": m.loglik} for m in models.values()
    )
    out.top = {
        "Models": Listing(ranking, list(models), [key], hidden=["Log-likelihood"]),
        "Estimates": Listing(results[model.title]),
    }
    out.tabs = {
        **_figures(events, model, models.get("power_law"), mcf, unit),
        "Trend tests": Listing(tests),
        "MCF table": Listing(mcf, units={"Age": unit}),
    }
    records.source.show_codes(out)
    every = stacked(results, "Model")
    out.exported["All models"] = Listing(every)
    out.outputs = {
        "mcf": table_of(mcf, "Mean cumulative function", {"Age": unit}),
        "models": table_of(ranking, "Models"),
        "estimates": table_of(every, "Estimates"),
        "tests": table_of(tests, "Trend tests"),
    }
    return out


def _results(model: Process, period: float, level: float, unit: str) -> pd.DataFrame:
    bounds, units = model.bounds(level), {0: "", 1: unit, -1: per(unit)}
    rows = [
        (label, model.params[name], *bounds[name], units[power])
        for name, (label, power) in model.parameters.items()
    ]
    rate, low, high = (
        1 / value if value > 1e-300 else math.inf for value in model.present_rate(level)
    )
    rows += [
        ("Present MTBF", rate, high, low, unit),
        (
            f"Failures in the next {quantity(period, unit)}",
            *model.expected_failures(period, level),
            "",
        ),
        ("Chance of none", model.chance_of_none(period), math.nan, math.nan, ""),
    ]
    return pd.DataFrame(rows, columns=["Quantity", "Estimate", "Lower", "Upper", "Unit"])


def _describe(
    out: Outcome,
    events: Events,
    test: Trend | None,
    model: Process,
    period: float,
    unit: str,
    level: float,
    gaps: bool,
) -> None:
    if test is None:
        trend = "There are too few failures to test for a trend."
    else:
        said = (
            "No trend is found"
            if test.p_value > 1 - level
            else f"Failures come {'faster' if test.worsening else 'more slowly'} with age"
        )
        trend = f"{said} (Laplace, p = {number(test.p_value, 2)})."
    explosive = isinstance(model, Geometric) and model.params["ratio"] > 1
    out.headline = (
        f"{trend} Expect {'at least ' * explosive}{number(model.expected_failures(period)[0], 3)} "
        f"failures in the next {quantity(period, unit)}."
    )
    if explosive:
        out.notes.append(
            "With k above 1 the geometric model has no finite mean count, so the forecast keeps "
            "each unit's present rate."
        )
    band = "Lawless-Nadeau" if len(events.names) > 1 else "Poisson"
    out.detail = (
        f"{counted(len(events.age), 'failure')} on "
        f"{counted(len(events.names), 'unit')}{', from cumulated times between failures' * gaps}; "
        f"model: {model.title}, by maximum likelihood; {percent(level)} bounds; {band} band."
    )
    out.about = [
        ("Unit", unit),
        ("Equipment", ", ".join(events.names[:30]) + ", …" * (len(events.names) > 30)),
    ]


def _figures(
    events: Events, model: Process, power: Process | None, mcf: pd.DataFrame, unit: str
) -> dict[str, Figure]:
    first, last = float(events.start.min()), float(events.end.max())
    ages, seen = np.linspace(first, last, 401)[1:], mcf["Age"].to_numpy()
    x, y, low, high = steps(
        np.r_[seen, last], *((0, np.r_[mcf[c], mcf[c].iloc[-1]]) for c in ("MCF", "Lower", "Upper"))
    )
    counts: list[Mark] = [
        Band(x, low, high=high),
        Curve(x, y, "Observed"),
        Curve(ages, model.mean_count(ages), model.title, 1, "dashed"),
    ]
    edges = np.linspace(first, last, int(np.clip(np.sqrt(len(events.age)) + 1, 2, 30)) + 1)
    watched = np.diff(events.exposure(edges))
    observed = np.histogram(events.age, edges)[0] / np.where(watched > 0, watched, np.inf)
    rates = model.rate(ages)
    bars: list[Mark] = [
        Bars(edges[:-1], 0 * observed, "Observed", x1=edges[1:], y1=observed, pale=True),
        Curve(ages, rates, model.title, 1),
    ]
    top = 1.15 * max(observed.max(), np.nanmax(rates[10:], initial=0))
    log_age, log_mtbf = thinned(np.log(seen), np.log((seen - first) / mcf["MCF"].to_numpy()))
    duane = Figure(
        Scale(with_unit("Age", unit), log=True),
        Scale(with_unit("Cumulative MTBF", unit), log=True),
        [Points(log_age, log_mtbf, "Observed")],
    )
    if isinstance(power, PowerLaw):
        line = np.geomspace(seen[0], last, 60)
        duane.marks.append(
            Curve(
                np.log(line),
                np.log((line - first) / np.maximum(power.mean_count(line), 1e-300)),
                "Power law",
                1,
            )
        )
        duane.caption = f"Growth slope 1 − β = {number(1 - power.beta, 3)}"
    return {
        "MCF": Figure(age_scale(unit), Scale("Mean failures a unit", low=0), counts),
        "Events": _event_plot(events, unit),
        "Rate": Figure(
            age_scale(unit),
            Scale(with_unit("Rate of occurrence", per(unit)), low=0, high=top),
            bars,
        ),
        "Duane": duane,
    }


def _event_plot(events: Events, unit: str) -> Figure:
    lanes = min(len(events.names), _LANES)
    y, rows = -np.arange(lanes, dtype=float), np.flatnonzero(events.unit < lanes)
    pixels = np.round(events.age[rows] / events.end.max() * 400) + 1000 * events.unit[rows]
    rows = rows[np.unique(pixels, return_index=True)[1]]
    marks: list[Mark] = [
        Curve(
            np.c_[events.start, events.end][:lanes].ravel(),
            np.repeat(y, 2),
            "Watched",
            FAINT,
            "pairs",
        ),
        Points(events.age[rows], -1.0 * events.unit[rows], "Failure", 1, "x"),
        Points(events.end[:lanes], y, "End of record", INK, "|"),
    ]
    side = Scale(
        ticks=list(zip(y.tolist(), events.names, strict=False)), low=y[-1] - 1, high=1, grid=False
    )
    return Figure(
        age_scale(unit),
        side,
        marks,
        caption=f"The first {lanes} of {len(events.names):,} units" * (lanes < len(events.names)),
    )
