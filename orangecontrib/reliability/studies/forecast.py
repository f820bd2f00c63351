"""Forecast: how many of the units in service will fail, and which."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from Orange.data import Table

from ..engine.arrays import Progress, Values, progress_part
from ..engine.distribution import Distribution, Distributions
from ..engine.errors import ReliabilityError
from ..engine.estimation.result import Fit
from ..engine.i18n import N_, _, ngettext, sentences
from ..engine.laws import Law
from ..engine.maintenance.forecasting import (
    Cohorts,
    Forecast,
    Horizon,
    forecast_of,
    with_deliveries,
)
from ..engine.text import named, natural_order, number, percent, quantity, rounded
from ..engine.units import conversion, known_unit
from ..tables import table_of
from . import plans
from .confidence import has_bounds
from .curves import ages_for
from .figure import INK, Band, Bars, Curve, Figure, Mark, Scale
from .outcome import GROUP, Listing, Memo, Outcome, WidgetState, unit_fact
from .residual_life import chosen_law


class Period(NamedTuple):
    name: str
    a_year: float
    #: The label of the use in one.
    use: str


PERIODS = {
    "week": Period(N_("Week"), 365.25 / 7, N_("Use a week")),
    "month": Period(N_("Month"), 12, N_("Use a month")),
    "quarter": Period(N_("Quarter"), 4, N_("Use a quarter")),
    "year": Period(N_("Year"), 1, N_("Use a year")),
}
_CALENDAR_UNITS = ("days", "weeks", "months", "years")
_MOST_GROUPS = 60
_MOST_AT_RISK = 100_000


@dataclass(frozen=True, kw_only=True)
class Request:
    law: str = ""
    period: str = "month"
    periods: int = 12
    #: What a unit ages in one period, in the law's unit.
    use: float | None = None
    age_limit: float | None = None
    deliveries: tuple[float, ...] = ()
    replaced: bool = False
    level: float = 0.9
    cost: float | None = None
    service: float = 0.95


@dataclass
class State(WidgetState):
    use: float
    is_example: bool


@dataclass(frozen=True)
class _Part:
    """The units under one law: `age`, `count`, `speed`, `group` and `label`."""

    item: Distribution
    units: pd.DataFrame

    def cohorts(self, rows: Values = slice(None)) -> Cohorts:
        ages, counts, speeds = self.units[["age", "count", "speed"]].to_numpy(float)[rows].T
        return Cohorts.of(ages, counts, speeds=speeds)

    @property
    def source(self) -> Fit | Law:
        fit = self.item.fit
        return fit if fit is not None and has_bounds(fit) else self.item.law


def study(
    laws: Distributions, in_service: Table | None, r: Request, memo: Memo, progress: Progress
) -> Outcome:
    out = Outcome()
    items = _covered(laws, r.law)
    unit = items[0].unit
    parts = _parts(items, laws, in_service, r, out, memo)
    state = out.state = _use(parts[0], r)
    deliveries = r.deliveries * r.periods if len(r.deliveries) == 1 else r.deliveries
    spans = {}
    found = {}
    for index, part in enumerate(parts):
        name = part.item.name
        try:
            factor = conversion(unit, part.item.unit)
            limit = math.inf if r.age_limit is None else factor * r.age_limit
            span = spans[name] = Horizon(
                factor * state.use * r.periods, r.periods, limit, r.replaced
            )
            cohorts = with_deliveries(part.cohorts(), deliveries, span)
            found[name] = forecast_of(
                part.source, cohorts, span, r.level, progress_part(progress, index, len(parts))
            )
        except ReliabilityError as reason:
            if len(parts) == 1:
                raise
            out.warnings.append(named(name, sentences(str(reason), _("They are left out."))))
    if not found:
        raise ReliabilityError(sentences(*out.warnings[-2:]))
    parts = [part for part in parts if part.item.name in found]
    total = Forecast.total(list(found.values()))
    _describe(out, parts, total, state, r)
    out.warnings += [
        text for part in parts[:12] for text in _extrapolation(part, spans[part.item.name])
    ]
    periods = total.by_period()
    if r.cost is not None:
        periods[N_("Cost")] = r.cost * periods["Predicted"]
    summary = _summary(total, r)
    groups = _groups(parts, found, spans, r, progress)
    at_risk = _at_risk(parts, spans)
    out.top = {N_("Summary"): Listing(summary)}
    if len(groups) > 1:
        out.top[N_("By group")] = Listing(groups, most_rows=5)
    out.tabs = {
        N_("Cumulated"): _cumulated_figure(periods, r),
        N_("By period"): _period_figure(periods, r),
        N_("Table"): Listing(periods),
    }
    if len(at_risk):
        hidden = [name for name in ("Machine", GROUP) if not at_risk[name].astype(bool).any()]
        out.tabs[N_("Most at risk")] = Listing(at_risk, units={"Age": unit}, hidden=hidden)
    out.about = [unit_fact(unit)]
    out.outputs = {
        "forecast": table_of(periods, "Forecast"),
        "summary": table_of(summary, "Summary"),
        "groups": table_of(groups, "Forecast by group"),
        "at_risk": table_of(at_risk, "Units at risk", {"Age": unit}) if len(at_risk) else None,
    }
    return out


def _covered(laws: Distributions, name: str) -> list[Distribution]:
    """The laws of separate groups add up. Others, such as causes, may be about the same units."""
    groups = [item.group for item in laws]
    if not name and all(groups) and len(set(groups)) == len(groups):
        return list(laws)
    return [chosen_law(laws, name)]


def _parts(
    items: list[Distribution],
    laws: Distributions,
    table: Table | None,
    r: Request,
    out: Outcome,
    memo: Memo,
) -> list[_Part]:
    if table is None:
        parts = [_Part(item, _suspensions(item)) for item in items]
        if any(len(part.units) for part in parts):
            out.detail = _(
                "The units in service are the suspensions of the data, at their last ages."
            )
    else:
        among = laws if all(item.group for item in laws) else Distributions(items)
        fleet = memo.get("fleet", (table, *among), lambda: plans.fleet_of(table, among))
        out.warnings += fleet.warnings
        parts = [_Part(item, _listed(fleet.of(item), r)) for item in items]
    if not any(part.units["count"].sum() for part in parts) and not any(r.deliveries):
        raise ReliabilityError(
            _(
                "No unit is in service. Connect their ages to Units in Service, or type the "
                "deliveries."
            )
        )
    if len(items) < len(laws) and not r.law:
        out.notes.append(_("Of the {count:,} laws, the first is used.").format(count=len(laws)))
    return parts


def _suspensions(item: Distribution) -> pd.DataFrame:
    data = item.estimated_from or item.data
    if item.origin.hours_a_week is not None:
        raise ReliabilityError(
            _(
                "In a log, suspensions include parts that were taken out. Connect the Units in "
                "Service of Maintenance Log."
            )
        )
    ages = counts = np.zeros(0)
    if data is not None and (item.fit is None or item.fit.has_own_data):
        running = ~data.failed & (data.count > 0)
        ages, counts = data.times[running], data.count[running]
    return pd.DataFrame(
        {
            "age": ages,
            "count": counts,
            "speed": 1.0,
            "use": np.nan,
            "group": item.group,
            "label": "",
        }
    )


def _listed(own: pd.DataFrame, r: Request) -> pd.DataFrame:
    """Units keep their own pace of use, unless one is typed for all."""
    speed = (own["use"] / own["use"].mean()).fillna(1.0) if r.use is None else 1.0
    units = own.assign(speed=speed)
    keys = ["label", "group", "age", "speed", "use"]
    return units.groupby(keys, dropna=False, sort=False).size().rename("count").reset_index()


def _use(part: _Part, r: Request) -> State:
    """Hours or kilometres say nothing of the calendar, unless a log does."""
    if r.use is not None:
        return State(r.use, is_example=False)
    item = part.item
    known = known_unit(item.unit) in _CALENDAR_UNITS or item.origin.hours_a_week is not None
    if known or part.units["use"].notna().any():
        if (a_year := plans.use_a_year(item, None, part.units)) > 0:
            return State(a_year / PERIODS[r.period].a_year, is_example=False)
    ages = part.units["age"]
    if not item.unit and 0 < ages.max() <= 120 and not (ages % 1).any():
        return State(1.0, is_example=True)
    typical = (
        ages.mean() if ages.mean() > 0 else min(ages_for([item.law])[-1] / 3, item.law.horizon)
    )
    return State(rounded(typical / 24, 1), is_example=True)


def _ahead(r: Request) -> str:
    text = {
        "week": ngettext("In the next week", "In the next {count} weeks", r.periods),
        "month": ngettext("In the next month", "In the next {count} months", r.periods),
        "quarter": ngettext("In the next quarter", "In the next {count} quarters", r.periods),
        "year": ngettext("In the next year", "In the next {count} years", r.periods),
    }[r.period]
    return text.format(count=r.periods)


def _describe(out: Outcome, parts: list[_Part], total: Forecast, state: State, r: Request) -> None:
    item = parts[0].item
    text = _("{ahead}, expect {count} failures: between {low:,} and {high:,}, at {level}.")
    said = [
        text.format(
            ahead=_ahead(r),
            count=number(total.expected, 3),
            low=total.low,
            high=total.high,
            level=percent(r.level),
        ),
        _("A stock of {count:,} is enough, at {level}.").format(
            count=total.spares(r.service), level=percent(r.service)
        ),
    ]
    use = quantity(state.use, item.unit)
    if state.is_example:
        said.append(_("The use of {use} per period is an example: give your own.").format(use=use))
    out.headline = sentences(*said)
    count = int(sum(part.units["count"].sum() for part in parts))
    fleet = ngettext("{count:,} unit is in service.", "{count:,} units are in service.", count)
    ageing = "" if state.use == 1 else _("A unit ages by {use} per period.").format(use=use)
    method = _("The interval allows for chance, and for the uncertainty of the fit.")
    if not all(isinstance(part.source, Fit) for part in parts):
        method = _("The law is taken as true, so the interval allows for chance alone.")
        out.notes.append(method)
    out.detail = sentences(
        _("{law}.").format(law=named(item.name, item.law.describe())) if len(parts) == 1 else "",
        fleet.format(count=count),
        ageing,
        out.detail,
        _("Failed units are replaced by new ones.")
        if r.replaced
        else _("Failed units are not replaced."),
        method,
    )


def _extrapolation(part: _Part, span: Horizon) -> list[str]:
    data = part.item.data
    reach = min(np.max(part.units["age"].to_numpy(), initial=0) + span.length, span.age_limit)
    if data is None or reach <= 2 * data.times.max() or part.item.law.sf(data.times.max()) < 0.05:
        return []
    text = _(
        "Units will reach {reach}, and the data end at {age}. The interval holds only if this law "
        "does, and no other failure mode sets in."
    )
    unit = part.item.unit
    return [
        named(
            part.item.group,
            text.format(reach=quantity(reach, unit), age=quantity(data.times.max(), unit)),
        )
    ]


def _summary(total: Forecast, r: Request) -> pd.DataFrame:
    counts = np.array([total.expected, total.low, total.high])
    rows = [
        (N_("Failures"), *counts),
        (N_("If the law were certain"), total.expected, *total.plug_in),
    ]
    if r.cost is not None:
        rows.append((N_("Cost"), *(r.cost * counts)))
    rows.append((N_("Spares to hold"), total.spares(r.service), math.nan, math.nan))
    return pd.DataFrame(rows, columns=[N_("Quantity"), N_("Predicted"), N_("Lower"), N_("Upper")])


def _groups(
    parts: list[_Part],
    found: Mapping[str, Forecast],
    spans: Mapping[str, Horizon],
    r: Request,
    progress: Progress,
) -> pd.DataFrame:
    """By law; under a single law, by the groups of the units, which leave out the deliveries."""
    each = {p.item.name: (p.units["count"].sum(), found[p.item.name]) for p in parts}
    part = parts[0]
    if len(parts) == 1 and 1 < part.units["group"].nunique() <= _MOST_GROUPS:
        span = replace(spans[part.item.name], periods=1)
        each = {}
        for name in sorted(part.units["group"].unique(), key=natural_order):
            progress(0.9)
            cohorts = part.cohorts((part.units["group"] == name).to_numpy())
            each[name] = cohorts.counts.sum(), forecast_of(part.source, cohorts, span, r.level)
    rows = [
        (name, size, x.expected, x.low, x.high, x.spares(r.service))
        for name, (size, x) in each.items()
    ]
    frame = pd.DataFrame(
        rows, columns=[GROUP, N_("Units"), N_("Predicted"), N_("Lower"), N_("Upper"), N_("Spares")]
    )
    return frame if r.cost is None else frame.assign(**{N_("Cost"): r.cost * frame["Predicted"]})


def _at_risk(parts: list[_Part], spans: Mapping[str, Horizon]) -> pd.DataFrame:
    frames = []
    for part in parts:
        ages, counts, speeds = part.units[["age", "count", "speed"]].to_numpy(float).T
        risks = spans[part.item.name].risks(part.item.law, Cohorts(ages, counts, 0 * ages, speeds))
        columns = {
            N_("Machine"): part.units["label"].astype(object),
            GROUP: part.units["group"].astype(object),
            N_("Age"): ages * conversion(part.item.unit, parts[0].item.unit),
            N_("Units"): counts,
            N_("Chance of failing"): risks,
        }
        frames.append(pd.DataFrame(columns))
    frame = pd.concat(frames).sort_values("Chance of failing", ascending=False, kind="stable")
    return frame.head(_MOST_AT_RISK).reset_index(drop=True)


def _axis(periods: pd.DataFrame, r: Request, low: float) -> Scale:
    count = len(periods)
    ticks = [(k, str(k)) for k in range(count + 1)] if count <= 24 else None
    return Scale(PERIODS[r.period].name, low=low, high=count + low, ticks=ticks, grid=False)


def _cumulated_figure(periods: pd.DataFrame, r: Request) -> Figure:
    x, y, low, high = (
        np.r_[0, periods[c]]
        for c in ("Period", "Cumulated", "Cumulated, lower", "Cumulated, upper")
    )
    name = _("{level} prediction interval").format(level=percent(r.level))
    marks: list[Mark] = [Band(x, low, name, high=high), Curve(x, y, _("Predicted"))]
    return Figure(_axis(periods, r, 0), Scale(_("Failures so far"), low=0), marks)


def _period_figure(periods: pd.DataFrame, r: Request) -> Figure:
    x = periods["Period"].to_numpy(float)
    name = _("{level} prediction interval").format(level=percent(r.level))
    marks: list[Mark] = [
        Bars(x - 0.35, 0 * x, _("Predicted"), x1=x + 0.35, y1=periods["Predicted"].to_numpy()),
        Curve(x.repeat(2), periods[["Lower", "Upper"]].to_numpy(float).ravel(), name, INK, "pairs"),
    ]
    return Figure(_axis(periods, r, 0.5), Scale(_("Failures"), low=0), marks)
