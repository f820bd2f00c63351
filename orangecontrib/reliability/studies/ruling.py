"""The ruling of printed probability paper, and the construction that reads β and η on it."""

from __future__ import annotations

import math

import numpy as np

from ..engine.arrays import Array
from ..engine.i18n import _
from ..engine.laws.papers import Paper
from ..engine.text import number, percent
from .figure import INK, Curve, Figure, Points, Rule, Scale, round_ticks

#: The percentages that printed Weibull paper rules.
FINE_SHARES = np.r_[
    np.arange(0.1, 1, 0.1), np.arange(1, 10, 0.5), np.arange(10, 30), np.arange(30, 99, 2), 99, 99.9
]
_RUNS = (2, 1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001)


def fine_ages(low: float, high: float) -> Array:
    """The logarithms of the round ages between two logarithms."""
    if high - low < 1.6:
        ticks = round_ticks(math.exp(low), math.exp(high), 50)
        return np.log(ticks[ticks > 0])
    steps = np.r_[np.arange(1, 3, 0.2), np.arange(3, 10, 0.5)] if high - low < 8 else range(1, 10)
    decades = np.arange(math.floor(low / math.log(10)), high / math.log(10))[:40]
    return np.add.outer(decades * math.log(10), np.log(steps)).ravel()


def add_ruling(figure: Figure, paper: Paper) -> None:
    """The fine grid, and the x and y scales along the top and the right."""
    left, right, low, high = _edges(figure)
    figure.x.fine = fine_ages(left, right) if paper.log_time else round_ticks(left, right, 50)
    figure.y.fine = paper.y(FINE_SHARES / 100)
    figure.right = Scale(f"y = {paper.formula}")
    if paper.from_origin:
        figure.y.fine = fine_ages(low, high)
        figure.right = Scale("y = ln R")
    if paper.log_time:
        figure.top = Scale("x")


def add_reading(figure: Figure, beta: float, log_eta: float) -> None:
    """η is where the line meets 63.2%. A parallel through the pivot cuts the scale of β."""
    left, right, low, high = _edges(figure)
    figure.x.high = right = max(right, log_eta + 0.1 * (right - left))
    figure.y.high = max(high, 0.5)
    figure.rules.append(Rule(0, percent(1 - 1 / math.e), vertical=False))
    fitting = (run for run in _RUNS if 1.25 * beta * run < -low and run < 0.45 * (right - left))
    run = next(fitting, _RUNS[-1])
    at = left + 0.07 * (right - left)
    betas = round_ticks(0, -0.97 * low / run, 9)
    tick = 0.006 * (right - left)
    ticks_x = np.tile([at - tick, at + tick], len(betas))
    figure.marks += [
        Curve(np.r_[at, at, ticks_x], np.r_[0, low, np.repeat(-run * betas, 2)], "", INK, "pairs"),
        Curve(np.array([at, at + run]), np.array([-beta * run, 0]), _("Parallel"), 1, "dashed"),
        Curve(np.full(2, log_eta), np.array([0, low]), "", 2, "dashed"),
        Points(np.array([at, at + run]), np.array([-beta * run, 0]), colour=1, symbol="x"),
    ]
    figure.notes += [(left + tick, -run * value, number(value)) for value in betas[1:].tolist()]
    figure.notes += [
        (at + tick, -run * beta + 0.03 * low, f"β = {number(beta)}"),
        (log_eta, 0.93 * low, f"η = {number(math.exp(log_eta))}"),
    ]


def _edges(figure: Figure) -> list[float]:
    return [float(end or 0) for end in (figure.x.low, figure.x.high, figure.y.low, figure.y.high)]
