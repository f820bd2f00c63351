"""From a table to the failure records of repairable units."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..errors import ReliabilityError, name_rows
from ..maintenance.events import Events
from ..tables import words
from ..tables.sheet import Sheet
from ..tables.typed import typed_moment, typed_number
from ..text import counted
from ..units import conversion
from . import logs
from .guessing import guess_roles
from .mapping import failure_flags
from .roles import Roles, labels_of
from .rows import CheckedRows


def guess_columns(sheet: Sheet) -> dict[str, str]:
    """The column for each role that has one: equipment, age, status, kind and entry."""
    roles, log = guess_roles(sheet, "times"), logs.guess_columns(sheet)
    repairs = {log.get(role) for role in ("ttr", *logs.PARTS)}
    stated = [
        n
        for n in roles.times
        if n not in repairs and (n in sheet.units or "time" in words.roles_of(n))
    ]
    age = log.get("tbf") or next(iter(stated), log.get("start") or next(iter(roles.times), ""))
    status = roles.status * (roles.status != log.get("kind"))
    found = {"age": age, "status": status, "kind": log.get("kind", ""), "entry": roles.entry}
    named = (
        n
        for n in sheet.names
        if "equipment" in words.roles_of(n) and n not in (*found.values(), "Unit")
    )
    return {
        role: name
        for role, name in (found | {"equipment": next(named, roles.group)}).items()
        if name
    }


def is_gap(header: str) -> bool:
    """Running hours, unlike times between failures, may well be a meter's."""
    return bool(
        re.search(
            r"\b(m?tbf|between|entre|gaps?|uptime|bon fonctionnement)\b",
            " ".join(words.words_of(header)),
        )
    )


def read_events(
    sheet: Sheet, columns: Mapping[str, str], gaps: bool, since: str, until: str, unit: str
) -> tuple[Events, str, list[str]]:
    """The events, their unit, and warnings. With `gaps`, each value counts from the one before.

    `since` and `until` are typed ages or dates. `until` closes the records that no row closes.
    """
    if "age" not in columns:
        raise ReliabilityError("No column is chosen for the ages. Choose one.")
    rows, name, said = CheckedRows(sheet), columns["age"], list(sheet.doubts)
    size, dated = len(sheet.frame), sheet.kind(name) == "date"
    unit = unit or sheet.units.get(name, "days" if dated else "")
    owners = (
        labels_of(sheet, columns["equipment"])
        if "equipment" in columns
        else pd.Categorical([""] * size)
    )
    rows.report(owners.isna(), "The equipment is missing", "Fill it in.")
    failed = (
        failure_flags(
            rows,
            Roles(status=columns["status"]),
            "Write 1 for a failure, or 0 for the end of a record.",
        )
        if "status" in columns
        else np.ones(size, bool)
    )
    if dated:
        order, moments = sheet.decided.date_order, rows.seconds(name)
        origin = (
            typed_moment(since, "start of observation", order)
            if since.strip()
            else np.nanmin(moments)
        )
        ages, entry = (moments - origin) * conversion("s", unit), np.zeros(size)
        last = (
            (
                typed_moment(until, "end of observation", order, bool((moments % 86400 > 0).any()))
                - origin
            )
            * conversion("s", unit)
            if until.strip()
            else None
        )
        rows.report(
            failed & (ages == 0),
            "The failure only marks the start of observation",
            "Give an earlier start to count it.",
        )
    else:
        ages = rows.numbers(name) * conversion(sheet.units.get(name, ""), unit)
        entry = (
            rows.numbers(columns["entry"]) * conversion(sheet.units.get(columns["entry"], ""), unit)
            if "entry" in columns
            else np.full(
                size, typed_number(since, "start of observation") if since.strip() else 0.0
            )
        )
        last = typed_number(until, "end of observation") if until.strip() else None
    if gaps and not dated:
        codes = pd.Series(owners.codes)
        rows.bad |= (
            np.isnan(ages) & ~(codes.duplicated() & codes.duplicated(keep="last")).to_numpy()
        )
        if (broken := ~(ages >= 0) & ~rows.bad).any():
            raise ReliabilityError(
                "The time between failures is missing or negative in "
                f"{name_rows(sheet.rows[broken])}, so later ages are unknown. Correct it."
            )
        ages = pd.Series(ages).groupby(owners.codes).cumsum().to_numpy()
    if "kind" in columns:  # a preventive stop is no failure, but its operating time has counted
        rows.bad |= failed & ~logs.corrective_rows(sheet, columns["kind"], said)
    rows.report(np.isnan(ages), "The age is missing", "Fill it in.")
    said += [f"Left out: {fault}" for fault in rows.faults]
    if rows.bad.all():
        raise ReliabilityError(" ".join(["No row can be used.", *said[:2]]))
    table = pd.DataFrame(
        {
            "unit": np.asarray(owners),
            "age": ages,
            "failed": failed,
            "entry": entry,
            "row": sheet.rows,
        }
    )[~rows.bad]
    if last is not None:
        closed = table.unit[~table.failed]
        table = pd.concat(
            [
                table,
                table[~table.unit.isin(closed)]
                .drop_duplicates("unit", keep="last")
                .assign(age=last, failed=False),
            ]
        )
    events = Events.of(table.unit, table.age, table.failed, table.entry, table.row.to_numpy())
    if unclosed := int(events.open_ended.sum()):
        who = (
            "The record ends"
            if len(events.names) == 1
            else f"For {counted(unclosed, 'unit')}, the record ends"
        )
        said.append(
            f"{who} at its last failure. If observation went on, give its end: it can reverse the "
            "trend."
        )
    return events, unit, said
