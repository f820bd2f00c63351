"""FMD's views of one machine: its two laws, and its availability over time."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd

from ..engine import Fit, ReliabilityError, goodness_of_fit
from ..engine.arrays import Progress
from ..engine.i18n import _
from ..engine.maintenance.indicators import FMD
from ..engine.maintenance.machines import Machine
from ..engine.maintenance.renewal import Availability
from ..engine.text import number, percent, quantity
from ..engine.units import per
from ..tables import LifeData
from .figure import FAINT, Curve, Figure, Mark, Rule, Scale
from .fitting import fit_figures, parameter_table
from .outcome import Memo, Outcome, stacked, with_unit
from .paper import points_table


def add_laws(
    out: Outcome,
    machine: Machine,
    *,
    unit: str,
    level: float,
    life_view: str,
    repair_view: str,
    memo: Memo,
    progress: Progress,
) -> pd.DataFrame:
    """Add a tab for each law, and return the table of their figures."""
    frames = {}
    for what, title, fit, view in (
        ("TBF", "Reliability", machine.life.fit, life_view),
        ("TTR", "Maintainability", machine.repair.fit, repair_view),
    ):
        if fit is not None:
            compute = partial(_law_views, what, fit, machine.study, unit, level, progress)
            frames[what], figures = memo.get(what, (fit, level), compute)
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
    frame = parameter_table(fit, unit, level, "auto", 0.1 if is_life else 0.9)[0]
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


def add_availability(
    out: Outcome, machine: Machine, unit: str, mission: float
) -> pd.DataFrame | None:
    """Add the curves of availability with repairs alone, and return them."""
    try:
        models = {"Constant rates": machine.study.constant_rates()}
    except ReliabilityError as reason:
        out.notes.append(str(reason))
        return None
    if machine.life.fit and machine.repair.fit:
        models["Fitted laws"] = Availability(machine.life.fit.law, machine.repair.fit.law)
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
    operational = machine.study.operational_availability
    if availabilities_differ(machine.study):
        marks.append(Curve(times, 0 * times + operational, _("Operational"), FAINT, "dashed"))
        text = _(
            "The two curves count repairs alone. With waiting and planned stops, the operational "
            "availability is {share}."
        )
        said.append(text.format(share=percent(operational, 4)))
    out.about.append(("Availability", " ".join(said)))
    out.tabs["Availability"] = Figure(
        Scale(with_unit("Time from new", unit), low=0, high=mission),
        Scale("Availability D(t)"),
        marks,
        caption="\n".join(said),
    )
    return curve


def availabilities_differ(study: FMD) -> bool:
    """Whether the intrinsic availability shows other digits than the operational one."""
    shares = study.steady_availability, study.operational_availability
    return not np.isnan(shares).any() and percent(shares[0], 4) != percent(shares[1], 4)
