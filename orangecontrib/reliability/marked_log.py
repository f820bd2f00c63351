"""A Log as an ordinary Orange Table, whose columns carry marks, and back.

Each row repeats its machine's window, so that Select Rows leaves a log that can still be read.
"""

from __future__ import annotations

import json
from typing import Any

import numpy as np
import pandas as pd
from Orange.data import (
    ContinuousVariable,
    DiscreteVariable,
    Domain,
    Table,
    TimeVariable,
    Variable,
)

from .engine import Calendar, Log, ReliabilityError
from .engine.arrays import Array
from .engine.i18n import N_, _
from .engine.maintenance.clock import Clock
from .engine.maintenance.kinds import KINDS, TIMINGS
from .engine.maintenance.windows import BASES
from .engine.roles.log_columns import DOWNTIME_PARTS
from .engine.text import unique_name
from .tables import LOG_ROLE, UNIT, column_of, table_of, variables_of

#: On the Kind column: the operating hours, where a TBF stands, and each machine's failures.
_FAILURES = "reliability_failures"
_CALENDAR = "reliability_calendar"
_TBF_POSITION = "reliability_tbf_position"
_COLUMNS = {
    "machine": N_("Machine"),
    "part": N_("Part"),
    "slot": N_("Position"),
    "cause": N_("Cause"),
    "kind": N_("Kind"),
    "code": N_("Code"),
    "start": N_("Start"),
    "end": N_("End"),
    "tbf": N_("TBF"),
    "downtime": N_("Downtime"),
    "timing": N_("Timing"),
    "cost": N_("Cost"),
    "meter": N_("Meter"),
    **DOWNTIME_PARTS,
    "since": N_("Watched from"),
    "until": N_("Watched until"),
    "since_basis": N_("Window start"),
    "until_basis": N_("Window end"),
    "in_service": N_("In service"),
    "start_shift": N_("Start, hours ahead of winter time"),
    "end_shift": N_("End, hours ahead of winter time"),
    "since_shift": N_("Watched from, hours ahead of winter time"),
    "until_shift": N_("Watched until, hours ahead of winter time"),
    "table": N_("Source table"),
    "row": N_("Source row"),
}
_MOMENTS = ("start", "end", "since", "until", "in_service")
_WINDOW = ("since", "until", "since_basis", "until_basis", "in_service")
_ALWAYS = ("kind", "row", "start", "end", "tbf", "downtime")


def is_marked_log(table: Table) -> bool:
    return bool(_marked(table))


def _marked(table: Table) -> dict[str, Variable]:
    return {v.attributes[LOG_ROLE]: v for v in variables_of(table) if LOG_ROLE in v.attributes}


def log_table(log: Log, name: str, others: pd.DataFrame | None = None) -> Table:
    """One row per event, and one for each machine that has none. `others` go along, row for row."""
    frame = _frame(log)
    variables = []
    values = []
    for role in (role for role in _COLUMNS if role in frame):
        cells = frame[role]
        unnamed = cells.dtype == "category" and list(cells.cat.categories) == [""]
        if role not in _ALWAYS and (unnamed or cells.isna().all()):
            continue
        variable, column = _variable(role, cells, log)
        variable.attributes[LOG_ROLE] = role
        variables.append(variable)
        values.append(column)
    table = Table.from_numpy(Domain(variables), np.column_stack(values))
    if others is not None and others.shape[1]:
        titles = {title: unique_name(title, list(_COLUMNS.values())) for title in others}
        beside = table_of(others.reindex(range(len(frame))).rename(columns=titles), name)
        metas = np.column_stack([beside.X.astype(object), beside.metas])
        domain = Domain(variables, metas=[*beside.domain.attributes, *beside.domain.metas])
        table = Table.from_numpy(domain, table.X, metas=metas)
    table.name = name
    return table


def _frame(log: Log) -> pd.DataFrame:
    frame = log.events.assign(kind=log.events["kind"].cat.rename_categories(KINDS))
    if log.windows is None:
        return frame if frame["start"].notna().any() else frame.drop(columns="start")
    idle = np.setdiff1d(np.arange(len(log.names)), frame["machine"].cat.codes.unique())
    if len(idle):
        codes = np.r_[frame["machine"].cat.codes, idle]
        frame = frame.reindex(range(len(codes)))
        frame["machine"] = pd.Categorical.from_codes(codes, log.names)
    machines = frame["machine"].cat.codes.to_numpy()
    for role in _WINDOW:
        column = log.windows[role]
        column = pd.Categorical(column, BASES) if role.endswith("basis") else column.to_numpy()
        frame[role] = column[machines]
    frame["downtime"] = (frame["end"] - frame["start"]).round(8)
    frame.loc[frame["timing"] == TIMINGS[2], "downtime"] = np.nan
    if log.clock.ever_changes:
        for role in _MOMENTS[:4]:
            frame[f"{role}_shift"] = log.clock.shift(frame[role].to_numpy())
    return frame


def _variable(role: str, cells: pd.Series, log: Log) -> tuple[Variable, Array]:
    title = _COLUMNS[role]
    if cells.dtype == "category":
        codes = cells.cat.codes.to_numpy()
        variable = DiscreteVariable(title, tuple(map(str, cells.cat.categories)))
        if role == "kind":
            calendar = log.calendar
            variable.attributes[_CALENDAR] = (
                f"{calendar.hours_a_day:.10g}/{calendar.day_starts:.10g}/{calendar.days_a_week}"
            )
            variable.attributes[_FAILURES] = json.dumps(list(_failure_counts(log).items()))
            variable.attributes[_TBF_POSITION] = log.tbf_position or "either"
        return variable, np.where(codes < 0, np.nan, codes)
    if role in _MOMENTS:
        seconds = np.round(3600 * log.clock.local(cells.to_numpy()), 3)
        return TimeVariable(title, have_date=1, have_time=int((seconds % 86400 > 0).any())), seconds
    variable = ContinuousVariable(title)
    variable.format_str = "%.10g"
    unit = ""
    if role == "meter":
        unit = log.meter_unit
    elif role in ("tbf", "downtime", *DOWNTIME_PARTS):
        unit = "h" if log.is_dated else log.unit
    if unit:
        variable.attributes[UNIT] = unit
    return variable, cells.to_numpy(float)


def log_of(table: Table) -> Log:
    """Read a marked log. The `position` of its events is their row in the table."""
    marked = _marked(table)
    dated = "tbf" not in marked
    needed = ["kind", "row", "downtime"]
    if dated:
        needed = ["kind", "row", "start", "end", "timing", *_WINDOW[:4]]
    for role in needed:
        if role not in marked:
            raise ReliabilityError(
                _(
                    "The column “{column}” of the log was removed on the way. Keep it, or connect "
                    "Maintenance Log directly."
                ).format(column=_COLUMNS[role])
            )
    frame = pd.DataFrame({role: _values(table, role, v) for role, v in marked.items()})
    kinds = _relabelled(frame, "kind", list(KINDS.values()))
    frame["kind"] = pd.Categorical.from_codes(kinds.codes, list(KINDS))
    if not frame["kind"].notna().any():
        raise ReliabilityError(_("The log has no events. Keep at least one."))
    for role in ("machine", "table", "code"):
        if role not in frame:
            frame[role] = pd.Categorical.from_codes(np.zeros(len(frame), int), [""])
    frame["machine"] = frame["machine"].cat.remove_unused_categories()
    for role in ("part", "slot", "cause"):
        if role not in frame:
            frame[role] = pd.Categorical.from_codes(np.full(len(frame), -1), pd.Index([], object))
    for role in ("cost", "meter", "start", "in_service"):
        if role not in frame:
            frame[role] = np.nan
    frame["position"] = np.arange(len(frame))
    marks = marked["kind"].attributes
    options: dict[str, Any] = {"windows": None, "calendar": _calendar(str(marks.get(_CALENDAR)))}
    if dated:
        options |= _dated(frame)
    else:
        options["unit"] = str(marked["tbf"].attributes.get(UNIT, ""))
        if marks.get(_TBF_POSITION) in ("after", "before"):
            options["tbf_position"] = marks[_TBF_POSITION]
    if "meter" in marked:
        options["meter_unit"] = str(marked["meter"].attributes.get(UNIT, ""))
    events = frame[frame["kind"].notna() & frame["machine"].notna()]
    events = events.drop(columns=[c for c in frame if c in _WINDOW or c.endswith("_shift")])
    return Log(events=events.astype({"row": int}).reset_index(drop=True), **options)


def _failure_counts(log: Log) -> dict[str, int]:
    counts = np.bincount(log.events["machine"].cat.codes[log.failed], minlength=len(log.names))
    return dict(zip(log.names, counts.tolist(), strict=True))


def lacks_failures(table: Table, log: Log) -> bool:
    """Whether failures of a machine that is still in a marked log were removed on the way."""
    try:
        sent = dict(json.loads(_marked(table)["kind"].attributes[_FAILURES]))
        return any(count < sent.get(name, 0) for name, count in _failure_counts(log).items())
    except (KeyError, TypeError, ValueError, RecursionError):
        return False


def _values(table: Table, role: str, variable: Variable) -> pd.Series | Array:
    if role in _MOMENTS:
        return table.get_column(variable) / 3600
    column = column_of(table, variable)
    return column.astype("category") if variable.is_string else column


def _relabelled(frame: pd.DataFrame, role: str, known: list[str]) -> pd.Categorical:
    column = frame[role]
    if column.dtype != "category" or not set(column.dropna().unique()) <= set(known):
        raise ReliabilityError(
            _(
                "The values of “{column}” were changed on the way. Keep them, or connect "
                "Maintenance Log directly."
            ).format(column=_COLUMNS[role])
        )
    return column.array.set_categories(known)


def _calendar(mark: str) -> Calendar:
    try:
        hours, starts, days = mark.split("/")
        return Calendar(float(hours), float(starts), int(days))
    except ValueError:
        return Calendar()


def _dated(frame: pd.DataFrame) -> dict[str, Any]:
    """Put the frame's moments on one clock. Return that clock, and the windows."""
    frame["timing"] = _relabelled(frame, "timing", list(TIMINGS))
    shifted = [role for role in _MOMENTS if f"{role}_shift" in frame]
    for role in shifted:
        frame[role] -= frame[f"{role}_shift"]
    clock = Clock.seen_in(
        frame[shifted].to_numpy(float).ravel(),
        frame[[f"{role}_shift" for role in shifted]].to_numpy(float).ravel(),
    )
    frame["in_service"] = clock.instant(frame["in_service"].to_numpy())
    windows = frame.astype({"since_basis": object, "until_basis": object}).groupby(
        "machine", observed=False
    )
    rules = dict.fromkeys(_WINDOW, "first") | {"since": "min", "until": "max"}
    found = windows.agg(rules).set_axis(frame["machine"].cat.categories)
    return {"windows": found, "clock": clock}
