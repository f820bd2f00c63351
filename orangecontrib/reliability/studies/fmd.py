"""FMD: indicators, laws and availability from a maintenance log."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from Orange.data import Table

from ..engine import Calendar, Distribution, Distributions, Log, ReliabilityError
from ..engine.arrays import Progress
from ..engine.errors import name_rows, name_some
from ..engine.estimation.meaning import meaning
from ..engine.i18n import N_, _, ngettext, sentences
from ..engine.maintenance import fleet
from ..engine.maintenance.indicators import FMD
from ..engine.maintenance.machines import Machine
from ..engine.maintenance.trend import LEWIS_ROBINSON, Trend, among_many, weak_evidence
from ..engine.origin import Doubt
from ..engine.roles.log_tables import LogOptions
from ..engine.text import named, natural_order, number, percent, quantity, rounded, unit_key
from ..marked_log import is_marked_log
from ..tables import LifeData, lifetimes_table, marked_variables, positions_in, sheet_of, table_of
from . import fleet_views, log_input, log_views, machine_views
from .outcome import Listing, Memo, Outcome, WidgetState, unit_fact

EQUIPMENT = N_("Equipment")
#: By the key of a picture of Fit Distribution, what it is called here.
LIFE_VIEWS = {
    N_("Paper"): N_("Paper"),
    "R(t)": "R(t)",
    "F(t)": "F(t)",
    N_("Density"): "f(t)",
    N_("Failure rate"): "λ(t)",
}
REPAIR_VIEWS = {
    N_("Paper"): N_("Paper"),
    "F(t)": "M(t)",
    N_("Density"): "g(t)",
    N_("Failure rate"): "μ(t)",
}

#: The name of the table of times between failures. Repairable Systems knows it by that.
TBF_TABLE = N_("TBF")
_WORSENING = N_("worsening")
_IMPROVING = N_("improving")
#: A law whose mean is further than this factor from the MTBF is pointed out.
_FAR = 1.2


@dataclass(frozen=True, kw_only=True)
class Request:
    #: For a table with no marks, the columns that the user chose, by role.
    roles: Mapping[str, str] = field(default_factory=dict)
    options: LogOptions = field(default_factory=LogOptions)
    #: None for the log's own operating hours.
    calendar: Calendar | None = None
    renews: bool = False
    starts_new: bool = False
    life_law: str = ""
    repair_law: str = ""
    method: str = "mle"
    ranks: str = "median"
    ruled: bool = False
    level: float = 0.95
    mission: float | None = None
    #: The machine to study; "" for the fleet.
    equipment: str = ""
    component: str = ""
    pareto_by: str = "Downtime"
    life_view: str = "Paper"
    repair_view: str = "F(t)"
    #: "machines" or "parts".
    frequency_of: str = "machines"
    period: str = ""
    measure: str = ""


@dataclass
class State(WidgetState):
    #: The column of each role, for a table with no marks.
    roles: dict[str, str] = field(default_factory=dict)
    is_marked: bool = False
    is_dated: bool = True
    shows_fleet: bool = False
    calendar: Calendar = field(default_factory=Calendar)
    mission: float | None = None
    #: The window in use, as text.
    window: tuple[str, str] = ("", "")


def study(table: Table, request: Request, memo: Memo, progress: Progress) -> Outcome:
    found = _input(table, request, memo)
    state = State(found.roles, is_marked_log(table), is_dated="tbf" not in found.roles)
    out = Outcome(state=state)
    found.tell(out)
    if (log := found.log) is None:
        return out
    state.is_dated = log.is_dated
    state.calendar = log.calendar
    if log.is_dated:
        state.window = log_views.window_texts(log)
    method = (request.renews, request.starts_new, request.life_law, request.repair_law)
    machines = memo.get(
        "machines",
        (log, *method, request.method, request.ranks),
        lambda: _machines(log, request, progress),
    )
    state.shows_fleet = len(machines) > 1 and request.equipment not in machines
    name = request.equipment if request.equipment in machines else next(iter(machines))
    doubts = memo.get("doubts", (machines,), lambda: _doubts(machines, log.unit))
    out.origin = replace(
        out.origin,
        doubts=(*out.origin.doubts, *doubts),
        hours_a_week=log.calendar.hours_a_week,
    )
    out.about = [unit_fact(log.unit)]
    out.warnings += _warnings(machines, doubts, name)
    out.notes += _notes(log, machines[name])
    if not state.shows_fleet:
        shown = machines[name].study
        out.notes += weak_evidence(shown.trend.get(LEWIS_ROBINSON), failures=shown.failures)
    summary = memo.get("summary", (machines,), lambda: _summary(log, machines))
    overall = memo.get(
        "fleet", (machines,), lambda: fleet.pooled(m.study for m in machines.values())
    )
    # The outputs that describe one machine are sent from the fleet's view too.
    own = Outcome() if state.shows_fleet else out
    _show_machine(own, name, machines[name], log, request, state, memo, progress)
    out.outputs |= own.outputs
    if state.shows_fleet:
        _show_fleet(out, log, overall, summary, request)
    if len(machines) > 1:
        out.top[EQUIPMENT] = _equipment_listing(log, overall, summary, request.equipment)
    _show_log(out, log, None if state.shows_fleet else name, request)
    found.show_codes(out)
    rows = fleet_views.add_pareto(
        out, log, fleet_views.usable_ranking(log, request.pareto_by), request.component
    )
    fleet_views.add_breakdown(out, log)
    out.outputs |= memo.get(
        "sent", (machines, name), lambda: _sent({name: machines[name]} | machines, log.unit)
    )
    out.outputs["equipment"] = table_of(summary, "Equipment")
    out.outputs["fleet"] = table_of(_fleet_indicators(log, overall, request.level), "Fleet")
    if len(rows):
        events = log.events.iloc[rows]
        places = events["position"] if state.is_marked else positions_in(table, events["row"])
        out.outputs["selected"] = table[np.unique(places)]
    out.tabs = dict(sorted(out.tabs.items(), key=lambda tab: tab[0] in _LAST_TABS))
    return out


_LAST_TABS = (N_("Periods"), N_("Laws"), *machine_views.TABLES, log_input.CODES)


def _input(table: Table, request: Request, memo: Memo) -> log_input.LogInput:
    if "time" in marked_variables(table):
        raise ReliabilityError(
            _(
                "These are lifetimes, and FMD needs the log itself. Connect the Log of Maintenance "
                "Log, or the Data output of Lifetime Data."
            )
        )
    options = replace(request.options, calendar=request.calendar or Calendar())
    inputs = (table, dict(request.roles), repr(options), repr(request.calendar))
    if is_marked_log(table):
        return memo.get(
            "log", inputs, lambda: log_input.from_marks(table, options, request.calendar)
        )
    sheet = memo.get("sheet", (table,), lambda: sheet_of(table))
    return memo.get("log", inputs, lambda: log_input.from_sheet(sheet, request.roles, options))


def _machines(log: Log, request: Request, progress: Progress) -> dict[str, Machine]:
    machines = {}
    for index, (name, history) in enumerate(log.histories.items()):
        progress(0.8 * index / len(log.histories))
        machines[name] = Machine.of(
            history.study(request.renews, request.starts_new or log.starts_new(name)),
            life_law=request.life_law,
            repair_law=request.repair_law,
            method=request.method,
            ranks=request.ranks,
        )
    return machines


def _trend_tests(machines: dict[str, Machine]) -> dict[str, Trend]:
    """Of the machines that have one. The p-values allow for the number of machines tested."""
    tests = {
        name: machine.study.trend[LEWIS_ROBINSON]
        for name, machine in machines.items()
        if LEWIS_ROBINSON in machine.study.trend
    }
    p_values = among_many([test.p_value for test in tests.values()])
    pairs = zip(tests.items(), p_values, strict=True)
    return {name: replace(test, p_value=float(p)) for (name, test), p in pairs}


def _trend(test: Trend | None) -> str:
    if test is None:
        return ""
    if test.p_value > 0.05:
        return N_("none found")
    return _WORSENING if test.worsening else _IMPROVING


def _doubts(machines: dict[str, Machine], unit: str) -> list[Doubt]:
    """What a user of each machine's law must know."""
    trends = {
        _WORSENING: _(
            "The times between failures shorten (trend test, p = {p}). They should not be pooled "
            "into one law: use Repairable Systems."
        ),
        _IMPROVING: _(
            "The times between failures lengthen (trend test, p = {p}). They should not be pooled "
            "into one law: use Repairable Systems."
        ),
    }
    far = _(
        "The fitted law has a mean of {mean}, far from the MTBF of {mtbf}. Availability "
        "downstream rests on the observed means."
    )
    doubts = []
    far_means = []
    tests = _trend_tests(machines)
    for name, machine in machines.items():
        study = machine.study
        if text := trends.get(_trend(tests.get(name))):
            doubts.append(Doubt(text.format(p=number(tests[name].p_value, 2)), name))
        if abs(np.log(machine.mean_ratio)) > np.log(_FAR):
            mean = quantity(machine.mean_ratio * study.mtbf, unit)
            far_means.append(Doubt(far.format(mean=mean, mtbf=quantity(study.mtbf, unit)), name))
    lawless = [name for name, machine in machines.items() if machine.life.fit is None]
    if 0 < len(lawless) < len(machines):
        text = _("No law is sent for {machines}, so a system made of these laws leaves them out.")
        doubts.append(Doubt(text.format(machines=name_some(lawless))))
    return doubts + far_means


def _warnings(machines: dict[str, Machine], doubts: list[Doubt], focus: str) -> list[str]:
    """Those of the machine in focus come first."""
    lines = [(doubt.group, doubt.text) for doubt in doubts]
    for name, machine in machines.items():
        if machine.study.failures or len(machines) == 1:
            for time, estimate in ((N_("TBF"), machine.life), (N_("TTR"), machine.repair)):
                if estimate.refusal:
                    lines.append((name, named(time, estimate.refusal)))
    return [named(*line) for line in sorted(lines, key=lambda line: line[0] not in ("", focus))]


def _notes(log: Log, machine: Machine) -> list[str]:
    study = machine.study
    notes = []
    if (~log.inside).any():
        rows = name_rows(np.unique(log.events["row"][~log.inside]))
        notes.append(_("Outside the observation window: {rows}.").format(rows=rows))
    if log.merged.any():
        rows = name_rows(np.unique(log.events["row"][log.merged]))
        notes.append(_("Merged into a stoppage that it overlaps: {rows}.").format(rows=rows))
    if not log.has_durations:
        notes.append(_("The log gives no durations, so it gives no MTTR and no availability."))
    if study.tbf and study.tbf.failures > (study.lives.failures if study.lives else 0):
        notes.append(
            _(
                "An uptime that began before it was watched counts in the MTBF, but not in the law "
                "of TBF."
            )
        )
    if study.simultaneous:
        notes.append(
            _(
                "Failures with no uptime between them all count in the MTBF, but once in the law "
                "of TBF."
            )
        )
    if log.is_dated and study.failures > study.simultaneous + (
        study.tbf.failures if study.tbf else 0
    ):
        notes.append(
            _("A failure with which the log opens ends no uptime, and is not in the MTBF.")
        )
    return notes


def _figures(study: FMD, unit: str) -> str:
    """The count of failures, the two means and the availability, as far as they are known."""
    count = study.failures
    parts = [ngettext("{count:,} failure", "{count:,} failures", count).format(count=count)]
    if not np.isnan(study.mtbf):
        parts.append(_("MTBF {mean}").format(mean=quantity(study.mtbf, unit, 5)))
    if not np.isnan(study.mttr):
        parts.append(_("MTTR {mean}").format(mean=quantity(study.mttr, unit, 5)))
    if not np.isnan(study.operational_availability):
        text = _("availability {share}")
        if machine_views.availabilities_differ(study):
            text = _(
                "operational availability {share} (intrinsic, with repairs alone: {intrinsic})"
            )
        parts.append(
            text.format(
                share=percent(study.operational_availability, 4),
                intrinsic=percent(study.steady_availability, 4),
            )
        )
    return ", ".join(parts) + "."


def _show_machine(
    out: Outcome,
    name: str,
    machine: Machine,
    log: Log,
    request: Request,
    state: State,
    memo: Memo,
    progress: Progress,
) -> None:
    study = machine.study
    out.headline = named(name, _figures(study, log.unit))
    out.detail = _(
        "Two-sided {level} bounds; those on means and availabilities assume constant rates."
    ).format(level=percent(request.level))
    if fit := machine.life.fit:
        law = _("Times between failures: {law}.").format(law=fit.family.title)
        trend = meaning(fit, request.level, fit.usable_bounds())
        out.detail = sentences(law, trend, out.detail)
    indicators = study.indicators(request.level, log.unit)
    out.tabs[N_("Indicators")] = Listing(_known(indicators, log), digits=6)
    out.outputs["indicators"] = table_of(indicators, "Indicators")
    laws = machine_views.add_laws(
        out,
        machine,
        unit=log.unit,
        level=request.level,
        life_view=request.life_view,
        repair_view=request.repair_view,
        is_ruled=request.ruled,
        memo=memo,
        progress=progress,
    )
    out.outputs["law_figures"] = table_of(laws, "Laws")
    if len(laws):
        out.tabs[N_("Laws")] = Listing(laws, digits=5)
    if not log.has_durations:
        return
    state.mission = request.mission
    if state.mission is None and study.mtbf + study.mttr > 0:
        state.mission = rounded(3 * (study.mtbf + study.mttr), 1)
    curve = machine_views.add_availability(out, machine, log.unit, state.mission or 0.0)
    if curve is not None:
        out.exported[N_("Availability curve")] = Listing(curve, units={"Time": log.unit})
        out.outputs["availability"] = table_of(curve, "Availability", {"Time": log.unit})


def _known(indicators: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Without the rows that a log with no durations can never fill."""
    if log.has_durations:
        return indicators
    return indicators[indicators["Value"].notna() & (indicators["Indicator"] != "MUT")]


def _fleet_indicators(log: Log, overall: FMD, level: float) -> pd.DataFrame:
    costs = log.events["cost"][log.inside]
    failed = log.failed[log.inside]
    rows = [
        (N_("Machines"), len(log.histories), "", N_("Watched during the window")),
        (N_("Operating time"), overall.up.time, unit_key(log.unit), N_("Of all machines")),
    ]
    if log.has_durations:
        rows.append(
            (
                N_("Downtime"),
                overall.down.time,
                unit_key(log.unit),
                N_("With waiting and planned stops"),
            )
        )
    if not np.isnan(together := fleet.all_up(log)):
        rows.append(
            (N_("All up together"), together, "", N_("Share of the time with no machine down"))
        )
    if log.has_costs:
        rows.append((N_("Cost of failures"), costs[failed].sum(), "", N_("As the log gives it")))
        rows.append(
            (N_("Cost of planned work"), costs[~failed].sum(), "", N_("As the log gives it"))
        )
    totals = pd.DataFrame(
        rows, columns=[N_("Indicator"), N_("Value"), N_("Unit"), N_("Definition")]
    )
    pooled = _known(overall.indicators(level, log.unit), log)
    return pd.concat([totals, pooled], ignore_index=True)[pooled.columns]


def _show_fleet(
    out: Outcome, log: Log, overall: FMD, summary: pd.DataFrame, request: Request
) -> None:
    table = summary.set_index("Equipment")
    by = fleet_views.usable_ranking(log, request.pareto_by)
    out.headline = _("{count:,} machines: {figures}").format(
        count=len(table), figures=_figures(overall, log.unit)
    )
    worst = {
        N_("Downtime"): _("{machine} is down the longest."),
        N_("Failures"): _("{machine} fails most often."),
        N_("Cost"): _("{machine} costs the most."),
    }
    first = max(sorted(table.index, key=natural_order), key=table[by].to_dict().__getitem__)
    out.headline += " " + worst[by].format(machine=first)
    if not np.isnan(together := fleet.all_up(log)):
        out.detail = _("All were up together {share} of the time.").format(
            share=percent(together, 4)
        )
    out.tabs[fleet_views.WORST_MACHINES] = fleet_views.worst_machines(log, table, by)
    out.tabs[N_("Totals")] = Listing(_fleet_indicators(log, overall, request.level), digits=6)
    if request.frequency_of == "parts":
        points = fleet_views.components(log)
        caption = _(
            "One point per part. The dashed lines are the means: top right is often and long."
        )
    else:
        points = fleet.by_component(log, "machine")
        caption = _(
            "One point per machine. The dashed lines are the means: top right is often and long."
        )
    if figure := fleet_views.frequency_plot(points, log.unit, caption):
        out.tabs[fleet_views.FREQUENCY] = figure


def _show_log(out: Outcome, log: Log, machine: str | None, request: Request) -> None:
    """The views on the calendar, of the fleet or of one machine."""
    if log.is_dated:
        periods = fleet_views.periods_table(log, machine)
        units = dict.fromkeys(("Watched", "Downtime", "MTBF"), log.unit)
        empty = [name for name in periods if periods[name].isna().all()]
        out.tabs[fleet_views.OVER_TIME] = fleet_views.over_time(
            log, periods, request.period, request.measure
        )
        out.tabs[N_("Periods")] = Listing(periods, units=units, hidden=["To", *empty], digits=5)
        out.outputs["periods"] = table_of(periods, "Periods", units)
        if machine is None:
            out.detail = sentences(out.detail, fleet_views.last_year(log, periods))
    if machine is None:
        out.hint = _("Click a machine to study it.")
    out.tabs[N_("Timeline")] = log_views.timeline(log, machine or "")


def _summary(log: Log, machines: dict[str, Machine]) -> pd.DataFrame:
    def inverse(mean: float) -> float:
        return 1 / mean if mean > 0 else np.nan

    tests = _trend_tests(machines)
    summary = pd.DataFrame(
        {
            N_("Equipment"): name,
            N_("Failures"): m.study.failures,
            N_("MTBF"): m.study.mtbf,
            N_("MTTR"): m.study.mttr,
            N_("MUT"): m.study.up.mean,
            N_("MDT"): m.study.down.mean,
            N_("Failure rate"): inverse(m.study.mtbf),
            N_("Repair rate"): inverse(m.study.mttr),
            N_("Intrinsic availability"): m.study.steady_availability,
            N_("Operational availability"): m.study.operational_availability,
            N_("TBF law"): m.life.fit.family.title if m.life.fit else "",
            N_("TTR law"): m.repair.fit.family.title if m.repair.fit else "",
            N_("Trend"): _trend(tests.get(name)),
        }
        for name, m in machines.items()
    )
    totals = fleet.machine_table(log, {name: m.study for name, m in machines.items()})
    for column in (N_("Cost"), N_("Downtime")):
        summary.insert(10, column, totals[column].to_numpy())
    return summary


def _equipment_listing(log: Log, overall: FMD, summary: pd.DataFrame, focus: str) -> Listing:
    """The fleet comes first, and its key is ""."""
    total = {
        N_("Equipment"): _("All machines"),
        N_("Failures"): overall.failures,
        N_("MTBF"): overall.mtbf,
        N_("MTTR"): overall.mttr,
        N_("Operational availability"): overall.operational_availability,
        N_("Downtime"): summary["Downtime"].sum(min_count=1),
        N_("Cost"): summary["Cost"].sum(min_count=1),
    }
    names = sorted(summary["Equipment"], key=natural_order)
    frame = summary.set_index(EQUIPMENT).reindex(["", *names]).reset_index()
    frame.loc[0, list(total)] = list(total.values())
    hidden = [
        N_("MUT"),
        N_("MDT"),
        N_("Failure rate"),
        N_("Repair rate"),
        N_("Intrinsic availability"),
        N_("TTR law"),
    ]
    return Listing(
        frame,
        keys=["", *names],
        picked=[focus if focus in names else ""],
        units=dict.fromkeys(("MTBF", "MTTR", "MUT", "MDT", "Downtime"), log.unit),
        hidden=hidden + [name for name in frame if frame[name].isna().all()],
        most_rows=6,
    )


def _sent(machines: dict[str, Machine], unit: str) -> dict[str, object]:
    lives = []
    repairs = []
    for name, machine in machines.items():
        if fit := machine.life.fit:
            lives.append(
                Distribution(
                    name or N_("Life"), fit.law, unit, fit, group=name, cycle=machine.cycle()
                )
            )
        if fit := machine.repair.fit:
            title = N_("{name} repair").format(name=name) if name else N_("Repair")
            repairs.append(Distribution(title, fit.law, unit, fit, group=name, is_repair=True))

    def times(attribute: str, title: str) -> Table | None:
        parts = {
            name: data for name, m in machines.items() if (data := getattr(m.study, attribute))
        }
        if not parts:
            return None
        return lifetimes_table(LifeData.joined(parts, unit, with_rows=True), title)

    return {
        "life": Distributions(lives) or None,
        "repair": Distributions(repairs) or None,
        "tbf": times("lives", TBF_TABLE),
        "ttr": times("ttr", N_("TTR")),
    }
