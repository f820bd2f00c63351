"""Life Table: the classroom table, and whether the failure rate falls, holds or rises."""

from __future__ import annotations

import numpy as np
import pandas as pd
from Orange.data import Table

from ..engine import Lifetimes, ReliabilityError, fit, life_table
from ..engine.estimation.meaning import meaning
from ..engine.estimation.ranks import RANKS, resolve
from ..engine.text import percent
from ..engine.units import per
from ..tables import life_data, table_of
from .curves import MAX_CURVES, age_scale
from .figure import Bars, Curve, Figure, Mark, Points, Scale, steps, thinned
from .outcome import Listing, Outcome, named, stacked, with_unit


def study(
    table: Table, ranks: str, width: float | None, actuarial: bool, level: float, split: bool
) -> Outcome:
    life = life_data(table)
    out, frames, unit = Outcome(warnings=list(life.notes)), {}, life.unit
    trends: list[str] = []
    for group, data in life.by_group(split).items():
        try:
            frames[group] = life_table(data, ranks, width=width, actuarial=actuarial)
        except ReliabilityError as reason:
            out.warnings.append(named(group, str(reason)))
        else:
            trends += [named(group, _trend(data, level))] if len(trends) < 3 else []
    if not frames:
        raise ReliabilityError(" ".join(out.warnings[:2]))
    grouped = width is not None or life.data.has_intervals
    out.headline = " ".join(trends)
    out.detail = (
        f"{life.data.summary()}; F by "
        f"{RANKS[resolve(ranks, life.data.units) if len(frames) == 1 else ranks]}"
        f"{'; actuarial correction' * (actuarial and grouped)}; β from a Weibull fit, with "
        f"{percent(level)} likelihood-ratio bounds."
    )
    if actuarial and not grouped:
        out.notes.append("The actuarial correction applies only to classes. Give a class width.")
    units = {"Start": unit, "End": unit, "Failure rate": per(unit)}
    frame = stacked(frames)
    out.about = [("Unit", unit)]
    out.top["Life table"] = Listing(
        frame, units=units, hidden=[] if life.data.suspensions else ["Suspensions"]
    )
    shown = dict(list(frames.items())[:MAX_CURVES])
    out.tabs = {"Failure rate": _rates(shown, unit), "R(t)": _reliability(shown, unit)}
    out.outputs["table"] = table_of(frame, "Life table", units)
    return out


def _trend(data: Lifetimes, level: float) -> str:
    try:
        return meaning(fit(data, "weibull"), level, "likelihood")
    except ReliabilityError:
        return "These data are too few to say how the failure rate moves."


def _rates(frames: dict[str, pd.DataFrame], unit: str) -> Figure:
    marks: list[Mark] = []
    for colour, (group, frame) in enumerate(frames.items()):
        start, end, rate = (frame[c].to_numpy() for c in ("Start", "End", "Failure rate"))
        if len(frames) == 1 and len(frame) <= 200:
            marks.append(Bars(start, 0 * start, x1=end, y1=np.nan_to_num(rate)))
        else:
            x, y = steps(start, (rate[0], rate))
            marks.append(Curve(np.r_[x, end[-1]], np.r_[y, rate[-1]], group, colour))
    return Figure(age_scale(unit), Scale(with_unit("Failure rate λ", per(unit)), low=0), marks)


def _reliability(frames: dict[str, pd.DataFrame], unit: str) -> Figure:
    marks: list[Mark] = []
    for colour, (group, frame) in enumerate(frames.items()):
        x, y = thinned(np.r_[0, frame["End"]], np.r_[1, frame["R"]])
        marks += [Curve(x, y, group, colour), Points(x, y, colour=colour)]
    return Figure(age_scale(unit), Scale("Reliability R(t)", low=0, high=1.03), marks)
