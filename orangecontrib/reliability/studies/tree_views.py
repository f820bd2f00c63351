"""The results that block diagrams and fault trees share: importance and cut sets."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..engine import FaultTree, ReliabilityError
from ..engine.arrays import Progress
from ..engine.i18n import N_, Key, _, joined_keys, ngettext
from ..engine.text import number, whole
from ..tables import table_of
from .figure import ranking_bars
from .outcome import Listing, Memo, Outcome

MEASURES = (
    N_("Birnbaum"),
    N_("Criticality"),
    N_("Fussell-Vesely"),
    N_("Achievement worth"),
    N_("Reduction worth"),
)
CUT_SET_EFFORT = {"quick": N_("When quick"), "always": N_("Always"), "never": N_("Never")}
_QUICK = 400_000  # nodes of the decision diagrams
_BARS = 10
#: The measures that start from 1, and not from 0.
_WORTHS = (N_("Achievement worth"), N_("Reduction worth"))


@dataclass(frozen=True, kw_only=True)
class Views:
    measure: str = N_("Criticality")
    listed: int = 100
    by: str = "order"
    effort: str = "quick"
    #: The most events in a cut set; None for any number.
    order: int | None = None
    #: The set that is lit on the model.
    picked: tuple[str, ...] = ()


def has_cut_sets(
    out: Outcome, tree: FaultTree, views: Views, memo: Memo, progress: Progress
) -> bool:
    def attempt() -> str:
        try:
            tree.cuts(progress, views.order)
        except ReliabilityError as reason:
            return str(reason)
        return ""

    structure = tree.structure(progress)
    if (
        views.effort == "quick"
        and not views.order
        and sum(len(m.bdd) for m in structure.modules) > _QUICK
    ):
        out.notes.append(
            _(
                "The cut sets of so large a model may take minutes. Set “Cut sets” to “Always”, or "
                "set a highest order, to get them."
            )
        )
        return False
    if views.effort == "never":
        return False
    if why_not := memo.get("cuts", (structure, views.order), attempt):
        out.warnings.append(why_not)
    return not why_not


def add_importance(
    out: Outcome,
    frame: pd.DataFrame,
    views: Views,
    what: str,
    labels: Mapping[str, str] | None = None,
) -> dict[str, float]:
    """Add the chart and the table. Return each event's share of the largest value."""
    if not frame.attrs["exact"]:
        out.notes.append(
            _(
                "Fussell-Vesely is an upper bound here: in so large a model, the cut sets' "
                "probabilities are summed."
            )
        )
    table = (
        frame.sort_values(views.measure, ascending=False, kind="stable")
        .rename_axis(what)
        .reset_index()
    )
    names = table[what].tolist()
    if labels:
        table.insert(1, N_("Label"), pd.Series([labels.get(n, "") for n in names], dtype=object))
    values = table[views.measure].to_numpy()
    top = values[np.isfinite(values)].max(initial=0) or 1
    shown = np.where(np.isinf(values), 1.1 * top, np.nan_to_num(values))
    if len(table):
        axis = MEASURES[MEASURES.index(views.measure)]
        if len(names) > _BARS:
            axis = N_("{measure}, the first {count}").format(measure=axis, count=_BARS)
        figure = out.tabs[N_("Importance")] = ranking_bars(names[:_BARS], shown[:_BARS], axis)
        figure.add_notes([number(value, 3) for value in values[:_BARS]], shown[:_BARS])
    out.tabs[N_("Importance table")] = Listing(table, [(name,) for name in names], [views.picked])
    out.outputs["importance"] = table_of(table, "Importance")
    base = 1.0 if views.measure in _WORTHS else 0.0
    return dict(
        zip(
            names,
            np.clip((shown - base) / max(shown.max(initial=0) - base, 1e-300), 0, 1).tolist(),
            strict=True,
        )
    )


def _listed(names: tuple[str, ...]) -> str:
    if any(isinstance(name, Key) for name in names):  # a common cause
        return joined_keys(N_("{first}, {last}"), names)
    return ", ".join(names) or N_("(none needed)")


def sets_listing(
    sets: list[tuple[str, ...]],
    probabilities: dict[str, float],
    title: str,
    picked: tuple[str, ...],
) -> Listing:
    frame = pd.DataFrame(
        {
            N_("Order"): np.array([len(s) for s in sets], float),
            N_("Probability"): np.array(
                [math.prod(map(probabilities.__getitem__, s)) for s in sets], float
            ),
            title: pd.Series(list(map(_listed, sets)), dtype=object),
        }
    )
    return Listing(frame, sets, [picked])


def add_cut_sets(
    out: Outcome,
    tree: FaultTree,
    mission: float | None,
    frame: pd.DataFrame,
    views: Views,
    labels: Mapping[str, str] | None = None,
) -> list[str]:
    """Add the table of cut sets. Return the events that cause the top event alone."""
    listing = sets_listing(
        tree.cut_sets(views.listed, views.by, mission, views.order),
        frame["Probability"].to_dict(),
        N_("Cut set"),
        views.picked,
    )
    if labels:
        described = [
            "; ".join(labels.get(name, name) for name in cut) for cut in listing.keys or ()
        ]
        listing.frame[N_("Labels")] = pd.Series(described, dtype=object)
    listing.flagged = listing.frame["Order"].to_numpy() == 1
    out.tabs[N_("Cut sets")] = listing
    out.outputs["cut_sets"] = table_of(listing.frame, "Minimal cut sets")
    return tree.single_points(views.order)


def cut_set_sentence(tree: FaultTree, views: Views) -> str:
    count = tree.cut_set_count(views.order)
    if views.order is None:
        text = ngettext("{count} minimal cut set.", "{count} minimal cut sets.", count)
    else:
        text = ngettext(
            "{count} minimal cut set of order {order} or less.",
            "{count} minimal cut sets of order {order} or less.",
            count,
        )
    return text.format(count=whole(count), order=views.order)
