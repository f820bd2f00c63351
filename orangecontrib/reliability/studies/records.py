"""The failure records that Repairable Systems reads from its input."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from Orange.data import Table

from ..engine import Events
from ..engine.i18n import _
from ..engine.maintenance.kinds import FAILURE
from ..engine.roles.log_columns import guess_log_columns
from ..engine.roles.log_rows import codes_of
from ..engine.roles.log_tables import LogOptions, codes_reading
from ..engine.roles.records import guess_columns, is_gap, open_records, read_events
from ..engine.tables.sheet import Sheet
from ..engine.units import conversion
from ..marked_log import is_marked_log, log_of
from ..tables import sheet_of
from . import log_input
from .columns import resolved
from .fmd import TBF_TABLE
from .outcome import WidgetState


@dataclass(frozen=True, kw_only=True)
class Request:
    columns: Mapping[str, str]
    #: "ages", "gaps", or "" to tell from the header.
    values: str = ""
    since: str = ""
    until: str = ""
    unit: str = ""
    model: str = ""
    period: float | None = None
    level: float = 0.95
    #: Whether to estimate what a repair restores.
    imperfect: bool = False
    codes: Mapping[str, str] = field(default_factory=dict)
    #: The other columns of a dated log that the user chose when asked, by role.
    log_roles: Mapping[str, str] = field(default_factory=dict)


@dataclass
class State(WidgetState):
    guessed: dict[str, str]
    period: float | None = None
    #: Whether the input is a dated log from Maintenance Log, which needs no columns chosen.
    is_marked: bool = False


@dataclass
class Records:
    source: log_input.LogInput
    events: Events | None = None
    unit: str = ""
    #: Whether the ages are cumulated times between failures.
    from_gaps: bool = False
    warnings: list[str] = field(default_factory=list)


def records_of(table: Table, r: Request, state: State) -> Records:
    """A dated log is read as FMD reads it. Any other table holds ages, or the gaps between them."""
    options = LogOptions(codes=r.codes, since=r.since, until=r.until)
    state.is_marked = is_marked_log(table) and log_of(table).is_dated
    if state.is_marked:
        return _of_log(log_input.from_marks(table, options, None), r.unit)
    sheet = sheet_of(table)
    state.guessed = guess_columns(sheet)
    columns = resolved(r.columns, state.guessed)
    if "age" in columns and sheet.kind(columns["age"]) == "date" and "status" not in columns:
        found = log_input.from_sheet(sheet, _log_roles(sheet, columns, r), options)
        records = _of_log(found, r.unit)
        if records.events and "entry" in columns and sheet.kind(columns["entry"]) == "number":
            records.events = _entered_at(records, sheet, columns)
        return records
    source = log_input.LogInput()
    planned = None
    if "kind" in columns:
        source.reading = codes_reading(sheet, columns["kind"], options)
        if source.reading.questions:
            return Records(replace(source, question=source.reading.questions[0]))
        labels = codes_of(sheet, source.roles)[0]
        kinds = source.reading.tables[0].kinds
        planned = np.array([kinds.get(code) != FAILURE for code in labels.categories])[labels.codes]
    gaps = r.values == "gaps" or (
        not r.values and (is_gap(columns.get("age", "")) or table.name == TBF_TABLE)
    )
    events, unit, warnings = read_events(sheet, columns, gaps, r.since, r.until, r.unit, planned)
    return Records(source, events, unit, gaps, warnings)


def _log_roles(sheet: Sheet, columns: Mapping[str, str], r: Request) -> dict[str, str]:
    roles = dict(r.log_roles)
    for own, role in (("equipment", "equipment"), ("kind", "code")):
        if own in r.columns:
            roles[role] = r.columns[own]
    if "entry" in r.columns and (
        not r.columns["entry"] or sheet.kind(r.columns["entry"]) == "date"
    ):
        roles["in_service"] = r.columns["entry"]
    if "age" in r.columns and guess_log_columns(sheet).roles.get("end") != columns["age"]:
        roles["start"] = columns["age"]
    return roles | {"tbf": ""}


def _of_log(source: log_input.LogInput, unit: str) -> Records:
    if source.log is None:
        return Records(source)
    unit = unit or "days"
    events = source.log.recurrences(unit)
    warnings = open_records(events)
    if len(events.age) < source.log.stoppages["failure"].sum():
        source.notes.append(
            _(
                "A failure with which a window opens only marks its start, and is not counted. "
                "Give an earlier start to count it."
            )
        )
    return Records(source, events, unit, warnings=warnings)


def _entered_at(records: Records, sheet: Sheet, columns: Mapping[str, str]) -> Events:
    """The same events, on units that already had an age when their windows opened."""
    assert records.events is not None
    assert records.source.log is not None
    events = records.events
    log = records.source.log
    name = columns["entry"]
    ages = sheet.frame[name].to_numpy() * conversion(sheet.units.get(name, ""), records.unit)
    by_machine = pd.Series(ages[log.events["position"]]).groupby(
        log.events["machine"], observed=False
    )
    shifts = (by_machine.max().reindex(events.names).to_numpy() - events.start).clip(0)
    shifts = np.nan_to_num(shifts)
    return replace(
        events,
        start=events.start + shifts,
        end=events.end + shifts,
        age=events.age + shifts[events.unit],
    )
