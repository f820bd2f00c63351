"""Probability paper, and the working behind its points."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..engine import Fit
from ..engine.estimation.ranks import plotting_positions
from ..engine.laws import Combined, Mixture
from ..engine.text import number
from .figure import Band, Curve, Figure, Mark, Points, Scale, thinned
from .outcome import with_unit

_RULINGS = [
    50,
    10,
    90,
    1,
    99,
    0.1,
    99.9,
    0.01,
    99.99,
    1e-3,
    1e-4,
    1e-5,
    5,
    20,
    70,
    30,
    2,
    95,
    80,
    0.5,
    0.2,
    40,
    60,
    0.05,
    0.02,
]


def points_table(fit: Fit, ranks: str) -> pd.DataFrame:
    """Each point's time, rank and F, its place on the paper, and its gap to the fitted law."""
    placed, paper = plotting_positions(fit.data, ranks), fit.family.paper
    fitted = fit.law.cdf(placed.times)
    return pd.DataFrame(
        {
            "Time": placed.times,
            "Rank": placed.rank,
            "F": placed.share_failed,
            "x": paper.x(placed.times - fit.params.get("gamma", 0)),
            "y": paper.y(placed.share_failed),
            "Fitted F": fitted,
            "Gap": placed.share_failed - fitted,
        }
    )


def paper_figure(
    shown: list[tuple[str, Fit, pd.DataFrame]], unit: str, level: float | None
) -> Figure:
    """The paper of the first fit. Each entry is a label, a fit and its `points_table`."""
    first = shown[0][1]
    paper = first.family.paper
    shift = first.params.get("gamma", 0.0) if len(shown) == 1 else 0.0
    marks: list[Mark] = []
    for colour, (label, _, points) in enumerate(shown):
        x, y = paper.x(points["Time"].to_numpy() - shift), paper.y(points["F"].to_numpy())
        on_paper = np.isfinite(x + y)
        x, y = thinned(x[on_paper], y[on_paper])
        marks.append(Points(x, y, "" if len(shown) > 1 and label else "Failures", colour))
    xs = np.concatenate(
        [m.x for m in marks] + [paper.x(first.data.times.max(keepdims=True) - shift)]
    )
    ys = np.concatenate([m.y for m in marks] + [paper.y([0.1, 0.6])])
    left, right = xs.min() if paper.name != "Semi-log" else 0, xs.max()
    margin, room = 0.1 * (right - left) or 1, 0.12 * np.ptp(ys)
    semi_log = paper.name == "Semi-log"
    x = np.linspace(left - margin * (not semi_log), right + margin, 200)
    ages = paper.time(x) + shift
    for colour, (label, fit, _) in enumerate(shown):
        if level is not None:
            low, high = (paper.y_of_hazard(h) for h in fit.cumulative_hazard_bounds(ages, level))
            marks.insert(0, Band(x, low, colour=colour, high=high))
        marks.append(Curve(x, paper.y_of_hazard(fit.law.cumulative_hazard(ages)), label, colour))
    if isinstance(first.law, Combined) and len(shown) == 1:
        shares = first.law.shares if isinstance(first.law, Mixture) else (1, 1)
        for mode, (law, share) in enumerate(zip(first.law.laws, shares, strict=True), 1):
            marks.append(Curve(x, paper.y(share * law.cdf(ages)), f"Mode {mode}", mode, "dashed"))
    ticks = [(float(paper.y(p / 100)), f"{number(p)}%") for p in _RULINGS]
    side = Scale(
        "Probability of failure F",
        low=0 if semi_log else ys.min() - room,
        high=ys.max() + room,
        ticks=ticks,
    )
    bottom = Scale(with_unit("Age − γ" if shift else "Age", unit), paper.log_time, x[0], x[-1])
    return Figure(bottom, side, marks, caption=_caption(first, shift, len(shown) == 1))


def _caption(fit: Fit, shift: float, alone: bool) -> str:
    paper, text = fit.family.paper, f"{fit.family.paper.name} paper"
    if alone and fit.family.straight:
        origin, slope = fit.family.to_line(fit.params)
        slope, intercept = (
            (fit.line.slope, fit.line.intercept) if fit.line else (slope, -slope * (origin or 0))
        )
        t = "(t − γ)" if shift else " t"
        text += f":  y = {number(float(slope))} x"
        text += f" {'−' if intercept < 0 else '+'} {number(abs(float(intercept)))}" * bool(
            intercept
        )
        text += f", with x = {'ln' + t if paper.log_time else 't'} and y = {paper.formula}"
    return text + (f";  r² = {number(fit.r2)}" if alone and fit.r2 is not None else "")
