"""From a table to the failure records of repairable units."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import ReliabilityError, name_rows
from ..i18n import _, ngettext
from ..maintenance.events import Events
from ..tables import words
from ..tables.sheet import Sheet
from ..tables.typed import typed_moment, typed_number
from ..units import conversion
from .codes import names_kind_of_work
from .evidence import Column
from .guessing import guess_roles
from .log_columns import guess_log_columns
from .mapping import failure_flags
from .roles import Roles, labels_of
from .rows import CheckedRows


def guess_columns(sheet: Sheet) -> dict[str, str]:
    """The column for each role that has one: equipment, age, status, kind and entry."""
    roles = guess_roles(sheet, "times")
    log = guess_log_columns(sheet)
    kind = log.roles.get("code", "")
    dates = [log.roles[role] for role in ("start", "end") if role in log.roles]
    dates += [column.name for column in log.open.get("start", [])]
    ages = [log.roles[role] for role in ("tbf", "meter") if role in log.roles]
    # Beside a date, a column of hours is as likely a downtime as an age.
    ages += [name for name in roles.times if not dates or _names_an_age(name)]
    found = {
        "age": next(iter(ages + dates), ""),
        "status": roles.status,
        "kind": kind,
        "entry": roles.entry,
        "equipment": log.roles.get("equipment", ""),
    }
    if not ages and dates:
        found["entry"] = log.roles.get("in_service", roles.entry)
        if roles.status and sheet.kind(roles.status) == "text":
            found["status"] = ""  # "Closed" or "ok" ends no record
    else:
        found["equipment"] = found["equipment"] or roles.group
    if kind and kind == roles.status:
        closes_records = not names_kind_of_work(Column(sheet, kind)) and bool(ages)
        found["kind" if closes_records else "status"] = ""
    return {role: name for role, name in found.items() if name}


def _names_an_age(header: str) -> bool:
    return bool({"age", "ages"} & set(words.words_of(header)))


def is_gap(header: str) -> bool:
    """Running hours, unlike times between failures, may well be a meter's."""
    return bool(
        re.search(
            r"\b(m?tbf|between|entre|gaps?|uptime|bon fonctionnement)\b",
            " ".join(words.words_of(header)),
        )
    )


def read_events(
    sheet: Sheet,
    columns: Mapping[str, str],
    gaps: bool,
    since: str,
    until: str,
    unit: str,
    planned: Array | None = None,
) -> tuple[Events, str, list[str]]:
    """The events, their unit, and warnings. With `gaps`, each value counts from the one before.

    `since` and `until` are typed ages or dates. `until` closes the records that no row closes.
    `planned` marks the rows that are no failures, and close no record.
    """
    if "age" not in columns:
        raise ReliabilityError(_("No column is chosen for the ages. Choose one."))
    rows = CheckedRows(sheet)
    name = columns["age"]
    said = list(sheet.doubts)
    size = len(sheet.frame)
    dated = sheet.kind(name) == "date"
    unit = unit or sheet.units.get(name, "days" if dated else "")
    owners = (
        labels_of(sheet, columns["equipment"])
        if "equipment" in columns
        else pd.Categorical([""] * size)
    )
    rows.report(owners.isna(), _("The equipment is missing"), _("Fill it in."))
    failed = (
        failure_flags(
            rows,
            Roles(status=columns["status"]),
            _("Write 1 for a failure, or 0 for the end of a record."),
        )
        if "status" in columns
        else np.ones(size, bool)
    )
    if dated:
        order = sheet.decided.date_order
        moments = rows.seconds(name)
        origin = (
            typed_moment(since, _("start of observation"), order)
            if since.strip()
            else np.nanmin(moments)
        )
        ages = (moments - origin) * conversion("s", unit)
        entry = np.zeros(size)
        last = (
            (
                typed_moment(
                    until, _("end of observation"), order, bool((moments % 86400 > 0).any())
                )
                - origin
            )
            * conversion("s", unit)
            if until.strip()
            else None
        )
        rows.report(
            failed & (ages == 0),
            _("The failure only marks the start of observation"),
            _("Give an earlier start to count it."),
        )
    else:
        ages = rows.numbers(name) * conversion(sheet.units.get(name, ""), unit)
        if column := columns.get("entry"):
            entry = rows.numbers(column) * conversion(sheet.units.get(column, ""), unit)
        elif since.strip():
            entry = np.full(size, typed_number(since, _("start of observation")))
        else:
            entry = np.zeros(size)
        last = typed_number(until, _("end of observation")) if until.strip() else None
    if gaps and not dated:
        codes = pd.Series(owners.codes)
        rows.bad |= (
            np.isnan(ages) & ~(codes.duplicated() & codes.duplicated(keep="last")).to_numpy()
        )
        if (broken := ~(ages >= 0) & ~rows.bad).any():
            raise ReliabilityError(
                _(
                    "The time between failures is missing or negative in {rows}, so later ages are "
                    "unknown. Correct it."
                ).format(rows=name_rows(sheet.rows[broken]))
            )
        ages = pd.Series(ages).groupby(owners.codes).cumsum().to_numpy()
    if planned is not None:  # a preventive stop is no failure, but its operating time has counted
        rows.bad |= failed & planned
    outside = np.zeros(size, bool)
    if since.strip():
        outside |= ages < entry
    if last is not None:
        outside |= ages > last
    if (outside := outside & failed & ~rows.bad).any():
        said.append(
            _("Outside the observation window: {rows}.").format(rows=name_rows(sheet.rows[outside]))
        )
        rows.bad |= outside
    rows.report(np.isnan(ages), _("The age is missing"), _("Fill it in."))
    said += [problem.as_left_out() for problem in rows.problems]
    if rows.bad.all():
        raise ReliabilityError(" ".join([_("No row can be used."), *said[:2]]))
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
    return events, unit, said + open_records(events)


def open_records(events: Events) -> list[str]:
    """The warning about records that end at their last failure, if there are any."""
    if not (count := int(events.open_ended.sum())):
        return []
    text = ngettext(
        "For {count} unit, the record ends at its last failure. If observation went on, give its "
        "end: it can reverse the trend.",
        "For {count} units, the record ends at its last failure. If observation went on, give its "
        "end: it can reverse the trend.",
        count,
    )
    if len(events.names) == 1:
        text = _(
            "The record ends at its last failure. If observation went on, give its end: it can "
            "reverse the trend."
        )
    return [text.format(count=count)]
