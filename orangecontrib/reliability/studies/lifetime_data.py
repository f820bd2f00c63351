"""Lifetime Data: what was read, what was made of it, and a timeline of the units."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from Orange.data import Table

from ..datasets import Sample
from ..engine import ReliabilityError
from ..engine.errors import name_some
from ..engine.i18n import N_, _, label, ngettext, sentences
from ..engine.origin import Doubt, Origin
from ..engine.roles.evidence import Column
from ..engine.roles.guessing import guess_roles
from ..engine.roles.life_questions import life_question, survivors_question
from ..engine.roles.log_tables import Source, event_score, is_companion
from ..engine.roles.mapping import Mapped, map_lifetimes, map_rates, statuses_of
from ..engine.roles.roles import RATES, ROLE_LABELS, TABLE_ONLY, Roles
from ..engine.roles.statuses import doubts_about
from ..engine.tables.sheet import DATE_ORDERS, DECIMALS, ENCODINGS, SEPARATORS, Sheet
from ..engine.tables.words import roles_of
from ..engine.text import clauses, named, quantity, whole
from ..tables import (
    IS_LOG,
    LifeData,
    lifetimes_table,
    marked_variables,
    rates_table,
    set_origin,
    sheet_table,
)
from .curves import MAX_CURVES, age_scale
from .figure import FAINT, Bars, Curve, Figure, Mark, Points, Scale
from .outcome import Listing, Outcome, WidgetState, unit_fact
from .rates import add_rates

_TIMELINE_ROWS = 300
_ON_EVIDENCE = "evidence|"


@dataclass
class State(WidgetState):
    sheet: Sheet
    roles: Roles
    #: Each status, its number of rows, and whether it means failure.
    statuses: list[tuple[str, int, bool | None]] = field(default_factory=list)
    pinned: Collection[str] = ()


def first_guess(sheet: Sheet, table: Table | None = None, shape: str | None = None) -> Roles:
    """Guess the roles, trusting the marks of an input table over its headers."""
    if shape == TABLE_ONLY:
        return Roles(TABLE_ONLY)
    roles = guess_roles(sheet, shape)
    marked = (
        {role: v.name for role, v in marked_variables(table).items()} if table and not shape else {}
    )
    if "time" in marked and set(marked.values()) <= set(sheet.names):
        time = marked["time"]
        start = marked.get("start", "")
        others: dict[str, Any] = {
            r: marked.get(r, "") for r in ("status", "count", "entry", "group")
        }
        return Roles(
            "intervals" if start else "times",
            (time,),
            start,
            time,
            unit=sheet.units.get(time, ""),
            **others,
        )
    return roles


def signature(sheet: Sheet) -> str:
    """The columns for which roles were guessed, and that they were guessed on evidence."""
    return _ON_EVIDENCE + _columns(sheet)


def _columns(sheet: Sheet) -> str:
    return "|".join(f"{name}:{sheet.kind(name)}" for name in sheet.names)


def chosen_sheet(sheets: Sequence[Sheet], guessed_for: str, pinned: Collection[str]) -> Sheet:
    """The sheet that the roles were set for; else that of the lives, or else that of the events."""
    for sheet in sheets:
        if guessed_for == signature(sheet) or (pinned and guessed_for == _columns(sheet)):
            return sheet
    if len(sheets) == 1:
        return sheets[0]
    guesses = [(Source(sheet, sheet.decided.sheet or ""), guess_roles(sheet)) for sheet in sheets]
    lives = [source for source, roles in guesses if roles.times or roles.start]
    logs = [source for source, roles in guesses if roles.shape == TABLE_ONLY]
    if not logs:
        return lives[0].sheet if lives else sheets[0]
    log = max(logs, key=lambda source: event_score(source.sheet, source.name))
    # A list of the log's own machines may well give their ages.
    lives = [source for source in lives if is_companion(log, source) is False]
    return lives[0].sheet if lives else log.sheet


def _still_holds(sheet: Sheet, stored: Roles, guessed: Roles) -> bool:
    """Whether stored roles that had no evidence stay, in place of a question."""
    if guessed.shape == TABLE_ONLY or guessed.times or guessed.start:
        return False
    ages = [Column(sheet, name) for name in stored.times]
    return not any(age.no_age and not age.says("m?ttr|repair|reparation") for age in ages)


def roles_for(
    sheet: Sheet,
    stored: Roles | None,
    pinned: Collection[str] = (),
    guessed_for: str = "",
    table: Table | None = None,
    sample: Sample | None = None,
) -> Roles:
    """The stored roles while the columns are those that they were set for, and else a new guess.

    The roles that the user `pinned` stay, even if their column has gone, which is then an error.
    """
    if stored is not None and guessed_for == signature(sheet):
        return stored
    shape = None
    if stored and set(pinned) & {"shape", *stored.used()}:
        shape = stored.shape
    elif sample and sample.is_log:
        shape = TABLE_ONLY
    roles = first_guess(sheet, table, shape)
    if sample:
        roles = replace(roles, unit=sample.unit)
    if stored is None:
        return roles
    if guessed_for == _columns(sheet) and _still_holds(sheet, stored, roles):
        return stored
    kept = {role: getattr(stored, role) for role in pinned if hasattr(stored, role)}
    if "statuses" in kept:
        kept["status"] = stored.status
    taken = {name for role, names in stored.used().items() if role in kept for name in names}
    clashes: dict[str, Any] = {
        role: () if role == "times" else ""
        for role, names in roles.used().items()
        if taken.intersection(names)
    }
    return replace(roles, **clashes | kept)


def study(
    sheet: Sheet,
    roles: Roles,
    name: str,
    credit: str = "",
    pinned: Collection[str] = (),
    place: str = "",
) -> Outcome:
    state = State(sheet, roles, pinned=pinned)
    out = Outcome(detail=credit or decisions(sheet), state=state)
    out.warnings = list(sheet.doubts)
    out.notes = list(sheet.notes)
    out.about = [unit_fact(roles.unit)]
    if place and sheet.decided.sheet and len(sheet.sheets) > 1:
        place = _("{file}, sheet “{sheet}”").format(file=place, sheet=sheet.decided.sheet)
    out.origin = Origin(((_("Source"), place or name),), tuple(map(Doubt, sheet.doubts)))
    units = (
        {
            n: roles.unit
            for n in sheet.names
            if sheet.kind(n) == "number" and roles_of(n) & {"time", "repair"}
        }
        if roles.shape == TABLE_ONLY and roles.unit
        else {}
    )
    out.outputs["table"] = sheet_table(sheet, name, units | sheet.units)
    out.headline = _size(sheet)
    preview = Listing(sheet.frame, verbatim=True, overrides=sheet.strays, is_input=True)
    used = [] if roles.shape == TABLE_ONLY else roles.columns()
    remarks = out.notes if used else out.warnings
    remarks += sheet.stray_remarks(skipped=used)
    out.tabs[N_("As read")] = preview
    if roles.shape == TABLE_ONLY:
        out.headline = ngettext(
            "This is a log of {count:,} event, and not a table of lives.",
            "This is a log of {count:,} events, and not a table of lives.",
            len(sheet.frame),
        ).format(count=len(sheet.frame))
        out.headline += " " + _(
            "Open it in Maintenance Log for part lives, availability and a plan. From here it is "
            "sent as it is, for FMD or Repairable Systems."
        )
        out.outputs["table"].attributes = {IS_LOG: "yes"}
        out.outputs["lifetimes"] = out.outputs["table"]  # the output that a new link picks
        return out
    try:
        if roles.status and "status" in roles.used():
            labels, meanings = statuses_of(sheet, roles)
            counts = labels.value_counts()
            state.statuses = [(status, int(counts[status]), m) for status, m in meanings.items()]
        for column in roles.columns():
            sheet.column(column)
        out.question = life_question(sheet, roles)
        if out.question:
            return out
        if roles.shape == RATES:
            _add_rates(out, sheet, roles, name)
            return out
        mapped = map_lifetimes(sheet, roles)
    except ReliabilityError as reason:
        out.error = str(reason)
        return out
    life = LifeData(mapped.data, roles.unit, mapped.groups)
    out.notes += mapped.notes
    out.warnings += mapped.doubts
    out.warnings += [] if "status" in pinned else doubts_about(sheet, roles)
    out.headline = _headline(life)
    out.tabs = {N_("Timeline"): timeline(life), **out.tabs}
    if mapped.faults:
        problems = pd.DataFrame(
            [(row, f.cause, f.remedy) for f in mapped.faults for row in f.rows.tolist()],
            columns=[N_("Row"), N_("Problem"), N_("Remedy")],
        )
        if len(roles.times) > 1:
            left_out = ngettext(
                "Left out: {count:,} cell.", "Left out: {count:,} cells.", len(problems)
            )
        else:
            left_out = ngettext(
                "Left out: {count:,} row.", "Left out: {count:,} rows.", len(problems)
            )
        out.headline = sentences(out.headline, left_out.format(count=len(problems)))
        out.warnings += [problem.as_left_out() for problem in mapped.faults]
        out.tabs[N_("Problems")] = Listing(problems.sort_values("Row", ignore_index=True), digits=9)
        preview.flagged = np.isin(sheet.rows, problems["Row"])
    out.outputs["lifetimes"] = lifetimes_table(life, name, _carried(sheet, roles, mapped))
    facts = _facts(sheet, roles)
    out.about += facts
    doubts = list(out.warnings)
    if "on_test" not in pinned:
        out.question = survivors_question(roles, life.data)
    if out.question:
        doubts.append(
            _("Every unit is taken to have failed. In Lifetime Data, say how many were on test.")
        )
    set_origin(out.outputs["lifetimes"], Origin(tuple(facts), tuple(map(Doubt, doubts))))
    return out


def _add_rates(out: Outcome, sheet: Sheet, roles: Roles, name: str) -> None:
    ages, rates, problems = map_rates(sheet, roles)
    out.warnings += [problem.as_left_out() for problem in problems]
    shown = Outcome(tabs=out.tabs)
    add_rates(shown, ages, rates, roles.unit)
    out.headline = shown.headline
    out.detail = sentences(shown.detail, out.detail)
    out.hint = _("Connect Fit Distribution to send this law on.")
    out.tabs = shown.tabs
    out.outputs["lifetimes"] = rates_table(ages, rates, roles.unit, name)
    doubts = tuple(map(Doubt, out.warnings))
    set_origin(out.outputs["lifetimes"], Origin(tuple(_facts(sheet, roles)), doubts))


def _facts(sheet: Sheet, roles: Roles) -> list[tuple[str, str]]:
    headers = {name: name for name in sheet.names}  # those of a sample have labels
    used = {role: [headers[n] for n in names] for role, names in roles.used().items() if names}
    columns = clauses(named(ROLE_LABELS[role], name_some(names)) for role, names in used.items())
    facts = [(_("Columns"), columns)]
    if roles.until.strip():
        facts.append((_("Watched until"), roles.until))
    return facts


def _size(sheet: Sheet) -> str:
    rows = ngettext("{count:,} row", "{count:,} rows", len(sheet.frame))
    columns = ngettext("{count:,} column", "{count:,} columns", len(sheet.names))
    return _("{rows}, {columns}.").format(
        rows=rows.format(count=len(sheet.frame)), columns=columns.format(count=len(sheet.names))
    )


def decisions(sheet: Sheet) -> str:
    """How the table was read, in one line."""
    read = sheet.decided
    parts = []
    if read.sheet:
        parts.append(_("sheet “{name}”").format(name=read.sheet))
    if read.encoding:
        parts.append(label(ENCODINGS.get(read.encoding, read.encoding)))
    if read.separator is not None:
        parts.append(_("separator: {name}").format(name=SEPARATORS[read.separator]))
    if read.decimal:
        parts.append(_("decimal {mark}").format(mark=DECIMALS[read.decimal]))
    if read.date_order:
        parts.append(_("dates {order}").format(order=DATE_ORDERS[read.date_order]))
    if count := read.skip_rows:
        text = ngettext("{count:,} row skipped", "{count:,} rows skipped", count)
        parts.append(text.format(count=count))
    if count := read.header_rows:
        text = ngettext("{count:,} header row", "{count:,} header rows", count)
        parts.append(text.format(count=count))
    elif read.header_rows is not None:
        parts.append(_("no header"))
    if not parts:
        return ""
    return _("Read as: {choices}.").format(choices=clauses(parts))


def _headline(life: LifeData) -> str:
    data = life.data
    if life.groups is None:
        size = _("{data}.").format(data=data.summary())
    else:
        count = len(life.groups.categories)
        size = ngettext("{data}, in {count:,} group.", "{data}, in {count:,} groups.", count)
        size = size.format(data=data.summary(), count=count)
    oldest = _("The oldest unit reached {age}.").format(age=quantity(data.times.max(), life.unit))
    return sentences(size, oldest)


def _carried(sheet: Sheet, roles: Roles, mapped: Mapped) -> pd.DataFrame | None:
    """The columns that go along with the lifetimes. A status with many values may name causes."""
    spent = {*roles.columns(), *sheet.marks.values()}
    if roles.status and sheet.frame[roles.status].nunique() > 2:
        spent.remove(roles.status)
    if roles.shape == "dates":
        spent -= {roles.start, roles.end}
    if len(roles.times) > 1:
        return None
    others = sheet.frame[[name for name in sheet.names if name not in spent]]
    return others.reset_index(drop=True).reindex(mapped.source)


def timeline(life: LifeData) -> Figure:
    """One line per row, the shortest on top. Of many rows, an even selection."""
    data = life.data
    codes = np.zeros(len(data), int) if life.groups is None else life.groups.codes.astype(int)
    order = np.lexsort((data.times, codes)) if life.groups is not None else np.argsort(data.times)
    order = order[data.count[order] > 0]
    rows = order[np.unique(np.linspace(0, len(order) - 1, _TIMELINE_ROWS).astype(int))]
    y = -np.arange(len(rows), dtype=float)
    codes = codes[rows]
    times, failed, exact, entry = (
        a[rows] for a in (data.times, data.failed, data.exact, data.entry)
    )
    alive_until = np.maximum(data.lower[rows], entry)
    marks: list[Mark] = []
    for code in np.unique(codes):
        mine = codes == code
        name = (
            "" if life.groups is None or code >= MAX_CURVES else str(life.groups.categories[code])
        )
        ends = np.column_stack([entry[mine], alive_until[mine]]).ravel()
        marks.append(
            Curve(
                ends,
                np.repeat(y[mine], 2),
                name,
                FAINT if life.groups is None else int(code) + 2,
                "pairs",
            )
        )
    if (within := failed & ~exact).any():
        marks.append(
            Bars(
                alive_until[within],
                y[within] - 0.3,
                N_("Failed within"),
                1,
                x1=times[within],
                y1=y[within] + 0.3,
            )
        )
    for which, name, colour in ((exact, N_("Failure"), 1), (~failed, N_("Suspension"), 0)):
        if which.any():
            marks.append(Points(times[which], y[which], name, colour, "x" if colour else ">"))
    ticks = (
        [(at, f"× {whole(n)}") for at, n in zip(y.tolist(), data.count[rows], strict=True)]
        if data.weighted
        else []
    )
    caption = ""
    if len(rows) < len(order):
        caption = _("{shown} of the {count:,} rows, evenly spread")
        caption = caption.format(shown=len(rows), count=len(order))
    return Figure(
        age_scale(life.unit),
        Scale(_("Units"), ticks=ticks, low=y[-1] - 1, high=1, grid=False),
        marks,
        caption=caption,
    )
