"""Probability paper, and the working behind its points."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..engine import Fit
from ..engine.estimation.regression.ranks import plotting_positions
from ..engine.i18n import N_, _, label
from ..engine.laws import Combined, Mixture
from ..engine.text import number
from .curves import Wording, mode_name
from .figure import Band, Curve, Figure, Mark, Points, Scale, thinned
from .outcome import with_unit

#: The percentages ruled on the paper, the most important first.
_RULINGS = [
    *(50, 10, 90, 1, 99, 0.1, 99.9, 0.01, 99.99, 1e-3, 1e-4, 1e-5),
    *(5, 20, 70, 30, 2, 95, 80, 0.5, 0.2, 40, 60, 0.05, 0.02),
]


def _threshold(fit: Fit) -> float:
    return fit.params.get(fit.family.threshold, 0.0)


def points_table(fit: Fit, ranks: str) -> pd.DataFrame:
    """Each point's time, rank and F, its place on the paper, and its gap to the fitted law."""
    placed = plotting_positions(fit.data, ranks)
    paper = fit.family.paper
    fitted = fit.law.cdf(placed.times)
    return pd.DataFrame(
        {
            N_("Time"): placed.times,
            N_("Rank"): placed.rank,
            "F": placed.share_failed,
            "x": paper.x(placed.times - _threshold(fit)),
            "y": paper.y(placed.share_failed),
            N_("Fitted F"): fitted,
            N_("Gap"): placed.share_failed - fitted,
        }
    )


def paper_figure(
    shown: list[tuple[str, Fit, pd.DataFrame]], unit: str, level: float | None, wording: Wording
) -> Figure:
    """The paper of the first fit. Each entry is a label, a fit and its `points_table`."""
    first = shown[0][1]
    paper = first.family.paper
    shift = _threshold(first) if len(shown) == 1 else 0.0
    marks: list[Mark] = []
    for colour, (name, _fit, points) in enumerate(shown):
        x, y = paper.x(points["Time"].to_numpy() - shift), paper.y(points["F"].to_numpy())
        on_paper = np.isfinite(x + y)
        x, y = thinned(x[on_paper], y[on_paper])
        marks.append(Points(x, y, "" if len(shown) > 1 and name else wording.points, colour))
    xs = np.concatenate(
        [m.x for m in marks] + [paper.x(first.data.times.max(keepdims=True) - shift)]
    )
    ys = np.concatenate([m.y for m in marks] + [paper.y([0.1, 0.6])])
    left = 0 if paper.from_origin else xs.min()
    right = xs.max()
    margin = 0.1 * (right - left) or 1
    room = 0.12 * np.ptp(ys)
    x = np.linspace(0 if paper.from_origin else left - margin, right + margin, 200)
    ages = paper.time(x) + shift
    for colour, (name, fit, _points) in enumerate(shown):
        if level is not None:
            low, high = (paper.y_of_hazard(h) for h in fit.cumulative_hazard_bounds(ages, level))
            marks.insert(0, Band(x, low, colour=colour, high=high))
        marks.append(Curve(x, paper.y_of_hazard(fit.law.cumulative_hazard(ages)), name, colour))
    if isinstance(first.law, Combined) and len(shown) == 1:
        shares = first.law.shares if isinstance(first.law, Mixture) else (1, 1)
        for mode, (law, share) in enumerate(zip(first.law.laws, shares, strict=True), 1):
            marks.append(
                Curve(
                    x,
                    paper.y(share * law.cdf(ages)),
                    mode_name(mode),
                    mode,
                    "dashed",
                )
            )
    ticks = [(float(paper.y(p / 100)), f"{number(p)}%") for p in _RULINGS]
    side = Scale(
        wording.paper_axis,
        low=0 if paper.from_origin else ys.min() - room,
        high=ys.max() + room,
        ticks=ticks,
    )
    age = f"{label(wording.age)} − γ" if shift else wording.age
    bottom = Scale(with_unit(age, unit), paper.log_time, x[0], x[-1])
    return Figure(bottom, side, marks, caption=_caption(first, shift, len(shown) == 1))


def _caption(fit: Fit, shift: float, alone: bool) -> str:
    """The paper's name and, for a single fit, the equation of its line."""
    paper = fit.family.paper
    if not (alone and fit.family.straight):
        return _("{name} paper").format(name=paper.name)
    if not paper.log_time:
        x = "t"
    elif shift:
        x = "ln(t − γ)"
    else:
        x = "ln t"
    text = _("{name} paper:  y = {line}, with x = {x} and y = {y}").format(
        name=paper.name, line=_equation(fit), x=x, y=paper.formula
    )
    return text if fit.r2 is None else f"{text};  r² = {number(fit.r2)}"


def _equation(fit: Fit) -> str:
    if fit.line:
        slope = fit.line.slope
        intercept = fit.line.intercept
    else:
        origin, slope = fit.family.to_line(fit.params)
        intercept = -slope * (origin or 0)
    text = f"{number(float(slope))} x"
    if intercept:
        sign = "−" if intercept < 0 else "+"
        text += f" {sign} {number(abs(float(intercept)))}"
    return text
