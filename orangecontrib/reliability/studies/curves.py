"""The usual curves of a law and of the data, on shared axes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ..engine import Law, Lifetimes, ReliabilityError
from ..engine.arrays import Array
from ..engine.estimation.survival import SurvivalCurve
from ..engine.units import per
from .figure import INK, Band, Bars, Curve, Figure, Mark, Points, Scale, steps, thinned
from .outcome import with_unit

#: By method of Law: the tab's title, the column's name and the axis label.
FUNCTIONS = {
    "sf": ("R(t)", "R", "Reliability R(t)"),
    "cdf": ("F(t)", "F", "Probability of failure F(t)"),
    "pdf": ("Density", "Density", "Density f(t)"),
    "hazard": ("Failure rate", "Failure rate", "Failure rate λ(t)"),
    "cumulative_hazard": ("H(t)", "Cumulative hazard", "Cumulative hazard H(t)"),
}
#: More curves than this cannot be told apart.
MAX_CURVES = 12
POINTS = 301


def age_scale(unit: str, low: float | None = 0, high: float | None = None) -> Scale:
    return Scale(with_unit("Age", unit), low=low, high=high)


def ages_for(laws: Iterable[Law], seen: Sequence[Lifetimes] = (), reach: float = 0.0) -> Array:
    """A grid that shows the data if there are any, and else the body of each law."""
    starts, ends = [], [reach]
    for law in laws:
        with np.errstate(all="ignore"):
            first, median, late, last = law.age_at(np.array([1e-3, 0.7, 2.3, 5.3]))
        starts.append(first)
        last = min(last, late + 4 * (late - min(median, first)), law.horizon)
        ends.append(min(last, 1.3 * max(d.times.max() for d in seen)) if seen else last)
    starts += [np.maximum(data.lower, 0).min() for data in seen]
    ends += [data.times.max() for data in seen]
    high = max((end for end in ends if np.isfinite(end)), default=0)
    high = high if high > 0 else 1.0
    low = min(starts, default=0)
    margin = 0.06 * (high - low) if high > low else 0.2 * high
    low = low - margin if high >= low > 0.45 * high else 0
    return np.linspace(low, high + (margin if low else 0.03 * high), POINTS)


def values_of(law: Law, function: str, ages: Array) -> Array:
    """A function of a law; NaN where the law is unknown or has no such function."""
    values = np.full(len(ages), np.nan)
    known = ages <= law.horizon
    try:
        values[known] = getattr(law, function)(ages[known])
    except ReliabilityError:
        return values
    return values


def curve_table(law: Law, ages: Array) -> pd.DataFrame:
    ages = ages[ages <= law.horizon]
    return pd.DataFrame(
        {"Age": ages} | {c: values_of(law, f, ages) for f, (_, c, _) in FUNCTIONS.items()}
    )


def curve_units(unit: str) -> dict[str, str]:
    return {"Age": unit, "Density": per(unit), "Failure rate": per(unit)}


def function_figure(function: str, unit: str, ages: Array, marks: list[Mark]) -> Figure:
    """Axes for one of FUNCTIONS. A rate that soars at one end does not flatten the rest."""
    label = FUNCTIONS[function][2]
    side = Scale(label, low=0, high=1.03)
    if function not in ("sf", "cdf"):
        tops = [float(m.y1.max()) for m in marks if isinstance(m, Bars) and len(m.x)]
        for curve in (m for m in marks if isinstance(m, Curve) and np.isfinite(m.y).any()):
            finite = curve.y[np.isfinite(curve.y)]
            inner = finite[len(finite) // 100 :]
            tops.append(float(inner.max()))
        side = Scale(
            with_unit(label, per(unit) * (function != "cumulative_hazard")),
            low=0,
            high=1.08 * max(tops, default=0) or 1,
        )
    return Figure(age_scale(unit, ages[0], ages[-1]), side, marks)


def from_survival(function: str, survival: Array) -> Array:
    with np.errstate(divide="ignore"):
        return {
            "sf": lambda r: r,
            "cdf": lambda r: 1 - r,
            "cumulative_hazard": lambda r: 0 - np.log(r),
        }[function](survival)


def empirical_marks(
    curve: SurvivalCurve,
    function: str,
    label: str,
    colour: int = INK,
    level: float | None = None,
    ticks: bool = False,
) -> list[Mark]:
    """A step curve, with its band and a tick at each suspension if asked. Classes are sloped."""
    first, values = float(function == "sf"), from_survival(function, curve.survival)
    x, y = steps(curve.times, (first, values))
    if curve.data.has_intervals and len(x) == 2 * len(curve.times) + 1:
        x[1::2] = np.maximum(curve.starts, np.r_[0, curve.times[:-1]])
    marks: list[Mark] = [Curve(x, y, label, colour, "thin" if colour == INK else "solid")]
    if level is not None and curve.has_band:
        ends = [(first, from_survival(function, side)) for side in curve.band(level)]
        corners, low, high = steps(curve.times, *ends)
        marks.insert(
            0,
            Band(
                x if len(x) == len(corners) and curve.data.has_intervals else corners,
                low,
                colour=colour,
                high=high,
            ),
        )
    if ticks and (rows := curve.suspensions > 0).any():
        at, height = thinned(curve.times[rows], values[rows])
        marks.append(Points(at, height, colour=colour, symbol="|"))
    return marks


def histogram(curve: SurvivalCurve, colour: int = INK, label: str = "Observed") -> list[Mark]:
    """The density of the empirical curve, which allows for suspensions."""
    falls = curve.failures > 0
    if not falls.any():
        return []
    if curve.data.has_intervals and (curve.starts < curve.times)[falls].all():
        edges = np.unique(np.r_[np.maximum(curve.starts[falls], 0), curve.times[falls]])
    else:
        low, high = max(curve.starts[falls][0], 0), curve.times[falls][-1]
        classes = int(np.clip(2 * curve.data.failures ** (1 / 3) + 1, 3, 60))
        edges = np.linspace(low * (1 - 1e-9), high, classes + 1) if high > low else np.array([])
    if len(edges) < 2:
        return []
    heights = -np.diff(np.r_[1, curve.sf(edges[1:])]) / np.diff(edges)
    return [Bars(edges[:-1], 0 * heights, label, colour, x1=edges[1:], y1=heights, pale=True)]
