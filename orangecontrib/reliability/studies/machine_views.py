"""FMD's views of one machine: its two laws, and its availability over time."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ..engine import Fit, ReliabilityError, Verdict, goodness_of_fit
from ..engine.arrays import Progress
from ..engine.i18n import N_, _, sentences
from ..engine.maintenance.indicators import FMD
from ..engine.maintenance.machines import Machine
from ..engine.maintenance.renewal import Availability
from ..engine.text import number, percent, quantity
from ..engine.units import per
from ..tables import LifeData
from .curves import Wording
from .figure import FAINT, Curve, Figure, Mark, Rule, Scale
from .fitting import fit_figures, parameter_table
from .outcome import Memo, Outcome, stacked, with_unit
from .paper import points_table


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


_TBF = _Time(
    name=N_("TBF"),
    tab=N_("Reliability"),
    mean=N_("MTBF"),
    functions={"R": "sf", "F": "cdf", "f": "pdf", "λ": "hazard"},
    share=0.1,
    wording=Wording(age=N_("Time between failures")),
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
)
_NONE = (np.nan, np.nan)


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
    study = machine.study
    for time, fit, mean, view in (
        (_TBF, machine.life.fit, study.mtbf, life_view),
        (_TTR, machine.repair.fit, study.mttr, repair_view),
    ):
        if fit is None:
            continue
        compute = partial(_law_views, time, fit, mean, unit, level, progress)
        frames[time.name], figures = memo.get(time.name, (fit, level), compute)
        out.tabs[time.tab] = figures[view]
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


def _law_views(
    time: _Time, fit: Fit, mean: float, unit: str, level: float, progress: Progress
) -> tuple[pd.DataFrame, dict[str, Figure]]:
    replicates = 499 if fit.data.units < 2000 else 99
    verdict = goodness_of_fit(fit, replicates=replicates, progress=lambda _share: progress(0.9))[
        "ad"
    ]
    points = {"": points_table(fit, "median")}
    figures = fit_figures({"": fit}, points, LifeData(fit.data, unit), level, wording=time.wording)
    if time is _TBF:
        rule = Rule(mean, time.mean)
    else:
        most = fit.law.quantile(time.share)
        rule = Rule(most, _("90% within {time}").format(time=quantity(most, unit, 3)))
    for view, figure in figures.items():
        figure.caption = sentences(_("{law}.").format(law=fit.law.describe()), _tested(verdict))
        if view != "Paper":
            figure.rules.append(rule)
    return _law_table(time, fit, mean, verdict, unit, level), figures


def _law_table(
    time: _Time, fit: Fit, mean: float, verdict: Verdict, unit: str, level: float
) -> pd.DataFrame:
    frame = parameter_table(
        fit, unit, level, "auto", time.share, mean_title=N_("mean"), b_title=time.share_title
    )[0]
    rows = [list(row) for row in frame.itertuples(index=False)]
    for row in rows[: len(fit.params)]:
        row[0] = N_("{law} {parameter}").format(law=fit.family.title, parameter=row[0])
    for symbol, function in time.functions.items():
        title = N_("{function}({time})").format(function=symbol, time=time.mean)
        own_unit = per(unit) if function in ("pdf", "hazard") else ""
        rows.append([title, getattr(fit.law, function)(mean), *_NONE, own_unit])
    p_value = np.nan if verdict.p_value is None else verdict.p_value
    rows.append([N_("Anderson-Darling fit test, p"), p_value, *_NONE, ""])
    return pd.DataFrame(rows, columns=frame.columns)


def _tested(verdict: Verdict) -> str:
    if verdict.p_value is None:
        return verdict.note
    if verdict.rejects():
        text = _("Rejected at 5% by Anderson-Darling (p = {p}).")
    else:
        text = _("Not rejected at 5% by Anderson-Darling (p = {p}).")
    return text.format(p=number(verdict.p_value, 2))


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
