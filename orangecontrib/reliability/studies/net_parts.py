"""Predicted reliability: the law of each part, from its simulated failures and suspensions."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..engine import (
    Distribution,
    Distributions,
    Fit,
    Lifetimes,
    ReliabilityError,
    fit,
    kaplan_meier,
)
from ..engine.arrays import Progress
from ..engine.petri.simulation import Run
from ..engine.text import quantity
from ..tables import LifeData, lifetimes_table, table_of
from .curves import MAX_CURVES, function_figure
from .figure import Band, Curve, Mark
from .outcome import Listing, Memo, Outcome, named

CLOCKS = {"system": "System time", "operating": "Own operating time"}


def add_parts(
    out: Outcome, run: Run, clock: str, unit: str, level: float, memo: Memo, progress: Progress
) -> None:
    parts = memo.get("parts", (run, clock), lambda: run.part_lifetimes(clock))
    if not parts:
        return
    fits = memo.get("fits", (run, clock), lambda: _fits(parts, progress))
    out.notes += [named(name, why) for name, why in fits.items() if isinstance(why, str)]
    laws = {name: found for name, found in fits.items() if isinstance(found, Fit)}
    laws = dict(sorted(laws.items(), key=lambda item: item[1].law.quantile(0.1)))
    out.outputs["parts"] = memo.get("part table", (run, clock), lambda: _table(parts, unit))
    early = {name: _b10(data, fits[name]) for name, data in parts.items()}
    if len(parts) > 1 and early[weakest := min(early, key=early.__getitem__)] < np.inf:
        out.headline += (
            f" The weakest part is “{weakest}”, with a B10 life of "
            f"{quantity(early[weakest], unit, 3)} in {CLOCKS[clock].lower()}."
        )
    if not laws:
        return
    out.outputs["part_laws"] = Distributions(
        Distribution(n, f.law, unit, f, group=n) for n, f in laws.items()
    )
    frame = pd.DataFrame(_row(name, found, level) for name, found in laws.items())
    ages = np.linspace(0, max(np.quantile(data.times, 0.995) for data in parts.values()) or 1, 201)
    marks: list[Mark] = []
    for colour, (name, found) in enumerate(list(laws.items())[:MAX_CURVES]):
        low, high = found.sf_bounds(ages, level)
        marks += [
            Band(ages, low, colour=colour, high=high),
            Curve(ages, found.law.sf(ages), name, colour),
        ]
    out.tabs["Parts"] = Listing(frame, units=dict.fromkeys(("η", "B10"), unit))
    figure = out.tabs["Parts R(t)"] = function_figure("sf", unit, ages, marks)
    figure.x.label = figure.x.label.replace("Age", CLOCKS[clock])
    out.about.append(("Parts", f"Weibull laws by maximum likelihood, in {CLOCKS[clock].lower()}"))
    out.outputs["part_figures"] = table_of(frame, "Parts")


def _b10(data: Lifetimes, found: Fit | str) -> float:
    """By the fit or, where there is none, by Kaplan-Meier."""
    if isinstance(found, Fit):
        return found.law.quantile(0.1)
    return float(kaplan_meier(data).age_at(-np.log(np.array([0.9])))[0])


def _fits(parts: dict[str, Lifetimes], progress: Progress) -> dict[str, Fit | str]:
    fits: dict[str, Fit | str] = {}
    for name, data in parts.items():
        progress(0.9)
        try:
            fits[name] = fit(data, "weibull")
        except ReliabilityError as reason:
            fits[name] = str(reason) if data.failures else "It never failed. Run more histories."
    return fits


def _row(name: str, found: Fit, level: float) -> dict[str, object]:
    row: dict[str, object] = {
        "Part": name,
        "Failures": found.data.failures,
        "Suspensions": found.data.suspensions,
    }
    for key, symbol in (("beta", "β"), ("eta", "η")):
        row |= dict(
            zip(
                (symbol, f"{symbol} lower", f"{symbol} upper"),
                (found.params[key], *found.bounds(level)[key]),
                strict=True,
            )
        )
    return row | {"B10": found.law.quantile(0.1)}


def _table(parts: dict[str, Lifetimes], unit: str) -> object:
    return lifetimes_table(LifeData.joined(parts, unit, with_rows=False), "Lives of the parts")
