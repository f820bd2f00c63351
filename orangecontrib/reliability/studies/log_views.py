"""Pictures and tables of a maintenance log: its timeline, its codes, its windows and its rows."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..engine import Log
from ..engine.arrays import Array
from ..engine.errors import name_rows
from ..engine.i18n import N_, _
from ..engine.maintenance.clock import dates_of, moment_text
from ..engine.maintenance.kinds import KINDS
from ..engine.maintenance.log import LEFT_OUT, MERGED, Rows
from ..engine.maintenance.windows import BASES, END_OF_DAY, GIVEN
from ..engine.roles.codes import Code
from ..engine.text import natural_order
from .figure import Bars, Figure, Mark, Points, Scale
from .outcome import Listing, with_unit

#: The columns of the table of windows that the user can type in.
FROM = N_("From")
UNTIL = N_("Until")

_LANES = 24
#: Of more marks than this in a lane, one per pixel or so is drawn.
_MARKS_PER_LANE = 250
_UP = 2
_FAILURE = 1
_PLANNED = 0  # colours


def timeline(log: Log, focus: str = "") -> Figure:
    """One lane per machine. Of many machines, those that fail most, and the one in focus."""
    names = list(log.histories)
    if len(names) > _LANES:
        failures = {name: history.corrective.sum() for name, history in log.histories.items()}
        names = sorted(names, key=lambda name: (name != focus, -failures[name]))[:_LANES]
    names.sort(key=natural_order)
    lanes = -np.arange(len(names), dtype=float)
    if log.is_dated:
        axis = Scale(dates=True)
        extents, stoppages = _on_the_calendar(log, names)
    else:
        axis = Scale(with_unit(_("Time since the record began"), log.unit), low=0)
        extents, stoppages = _from_the_start(log, names)
    watched = Bars(
        extents[:, 0], lanes - 0.36, _("Watched"), _UP, x1=extents[:, 1], y1=lanes + 0.36, pale=True
    )
    marks: list[Mark] = [watched]
    pixel = np.ptp(extents) / _MARKS_PER_LANE or 1
    for failure, label, colour in (
        (False, _("Planned work"), _PLANNED),
        (True, _("Failure"), _FAILURE),
    ):
        own = stoppages[stoppages["failure"] == failure]
        if len(own) > _MARKS_PER_LANE:
            own = own.assign(pixel=own["start"] // pixel, length=own["end"] - own["start"])
            own = own.sort_values("length", ascending=False).drop_duplicates(["lane", "pixel"])
        if len(own):
            starts = own["start"].to_numpy()
            middle = (0.17 if failure else -0.17) - own["lane"].to_numpy()
            marks.append(Points(starts, middle, label, colour, "|"))
            long = own["end"].to_numpy() > starts
            ends = own["end"].to_numpy()[long]
            low = middle[long] - 0.17
            marks.append(Bars(starts[long], low, colour=colour, x1=ends, y1=low + 0.34))
    margin = max(0.7, (5 - len(names)) / 2)
    side = Scale(
        ticks=list(zip(lanes.tolist(), names, strict=True)),
        low=lanes[-1] - margin,
        high=margin,
        grid=False,
    )
    caption = ""
    if len(names) < len(log.histories):
        caption = _("The {shown} machines that fail most, of {count:,}.").format(
            shown=len(names), count=len(log.histories)
        )
    return Figure(axis, side, marks, caption=caption)


def _on_the_calendar(log: Log, names: list[str]) -> tuple[Array, pd.DataFrame]:
    assert log.windows is not None
    extents = log.windows.loc[names, ["since", "until"]].to_numpy(float)
    events = log.events[log.inside & log.events["machine"].isin(names)]
    lanes = events["machine"].cat.set_categories(names).cat.codes.to_numpy(int)
    stoppages = {
        "lane": lanes,
        "start": log.clock.local(np.maximum(events["start"].to_numpy(), extents[lanes, 0])),
        "end": log.clock.local(np.fmin(events["end"].to_numpy(), extents[lanes, 1])),
        "failure": log.failed[events.index],
    }
    return log.clock.local(extents), pd.DataFrame(stoppages)


def _from_the_start(log: Log, names: list[str]) -> tuple[Array, pd.DataFrame]:
    frames = []
    extents = np.zeros((len(names), 2))
    for lane, name in enumerate(names):
        history = log.histories[name]
        starts, ends, extents[lane, 1] = history.spans()
        frames.append(
            pd.DataFrame(
                {"lane": lane, "start": starts, "end": ends, "failure": history.corrective}
            )
        )
    return extents, pd.concat(frames, ignore_index=True)


def window_texts(log: Log) -> tuple[str, str]:
    """When the first machine is first watched, and the last one last."""
    assert log.windows is not None
    watched = log.windows.loc[list(log.histories)]
    last = watched.iloc[watched["until"].to_numpy().argmax()]
    until = float(log.clock.local(last["until"]))
    if last["until_basis"] == END_OF_DAY:
        until -= 24
    return moment_text(float(log.clock.local(watched["since"].min()))), moment_text(until)


def codes_listing(codes: Sequence[Code]) -> Listing:
    rows = [(code.key, code.rows, KINDS[code.kind] if code.kind else "") for code in codes]
    return Listing(pd.DataFrame(rows, columns=[N_("Code"), N_("Rows"), N_("Kind")]), digits=9)


def machines_listing(log: Log) -> Listing:
    """Each machine's window, which the user can change, beside its main indicators."""
    table = log.machines()
    names = list(table.index)
    frame = table.reset_index()
    overrides = {}
    if log.windows is not None:
        names = sorted(log.names, key=natural_order)
        windows = log.windows.loc[names]
        whole_day = (windows["until_basis"] == END_OF_DAY).to_numpy()
        windows = windows.replace({"until_basis": {END_OF_DAY: GIVEN}})
        bases = [
            _basis(since, until)
            for since, until in zip(windows["since_basis"], windows["until_basis"], strict=True)
        ]
        frame = table.reindex(names).reset_index()
        frame.insert(1, FROM, dates_of(log.clock.local(windows["since"].to_numpy())))
        frame.insert(2, UNTIL, dates_of(log.clock.local(windows["until"].to_numpy())))
        last_days = log.clock.local(windows["until"].to_numpy()[whole_day]) - 24
        overrides[UNTIL] = pd.Series(map(moment_text, last_days), np.flatnonzero(whole_day), object)
        frame.insert(3, N_("Window rests on"), bases)
    empty = [name for name in frame if frame[name].isna().all()]
    return Listing(
        frame,
        units=dict.fromkeys(("MTBF", "MTTR", "Uptime", "Downtime"), log.unit),
        hidden=["Uptime", "Downtime", *empty],
        digits=5,
        editable=(FROM, UNTIL) if log.is_dated else (),
        edit_keys=names,
        overrides=overrides,
    )


def account_listing(account: Sequence[Rows]) -> Listing:
    """A count of every row: used, merged, ignored or left out, with the reason."""
    frame = pd.DataFrame(
        {
            N_("Table"): [rows.table for rows in account],
            N_("Rows"): [len(rows.numbers) for rows in account],
            N_("Fate"): [rows.fate for rows in account],
            N_("Reason"): [f"{rows.reason}. {rows.remedy}".strip() for rows in account],
            N_("Which"): [name_rows(rows.numbers) for rows in account],
        }
    )
    return Listing(
        frame,
        hidden=["Table"] if frame["Table"].nunique() == 1 else [],
        flagged=np.array([rows.fate == LEFT_OUT for rows in account]),
        digits=9,
    )


def set_aside_listing(account: Sequence[Rows]) -> Listing | None:
    """Each row that was merged or left out, for the workbook."""
    frames = [
        pd.DataFrame(
            {
                N_("Table"): rows.table,
                N_("Row"): rows.numbers,
                N_("Fate"): rows.fate,
                N_("Reason"): rows.reason,
            }
        )
        for rows in account
        if rows.fate in (MERGED, LEFT_OUT)
    ]
    return Listing(pd.concat(frames, ignore_index=True), digits=9) if frames else None


def _basis(since: str, until: str) -> str:
    """What the two ends of a window rest on, as a key. A table gives them back as bare text."""
    keys = {key: key for key in BASES}
    if since == until:
        return keys[since]
    return N_("{since} – {until}").format(since=keys[since], until=keys[until])
