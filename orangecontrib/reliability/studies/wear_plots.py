"""Readings, and how they run on to the threshold."""

from __future__ import annotations

from typing import Literal

import numpy as np
import pandas as pd

from ..engine.arrays import Array
from ..engine.degradation.paths import DegradationPaths
from ..engine.degradation.processes import DegradationProcess
from ..engine.i18n import _
from ..engine.roles.wear_tables import WearTable
from ..engine.text import named, number, percent
from .curves import MAX_CURVES, age_scale
from .figure import FAINT, INK, Band, Curve, Figure, Mark, Points, Rule, Scale

_MOST_UNITS = 200
_MOST_POINTS = 4000


def _groups(table: WearTable) -> tuple[list[str], Array]:
    """The names in the legend, and the place among them of each unit."""
    for name, column in table.others.items():
        codes, levels = pd.factorize(column, sort=column.dtype.kind == "f")
        if 1 < len(levels) <= MAX_CURVES and codes.min() >= 0:
            texts = [number(x) if isinstance(x, float) else str(x) for x in levels]
            return [named(str(name), text) for text in texts], codes
    names = table.readings.names
    if 1 < len(names) <= MAX_CURVES:
        return names, np.arange(len(names))
    return [""], np.zeros(len(names), int)


def _lines(x: Array, y: Array, colour: int, style: Literal["thin", "dashed"]) -> Curve:
    """A row per line."""
    x, y = (np.c_[part, np.full(len(part), np.nan)].ravel() for part in (x, y))
    return Curve(np.nan_to_num(x), y, "", colour, style)


def readings_figure(table: WearTable, threshold: float, reach: float = 0.0) -> Figure:
    r = table.readings
    names, groups = _groups(table)
    shown = np.flatnonzero(r.unit < _MOST_UNITS)
    shown = shown[:: 1 + len(shown) // _MOST_POINTS]
    marks: list[Mark] = []
    for colour, name in enumerate(names):
        own = shown[groups[r.unit[shown]] == colour]
        marks.append(Points(r.time[own], r.value[own], name, _shade(colour)))
    low = min(r.value.min(), threshold)
    high = max(r.value.max(), threshold)
    room = (high - low) or 1.0
    side = Scale(
        table.quantity or _("Measure"),
        low=low - (0.2 if threshold < np.median(r.value) else 0.05) * room,
        high=high + (0.05 if threshold < np.median(r.value) else 0.2) * room,
    )
    title = _("Threshold {value}").format(value=number(threshold))
    figure = Figure(
        age_scale(table.time_unit, 0, 1.04 * max(reach, r.time.max()) or 1),
        side,
        marks,
        [Rule(threshold, title, vertical=False, setting="threshold")],
    )
    if len(r.names) > _MOST_UNITS:
        caption = _("The first {shown} of {count:,} units")
        figure.caption = caption.format(shown=_MOST_UNITS, count=len(r.names))
    return figure


def _shade(group: int) -> int:
    """The second colour is the threshold's."""
    return group + (group > 0)


def paths_figure(table: WearTable, paths: DegradationPaths) -> Figure:
    """A path is dashed past the unit's last reading."""
    r = table.readings
    lives = paths.lives.times
    reach = min(lives.max(), max(4 * np.median(lives), r.time.max()))
    figure = readings_figure(table, paths.threshold, reach)
    groups = _groups(table)[1][:_MOST_UNITS]
    along = np.linspace(0, 1, 25)
    for group in np.unique(groups):
        units = np.flatnonzero(groups == group)
        last = r.time[r.last[units], None]
        end = np.clip(paths.reached[units, None], last, 1.04 * reach)
        seen = last * (along**3 if paths.path == "power" else along)
        later = last + (end - last) * along
        for ages, dashed in ((seen, False), (later, True)):
            values = paths.value(units[:, None], ages)
            figure.marks.insert(
                0, _lines(ages, values, _shade(group), "dashed" if dashed else "thin")
            )
    met = lives[:_MOST_UNITS][paths.lives.exact[:_MOST_UNITS]]
    figure.marks.append(Points(met, np.full(len(met), paths.threshold), _("Pseudo-life"), INK, "x"))
    return figure


def process_figure(table: WearTable, wear: DegradationProcess, level: float) -> Figure:
    """Each unit goes on from its last reading at the mean rate."""
    r = table.readings
    units = np.flatnonzero(wear.distances[:_MOST_UNITS] > 0)
    last = r.time[r.last[units]]
    ends = last + wear.distances[units] / wear.mean_rate
    reach = max(ends.max(initial=0), wear.law.quantile((1 + level) / 2))
    figure = readings_figure(table, wear.threshold, reach)
    values = np.c_[wear.steps.last[units], np.full(len(units), wear.threshold)]
    shown = r.unit < _MOST_UNITS
    breaks = r.first[1:_MOST_UNITS]
    ages = np.linspace(wear.origin[0], 1.04 * max(reach, r.time.max()), 120)
    low, middle, high = (wear.spread_at(ages, p) for p in ((1 - level) / 2, 0.5, (1 + level) / 2))
    name = _("{share} of the units").format(share=percent(level))
    figure.marks[:0] = [
        Band(ages, low, name, INK, high=high),
        Curve(
            np.insert(r.time[shown], breaks, 0),
            np.insert(r.value[shown], breaks, np.nan),
            "",
            FAINT,
            "thin",
        ),
        _lines(np.c_[last, ends], values, FAINT, "dashed"),
        Curve(ages, middle, _("Median"), INK),
    ]
    return figure
