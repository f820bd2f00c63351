"""FMD's views of a fleet: the worst machines and parts, and the indicators over the calendar."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..engine import Log
from ..engine.arrays import Array
from ..engine.i18n import N_, _, label, ngettext, sentences
from ..engine.maintenance import fleet
from ..engine.maintenance.clock import hours_of
from ..engine.roles.log_columns import DOWNTIME_PARTS
from ..engine.text import natural_order, number, percent, quantity
from ..tables import table_of
from .figure import Bars, Curve, Figure, Mark, Points, Rule, Scale, ranking_bars
from .outcome import Listing, Outcome, with_unit

PARETO = N_("Pareto")
WORST_MACHINES = N_("Worst machines")
FREQUENCY = N_("Frequency")
OVER_TIME = N_("Over time")
#: What a Pareto chart can rank by: a column, and its label.
RANKINGS = {
    N_("Downtime"): N_("By downtime"),
    N_("Failures"): N_("By count"),
    N_("Cost"): N_("By cost"),
}
MEASURES = (N_("Availability"), N_("Failures"), N_("MTBF"), N_("Downtime"), N_("Cost"))
PERIODS = {"month": N_("By month"), "year": N_("By year")}

_BARS = 15
_NAMED_POINTS = 8
#: The name of the failures whose part is not given, and of all those of a log that names none.
_NOT_GIVEN = N_("(not given)")
_ALL = N_("All")


def usable_ranking(log: Log, wanted: str) -> str:
    known = {"Downtime": log.has_durations, "Cost": log.has_costs}
    return wanted if known.get(wanted, True) else N_("Failures")


def component_column(log: Log) -> str:
    """Failures are told apart by their part, or else by their cause."""
    return "part" if log.events["part"].notna().any() else "cause"


def components(log: Log) -> pd.DataFrame:
    """The failures, downtime and cost of each part or cause."""
    table = fleet.by_component(log, component_column(log))
    unnamed = _ALL if log.events[component_column(log)].isna().all() else _NOT_GIVEN
    names = table.index.astype(object).fillna(unnamed)
    return table.set_axis(pd.Index(names, name=N_("Component")))


def _ranked(table: pd.DataFrame, by: str) -> pd.DataFrame:
    table = table.loc[sorted(table.index, key=natural_order)]
    table = table.sort_values(by, ascending=False, kind="stable")
    share = table[by] / (table[by].sum() or 1)
    return table.assign(**{N_("Share"): share, N_("Cumulated share"): share.cumsum()})


def _bars(log: Log, ranked: pd.DataFrame, by: str, picked: str) -> Figure:
    shown = ranked.head(_BARS)
    names = shown.index.tolist()
    title = with_unit(_(by), log.unit if by == "Downtime" else "")
    figure = ranking_bars(names, shown[by].to_numpy(), title, [int(n == picked) for n in names])
    notes = []
    for row in shown.itertuples(index=False):
        figures = [
            ngettext("{count:,} failure", "{count:,} failures", row.Failures).format(
                count=row.Failures
            )
        ]
        if log.has_durations:
            figures.append(quantity(row.Downtime, log.unit, 3))
        if by == "Cost":
            figures.append(_("cost {cost}").format(cost=number(row.Cost)))
        text = _("{figures}; cumulated {share}")
        notes.append(text.format(figures=", ".join(figures), share=percent(row[-1], 2)))
    figure.add_notes(notes, shown[by].to_numpy(), room=0.9)
    if len(ranked) > _BARS:
        figure.caption = _("The first {shown} of {count:,} are shown.").format(
            shown=_BARS, count=len(ranked)
        )
    return figure


def add_pareto(out: Outcome, log: Log, by: str, picked: str) -> Array:
    """Add the Pareto chart of the parts. Return the events behind the bar that is picked."""
    ranked = _ranked(components(log), by)
    if len(ranked) and (len(ranked) > 1 or len(log.histories) == 1):
        figure = out.tabs[PARETO] = _bars(log, ranked, by, picked)
        hint = _("Failures of all machines. Click a bar to send its rows.")
        figure.caption = sentences(hint, figure.caption)
    frame = ranked.reset_index()
    if not log.has_costs:
        frame = frame.drop(columns="Cost")
    if not log.has_durations:
        frame[N_("Downtime")] = np.nan
    out.exported[N_("Pareto table")] = Listing(frame, units={"Downtime": log.unit})
    out.outputs["pareto"] = table_of(frame, "Pareto", {"Downtime": log.unit})
    names = log.events[component_column(log)]
    chosen = names.isna() if picked in (_NOT_GIVEN, _ALL) else names == picked
    return np.flatnonzero(log.inside & log.failed & chosen.to_numpy())


def add_breakdown(out: Outcome, log: Log) -> None:
    """Add the downtime by waiting, spares, diagnosis and repair, if the log itemises it."""
    roles = [role for role in DOWNTIME_PARTS if role in log.events]
    if not roles:
        return
    times = log.itemised()[roles][log.inside].sum().rename(DOWNTIME_PARTS)
    total = np.nansum(log.downtimes[log.inside])
    if total > times.sum() * (1 + 1e-6):
        times[N_("Not itemised")] = total - times.sum()
    shares = times / (times.sum() or 1)
    title = with_unit(_("Downtime"), log.unit)
    figure = ranking_bars([_(name) for name in times.index], times.to_numpy(), title)
    figure.add_notes([percent(share) for share in shares], times.to_numpy())
    out.tabs[N_("Downtime")] = figure
    frame = pd.DataFrame(
        {N_("Part"): times.index, N_("Downtime"): times.to_numpy(), N_("Share"): shares.to_numpy()}
    )
    out.exported[N_("Breakdown")] = Listing(frame, units={"Downtime": log.unit})
    out.outputs["breakdown"] = table_of(frame, "Breakdown", {"Downtime": log.unit})


def worst_machines(log: Log, machines: pd.DataFrame, by: str) -> Figure:
    """`machines` is the fleet's table."""
    figure = _bars(log, _ranked(machines, by), by, "")
    hint = _("Click a bar to study that machine.")
    if by == "Downtime":
        hint = _("Downtime includes planned stops. Click a bar to study that machine.")
    figure.caption = sentences(hint, figure.caption)
    return figure


def frequency_plot(table: pd.DataFrame, unit: str, caption: str) -> Figure | None:
    """Failures against their mean downtime, on log axes: Knights' jack-knife diagram."""
    table = table[(table["Failures"] > 0) & (table["Downtime"] > 0)]
    if table.empty:
        return None
    table = table.sort_values("Downtime", ascending=False, kind="stable")
    x = np.log(table["Failures"].to_numpy(float))
    y = np.log(table["Downtime"].to_numpy()) - x
    usual_count = float(np.log(table["Failures"].mean()))
    usual_time = float(np.log(table["Downtime"].sum() / table["Failures"].sum()))
    both = (x > usual_count) & (y > usual_time)
    marks: list[Mark] = [Points(x[~both], y[~both]), Points(x[both], y[both], colour=1)]
    width = max(np.ptp(x), 0.7)
    height = max(np.ptp(y), 0.4)
    notes: list[tuple[float, float, str]] = []
    for name, left, middle in list(zip(table.index, x.tolist(), y.tolist(), strict=True))[:60]:
        crowded = any(
            abs(left - a) < 0.2 * width and abs(middle - b) < 0.08 * height for a, b, _text in notes
        )
        if not crowded and len(notes) < _NAMED_POINTS:
            notes.append((left, middle, f" {label(name)[:24]}"))
    return Figure(
        Scale(_("Failures"), log=True, low=x.min() - 0.08 * width, high=x.min() + 1.25 * width),
        Scale(
            with_unit(_("Mean downtime of a failure"), unit),
            log=True,
            low=(y.min() + y.max()) / 2 - 0.62 * height,
            high=(y.min() + y.max()) / 2 + 0.62 * height,
        ),
        marks,
        [Rule(usual_count), Rule(usual_time, vertical=False)],
        caption,
        notes=notes,
    )


def periods_table(log: Log, machine: str | None) -> pd.DataFrame:
    """The indicators by year, then by month."""
    tables = {period: fleet.by_period(log, period, machine) for period in (N_("year"), N_("month"))}
    frame = pd.concat(tables, names=[N_("Period")]).reset_index(level=0).reset_index(drop=True)
    return frame.astype({"Period": "category"})


def over_time(log: Log, periods: pd.DataFrame, period: str, measure: str) -> Figure:
    """One indicator on a calendar axis. An empty `period` or `measure` takes one that suits."""
    if not period:
        period = "year" if (periods["Period"] == "month").sum() > 60 else "month"
    rows = periods[(periods["Period"] == period) & (periods["Watched"] > 0)]
    if not measure or rows[measure].isna().all():
        measure = N_("Availability") if log.has_durations else N_("Failures")
    left = hours_of(rows["From"].to_numpy())
    right = hours_of(rows["To"].to_numpy())
    values = rows[measure].to_numpy(float)
    title = with_unit(_(measure), log.unit if measure in ("MTBF", "Downtime") else "")
    marks: list[Mark]
    if measure == "Availability":
        title = _("Operational availability (%)")
        middles = (left + right) / 2
        marks = [Curve(middles, 100 * values), Points(middles, 100 * values)]
        side = Scale(title)
    else:
        gap = 0.08 * (right - left)
        known = ~np.isnan(values)
        bottom = np.zeros(known.sum())
        marks = [Bars((left + gap)[known], bottom, x1=(right - gap)[known], y1=values[known])]
        side = Scale(title, low=0)
    caption = _("{period}. The first and the last may be watched only in part.")
    axis = Scale(dates=True, low=float(left.min()), high=float(right.max()))
    return Figure(axis, side, marks, caption=caption.format(period=_(PERIODS[period])))


def last_year(log: Log, periods: pd.DataFrame) -> str:
    """The last twelve months against the twelve before; "" for a shorter log."""
    months = periods[periods["Period"] == "month"]
    if len(months) < 24:
        return ""
    figures = []
    for year in (months.iloc[-12:], months.iloc[-24:-12]):
        watched = year["Watched"].sum()
        failures = year["Failures"].sum()
        if not (watched and failures):
            return ""
        uptime = watched - year["Downtime"].sum()
        figures += [quantity(uptime / failures, log.unit), percent(uptime / watched, 4)]
    text = _("Last 12 months: MTBF {mtbf}, against {old_mtbf} the year before.")
    if log.has_durations:
        text = _(
            "Last 12 months: MTBF {mtbf} and availability {share}, against {old_mtbf} and "
            "{old_share} the year before."
        )
    return text.format(mtbf=figures[0], share=figures[1], old_mtbf=figures[2], old_share=figures[3])
