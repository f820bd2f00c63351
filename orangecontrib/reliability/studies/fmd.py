"""FMD: indicators, laws and availability from a maintenance log."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd
from Orange.data import Table

from ..engine import (
    Distribution,
    Distributions,
    Fit,
    Lifetimes,
    ReliabilityError,
    fit_all,
    goodness_of_fit,
)
from ..engine.arrays import Progress
from ..engine.estimation.meaning import meaning
from ..engine.maintenance.indicators import FMD
from ..engine.maintenance.renewal import Availability
from ..engine.roles.logs import Log, LogOptions, guess_columns, read_log
from ..engine.text import counted, number, percent, quantity, rounded
from ..engine.units import per
from ..tables import LifeData, lifetimes_table, marked_variables, positions_in, sheet_of, table_of
from . import log_views
from .columns import resolved
from .figure import Curve, Figure, Mark, Rule, Scale
from .fitting import fit_figures, parameter_table, usable_bounds
from .outcome import Listing, Memo, Outcome, named, stacked, with_unit
from .paper import points_table

#: The laws among which the best is chosen. With too few failures to tell, it is the first.
_FEW = 5
CANDIDATES = ("exponential", "weibull", "lognormal")
LIFE_VIEWS = {
    "Paper": "Paper",
    "R(t)": "R(t)",
    "F(t)": "F(t)",
    "Density": "f(t)",
    "Failure rate": "λ(t)",
}
REPAIR_VIEWS = {"Paper": "Paper", "F(t)": "M(t)", "Density": "g(t)", "Failure rate": "μ(t)"}


@dataclass(frozen=True)
class Request:
    columns: Mapping[str, str] = field(default_factory=dict)
    options: LogOptions = field(default_factory=LogOptions)
    renews: bool = False
    starts_new: bool = False
    life_law: str = ""
    repair_law: str = ""
    method: str = "mle"
    level: float = 0.95
    mission: float | None = None
    equipment: str = ""
    component: str = ""
    pareto_by: str = "Downtime"
    life_view: str = "Paper"
    repair_view: str = "F(t)"


@dataclass(frozen=True)
class Machine:
    study: FMD
    #: A fit, or why there is none.
    life: Fit | str
    repair: Fit | str


@dataclass
class State:
    guessed: dict[str, str]
    timed: bool = False
    equipment: list[str] = field(default_factory=list)
    mission: float | None = None


def study(table: Table, r: Request, memo: Memo, progress: Progress) -> Outcome:
    if "time" in marked_variables(table):
        raise ReliabilityError(
            "These are lifetimes, and FMD needs the log itself. In Lifetime Data, set “Rows are” "
            "to “A log”."
        )
    sheet = memo.get("sheet", (table,), lambda: sheet_of(table))
    guessed = guess_columns(sheet)
    columns = resolved(r.columns, guessed)
    out = Outcome(state=State(guessed, "tbf" not in columns))
    try:
        log = memo.get(
            "log", (sheet, columns, repr(r.options)), lambda: read_log(sheet, columns, r.options)
        )
    except ReliabilityError as reason:
        out.error = str(reason)
        return out
    key = (log, r.renews, r.starts_new, r.life_law, r.repair_law, r.method)
    machines = memo.get("machines", key, lambda: _machines(log, r, progress))
    name = r.equipment if r.equipment in machines else next(iter(machines))
    out.state.equipment = list(machines)
    out.warnings, out.notes = list(log.warnings), list(log.notes)
    out.about = [
        ("Unit", log.unit),
        *(
            (role.upper() if len(role) == 3 and role != "end" else role.capitalize(), column)
            for role, column in columns.items()
        ),
    ]
    _describe(out, name, machines, log.unit, r)
    indicators = machines[name].study.indicators(r.level, log.unit)
    summary = memo.get("summary", (machines,), lambda: _summary(machines))
    if len(machines) > 1:
        out.top["Equipment"] = Listing(
            summary,
            list(machines),
            [name],
            dict.fromkeys(("MTBF", "MTTR", "MUT", "MDT"), log.unit),
            hidden=["MUT", "MDT", "Failure rate", "Repair rate", "Intrinsic availability"],
        )
    out.tabs["Indicators"] = Listing(indicators, digits=6 if len(machines) == 1 else 5)
    laws = _laws(out, name, machines[name], log.unit, r, memo, progress)
    curve = _availability(out, machines[name], log.unit, r)
    out.tabs["Timeline"] = log_views.timeline(log, name)
    rows = log_views.pareto(out, log, r.pareto_by, r.component)
    out.tabs["Laws"] = Listing(laws, digits=5)
    out.outputs |= memo.get(
        "sent", (machines, name), lambda: _sent({name: machines[name]} | machines, log.unit)
    ) | {
        "indicators": table_of(indicators, "Indicators"),
        "equipment": table_of(summary, "Equipment"),
        "law_figures": table_of(laws, "Laws"),
        "availability": None
        if curve is None
        else table_of(curve, "Availability", {"Time": log.unit}),
        "selected": table[positions_in(table, sheet.rows[rows])] if len(rows) else None,
    }
    if curve is not None:
        out.exported["Availability curve"] = Listing(curve, units={"Time": log.unit})
    return out


def _machines(log: Log, r: Request, progress: Progress) -> dict[str, Machine]:
    def best(data: Lifetimes | None, law: str) -> Fit | str:
        if data is None or not data.failures:
            return "None is complete, so no law can be fitted."
        ranking = fit_all(
            data, [law] if law else CANDIDATES[: 1 if data.failures < _FEW else None], r.method
        )
        return ranking.fits[0] if ranking.fits else next(iter(ranking.refusals.values()))

    machines = {}
    for index, (name, history) in enumerate(log.histories.items()):
        progress(0.8 * index / len(log.histories))
        found = history.study(r.renews, r.starts_new)
        machines[name] = Machine(
            found, best(found.lives, r.life_law), best(found.ttr, r.repair_law)
        )
    return machines


def _trend(found: FMD) -> str:
    test = found.trend.get("Lewis-Robinson")
    return (
        ""
        if test is None
        else "none found"
        if test.p_value > 0.05
        else "worsening"
        if test.worsening
        else "improving"
    )


def _describe(out: Outcome, name: str, machines: dict[str, Machine], unit: str, r: Request) -> None:
    found = machines[name].study
    parts = [counted(found.failures, "failure")]
    parts += [
        f"{label} {quantity(value, unit, 5)}"
        for label, value in (("MTBF", found.mtbf), ("MTTR", found.mttr))
        if not np.isnan(value)
    ]
    if not np.isnan(found.operational_availability):
        parts.append(f"availability {percent(found.operational_availability, 4)}")
    out.headline = named(name, ", ".join(parts) + ".")
    out.detail = (
        f"Two-sided {percent(r.level)} bounds; those on means and availabilities assume constant "
        "rates."
    )
    if isinstance(life := machines[name].life, Fit):
        out.detail = (
            f"Times between failures: {life.family.title}. "
            f"{meaning(life, r.level, usable_bounds(life, 'auto'))} {out.detail}"
        )
    if found.tbf and found.tbf.failures > (found.lives.failures if found.lives else 0):
        out.notes.append(
            "An uptime that began before it was watched counts in the MTBF, but not in the law "
            "of TBF."
        )
    if trend := [n for n, m in machines.items() if _trend(m.study) in ("worsening", "improving")]:
        shown = name if name in trend else trend[0]
        test = machines[shown].study.trend["Lewis-Robinson"]
        others = f" So do {len(trend) - 1} more." * (len(trend) > 1)
        out.warnings.append(
            named(
                shown,
                (
                    f"The times between failures {'shorten' if test.worsening else 'lengthen'} "
                    f"(trend test, p = {number(test.p_value, 2)}).{others} They should not be "
                    "pooled into one law: use Repairable Systems."
                ),
            )
        )
    for what, attribute in (("TBF", "life"), ("TTR", "repair")):
        out.warnings += [
            named(n, f"{what}: {why}")
            for n, m in machines.items()
            if isinstance(why := getattr(m, attribute), str)
        ]


def _summary(machines: dict[str, Machine]) -> pd.DataFrame:
    def inverse(mean: float) -> float:
        return 1 / mean if mean > 0 else np.nan

    return pd.DataFrame(
        {
            "Equipment": name,
            "Failures": m.study.failures,
            "MTBF": m.study.mtbf,
            "MTTR": m.study.mttr,
            "MUT": m.study.up.mean,
            "MDT": m.study.down.mean,
            "Failure rate": inverse(m.study.mtbf),
            "Repair rate": inverse(m.study.mttr),
            "Intrinsic availability": m.study.steady_availability,
            "Operational availability": m.study.operational_availability,
            "TBF law": m.life.family.title if isinstance(m.life, Fit) else "",
            "TTR law": m.repair.family.title if isinstance(m.repair, Fit) else "",
            "Trend": _trend(m.study),
        }
        for name, m in machines.items()
    )


def _laws(
    out: Outcome, name: str, machine: Machine, unit: str, r: Request, memo: Memo, progress: Progress
) -> pd.DataFrame:
    frames = {}
    for what, title, fit, view in (
        ("TBF", "Reliability", machine.life, r.life_view),
        ("TTR", "Maintainability", machine.repair, r.repair_view),
    ):
        if isinstance(fit, Fit):
            compute = partial(_law_views, what, fit, machine.study, unit, r.level, progress)
            frames[what], figures = memo.get(what, (fit, r.level), compute)
            out.tabs[title] = figures[view]
            out.about.append(
                (f"Law of {what}", f"{fit.law.describe()}, by {fit.describe_method()}")
            )
    if test := machine.study.trend:
        rows = [(f"{k} trend test, p", t.p_value, np.nan, np.nan, "") for k, t in test.items()]
        frames["Trend"] = pd.DataFrame(
            rows, columns=["Quantity", "Estimate", "Lower", "Upper", "Unit"]
        )
    return stacked(frames, "Of")


def _law_views(
    what: str, fit: Fit, found: FMD, unit: str, level: float, progress: Progress
) -> tuple[pd.DataFrame, dict[str, Figure]]:
    law, none, is_life = fit.law, (np.nan, np.nan), what == "TBF"
    frame, _ = parameter_table(fit, unit, level, "auto", 0.1 if is_life else 0.9)
    frame["Quantity"] = frame["Quantity"].replace(
        {"MTTF": "mean", "B90 life": "90% of repairs end within"}
    )
    at, mean = ("MTBF", found.mtbf) if is_life else ("MTTR", found.mttr)
    symbols = (
        {"R": "sf", "F": "cdf", "f": "pdf", "λ": "hazard"}
        if is_life
        else {"M": "cdf", "g": "pdf", "μ": "hazard"}
    )
    rows = [
        (f"{s}({at})", getattr(law, f)(mean), *none, per(unit) * (f in ("pdf", "hazard")))
        for s, f in symbols.items()
    ]
    verdict = goodness_of_fit(
        fit, replicates=499 if fit.data.units < 2000 else 99, progress=lambda s: progress(0.9)
    )["ad"]
    rows.append(
        (
            "Anderson-Darling fit test, p",
            np.nan if verdict.p_value is None else verdict.p_value,
            *none,
            "",
        )
    )
    frame = pd.DataFrame([*frame.itertuples(index=False), *rows], columns=frame.columns)
    frame.loc[: len(fit.params) - 1, "Quantity"] = f"{fit.family.title} " + frame["Quantity"]
    figures = fit_figures(
        {"": fit}, {"": points_table(fit, "median")}, LifeData(fit.data, unit), level
    )
    tested = (
        verdict.note
        if verdict.p_value is None
        else (
            f"{'Rejected' if verdict.rejects() else 'Not rejected'} at 5% by Anderson-Darling (p "
            f"= {number(verdict.p_value, 2)})."
        )
    )
    labels = (
        {}
        if is_life
        else {
            "Paper": "Share of repairs finished",
            "F(t)": "Maintainability M(t)",
            "Density": with_unit("Density g(t)", per(unit)),
            "Failure rate": with_unit("Repair rate μ(t)", per(unit)),
        }
    )
    for view, figure in figures.items():
        figure.caption = f"{law.describe()}. {tested}"
        figure.x.label = figure.x.label.replace(
            "Age", "Time between failures" if is_life else "Time to repair"
        )
        figure.y.label = labels.get(view, figure.y.label)
        if view != "Paper":
            mark = mean if is_life else law.quantile(0.9)
            figure.rules.append(
                Rule(mark, "MTBF" if is_life else f"90% within {quantity(mark, unit, 3)}")
            )
        for points in (m for m in figure.marks if m.label == "Failures" and not is_life):
            points.label = "Repairs"
    return frame, figures


def _availability(out: Outcome, machine: Machine, unit: str, r: Request) -> pd.DataFrame | None:
    try:
        models = {"Constant rates": machine.study.constant_rates()}
    except ReliabilityError as reason:
        out.notes.append(str(reason))
        return None
    mission = out.state.mission = (
        rounded(3 * sum(models["Constant rates"].means), 1) if r.mission is None else r.mission
    )
    if isinstance(machine.life, Fit) and isinstance(machine.repair, Fit):
        models["Fitted laws"] = Availability(machine.life.law, machine.repair.law)
    times = np.unique(
        np.r_[
            np.linspace(0, mission, 301),
            np.minimum(np.linspace(0, 6 * machine.study.mttr, 60), mission),
        ]
    )
    curve, marks, said = pd.DataFrame({"Time": times}), list[Mark](), []
    for colour, (label, model) in enumerate(models.items()):
        try:
            mean = model.mean_over(mission)
        except ReliabilityError as reason:
            out.warnings.append(str(reason))
            continue
        curve[label] = model.at(times)
        marks.append(Curve(times, curve[label].to_numpy(), label, colour))
        said.append(
            f"{label}: mean over {quantity(mission, unit)} {number(mean, 6)}, limit "
            f"{number(model.limit, 6)}."
        )
    out.about.append(("Availability", " ".join(said)))
    out.tabs["Availability"] = Figure(
        Scale(with_unit("Time from new", unit), low=0, high=mission),
        Scale("Availability D(t)"),
        marks,
        caption="\n".join(said),
    )
    return curve


def _sent(machines: dict[str, Machine], unit: str) -> dict[str, object]:
    def laws(attribute: str, suffix: str) -> Distributions:
        fits = ((name, getattr(m, attribute)) for name, m in machines.items())
        return Distributions(
            Distribution(
                f"{name}{suffix}" if name else attribute.capitalize(),
                fit.law,
                unit,
                fit,
                group=name,
            )
            for name, fit in fits
            if isinstance(fit, Fit)
        )

    def lives(attribute: str) -> Table | None:
        parts = {
            name: data for name, m in machines.items() if (data := getattr(m.study, attribute))
        }
        if not parts:
            return None
        title = "TTR" if attribute == "ttr" else "TBF"
        return lifetimes_table(LifeData.joined(parts, unit, with_rows=True), title)

    life, repair = laws("life", ""), laws("repair", " repair")
    return {
        "life": life or None,
        "repair": repair or None,
        "tbf": lives("lives"),
        "ttr": lives("ttr"),
    }
