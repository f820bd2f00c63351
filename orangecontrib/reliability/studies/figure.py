"""A plot, described as data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ..engine.arrays import Array
from ..engine.maintenance.clock import dates_of, hours_of

#: Colours are numbered from 0. These follow the palette's text colour.
INK = -1
FAINT = -2
GRID = -3
_CELLS = 900
#: A NumPy unit, a number of them, and about how many hours that is.
_DATE_STEPS = [
    *(("m", step, step / 60) for step in (1, 5, 15, 30)),
    *(("h", step, step) for step in (1, 3, 6, 12)),
    *(("D", step, 24 * step) for step in (1, 2, 7, 14)),
    *(("M", step, 730 * step) for step in (1, 2, 3, 6)),
    *(("Y", step, 8766 * step) for step in (1, 2, 5, 10, 20, 100)),
]


@dataclass
class Scale:
    """An axis. On a `log` one, coordinates are natural logarithms."""

    label: str = ""
    log: bool = False
    #: An end left as None follows the data.
    low: float | None = None
    high: float | None = None
    #: Positions and labels, the most important first.
    ticks: Sequence[tuple[float, str]] | None = None
    grid: bool = True
    #: Whether coordinates are hours since 1970, shown as dates.
    dates: bool = False
    #: Where a fine grid is ruled, as on printed paper.
    fine: Array | None = None


@dataclass
class Mark:
    x: Array
    y: Array
    label: str = ""
    colour: int = 0


@dataclass
class Curve(Mark):
    style: Literal["solid", "dashed", "thin", "pairs"] = "solid"


@dataclass
class Points(Mark):
    symbol: Literal["o", "x", "|", ">"] = "o"


@dataclass
class Band(Mark):
    """The area between `y` and `high`."""

    high: Array = field(kw_only=True)


@dataclass
class Bars(Mark):
    """Rectangles with corners (x, y) and (x1, y1)."""

    x1: Array = field(kw_only=True)
    y1: Array = field(kw_only=True)
    pale: bool = field(default=False, kw_only=True)


@dataclass
class Rule:
    """A line across the plot. One that names a `setting` can be dragged."""

    at: float
    label: str = ""
    vertical: bool = True
    setting: str = ""


@dataclass
class Figure:
    x: Scale
    y: Scale
    marks: list[Mark] = field(default_factory=list)
    rules: list[Rule] = field(default_factory=list)
    caption: str = ""
    #: Rows of text under the x axis, each label at its x: the numbers at risk.
    footer: list[tuple[str, int, Sequence[tuple[float, str]]]] = field(default_factory=list)
    #: Whether dragging selects a range of x, and the range selected.
    selectable: bool = False
    selection: tuple[float, float] | None = None
    #: What a click at each whole y stands for.
    keys: Sequence[str] = ()
    #: Text that starts at a point (x, y).
    notes: list[tuple[float, float, str]] = field(default_factory=list)
    #: Further axes that read the same coordinates in another way.
    top: Scale | None = None
    right: Scale | None = None

    def add_notes(self, texts: Sequence[str], values: Array, room: float = 0.15) -> None:
        """Write at the end of each of the `ranking_bars`, and widen the axis by `room` for it."""
        ends = np.maximum(np.nan_to_num(values, posinf=0), 0)
        self.notes = [
            (float(x), -i, text) for i, (x, text) in enumerate(zip(ends, texts, strict=True))
        ]
        self.x.high = (1 + room) * ends.max(initial=0) or 1


def thinned(x: Array, *ys: Array) -> tuple[Array, ...]:
    """Keep the first and last point of each run that would share a pixel."""
    if len(x) <= 2 * _CELLS:
        return (x, *ys)
    moved = np.zeros(len(x) - 1, dtype=bool)
    for values in (x, *ys):
        finite = values[np.isfinite(values)]
        if len(finite) and (span := np.ptp(finite)):
            cells = np.floor(np.nan_to_num(values / span * _CELLS, posinf=1e18, neginf=-1e18))
            moved |= cells[1:] != cells[:-1]
    kept = np.flatnonzero(np.r_[True, moved] | np.r_[moved, True])
    kept = kept[np.unique(np.linspace(0, len(kept) - 1, 8 * _CELLS).astype(int))]
    return tuple(values[kept] for values in (x, *ys))


def steps(times: Array, *curves: tuple[float, Array]) -> tuple[Array, ...]:
    """The corners of step curves from age 0. Each curve is (first value, value after each time)."""
    x, *ys = thinned(times, *(values for _, values in curves))
    corners = (np.repeat(np.r_[first, y], 2)[:-1] for (first, _), y in zip(curves, ys, strict=True))
    return (np.r_[0, np.repeat(x, 2)], *corners)


def ranking_bars(
    names: Sequence[str], values: Array, label: str, colours: Sequence[int] | None = None
) -> Figure:
    """Horizontal bars, the first on top."""
    y = -np.arange(len(names), dtype=float)
    values = np.nan_to_num(np.asarray(values, float), posinf=0)
    shades = np.zeros(len(y), int) if colours is None else np.asarray(colours)
    marks: list[Mark] = [
        Bars(0 * y[rows], y[rows] - 0.35, colour=int(shade), x1=values[rows], y1=y[rows] + 0.35)
        for shade in np.unique(shades)
        for rows in [shades == shade]
    ]
    side = Scale(
        ticks=list(zip(y.tolist(), names, strict=True)),
        low=min(0.3 - len(y), -3.7),
        high=0.7,
        grid=False,
    )
    return Figure(
        Scale(label, low=0 if (values >= 0).all() else None), side, marks, keys=list(names)
    )


def round_ticks(low: float, high: float, count: int = 8) -> Array:
    """At most `count` round numbers from low to high."""
    rough = (high - low) / count
    step = 10 ** np.floor(np.log10(rough))
    step *= next(m for m in (1, 2, 5, 10) if m * step >= rough)
    return step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)


def date_ticks(low: float, high: float, count: int = 8) -> list[tuple[float, str]]:
    """At most about `count` round dates between two moments, given in hours since 1970."""
    low, high = np.clip([low, high], -1e7, 5e7)
    unit, step = next(
        ((unit, step) for unit, step, hours in _DATE_STEPS if (high - low) / hours <= count),
        ("Y", 500),
    )
    first, last = dates_of([low, high]).astype(f"M8[{unit}]").astype(np.int64)
    offset = 1970 if unit == "Y" else 0
    numbers = np.arange((first + offset) // step * step - offset, last + 1, step)
    dates = numbers.astype(f"M8[{unit}]")
    shown = dates.astype("M8[m]") if unit == "h" else dates
    labels = [str(date).replace("T", " ") for date in shown]
    return list(zip(hours_of(dates.astype("M8[s]")).tolist(), labels, strict=True))
