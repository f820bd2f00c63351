"""FMD's views of one machine: its two laws, and its availability over time."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from ..engine import Fit, ReliabilityError, Verdict, goodness_of_fit
from ..engine.arrays import Progress
from ..engine.estimation.goodness.distances import critical_value
from ..engine.estimation.working import largest_gap
from ..engine.i18n import N_, _, sentences
from ..engine.maintenance.indicators import FMD
from ..engine.maintenance.machines import Machine
from ..engine.maintenance.renewal import Availability
from ..engine.text import number, percent, quantity
from ..engine.units import per
from ..tables import LifeData, table_of
from .confidence import Confidence, parameter_table
from .curves import Wording
from .figure import FAINT, Curve, Figure, Mark, Rule, Scale
from .fit_plots import fit_figures
from .outcome import Memo, Outcome, stacked, with_unit
from .paper import line_of, mark_gap, points_listing, points_table, ruled


@dataclass(frozen=True, kw_only=True)
class _Time:
    """How the law of one of a machine's two times is presented."""

    name: str
    tab: str
    mean: str
    #: By symbol, the methods of Law that are taken at the mean.
    functions: Mapping[str, str]
    #: The quantile that the table gives, and its title if it is not that of a B-life.
    share: float
    share_title: str = ""
    wording: Wording
    #: The tab and the output of its row-by-row table, and the columns that it names otherwise.
    table: str
    output: str
    columns: Mapping[str, str] = field(default_factory=dict)


_TBF = _Time(
    name=N_("TBF"),
    tab=N_("Reliability"),
    mean=N_("MTBF"),
    functions={"R": "sf", "F": "cdf", "f": "pdf", "λ": "hazard"},
    share=0.1,
    wording=Wording(age=N_("Time between failures")),
    table=N_("TBF table"),
    output="tbf_points",
)
_TTR = _Time(
    name=N_("TTR"),
    tab=N_("Maintainability"),
    mean=N_("MTTR"),
    functions={"M": "cdf", "g": "pdf", "μ": "hazard"},
    share=0.9,
    share_title=N_("90% of repairs end within"),
    wording=Wording(
        age=N_("Time to repair"),
        points=N_("Repairs"),
        paper_axis=N_("Share of repairs finished"),
        axes={
            "cdf": N_("Maintainability M(t)"),
            "pdf": N_("Density g(t)"),
            "hazard": N_("Repair rate μ(t)"),
        },
    ),
    table=N_("TTR table"),
    output="ttr_points",
    columns={"F": "M", "Fitted F": N_("Fitted M"), "Density": "g", "Failure rate": "μ"},
)
TABLES = (_TBF.table, _TTR.table)
_NONE = (np.nan, np.nan)


def add_laws(
    out: Outcome,
    machine: Machine,
    *,
    unit: str,
    level: float,
    life_view: str,
    repair_view: str,
    is_ruled: bool,
    memo: Memo,
    progress: Progress,
) -> pd.DataFrame:
    """Add a tab for each law, and return the table of their figures."""
    frames = {}
    study = machine.study
    for time, fit, view in (
        (_TBF, machine.life.fit, life_view),
        (_TTR, machine.repair.fit, repair_view),
    ):
        if fit is None:
            continue
        compute = partial(_law_views, time, fit, unit, level, progress)
        frames[time.name], points, figures = memo.get(time.name, (fit, level), compute)
        out.tabs[time.tab] = figures[view]
        if is_ruled and view == "Paper":
            out.tabs[time.tab] = ruled(figures[view], fit, alone=True)
        _add_table(out, time, fit, points, study, unit)
        how = _("{law}, by {method}").format(law=fit.law.describe(), method=fit.describe_method())
        out.about.append((_("Law of {time}").format(time=time.name), how))
    if study.trend:
        rows = [
            (N_("{test} trend test, p").format(test=name), test.p_value, *_NONE, "")
            for name, test in study.trend.items()
        ]
        frames[N_("Trend")] = pd.DataFrame(
            rows, columns=[N_("Quantity"), N_("Estimate"), N_("Lower"), N_("Upper"), N_("Unit")]
        )
    return stacked(frames, N_("Of"))


def _add_table(
    out: Outcome, time: _Time, fit: Fit, points: pd.DataFrame, study: FMD, unit: str
) -> None:
    """A row per failure or per repair."""
    listing = points_listing(points, fit, unit)
    listing.frame = points.rename(columns=time.columns)
    listing.units = {time.columns.get(name, name): own for name, own in listing.units.items()}
    if time is _TTR:
        listing.frame = listing.frame.drop(columns=["R", "Fitted R"])
        with suppress(ReliabilityError):  # `add_availability` says why
            listing.frame[N_("Availability D(t)")] = study.constant_rates().at(points["Time"])
    listing.digits = 6
    out.tabs[time.table] = listing
    out.outputs[time.output] = table_of(listing.frame, time.table, listing.units)


def _law_views(
    time: _Time, fit: Fit, unit: str, level: float, progress: Progress
) -> tuple[pd.DataFrame, pd.DataFrame, dict[str, Figure]]:
    """The table of the law's figures, that of its points, and its pictures."""
    replicates = 499 if fit.data.units < 2000 else 99
    verdicts = goodness_of_fit(fit, replicates=replicates, progress=lambda _share: progress(0.9))
    points = points_table(fit, fit.method.ranks)
    life = LifeData(fit.data, unit)
    figures = fit_figures({"": fit}, {"": points}, life, Confidence(level), wording=time.wording)
    if time is _TBF:
        rule = Rule(fit.law.mean(), _("Mean of the law"))
    else:
        most = fit.law.quantile(time.share)
        rule = Rule(most, _("90% within {time}").format(time=quantity(most, unit, 3)))
    gap = largest_gap(fit.law, fit.data)
    for view, figure in figures.items():
        lines = [figure.caption, _tested(fit, verdicts["ad"])]
        if view != "Paper":
            figure.rules.append(rule)
        if gap is not None and view in ("Paper", "F(t)"):
            mark_gap(figure, fit, gap, on_paper=view == "Paper")
            lines.append(_by_kolmogorov(fit, verdicts["ks"]))
        figure.caption = "\n".join(filter(None, lines))
    return _law_table(time, fit, points, verdicts, unit, level), points, figures


def _law_table(
    time: _Time,
    fit: Fit,
    points: pd.DataFrame,
    verdicts: Mapping[str, Verdict],
    unit: str,
    level: float,
) -> pd.DataFrame:
    frame = parameter_table(
        fit, unit, Confidence(level), time.share, mean_title=N_("mean"), b_title=time.share_title
    ).frame
    rows = [list(row) for row in frame.itertuples(index=False)]
    for row in rows[: len(fit.params)]:
        row[0] = N_("{law} {parameter}").format(law=fit.family.title, parameter=row[0])
    for symbol, function in time.functions.items():
        title = N_("{function}({time})").format(function=symbol, time=time.mean)
        own_unit = per(unit) if function in ("pdf", "hazard") else ""
        rows.append([title, getattr(fit.law, function)(fit.law.mean()), *_NONE, own_unit])
    figures: dict[str, float | None] = {N_("Anderson-Darling fit test, p"): verdicts["ad"].p_value}
    if fit.family.straight:
        slope, intercept, r = line_of(fit, points)
        figures |= {N_("slope of the line"): slope, N_("intercept"): intercept, "r": r, "r²": r**2}
    figures |= {
        N_("Kolmogorov-Smirnov D"): verdicts["ks"].statistic,
        N_("D in the table at 5% (law not fitted)"): _tabled(fit),
        N_("Kolmogorov-Smirnov fit test, p"): verdicts["ks"].p_value,
    }
    rows += [[title, np.nan if x is None else x, *_NONE, ""] for title, x in figures.items()]
    return pd.DataFrame(rows, columns=frame.columns)


def _tabled(fit: Fit) -> float | None:
    return None if fit.data.suspensions else critical_value("ks", fit.data.units, alpha=0.05)


def _tested(fit: Fit, verdict: Verdict) -> str:
    law = _("{law}.").format(law=fit.law.describe())
    if verdict.p_value is None:
        return sentences(law, verdict.note)
    if verdict.rejects():
        text = _("Rejected at 5% by Anderson-Darling (p = {p}).")
    else:
        text = _("Not rejected at 5% by Anderson-Darling (p = {p}).")
    return sentences(law, text.format(p=number(verdict.p_value, 2)))


def _by_kolmogorov(fit: Fit, verdict: Verdict) -> str:
    said = []
    if (limit := _tabled(fit)) is not None:
        text = _(
            "The table's limit for D is {limit} at 5%, but only for a law that was not fitted."
        )
        said.append(text.format(limit=number(limit, 5)))
    if verdict.p_value is not None:
        if verdict.rejects():
            text = _("Allowing for the fit, D rejects the law (p = {p}).")
        else:
            text = _("Allowing for the fit, D does not reject the law (p = {p}).")
        said.append(text.format(p=number(verdict.p_value, 2)))
    return sentences(*said)


def add_availability(
    out: Outcome, machine: Machine, unit: str, mission: float
) -> pd.DataFrame | None:
    """Add the curves of availability with repairs alone, and return them."""
    try:
        models = {N_("Constant rates"): machine.study.constant_rates()}
    except ReliabilityError as reason:
        out.notes.append(str(reason))
        return None
    if machine.life.fit and machine.repair.fit:
        models[N_("Fitted laws")] = Availability(machine.life.fit.law, machine.repair.fit.law)
    times = np.unique(
        np.r_[
            np.linspace(0, mission, 301),
            np.minimum(np.linspace(0, 6 * machine.study.mttr, 60), mission),
        ]
    )
    curve = pd.DataFrame({N_("Time"): times})
    marks = list[Mark]()
    said = []
    for colour, (name, model) in enumerate(models.items()):
        try:
            mean = model.mean_over(mission)
        except ReliabilityError as reason:
            out.warnings.append(str(reason))
            continue
        curve[name] = model.at(times)
        marks.append(Curve(times, curve[name].to_numpy(), name, colour))
        said.append(
            _("{name}: mean over {mission} {mean}, limit {limit}.").format(
                name=name,
                mission=quantity(mission, unit),
                mean=number(mean, 6),
                limit=number(model.limit, 6),
            )
        )
    operational = machine.study.operational_availability
    if availabilities_differ(machine.study):
        marks.append(Curve(times, 0 * times + operational, _("Operational"), FAINT, "dashed"))
        text = _(
            "The two curves count repairs alone. With waiting and planned stops, the operational "
            "availability is {share}."
        )
        said.append(text.format(share=percent(operational, 4)))
    out.about.append((N_("Availability"), " ".join(said)))
    out.tabs[N_("Availability")] = Figure(
        Scale(with_unit(N_("Time from new"), unit), low=0, high=mission),
        Scale(_("Availability D(t)")),
        marks,
        caption="\n".join(said),
    )
    return curve


def availabilities_differ(study: FMD) -> bool:
    """Whether the intrinsic availability shows other digits than the operational one."""
    shares = study.steady_availability, study.operational_availability
    return not np.isnan(shares).any() and percent(shares[0], 4) != percent(shares[1], 4)
