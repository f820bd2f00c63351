"""The results that block diagrams and fault trees share: importance and cut sets."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..engine import FaultTree, ReliabilityError
from ..engine.arrays import Progress
from ..engine.text import number
from ..tables import table_of
from .figure import ranking_bars
from .outcome import Listing, Memo, Outcome

MEASURES = ("Birnbaum", "Criticality", "Fussell-Vesely", "Achievement worth", "Reduction worth")
CUT_SET_EFFORT = {"quick": "When quick", "always": "Always", "never": "Never"}
_QUICK = 400_000  # nodes of the decision diagrams
_BARS = 10


@dataclass(frozen=True)
class Views:
    measure: str = "Criticality"
    listed: int = 100
    by: str = "order"
    effort: str = "quick"
    #: The set that is lit on the model.
    picked: tuple[str, ...] = ()


def has_cut_sets(
    out: Outcome, tree: FaultTree, views: Views, memo: Memo, progress: Progress
) -> bool:
    def attempt() -> str:
        try:
            tree.cuts(progress)
        except ReliabilityError as reason:
            return str(reason)
        return ""

    structure = tree.structure(progress)
    if views.effort == "quick" and sum(len(m.decisions) for m in structure.modules) > _QUICK:
        out.notes.append(
            "The cut sets of so large a model may take minutes. Set “Cut sets” to “Always” to "
            "get them."
        )
        return False
    if why := "" if views.effort == "never" else memo.get("cuts", (structure,), attempt):
        out.warnings.append(why)
    return views.effort != "never" and not why


def add_importance(out: Outcome, frame: pd.DataFrame, views: Views, what: str) -> dict[str, float]:
    """Add the chart and the table. Return each event's share of the largest value."""
    if not frame.attrs["exact"]:
        out.notes.append(
            "Fussell-Vesely is an upper bound here: in so large a model, the cut sets' "
            "probabilities are summed."
        )
    table = (
        frame.sort_values(views.measure, ascending=False, kind="stable")
        .rename_axis(what)
        .reset_index()
    )
    names, values = table[what].tolist(), table[views.measure].to_numpy()
    top = values[np.isfinite(values)].max(initial=0) or 1
    shown = np.where(np.isinf(values), 1.1 * top, np.nan_to_num(values))
    if len(table):
        figure = out.tabs["Importance"] = ranking_bars(
            names[:_BARS],
            shown[:_BARS],
            views.measure + f", the first {_BARS}" * (len(names) > _BARS),
        )
        figure.add_notes([number(value, 3) for value in values[:_BARS]], shown[:_BARS])
    out.tabs["Importance table"] = Listing(table, [(name,) for name in names], [views.picked])
    out.outputs["importance"] = table_of(table, "Importance")
    base = float("worth" in views.measure)
    return dict(
        zip(
            names,
            np.clip((shown - base) / max(shown.max(initial=0) - base, 1e-300), 0, 1).tolist(),
            strict=True,
        )
    )


def sets_listing(
    sets: list[tuple[str, ...]], chances: dict[str, float], title: str, picked: tuple[str, ...]
) -> Listing:
    frame = pd.DataFrame(
        {
            "Order": np.array([len(s) for s in sets], float),
            "Probability": np.array([math.prod(map(chances.__getitem__, s)) for s in sets], float),
            title: pd.Series([", ".join(s) or "(none needed)" for s in sets], dtype=object),
        }
    )
    return Listing(frame, sets, [picked])


def add_cut_sets(
    out: Outcome, tree: FaultTree, mission: float | None, frame: pd.DataFrame, views: Views
) -> list[str]:
    """Add the table of cut sets. Return the events that cause the top event alone."""
    listing = sets_listing(
        tree.cut_sets(views.listed, views.by, mission),
        frame["Probability"].to_dict(),
        "Cut set",
        views.picked,
    )
    listing.flagged = listing.frame["Order"].to_numpy() == 1
    out.tabs["Cut sets"] = listing
    out.outputs["cut_sets"] = table_of(listing.frame, "Minimal cut sets")
    return tree.single_points()
