"""Maintenance Log: what each row was taken for, and the part lives that the rows give."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..engine import Lifetimes, Log, ReliabilityError
from ..engine.arrays import Progress
from ..engine.errors import name_rows, name_some
from ..engine.i18n import N_, _, ngettext
from ..engine.maintenance import parts
from ..engine.maintenance.kinds import REPLACEMENT
from ..engine.maintenance.log import IGNORED, LEFT_OUT, MERGED, USED, Rows
from ..engine.maintenance.windows import END_OF_DAY, GIVEN
from ..engine.origin import Doubt, Origin
from ..engine.roles.log_assembly import assemble
from ..engine.roles.log_tables import LogOptions, Reading, Source, understand
from ..engine.roles.names import Spellings
from ..engine.roles.questions import OpenQuestion, Topic
from ..engine.text import natural_order, percent
from ..engine.units import conversion
from ..marked_log import log_table
from ..tables import LifeData, lifetimes_table, set_origin, table_of
from . import log_views
from .log_input import CODES
from .outcome import CodeSheet, Listing, Outcome, WidgetState
from .provenance import doubt_lines

MACHINES = N_("Machines")
#: The other columns of a log go along with it up to this many rows.
_CARRIED_ROWS = 200_000
#: The share of the lives that may rest on an assumption before it becomes a doubt.
_FEW_ASSUMED = 0.1
_LITTLE_UNREAD = 0.1


@dataclass(frozen=True, kw_only=True)
class Request:
    options: LogOptions = field(default_factory=LogOptions)
    #: Of the parts' ages; "" for hours, or for the meter's own unit.
    unit: str = ""
    #: "calendar", "meter", or "" for the meter if every renewal has a reading.
    ages_by: str = ""


@dataclass
class State(WidgetState):
    reading: Reading
    spellings: list[Spellings] = field(default_factory=list)
    #: The window in use, as text.
    window: tuple[str, str] = ("", "")


def study(sources: Sequence[Source], request: Request, progress: Progress) -> Outcome:
    reading = understand(sources, request.options)
    state = State(reading)
    out = Outcome(state=state)
    out.notes = [note for source in sources for note in source.sheet.notes]
    progress(0.6)
    try:
        log, state.spellings = assemble(reading, request.options)
    except OpenQuestion as asked:
        out.question = asked.question
    except ReliabilityError as reason:
        out.error = str(reason)
    else:
        progress(0.7)
        _show(out, log, state, request, progress)
    asks_codes = out.question is not None and out.question.topic is Topic.CODES
    if reading.codes:
        sheet = {CODES: CodeSheet(reading.codes)}
        out.tabs = {**sheet, **out.tabs} if asks_codes else {**out.tabs, **sheet}
        out.exported[CODES] = log_views.codes_listing(reading.codes)
    account = out.exported.get("Rows")
    for source in sources:
        title = N_("As read") if len(sources) == 1 else f"“{source.name}”"
        sheet_read = source.sheet
        preview = Listing(
            sheet_read.frame, verbatim=True, overrides=sheet_read.strays, is_input=True
        )
        if account is not None:
            lost = [r.numbers for r in log.dropped if r.table == source.name and r.fate == LEFT_OUT]
            preview.flagged = np.isin(sheet_read.rows, np.concatenate([np.zeros(0), *lost]))
        out.tabs[title] = preview
    return out


def _show(out: Outcome, log: Log, state: State, request: Request, progress: Progress) -> None:
    reading = state.reading
    account = log.account()
    machines = log_views.machines_listing(log)
    out.origin = replace(log.origin, hours_a_week=log.calendar.hours_a_week)
    out.warnings = doubt_lines(log.origin) + _rows_after_the_window(log)
    out.notes += log.notes
    out.headline = _headline(log, state)
    out.detail = _counts(account)
    out.tabs = {N_("Timeline"): log_views.timeline(log), MACHINES: machines}
    if log.is_dated:
        out.hint = _("Under Machines, double-click a blue date to change a window.")
    progress(0.8)
    name = reading.tables[0].source.name
    out.outputs["log"] = log_table(log, name, _carried(log, reading))
    out.outputs["machines"] = table_of(machines.frame, "Machines", machines.units)
    progress(0.9)
    if log.has_parts:
        _add_parts(out, log, reading, request)
    elif log.is_dated:
        out.notes.append(_("No column is chosen as the Part, so no part lives are sent."))
    out.tabs[N_("Rows")] = out.exported["Rows"] = log_views.account_listing(account)
    if set_aside := log_views.set_aside_listing(account):
        out.exported[N_("Rows merged or left out")] = set_aside


def _headline(log: Log, state: State) -> str:
    count = sum(int(history.corrective.sum()) for history in log.histories.values())
    failures = ngettext("{count:,} failure", "{count:,} failures", count).format(count=count)
    count = len(log.histories)
    machines = ngettext("{count:,} machine", "{count:,} machines", count).format(count=count)
    if log.windows is None:
        return _("{failures} on {machines}.").format(failures=failures, machines=machines)
    since, until = state.window = log_views.window_texts(log)
    return _("{failures} on {machines}, watched from {since} to {until}.").format(
        failures=failures, machines=machines, since=since, until=until
    )


def _counts(account: Sequence[Rows]) -> str:
    counts: Counter[str] = Counter()
    for rows in account:
        counts[rows.fate] += len(rows.numbers)
    text = ngettext(
        "{count:,} row: {used:,} used, {merged:,} merged, {ignored:,} ignored, {lost:,} left out.",
        "{count:,} rows: {used:,} used, {merged:,} merged, {ignored:,} ignored, {lost:,} left out.",
        counts.total(),
    )
    return text.format(
        count=counts.total(),
        used=counts[USED],
        merged=counts[MERGED],
        ignored=counts[IGNORED],
        lost=counts[LEFT_OUT],
    )


def _rows_after_the_window(log: Log) -> list[str]:
    """An end typed last month would silently hide this month's rows."""
    if log.windows is None:
        return []
    typed = np.isin(log.window_of_rows("until_basis"), [GIVEN, END_OF_DAY])
    later = typed & ~log.inside & (log.events["start"] >= log.window_of_rows("until"))
    if not later.any():
        return []
    text = ngettext(
        "{count:,} event comes after the end of the window, and is ignored. Move the end to use "
        "it.",
        "{count:,} events come after the end of the window, and are ignored. Move the end to use "
        "them.",
        later.sum(),
    )
    return [text.format(count=later.sum())]


def _carried(log: Log, reading: Reading) -> pd.DataFrame | None:
    """The columns that have no role, such as a description, for each event."""
    if len(log.events) > _CARRIED_ROWS:
        return None
    frames = []
    for code, table in enumerate(reading.event_tables):
        own = log.events[log.events["table"].cat.codes == code]
        spare = table.sheet.frame.drop(columns=list(set(table.roles.values())))
        frames.append(spare.iloc[own["position"]].set_axis(own.index))
    if len(frames) == 1:
        return frames[0]
    return pd.concat([frame.dropna(axis=1, how="all") for frame in frames]).sort_index()


def _add_parts(out: Outcome, log: Log, reading: Reading, request: Request) -> None:
    renewing = parts.renewals(log)
    metered = renewing.any() and log.events["meter"][renewing].notna().mean() > 0.9
    by = request.ages_by or ("meter" if metered else "calendar")
    own_unit = log.meter_unit if by == "meter" else log.unit
    unit = request.unit or own_unit
    try:
        found = parts.lives_of(log, by)
        factor = conversion(own_unit, unit)
    except ReliabilityError as reason:
        out.warnings.append(str(reason))
        return
    doubts = [*reading.part_doubts, *_part_doubts(log, found)]
    out.warnings += doubts
    measure = _("Parts age by the meter.") if by == "meter" else _("Parts age by the calendar.")
    out.detail += f" {measure}"
    if found.unread:
        out.notes.append(
            _("Since its last reading, each unit in service is taken to run at its mean pace.")
        )
    if found.of_unknown_age:
        text = ngettext(
            "{count:,} failure is the first known of its part on its machine. The part's age is "
            "unknown, so it gives no life.",
            "{count:,} failures are the first known of their part on their machine. The parts' "
            "ages are unknown, so they give no life.",
            found.of_unknown_age,
        )
        out.notes.append(text.format(count=found.of_unknown_age))
    origin = Origin(((_("Part ages"), measure),), tuple(map(Doubt, doubts)))
    names = sorted(log.events["part"].cat.categories, key=natural_order)
    lives = found.lives.assign(part=found.lives["part"].cat.reorder_categories(names))
    if len(lives):
        life = LifeData(parts.as_lifetimes(lives).scaled(factor), unit, lives["part"].array)
        others = lives[["machine", "fitted"]].set_axis(["Machine", "Fitted"], axis=1)
        out.outputs["lifetimes"] = lifetimes_table(life, "Part lifetimes", others)
        set_origin(out.outputs["lifetimes"], origin)
    running = found.in_service
    if len(running):
        ages = Lifetimes.from_times(factor * running["Age"], np.zeros(len(running), bool))
        life = LifeData(ages, unit, running["Part"].array.reorder_categories(names))
        others = running.drop(columns=["Part", "Age"])
        others["Use per day"] = factor * running["Use per day"]
        out.outputs["in_service"] = lifetimes_table(life, "Units in service", others)
    table = _parts_table(log, found, names)
    out.tabs[N_("Parts")] = Listing(
        table, hidden=[name for name in table if table[name].isna().all()], digits=6
    )
    out.outputs["parts"] = table_of(table, "Parts")


def _part_doubts(log: Log, found: parts.PartLives) -> list[str]:
    doubts = []
    if found.assumed > _FEW_ASSUMED * len(found.lives):
        text = ngettext(
            "Each machine that is watched from new is taken to have one of every part. That adds "
            "{count:,} suspension.",
            "Each machine that is watched from new is taken to have one of every part. That adds "
            "{count:,} suspensions.",
            found.assumed,
        )
        doubts.append(text.format(count=found.assumed))
    if found.unread > _LITTLE_UNREAD:
        text = _(
            "The meters were last read long before the end, so {share} more use without failure is "
            "not counted, and the lives look short. Add a recent reading of each machine."
        )
        doubts.append(text.format(share=percent(found.unread, 2)))
    if len(found.unmeasured):
        text = _("The meter is missing, or has gone back, near {rows}. Those lives are left out.")
        doubts.append(text.format(rows=name_rows(found.unmeasured)))
    unnamed = log.inside & log.failed & log.events["part"].isna().to_numpy()
    if unnamed.sum() > 0.2 * (log.inside & log.failed).sum():
        text = _("Many failures name no part, and end no part's life: {rows}. Fill in the part.")
        doubts.append(text.format(rows=name_rows(np.unique(log.events["row"][unnamed]))))
    lived = set(found.lives["part"].unique())
    if lifeless := [
        name for name in log.events["part"][log.failed].dropna().unique() if name not in lived
    ]:
        doubts.append(
            _("No life of known age is seen for {parts}.").format(parts=name_some(lifeless))
        )
    return doubts


def _parts_table(log: Log, found: parts.PartLives, names: list[str]) -> pd.DataFrame:
    lives = found.lives.groupby("part", observed=False)
    events = log.events[log.inside]
    planned = events[events["kind"] == REPLACEMENT].groupby("part", observed=False)["cost"]
    failed = log.events[log.inside & log.failed].groupby("part", observed=False)["cost"]
    columns = {
        N_("Failures"): lives["failed"].sum(),
        N_("Suspensions"): lives.size() - lives["failed"].sum(),
        N_("Late entries"): (found.lives["entry"] > 0)
        .groupby(found.lives["part"], observed=False)
        .sum(),
        N_("In service"): found.in_service["Part"].value_counts(),
        N_("Planned cost"): planned.mean(),
        N_("Failure cost"): failed.mean(),
    }
    table = pd.DataFrame(
        {name: column.reindex(names).to_numpy() for name, column in columns.items()}
    )
    table.insert(0, N_("Part"), names)
    return table
