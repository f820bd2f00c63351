"""Pictures of a maintenance log: its timeline, its Pareto chart and its breakdown of downtime."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..engine.arrays import Array
from ..engine.roles.logs import PARTS, Log
from ..engine.text import counted, percent, quantity
from ..tables import table_of
from .figure import Bars, Figure, Mark, Scale, ranking_bars
from .outcome import Listing, Outcome, with_unit

_LANES, _STOPPAGES, _BARS = 20, 1500, 20


def timeline(log: Log, focus: str) -> Figure:
    """One lane a piece of equipment. A stoppage too short to see is drawn a pixel wide."""
    names = list(log.histories)
    names = (
        names if len(names) <= _LANES else sorted(names, key=lambda name: name != focus)[:_LANES]
    )
    spans = [log.histories[name].spans() for name in names]
    longest, y = max(end for _, _, end in spans) or 1, -np.arange(len(names), dtype=float)
    marks: list[Mark] = [
        Bars(
            0 * y,
            y - 0.3,
            "Up",
            2,
            x1=np.array([end for _, _, end in spans]),
            y1=y + 0.3,
            pale=True,
        )
    ]
    for corrective, label, colour in (
        (False, "Preventive stop", 0),
        (True, "Down after a failure", 1),
    ):
        boxes = []
        for lane, name, (starts, ends, _) in zip(y, names, spans, strict=True):
            rows = np.flatnonzero(log.histories[name].corrective == corrective)
            if len(rows) > _STOPPAGES // len(names):  # of those that share a pixel, the longest
                rows = rows[np.argsort(starts[rows] - ends[rows])]
                rows = rows[np.unique(np.round(starts[rows] / longest * 500), return_index=True)[1]]
            boxes.append(
                np.c_[
                    starts[rows],
                    np.maximum(ends[rows], starts[rows] + longest / 350),
                    np.full(len(rows), lane),
                ]
            )
        left, right, lanes = np.concatenate(boxes).T
        if len(left):
            marks.append(Bars(left, lanes - 0.3, label, colour, x1=right, y1=lanes + 0.3))
    side = Scale(
        ticks=list(zip(y.tolist(), names, strict=True)), low=y[-1] - 1.2, high=1.2, grid=False
    )
    caption = f"{len(names)} of the {len(log.histories)} pieces of equipment" * (
        len(names) < len(log.histories)
    )
    return Figure(
        Scale(with_unit("Time since the record began", log.unit), low=0),
        side,
        marks,
        caption=caption,
    )


def pareto(out: Outcome, log: Log, by: str, picked: str) -> Array:
    """Add the Pareto chart and the breakdown. Return the log's rows for the component picked."""
    failures = log.stoppages[log.stoppages["Corrective"]]
    frame = failures.groupby("Component", observed=True)["Downtime"].agg(
        Failures="size", Downtime="sum"
    )
    frame = (
        frame.sort_values(by, ascending=False, kind="stable")
        .reset_index()
        .astype({"Component": str})
    )
    frame["Share"] = frame[by] / (frame[by].sum() or 1)
    frame["Cumulated share"] = frame["Share"].cumsum()
    if len(frame):
        shown = frame.head(_BARS)
        names = shown["Component"].tolist()
        figure = ranking_bars(
            names,
            shown[by].to_numpy(),
            with_unit(by, log.unit * (by == "Downtime")),
            [int(n == picked) for n in names],
        )
        figure.add_notes(
            [
                f"{counted(n, 'failure')}, {quantity(d, log.unit, 3)}; cumulated {percent(c, 2)}"
                for n, d, c in shown[["Failures", "Downtime", "Cumulated share"]].values
            ],
            shown[by].to_numpy(),
            room=0.9,
        )
        figure.caption = (
            "Click a bar to send its rows."
            + f" The first {_BARS} of {len(frame)} are shown." * (len(frame) > _BARS)
        )
        out.tabs["Pareto"] = figure
    out.exported["Pareto table"] = Listing(frame, units={"Downtime": log.unit})
    out.outputs["pareto"] = table_of(frame, "Pareto", {"Downtime": log.unit})
    if parts := [label for label, _ in PARTS.values() if label in log.stoppages]:
        times, total = log.stoppages[parts].sum(), log.stoppages["Downtime"].sum()
        if total > times.sum() * (1 + 1e-6):
            times["Not itemised"] = total - times.sum()
        shares = times / (times.sum() or 1)
        figure = out.tabs["Downtime"] = ranking_bars(
            list(times.index), times.to_numpy(), with_unit("Downtime", log.unit)
        )
        figure.add_notes([percent(share) for share in shares], times.to_numpy())
        breakdown = pd.DataFrame(
            {"Part": times.index, "Downtime": times.to_numpy(), "Share": shares.to_numpy()}
        )
        out.exported["Breakdown"] = Listing(breakdown, units={"Downtime": log.unit})
        out.outputs["breakdown"] = table_of(breakdown, "Breakdown", {"Downtime": log.unit})
    return failures.index[failures["Component"] == picked].to_numpy()
