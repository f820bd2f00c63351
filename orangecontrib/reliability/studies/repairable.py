"""Repairable Systems: whether failures come faster with age, and how many to expect."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from Orange.data import Table

from ..engine import ReliabilityError
from ..engine.arrays import Progress
from ..engine.i18n import N_, _, ngettext, sentences
from ..engine.maintenance.events import Events, mean_cumulative
from ..engine.maintenance.processes import PROCESSES, PowerLaw, Process
from ..engine.maintenance.trend import LEWIS_ROBINSON, Trend, trend_tests, weak_evidence
from ..engine.text import number, percent, quantity, quantity_key, rounded, unit_key
from ..engine.units import per
from ..tables import table_of
from .curves import age_scale
from .figure import FAINT, INK, Band, Bars, Curve, Figure, Mark, Points, Scale, steps, thinned
from .outcome import Listing, Outcome, stacked, unit_fact, with_unit
from .records import Request, State, records_of
from .repair_quality import add_repair_quality

_LANES = 80


def study(table: Table, r: Request, progress: Progress) -> Outcome:
    state = State({})
    out = Outcome(state=state)
    try:
        records = records_of(table, r, state)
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
            remarks = out.warnings if key == r.model else out.notes
            remarks.append(str(reason))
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
            _("No model beats the constant rate by 2 in AIC, so the constant rate is used.")
        )
    period = state.period = rounded(events.end.max() / 10, 1) if r.period is None else r.period
    results = {m.title: _results(m, period, r.level, unit) for m in models.values()}
    model = models[key]
    mcf = mean_cumulative(events, r.level)
    trends = trend_tests(events)
    tests = pd.DataFrame(
        [(name, t.statistic, t.p_value) for name, t in trends.items()],
        columns=[N_("Test"), N_("Statistic"), N_("p-value")],
    )
    _describe(out, events, trends.get("Laplace"), model, period, unit, r.level, gaps)
    out.warnings += _false_alarm(trends, r.level)
    ranking = pd.DataFrame(
        {N_("Model"): m.title, N_("AIC"): m.aic, N_("Log-likelihood"): m.loglik}
        for m in models.values()
    )
    out.top = {
        N_("Models"): Listing(ranking, list(models), [key], hidden=["Log-likelihood"]),
        N_("Estimates"): Listing(results[model.title]),
    }
    out.tabs = {
        **_figures(events, model, models.get("power_law"), mcf, unit),
        N_("Trend tests"): Listing(tests),
        N_("MCF table"): Listing(mcf, units={"Age": unit}),
    }
    records.source.show_codes(out)
    every = stacked(results, N_("Model"))
    out.exported[N_("All models")] = Listing(every)
    out.outputs = {
        "mcf": table_of(mcf, "Mean cumulative function", {"Age": unit}),
        "models": table_of(ranking, "Models"),
        "estimates": table_of(every, "Estimates"),
        "tests": table_of(tests, "Trend tests"),
    }
    if r.imperfect:
        add_repair_quality(out, events, period, unit, r.level, progress)
    return out


def _results(model: Process, period: float, level: float, unit: str) -> pd.DataFrame:
    bounds = model.bounds(level)
    units = {0: "", 1: unit_key(unit), -1: per(unit)}
    rows = [
        (p.title, model.params[name], *bounds[name], units[p.dimension])
        for name, p in model.parameters.items()
    ]
    rate, low, high = (
        1 / value if value > 1e-300 else math.inf for value in model.present_rate(level)
    )
    rows += [
        (N_("Present MTBF"), rate, high, low, unit_key(unit)),
        (
            N_("Failures in the next {period}").format(period=quantity_key(period, unit)),
            *model.expected_failures(period, level),
            "",
        ),
        (N_("Chance of none"), model.chance_of_none(period), math.nan, math.nan, ""),
    ]
    return pd.DataFrame(
        rows, columns=[N_("Quantity"), N_("Estimate"), N_("Lower"), N_("Upper"), N_("Unit")]
    )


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
    if model.explodes:
        forecast = _("Expect at least {count} failures in the next {period}.")
    else:
        forecast = _("Expect {count} failures in the next {period}.")
    expected = number(model.expected_failures(period)[0], 3)
    out.headline = sentences(
        _trend(test, level), forecast.format(count=expected, period=quantity(period, unit))
    )
    out.notes += weak_evidence(test, failures=len(events.age), risk=1 - level)
    if model.explodes:
        out.notes.append(
            _(
                "With k above 1 the geometric model has no finite mean count, so the forecast "
                "keeps each unit's present rate."
            )
        )
    if gaps:
        method = _(
            "{failures} on {units}, from cumulated times between failures; model: {model}, by "
            "maximum likelihood; {level} bounds; {band} band."
        )
    else:
        method = _(
            "{failures} on {units}; model: {model}, by maximum likelihood; {level} bounds; {band} "
            "band."
        )
    failures = len(events.age)
    units = len(events.names)
    out.detail = method.format(
        failures=ngettext("{count:,} failure", "{count:,} failures", failures).format(
            count=failures
        ),
        units=ngettext("{count:,} unit", "{count:,} units", units).format(count=units),
        model=model.title,
        level=percent(level),
        band=_("Lawless-Nadeau") if units > 1 else _("Poisson"),
    )
    names = events.names if units <= 30 else [*events.names[:30], "…"]
    out.about = [unit_fact(unit), (_("Equipment"), ", ".join(names))]


def _false_alarm(trends: Mapping[str, Trend], level: float) -> list[str]:
    robust = trends.get(LEWIS_ROBINSON)
    if robust is None or not trends["Laplace"].p_value <= 1 - level < robust.p_value:
        return []
    text = _(
        "Laplace's test also reacts to gaps that are merely uneven. Lewis-Robinson's allows for "
        "those, and finds no trend (p = {p})."
    )
    return [text.format(p=number(robust.p_value, 2))]


def _trend(test: Trend | None, level: float) -> str:
    if test is None:
        return _("There are too few failures to test for a trend.")
    if test.p_value > 1 - level:
        text = _("No trend is found (Laplace, p = {p}).")
    elif test.worsening:
        text = _("Failures come faster with age (Laplace, p = {p}).")
    else:
        text = _("Failures come more slowly with age (Laplace, p = {p}).")
    return text.format(p=number(test.p_value, 2))


def _figures(
    events: Events, model: Process, power: Process | None, mcf: pd.DataFrame, unit: str
) -> dict[str, Figure]:
    first, last = float(events.start.min()), float(events.end.max())
    ages = np.linspace(first, last, 401)[1:]
    seen = mcf["Age"].to_numpy()
    x, y, low, high = steps(
        np.r_[seen, last],
        *((0, np.r_[mcf[c], mcf[c].iloc[-1]]) for c in (N_("MCF"), N_("Lower"), N_("Upper"))),
    )
    counts: list[Mark] = [
        Band(x, low, high=high),
        Curve(x, y, _("Observed")),
        Curve(ages, model.mean_count(ages), model.title, 1, "dashed"),
    ]
    edges = np.linspace(first, last, int(np.clip(np.sqrt(len(events.age)) + 1, 2, 30)) + 1)
    watched = np.diff(events.exposure(edges))
    observed = np.histogram(events.age, edges)[0] / np.where(watched > 0, watched, np.inf)
    rates = model.rate(ages)
    bars: list[Mark] = [
        Bars(edges[:-1], 0 * observed, N_("Observed"), x1=edges[1:], y1=observed, pale=True),
        Curve(ages, rates, model.title, 1),
    ]
    top = 1.15 * max(observed.max(), np.nanmax(rates[10:], initial=0))
    log_age, log_mtbf = thinned(np.log(seen), np.log((seen - first) / mcf["MCF"].to_numpy()))
    duane = Figure(
        Scale(with_unit(N_("Age"), unit), log=True),
        Scale(with_unit(N_("Cumulative MTBF"), unit), log=True),
        [Points(log_age, log_mtbf, _("Observed"))],
    )
    if isinstance(power, PowerLaw):
        line = np.geomspace(seen[0], last, 60)
        duane.marks.append(
            Curve(
                np.log(line),
                np.log((line - first) / np.maximum(power.mean_count(line), 1e-300)),
                _("Power law"),
                1,
            )
        )
        duane.caption = _("Growth slope 1 − β = {slope}").format(slope=number(1 - power.beta, 3))
    return {
        N_("MCF"): Figure(age_scale(unit), Scale(_("Mean failures per unit"), low=0), counts),
        N_("Events"): _event_plot(events, unit),
        N_("Rate"): Figure(
            age_scale(unit),
            Scale(with_unit(N_("Rate of occurrence"), per(unit)), low=0, high=top),
            bars,
        ),
        N_("Duane"): duane,
    }


def _event_plot(events: Events, unit: str) -> Figure:
    lanes = min(len(events.names), _LANES)
    y = -np.arange(lanes, dtype=float)
    rows = np.flatnonzero(events.unit < lanes)
    pixels = np.round(events.age[rows] / events.end.max() * 400) + 1000 * events.unit[rows]
    rows = rows[np.unique(pixels, return_index=True)[1]]
    marks: list[Mark] = [
        Curve(
            np.c_[events.start, events.end][:lanes].ravel(),
            np.repeat(y, 2),
            _("Watched"),
            FAINT,
            "pairs",
        ),
        Points(events.age[rows], -1.0 * events.unit[rows], _("Failure"), 1, "x"),
        Points(events.end[:lanes], y, _("End of record"), INK, "|"),
    ]
    side = Scale(
        ticks=list(zip(y.tolist(), events.names, strict=False)), low=y[-1] - 1, high=1, grid=False
    )
    figure = Figure(age_scale(unit), side, marks)
    if lanes < len(events.names):
        caption = _("The first {shown} of {count:,} units")
        figure.caption = caption.format(shown=lanes, count=len(events.names))
    return figure
