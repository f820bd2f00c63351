"""Predicted reliability: the law of each part, from its simulated failures and suspensions."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from Orange.data import Table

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
from ..engine.i18n import N_, _, sentences
from ..engine.petri.simulation import Run
from ..engine.text import named, quantity
from ..tables import LifeData, lifetimes_table, table_of
from .curves import MAX_CURVES, function_figure
from .figure import Band, Curve, Mark
from .outcome import Listing, Memo, Outcome, with_unit

CLOCKS = {"system": N_("System time"), "operating": N_("Own operating time")}
#: The same, within a sentence.
_IN_CLOCK = {"system": N_("system time"), "operating": N_("own operating time")}


class _PartFits(NamedTuple):
    """By part: its fit, or else why it has none."""

    fits: dict[str, Fit]
    refusals: dict[str, str]


def add_parts(
    out: Outcome, run: Run, clock: str, unit: str, level: float, memo: Memo, progress: Progress
) -> None:
    parts = memo.get("parts", (run, clock), lambda: run.part_lifetimes(clock))
    if not parts:
        return
    fits, refusals = memo.get("fits", (run, clock), lambda: _fits(parts, progress))
    out.notes += [named(name, why) for name, why in refusals.items()]
    laws = dict(sorted(fits.items(), key=lambda item: item[1].law.quantile(0.1)))
    out.outputs["parts"] = memo.get("part table", (run, clock), lambda: _table(parts, unit))
    early = {name: _b10(data, fits.get(name)) for name, data in parts.items()}
    if len(parts) > 1 and early[weakest := min(early, key=early.__getitem__)] < np.inf:
        text = _("The weakest part is “{name}”, with a B10 life of {life} in {clock}.").format(
            name=weakest, life=quantity(early[weakest], unit, 3), clock=_IN_CLOCK[clock]
        )
        out.headline = sentences(out.headline, text)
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
    out.tabs[N_("Parts")] = Listing(frame, units=dict.fromkeys(("η", "B10"), unit))
    figure = out.tabs[N_("Parts R(t)")] = function_figure("sf", unit, ages, marks)
    figure.x.label = with_unit(CLOCKS[clock], unit)
    method = _("Weibull laws by maximum likelihood, in {clock}").format(clock=_IN_CLOCK[clock])
    out.about.append((_("Parts"), method))
    out.outputs["part_figures"] = table_of(frame, "Parts")


def _b10(data: Lifetimes, found: Fit | None) -> float:
    """By the fit or, where there is none, by Kaplan-Meier."""
    if found is not None:
        return found.law.quantile(0.1)
    return float(kaplan_meier(data).age_at(-np.log(np.array([0.9])))[0])


def _fits(parts: dict[str, Lifetimes], progress: Progress) -> _PartFits:
    found = _PartFits(fits={}, refusals={})
    for name, data in parts.items():
        progress(0.9)
        if not data.failures:
            found.refusals[name] = _("It never failed. Run more histories.")
            continue
        try:
            found.fits[name] = fit(data, "weibull")
        except ReliabilityError as reason:
            found.refusals[name] = str(reason)
    return found


def _row(name: str, found: Fit, level: float) -> dict[str, object]:
    row: dict[str, object] = {
        N_("Part"): name,
        N_("Failures"): found.data.failures,
        N_("Suspensions"): found.data.suspensions,
    }
    for p in found.family.parameters:
        low, high = found.bounds(level)[p.name]
        row[p.symbol] = found.params[p.name]
        row[N_("{symbol} lower").format(symbol=p.symbol)] = low
        row[N_("{symbol} upper").format(symbol=p.symbol)] = high
    return row | {"B10": found.law.quantile(0.1)}


def _table(parts: dict[str, Lifetimes], unit: str) -> Table:
    return lifetimes_table(LifeData.joined(parts, unit, with_rows=False), "Lives of the parts")
