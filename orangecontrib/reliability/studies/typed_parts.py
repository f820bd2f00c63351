"""A check on a simulation: each part's typed law, beside the estimate from its simulated lives."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..engine import Fit, Law, PetriNet, ReliabilityError, Run, fit
from ..engine.arrays import Progress
from ..engine.i18n import N_, _
from ..engine.laws.registry import family_of
from ..engine.text import named, rounded
from ..tables import table_of
from .curves import ages_for, function_figure
from .figure import INK, Band, Curve, Mark
from .net_parts import CLOCKS
from .outcome import Listing, Memo, Outcome, stacked, with_unit

TYPED_AND_ESTIMATED = N_("Typed and estimated")
ONE_PART = N_("One part")


class _Pair(NamedTuple):
    typed: Law
    #: The fit of the typed law's own family, or else the reason why there is none.
    found: Fit | None
    refusal: str = ""


def add_typed_parts(
    out: Outcome,
    net: PetriNet,
    run: Run,
    *,
    part: str,
    ages: Sequence[float],
    unit: str,
    level: float,
    memo: Memo,
    progress: Progress,
) -> None:
    """The lives are in each part's own operating time, which is what its law describes."""
    pairs = memo.get("typed parts", (run,), lambda: _pairs(net, run, progress))
    if not pairs:
        out.notes.append(_("No transition is marked as a part's failure, so there is no part."))
        return
    out.notes += [named(name, pair.refusal) for name, pair in pairs.items() if pair.refusal]
    part = part if part in pairs else next(iter(pairs))
    grid = ages_for([pairs[part].typed])
    times = np.array(ages or [rounded(grid[-1] * share, 1) for share in (0.1, 0.25, 0.5)])
    if (times < 0).any():
        raise ReliabilityError(_("A time must be finite, and cannot be negative."))
    laws = stacked({name: _parameters(pair, level) for name, pair in pairs.items()}, N_("Part"))
    curves = stacked({name: _curve(pair, times, level) for name, pair in pairs.items()}, N_("Part"))
    drawn = _curve(pairs[part], grid, level)
    marks: list[Mark] = [
        Band(grid, drawn["Lower"].to_numpy(), high=drawn["Upper"].to_numpy()),
        Curve(grid, drawn["Estimated R"].to_numpy(), named(part, N_("estimated"))),
        Curve(grid, drawn["Typed R"].to_numpy(), named(part, N_("typed")), INK, "dashed"),
    ]
    out.tabs[TYPED_AND_ESTIMATED] = Listing(laws, digits=5)
    figure = out.tabs[ONE_PART] = function_figure("sf", unit, grid, marks)
    figure.x.label = with_unit(CLOCKS["operating"], unit)
    out.tabs[N_("Table of R(t)")] = Listing(curves, units={"Time": unit}, digits=6)
    out.outputs["typed_parts"] = table_of(laws, "Typed and estimated")
    out.outputs["part_curves"] = table_of(curves, "Reliability of the parts", {"Time": unit})


def _pairs(net: PetriNet, run: Run, progress: Progress) -> dict[str, _Pair]:
    pairs = {}
    for name, lives in run.part_lifetimes("operating").items():
        progress(0.95)
        if (typed := net.delays[net.index[name]]) is None:
            continue
        try:
            pairs[name] = _Pair(typed, fit(lives, family_of(typed).key))
        except ReliabilityError as reason:
            pairs[name] = _Pair(typed, None, str(reason))
    return pairs


def _parameters(pair: _Pair, level: float) -> pd.DataFrame:
    found = pair.found
    columns = [N_("Law"), N_("Parameter"), N_("Typed"), N_("Estimate"), N_("Lower"), N_("Upper")]
    if found is None:
        return pd.DataFrame([(pair.typed.describe(), "", *[np.nan] * 4)], columns=columns)
    same = isinstance(pair.typed, found.family.basis)
    bounds = found.bounds(level)
    rows = [
        (
            found.family.title,
            p.symbol,
            getattr(pair.typed, p.name) if same else np.nan,
            found.params[p.name],
            *bounds[p.name],
        )
        for p in found.family.parameters
    ]
    return pd.DataFrame(rows, columns=columns).assign(**{N_("Failures"): found.data.failures})


def _curve(pair: _Pair, ages: np.ndarray, level: float) -> pd.DataFrame:
    estimate = low = high = np.full(len(ages), np.nan)
    if pair.found is not None:
        estimate = pair.found.law.sf(ages)
        low, high = pair.found.sf_bounds(ages, level)
    return pd.DataFrame(
        {
            N_("Time"): ages,
            N_("Typed R"): pair.typed.sf(ages),
            N_("Estimated R"): estimate,
            N_("Lower"): low,
            N_("Upper"): high,
        }
    )
