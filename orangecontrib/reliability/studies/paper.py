"""Probability paper, and the working behind its points."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..engine import Fit
from ..engine.estimation.regression.ranks import plotting_positions
from ..engine.estimation.working import Gap, correlation
from ..engine.i18n import N_, _, label
from ..engine.laws import Combined, Mixture, papers
from ..engine.laws.papers import Paper
from ..engine.text import number, percent
from ..engine.units import per
from .confidence import Confidence
from .curves import Wording, mode_name
from .figure import FAINT, Band, Curve, Figure, Mark, Points, Scale, thinned
from .outcome import Listing, with_unit
from .ruling import add_reading, add_ruling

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
            "R": 1 - placed.share_failed,
            "ln R": -papers.EXPONENTIAL.y(placed.share_failed),
            N_("Fitted R"): fit.law.sf(placed.times),
            N_("Density"): fit.law.pdf(placed.times),
            N_("Failure rate"): fit.law.hazard(placed.times),
        }
    )


def points_listing(points: pd.DataFrame, fit: Fit, unit: str) -> Listing:
    """Semi-log paper plots ln R against t, and any other y against x."""
    hidden = ["x", "y"] if fit.family.paper.from_origin else ["R", "ln R"]
    return Listing(points, units=points_units(unit), hidden=hidden, digits=5)


def points_units(unit: str) -> dict[str, str]:
    return {"Time": unit, "Density": per(unit), "Failure rate": per(unit)}


def paper_figure(
    shown: list[tuple[str, Fit, pd.DataFrame]],
    unit: str,
    confidence: Confidence | None,
    wording: Wording,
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
    if shift:
        points = shown[0][2]
        x, y = thinned(paper.x(points["Time"].to_numpy()), paper.y(points["F"].to_numpy()))
        marks.insert(0, Points(x, y, _("Before the shift by γ"), FAINT))
    xs = np.concatenate(
        [m.x for m in marks] + [paper.x(first.data.times.max(keepdims=True) - shift)]
    )
    ys = np.concatenate([m.y for m in marks] + [paper.y([0.1, 0.6])])
    xs = xs[np.isfinite(xs)]
    ys = ys[np.isfinite(ys)]
    left = 0 if paper.from_origin else xs.min()
    right = xs.max()
    margin = 0.1 * (right - left) or 1
    room = 0.12 * np.ptp(ys)
    x = np.linspace(0 if paper.from_origin else left - margin, right + margin, 200)
    ages = paper.time(x) + shift
    for colour, (name, fit, _points) in enumerate(shown):
        if confidence is not None:
            low, high = (paper.y_of_hazard(h) for h in confidence.hazard_band(fit, ages))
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
    side = Scale(
        wording.paper_axis,
        low=0 if paper.from_origin else ys.min() - room,
        high=ys.max() + room,
        ticks=share_ticks(paper),
    )
    age = f"{label(wording.age)} − γ" if shift else wording.age
    bottom = Scale(with_unit(age, unit), paper.log_time, x[0], x[-1])
    caption = label(paper.name)
    if len(shown) == 1 and first.family.straight:
        caption = _caption(first, shown[0][2])
    figure = Figure(bottom, side, marks, caption=caption)
    return _upside_down(figure) if paper.from_origin else figure


def share_ticks(paper: Paper) -> list[tuple[float, str]]:
    return [(float(paper.y(p / 100)), percent(p / 100, 4)) for p in _RULINGS]


def _upside_down(figure: Figure) -> Figure:
    """Semi-log paper as it is printed: R on a logarithmic scale, falling from 1."""
    for mark in figure.marks:
        mark.y = -mark.y
        if isinstance(mark, Band):
            mark.high = -mark.high
    figure.y = Scale(N_("R(t)"), log=True, low=-(figure.y.high or 1), high=0)
    return figure


def ruled(figure: Figure, fit: Fit, alone: bool) -> Figure:
    """A copy that looks like printed paper, and shows how a Weibull line is read."""
    figure = replace(
        figure,
        x=replace(figure.x),
        y=replace(figure.y),
        marks=list(figure.marks),
        rules=list(figure.rules),
        notes=list(figure.notes),
    )
    if alone and fit.family.wear_out_shape():
        origin, slope = fit.family.to_line(fit.params)
        add_reading(figure, beta=float(slope), log_eta=float(origin))
    add_ruling(figure, fit.family.paper)
    return figure


def mark_gap(figure: Figure, fit: Fit, gap: Gap, on_paper: bool) -> None:
    """Draw Kolmogorov-Smirnov's D, on the paper or on the plot of F."""
    x = np.full(2, gap.age)
    y = np.array([gap.observed, gap.expected])
    if on_paper:
        paper = fit.family.paper
        x = paper.x(x - _threshold(fit))
        y = np.clip(-paper.y(y) if paper.from_origin else paper.y(y), figure.y.low, figure.y.high)
    figure.marks.append(Curve(x, y, f"D = {number(gap.size, 6)}", 7))


def _caption(fit: Fit, points: pd.DataFrame) -> str:
    """The paper's name, the equation of the line, and how straight the points lie."""
    paper = fit.family.paper
    slope, intercept, r = line_of(fit, points)
    if paper.from_origin:
        text = _("{name}:  ln R = {line}, so λ = {rate}").format(
            name=paper.name, line=line_text(slope, intercept, "t"), rate=number(-slope)
        )
    else:
        x = "ln(t − γ)" if _threshold(fit) else "ln t"
        text = _("{name}:  y = {line}, with x = {x} and y = {y}").format(
            name=paper.name,
            line=line_text(slope, intercept, "x"),
            x=x if paper.log_time else "t",
            y=paper.formula,
        )
    if np.isnan(r):
        return text
    return _("{line};  r = {r}, r² = {r2}").format(line=text, r=number(r), r2=number(r**2))


def line_of(fit: Fit, points: pd.DataFrame) -> tuple[float, float, float]:
    """The slope and the intercept of a straight law as it is drawn, and the r of its points."""
    if fit.line:
        slope = fit.line.slope
        intercept = fit.line.intercept
    else:
        origin, slope = fit.family.to_line(fit.params)
        intercept = -slope * (origin or 0)
    r = correlation(points["x"].to_numpy(), points["y"].to_numpy())
    sign = -1 if fit.family.paper.from_origin else 1
    return sign * float(slope), sign * float(intercept), sign * r


def line_text(slope: float, intercept: float, x: str) -> str:
    text = f"{number(slope)} {x}"
    if intercept:
        sign = "−" if intercept < 0 else "+"
        text += f" {sign} {number(abs(intercept))}"
    return text
