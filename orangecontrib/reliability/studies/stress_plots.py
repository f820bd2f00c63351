"""The pictures of a life regression."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..engine.arrays import Array
from ..engine.estimation.regression.ranks import plotting_positions
from ..engine.estimation.result import Fit
from ..engine.estimation.stress.cells import Cells
from ..engine.estimation.stress.model import LifeRegression
from ..engine.estimation.stress.terms import TEMPERATURES, Design
from ..engine.i18n import N_, _, sentences
from ..engine.laws import papers
from ..engine.lifetimes import Lifetimes
from ..engine.text import percent
from .confidence import Confidence
from .curves import LIFE
from .figure import FAINT, INK, Band, Curve, Figure, Mark, Points, Rule, Scale, thinned
from .outcome import with_unit
from .paper import share_ticks
from .stress_words import conditions_key

_MOST_LINES = 9


def stress_paper(
    model: LifeRegression, cells: Cells | None, use: Fit, unit: str, confidence: Confidence
) -> Figure:
    """A line for each set of conditions that was tested, and one for the use conditions."""
    paper = model.family.standard_paper
    ends = paper.y([1e-5, 1 - 1e-5])
    marks: list[Mark] = []
    caption = ""
    if cells is not None and len(cells.values) <= _MOST_LINES:
        locations = Design.of(model.terms, cells.values.T).location(model.coefficients)
        for cell, (values, location) in enumerate(zip(cells.values, locations, strict=True)):
            name = conditions_key(model.terms, values)
            marks += _points(model.data.subset(cells.of_unit == cell), paper, "", cell)
            marks.append(Curve(location + model.sigma * ends, ends, name, cell, "thin"))
    else:
        marks += _points(use.data, paper, _("Failures"), 0)
        caption = _("Each failure is carried to the use conditions by the model.")
    points = [mark for mark in marks if isinstance(mark, Points)]
    ys = np.concatenate([paper.y([0.02, 0.9]), *(mark.y for mark in points)])
    line = np.log(use.law.age_at(paper.hazard([ys.min(), ys.max()])))
    xs = np.concatenate([line, *(mark.x for mark in points)])
    margin = 0.06 * np.ptp(xs)
    x = np.linspace(xs.min() - margin, xs.max() + margin, 240)
    low, high = (paper.y_of_hazard(h) for h in confidence.hazard_band(use, np.exp(x)))
    marks.insert(0, Band(x, low, colour=INK, high=high))
    y = paper.y_of_hazard(use.law.cumulative_hazard(np.exp(x)))
    marks.append(Curve(x, y, _("Use conditions"), INK))
    room = 0.06 * np.ptp(ys)
    return Figure(
        Scale(with_unit(N_("Age"), unit), log=True, low=x[0], high=x[-1]),
        Scale(LIFE.paper_axis, low=ys.min() - room, high=ys.max() + room, ticks=share_ticks(paper)),
        marks,
        caption=caption,
    )


def _points(data: Lifetimes, paper: papers.Paper, name: str, colour: int) -> list[Mark]:
    if not 0 < data.failures <= 5_000_000:
        return []
    placed = plotting_positions(data)
    x, y = thinned(paper.x(placed.times), paper.y(placed.share_failed))
    return [Points(x[np.isfinite(x + y)], y[np.isfinite(x + y)], name, colour)]


def _units(data: Lifetimes, x: Array, y: Array) -> list[Mark]:
    marks: list[Mark] = []
    for rows, name, colour in (
        (~data.failed, _("Suspension"), FAINT),
        (data.failed, _("Failure"), 1),
    ):
        shown = np.flatnonzero(rows & (data.count > 0) & np.isfinite(y))
        shown = shown[:: 1 + len(shown) // 3000]
        if len(shown):
            marks.append(Points(x[shown], y[shown], name, colour, "x" if colour == 1 else ">"))
    return marks


def life_against_stress(
    model: LifeRegression,
    index: int,
    use: Sequence[float],
    unit: str,
    confidence: Confidence,
    b_life: float,
) -> Figure:
    """One term varies, and the others stay at their use conditions."""
    term = model.terms[index]
    tested = model.values[index]
    by_log = term.kind == "power"
    place = np.log if by_log else np.positive

    def design(values: Array) -> Design:
        columns = [np.full(len(values), at) for at in use]
        columns[index] = values
        return Design.of(model.terms, columns)

    if term.is_categorical:
        grid = np.arange(len(term.levels), dtype=float)
        bottom = Scale(term.column, low=-0.5, high=len(grid) - 0.5, ticks=[*enumerate(term.levels)])
    else:
        spaced = np.geomspace if by_log else np.linspace
        grid = spaced(min(tested.min(), use[index]), max(tested.max(), use[index]), 12)
        grid = np.union1d(grid, use[index])
        symbol = TEMPERATURES[term.temperature][0]
        says_unit = not term.is_thermal or symbol in term.column
        bottom = Scale(with_unit(term.column, "" if says_unit else symbol), log=by_log)

    def drawn(values: Array) -> Array:
        """A level of a category is a short flat line."""
        return values.repeat(2) if term.is_categorical else values

    x = (grid[:, None] + [-0.3, 0.3]).ravel() if term.is_categorical else place(grid)
    lives = {p: model.predictor.life(design(grid), p) for p in (b_life, 0.5, 0.9)}
    ends, remark = model.life_limits(design(grid), b_life, confidence.both, model.default_bounds)
    with np.errstate(divide="ignore"):
        low, high = (drawn(np.log(end)) for end in confidence.kept(ends[0], ends[1], lives[b_life]))
    marks: list[Mark] = [Band(x, low, high=high)]
    for share, life in lives.items():
        name = _("{share} failed").format(share=percent(share))
        curve = Curve(x, drawn(np.log(life)), name, 0 if share == b_life else 2)
        if term.is_categorical or share == 0.9:
            curve.style = "pairs" if term.is_categorical else "dashed"
        marks.append(curve)
    carried = design(tested).location(model.coefficients) + model.sigma * model.residuals()
    marks += _units(model.data, place(tested), carried)
    seen = np.concatenate([mark.y[np.isfinite(mark.y)] for mark in marks[1:]])
    room = 0.15 * np.ptp(seen)
    side = Scale(with_unit(N_("Life"), unit), True, seen.min() - room, seen.max() + room)
    figure = Figure(bottom, side, marks, [Rule(float(place(use[index])), _("Use conditions"))])
    if len(model.terms) > 1:
        figure.caption = _(
            "The other terms are at their use conditions, and the units are carried there."
        )
    figure.caption = sentences(figure.caption, remark)
    return figure


def residual_plot(model: LifeRegression, unit: str) -> Figure:
    paper = model.family.standard_paper
    medians = np.log(model.predictor.life(model.design, 0.5))
    return Figure(
        Scale(with_unit(N_("Fitted median life"), unit), log=True),
        Scale(_("Standardised residual")),
        _units(model.data, medians, model.residuals()),
        [Rule(float(paper.y(p)), percent(p), vertical=False) for p in (0.025, 0.5, 0.975)],
        _("A bend or a funnel means a wrong term. A suspension's true residual lies higher."),
    )
