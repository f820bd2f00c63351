"""The usual curves of a law and of the data, on shared axes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..engine import Law, Lifetimes, ReliabilityError
from ..engine.arrays import Array
from ..engine.estimation.nonparametric.survival import SurvivalCurve
from ..engine.i18n import N_, _, ngettext
from ..engine.laws import Combined, Mixture
from ..engine.laws.limited import Limited
from ..engine.units import per
from .figure import INK, Band, Bars, Curve, Figure, Mark, Points, Scale, steps, thinned
from .outcome import with_unit


class Function(NamedTuple):
    """The keys by which a function of a law is shown."""

    tab: str
    column: str
    axis: str


#: By method of Law.
FUNCTIONS = {
    "sf": Function(tab=N_("R(t)"), column=N_("R"), axis=N_("Reliability R(t)")),
    "cdf": Function(tab=N_("F(t)"), column=N_("F"), axis=N_("Probability of failure F(t)")),
    "pdf": Function(tab=N_("Density"), column=N_("Density"), axis=N_("Density f(t)")),
    "hazard": Function(
        tab=N_("Failure rate"), column=N_("Failure rate"), axis=N_("Failure rate λ(t)")
    ),
    "cumulative_hazard": Function(
        tab=N_("H(t)"), column=N_("Cumulative hazard"), axis=N_("Cumulative hazard H(t)")
    ),
}
#: More curves than this cannot be told apart.
MAX_CURVES = 12
POINTS = 301


@dataclass(frozen=True, kw_only=True)
class Wording:
    """What the pictures of a law call its ages and its events: a repair time is no age."""

    age: str = N_("Age")
    points: str = N_("Failures")
    paper_axis: str = N_("Probability of failure F")
    #: By method of Law, the axes that differ from those of FUNCTIONS.
    axes: Mapping[str, str] = field(default_factory=dict)


LIFE = Wording()


def age_scale(unit: str, low: float | None = 0, high: float | None = None) -> Scale:
    return Scale(with_unit(N_("Age"), unit), low=low, high=high)


def ages_for(laws: Iterable[Law], seen: Sequence[Lifetimes] = (), reach: float = 0.0) -> Array:
    """A grid that shows the data if there are any, and else the body of each law."""
    starts = []
    ends = [reach]
    for law in laws:
        with np.errstate(all="ignore"):
            hazards = np.array([1e-3, 0.7, 2.3, 5.3])
            if isinstance(law, Limited):  # only those that fail have ages to show
                law = law.law
            first, median, late, last = law.age_at(hazards)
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
        {N_("Age"): ages} | {f.column: values_of(law, name, ages) for name, f in FUNCTIONS.items()}
    )


def curve_units(unit: str) -> dict[str, str]:
    return {N_("Age"): unit, N_("Density"): per(unit), N_("Failure rate"): per(unit)}


def function_figure(
    function: str, unit: str, ages: Array, marks: list[Mark], wording: Wording = LIFE
) -> Figure:
    """Axes for one of FUNCTIONS. A rate that soars at one end does not flatten the rest."""
    axis = wording.axes.get(function, FUNCTIONS[function].axis)
    side = Scale(axis, low=0, high=1.03)
    if function not in ("sf", "cdf"):
        tops = [float(m.y1.max()) for m in marks if isinstance(m, Bars) and len(m.x)]
        for curve in (m for m in marks if isinstance(m, Curve) and np.isfinite(m.y).any()):
            finite = curve.y[np.isfinite(curve.y)]
            inner = finite[len(finite) // 100 :]
            tops.append(float(inner.max()))
        side_unit = "" if function == "cumulative_hazard" else per(unit)
        side = Scale(with_unit(axis, side_unit), low=0, high=1.08 * max(tops, default=0) or 1)
    return Figure(Scale(with_unit(wording.age, unit), low=ages[0], high=ages[-1]), side, marks)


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
    first = float(function == "sf")
    values = from_survival(function, curve.survival)
    x, y = steps(curve.times, (first, values))
    if curve.data.has_intervals and len(x) == 2 * len(curve.times) + 1:
        x[1::2] = np.maximum(curve.starts, np.r_[0, curve.times[:-1]])
    marks: list[Mark] = [Curve(x, y, label, colour, "thin" if colour == INK else "solid")]
    if level is not None and curve.has_band:
        ends = [(first, from_survival(function, side)) for side in curve.band(level)]
        corners, low, high = steps(curve.times, *ends)
        if len(x) == len(corners) and curve.data.has_intervals:
            corners = x
        marks.insert(0, Band(corners, low, colour=colour, high=high))
    if ticks and (rows := curve.suspensions > 0).any():
        at, height = thinned(curve.times[rows], values[rows])
        marks.append(Points(at, height, colour=colour, symbol="|"))
    return marks


def histogram(curve: SurvivalCurve) -> list[Mark]:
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
    return [Bars(edges[:-1], 0 * heights, _("Observed"), INK, x1=edges[1:], y1=heights, pale=True)]


def mode_name(number: int) -> str:
    return _("Mode {number}").format(number=number)


def mode_curves(law: Combined, function: str, ages: Array, names: list[str]) -> list[Mark]:
    """Each mode's own curve; for the density, its part of the total."""
    as_parts = function == "pdf" and np.isfinite(values_of(law, "pdf", ages)).any()
    marks: list[Mark] = []
    for index, (mode, name) in enumerate(zip(law.laws, names, strict=True)):
        values = values_of(mode, function, ages)
        if as_parts and isinstance(law, Mixture):
            values = values * law.shares[index]
        elif as_parts:
            rivals = [rival for other, rival in enumerate(law.laws) if other != index]
            values = values * np.prod([values_of(rival, "sf", ages) for rival in rivals], axis=0)
        marks.append(Curve(ages, values, name, index + 1, "dashed"))
    return marks


def too_many_groups(count: int) -> str:
    return ngettext(
        "The plots show {shown} of the {count} group.",
        "The plots show {shown} of the {count} groups.",
        count,
    ).format(shown=MAX_CURVES, count=count)
