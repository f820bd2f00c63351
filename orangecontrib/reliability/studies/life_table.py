"""Life Table: the classroom table, and whether the failure rate falls, holds or rises."""

from __future__ import annotations

import numpy as np
import pandas as pd
from Orange.data import Table

from ..engine import Lifetimes, ReliabilityError, fit, life_table
from ..engine.estimation.meaning import meaning
from ..engine.estimation.regression.ranks import RANKS, resolve
from ..engine.i18n import N_, _
from ..engine.text import named, percent
from ..engine.units import per
from ..tables import life_data, table_of
from .curves import MAX_CURVES, age_scale
from .figure import Bars, Curve, Figure, Mark, Points, Scale, steps, thinned
from .outcome import Listing, Outcome, stacked, unit_fact, with_unit


def study(
    table: Table, *, ranks: str, width: float | None, actuarial: bool, level: float, split: bool
) -> Outcome:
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
            "{data}; F by {ranks}; actuarial correction; β from a Weibull fit, with {level} "
            "likelihood-ratio bounds."
        )
    else:
        method = _(
            "{data}; F by {ranks}; β from a Weibull fit, with {level} likelihood-ratio bounds."
        )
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
    return out


def _trend(data: Lifetimes, level: float) -> str:
    try:
        return meaning(fit(data, "weibull"), level, "likelihood")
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
