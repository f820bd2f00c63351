"""The Maintenance Log widget."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from Orange.data import Table

from ..datasets import SAMPLES
from ..engine import Calendar, ReliabilityError
from ..engine.arrays import Progress, progress_part
from ..engine.errors import name_some
from ..engine.i18n import N_, _
from ..engine.roles.log_columns import DOWNTIME_PARTS, ROLES
from ..engine.roles.log_tables import LogOptions, LogTable
from ..engine.roles.logs import Book, book_of, sources_of
from ..engine.roles.questions import Option, Question, Topic
from ..engine.tables.sheet import ReadOptions
from ..engine.units import UNITS
from ..studies import log_views, maintenance_log
from ..studies.outcome import Memo, Outcome, WidgetState
from ..ui import log_controls
from ..ui.columns_form import GUESS, offer_columns
from ..ui.fields import Choice, Suggested, Ticks
from ..ui.form import Form
from ..ui.keywords import search_terms
from ..ui.settings import saved, to_json
from ..ui.signals import input_of, inputs_of, link_handlers, output_of
from ..ui.source_widget import Reader, SourceWidget, TableDropHandler, file_reader, table_reader
from ..ui.tasks import Job

_MAIN_ROLES = ("equipment", "component", "start", "end", "duration", "code", "cost")
_ASSET_ROLES = ("equipment", "in_service", "retired", "start")
_TIPS = {
    "component": N_("The part that fails or is replaced. Each gets its lives across the fleet."),
    "start": N_("Give any two of start, end and duration, or a date alone."),
    "code": N_("Tells failures from planned work. Mark its values in the tab Codes."),
    "cause": N_("For FMD's Pareto chart, where no part is named."),
    "meter": N_("The machine's hours or distance at each event. Parts can age by it."),
    "in_service": N_("The day on which the machine came."),
    "retired": N_("The day on which the machine went."),
    "tbf": N_("Operating time between failures, for a log that lists it. Dates are then unused."),
    "count": N_("The events that a row stands for. They share its duration and its cost."),
    "order": N_("Rows with the same order, machine and start are one event."),
    "state": N_("Cancelled orders are ignored, and so is planned work that is not done yet."),
    "site": N_("Tells apart machines that have the same name."),
    "slot": N_("Tells apart parts of one kind on one machine, such as left and right."),
    **dict.fromkeys(DOWNTIME_PARTS, N_("A part of the downtime. MTTR counts no waiting.")),
}
#: The settings that hold for one log, and go when a log with other columns is opened.
_OF_ONE_LOG = (
    *("columns", "codes", "since", "until", "windows", "more", "joined", "kept_apart"),
    "duration_unit",
)
_MOST_FILES = 60


@dataclass
class Tables(WidgetState):
    """The files that a job read. They stay known when the log itself is refused."""

    books: list[Book]
    #: Whether this is another log, for which the stored choices were not used.
    is_other: bool = False
    study: maintenance_log.State | None = None


def _nested_texts(content: Any) -> dict[str, dict[str, str]]:
    if not all(
        r in ROLES and isinstance(n, str) for roles in content.values() for r, n in roles.items()
    ):
        raise ValueError
    return dict(content)


def _pairs(content: Any) -> list[tuple[str, str]]:
    if not all(isinstance(pair, list) and list(map(type, pair)) == [str, str] for pair in content):
        raise ValueError
    return [(first, second) for first, second in content]


def _windows(content: Any) -> dict[str, tuple[str, str]]:
    return dict(zip(content, _pairs(list(content.values())), strict=True))


def _flags(content: Any) -> dict[str, bool]:
    if not all(isinstance(flag, bool) for flag in content.values()):
        raise ValueError
    return dict(content)


class OWMaintenanceLog(SourceWidget):
    name = _("Maintenance Log")
    description = _("Read a log of work orders or stoppages: failures, windows and part lives.")
    icon = "icons/maintenance_log.svg"
    priority = 20
    keywords = search_terms(
        "maintenance log, REX, TBF, TTR, "
        "cmms, work orders, events, fleet, excel, csv, file, gmao, historique de maintenance, "
        "ordres de travail, interventions, parc"
    )
    prompt = N_("A log has one row per work order or stoppage, with at least its date.")
    reports_all = True

    class Inputs:
        table = input_of(N_("Data"), Table, default=True)
        more_tables = inputs_of(N_("More Data"), Table)

    class Outputs:
        log = output_of(N_("Log"), Table, default=True)
        lifetimes = output_of(N_("Part Lifetimes"), Table)
        in_service = output_of(N_("Units in Service"), Table)
        machines = output_of(N_("Machines"), Table)
        parts = output_of(N_("Parts"), Table)

    source: str = saved("file")
    sample: str = saved("pump_fleet")
    #: Further files, each by its own path and by its path from the workflow.
    more: str = saved("")
    #: By name, whether another sheet of a workbook is read.
    joined: str = saved("")
    #: By table and role, the columns that the user chose.
    columns: str = saved("")
    codes: str = saved("")
    since: str = saved("")
    until: str = saved("")
    #: By machine, the start and the end that were typed.
    windows: str = saved("")
    #: By key, true for the names whose spellings are not merged.
    kept_apart: str = saved("")
    duration_unit: str = saved("")
    zone: str = saved("")
    hours_a_day: str = saved("")
    day_starts: str = saved("")
    days_a_week: int = saved(7)
    unit: str = saved("")
    ages_by: str = saved("")
    #: The columns of the log for which the choices were made.
    guessed_for: str = saved("")

    set_more_tables, insert_more_tables, remove_more_tables = link_handlers(
        Inputs.more_tables, "more_tables"
    )

    def build(self) -> None:
        self.more_tables: list[Table | None] = []
        self._table_key = ""
        form = self.build_source({key: one for key, one in SAMPLES.items() if one.is_dated_log})
        self.also_read = form.add(_("Also read"), Ticks(3), _("Untick a table to leave it out."))
        self.also_read.toggled.connect(self._join)
        self.add_button = form.buttons({_("Add a table…"): self.add_file})
        self.add_button.setToolTip(_("A second table of events, or a list of assets."))
        form = self.columns_form = self.form(_("Columns"))
        self.table_choice = form.add(_("Of"), Choice())
        self.table_choice.changed.connect(self._show_table)
        self.role_fields: dict[str, Choice] = {}
        self._add_roles(form, _MAIN_ROLES)
        self.window_form = self.form(_("Window"))
        log_controls.add_window(self.window_form)
        self.names_form = self.form(_("Take as one name"))
        self.names = self.names_form.add("", Ticks(3), _("Untick names to keep them apart."))
        self.names.toggled.connect(self._merge)
        self.more_columns_form = self.form(_("More columns"), folded=True)
        self._add_roles(self.more_columns_form, [r for r in ROLES if r not in _MAIN_ROLES])
        self._build_more(self.form(_("More about the log"), folded=True))
        self.build_reading()

    def _add_roles(self, form: Form, roles: Any) -> None:
        for role in roles:
            self.role_fields[role] = form.add(_(ROLES[role]), Choice(), _(_TIPS.get(role, "")))
            self.role_fields[role].changed.connect(
                lambda name, role=role: self._choose(self._table_key, role, name)
            )

    def _build_more(self, form: Form) -> None:
        units = {"": _("As stated"), "h": _("Hours"), "min": _("Minutes"), "days": _("Days")}
        form.choice(
            "duration_unit",
            _("Durations in"),
            units | {"s": _("Seconds")},
            _("For the columns that state no unit."),
        )
        form.text(
            "zone", _("Time zone"), _("Europe/Paris"), _("Give it so that clock changes count.")
        )
        log_controls.add_calendar(form)
        form.choice(
            "ages_by",
            _("Parts age by"),
            {"": _("Automatic"), "calendar": _("The calendar"), "meter": _("The meter")},
            _("Automatic means by the meter, if the renewals have readings."),
        )
        form.bound("unit", _("Ages in"), Suggested(UNITS), _("The unit of the parts' lives."))

    @Inputs.table
    def set_table(self, table: Table | None) -> None:
        self.take_table(table)

    def upstream(self) -> list:
        return [*super().upstream(), *self.more_tables]

    # What the user says

    def forget_choices(self) -> None:
        for name in _OF_ONE_LOG:
            if name not in self.damaged_settings:
                self.store(name, "")

    def _files(self) -> list[tuple[str, str]]:
        return self.stored("more", _pairs) or []

    def add_file(self) -> None:
        if (path := self.ask_table()) and self.both_paths(Path(path)) not in self._files():
            self.change("more", to_json([*self._files(), self.both_paths(Path(path))]))

    def workflowEnvChanged(self, key: str, value: Any, oldvalue: Any) -> None:
        files = [(pair, self.located(*pair)) for pair in self._files()]
        super().workflowEnvChanged(key, value, oldvalue)
        if key == "basedir" and files:
            found = [self.both_paths(path) if path.is_file() else pair for pair, path in files]
            self.store("more", to_json(found))

    def _join(self, key: str, ticked: bool) -> None:
        kind, name = key.split(":", 1)
        if kind == "file":
            self.change("more", to_json([f for i, f in enumerate(self._files()) if i != int(name)]))
        else:
            self.change("joined", to_json((self.stored("joined", _flags) or {}) | {name: ticked}))

    def _merge(self, key: str, ticked: bool) -> None:
        apart = self.stored("kept_apart", _flags) or {}
        self.change("kept_apart", to_json(apart | {key: not ticked}))

    def _choose(self, table: str, role: str, name: str) -> None:
        columns = self.stored("columns", _nested_texts) or {}
        roles = {
            r: n for r, n in columns.get(table, {}).items() if r != role and (n != name or not n)
        }
        if name != GUESS:
            roles[role] = name
        self.change("columns", to_json(columns | {table: roles}))

    def _show_table(self, key: str) -> None:
        self._table_key = key
        self.update_controls()

    def answer(self, question: Question, value: Any) -> None:
        settings = {
            Topic.DATE_ORDER: "date_order",
            Topic.DURATION_UNIT: "duration_unit",
            Topic.SINCE: "since",
            Topic.UNTIL: "until",
        }
        if question.topic is Topic.CODES:
            log_controls.mark_codes(self, value)
        elif question.topic is Topic.COLUMN:
            self._choose(question.table, question.role, value)
        elif question.topic is not Topic.FILE:
            self.change(settings[question.topic], value)
        elif value == "file":
            self.browse()
        else:
            self.change("source", value)

    def edit(self, title: str, key: str, column: str, text: str) -> None:
        windows = self.stored("windows", _windows) or {}
        since, until = windows.pop(key, ("", ""))
        window = (text, until) if column == log_views.FROM else (since, text)
        if any(window):
            windows[key] = window
        self.change("windows", to_json(windows))

    # The job

    def _readers(self) -> list[Reader]:
        main = self.reader(self.read_options())
        if main is None:
            return []
        options = ReadOptions(
            date_order=self.read_options().date_order, drop_hidden=self.drop_hidden
        )
        files = [file_reader(self.located(*pair), options, self.reloads) for pair in self._files()]
        tables = [table_reader(table, options) for table in self.more_tables if table is not None]
        return [main, *files, *tables]

    def job(self) -> Job | None:
        if not (readers := self._readers()):
            return None
        options = LogOptions(
            roles=self.stored("columns", _nested_texts) or {},
            codes=log_controls.stored_codes(self),
            since=self.since,
            until=self.until,
            windows=self.stored("windows", _windows) or {},
            calendar=log_controls.typed_calendar(self) or Calendar(),
            zone=self.zone,
            duration_unit=self.duration_unit,
            kept_apart={
                k for k, apart in (self.stored("kept_apart", _flags) or {}).items() if apart
            },
        )
        by_name = self.reader(self.read_options(self.sheet)) if self.sheet else None
        return partial(
            _read_and_study,
            readers=readers,
            files=len(self._files()),
            sheet=(self.sheet, by_name) if by_name and self.source == "file" else None,
            joined=self.stored("joined", _flags) or {},
            request=maintenance_log.Request(options=options, unit=self.unit, ages_by=self.ages_by),
            made_for=self.guessed_for if self.is_new_source else None,
            memo=self.memo,
        )

    def idle_outcome(self) -> Outcome:
        if self.source != "file":
            return Outcome()
        options = (
            Option(
                "file", _("Open a log…"), _("A workbook or a text file, just as it was exported.")
            ),
            Option("sample", _("Try a sample"), _("Four years of orders on twelve pumps.")),
            Option("typed", _("Type or paste"), _("One row per stoppage or work order.")),
        )
        return Outcome(question=Question(Topic.FILE, _("Where is your maintenance log?"), options))

    def on_done(self, outcome: Outcome) -> None:
        if isinstance(tables := outcome.state, Tables):
            if tables.is_other:
                self.forget_choices()
            self.guessed_for = _signature(tables.books[0])
            self.is_new_source = False
        super().on_done(outcome)

    # The controls

    def update_controls(self) -> None:
        tables = self.outcome.state_as(Tables) or Tables([])
        state = tables.study
        self.show_source(tables.books[0].main.sheet if tables.books else None)
        self._show_other_tables(tables)
        read = {table.source.key: table for table in state.reading.tables} if state else {}
        if read and self._table_key not in read:
            self._table_key = ""
        self.table_choice.offer({key: t.source.name for key, t in read.items()}, self._table_key)
        self.columns_form.show_row(self.table_choice, len(read) > 1)
        self._show_roles(read.get(self._table_key), tables)
        log_controls.show_window(self, state.window if state else ("", ""))
        spellings = {one.key: one for one in (state.spellings if state else ())[:500]}
        self.names.offer(
            {key: " = ".join(one.forms) for key, one in spellings.items()},
            lambda key: spellings[key].merged,
        )
        self.names_form.setVisible(bool(spellings))

    def _show_other_tables(self, tables: Tables) -> None:
        joined = self.stored("joined", _flags) or {}
        labels = {f"file:{i}": self.located(*pair).name for i, pair in enumerate(self._files())}
        ticked = dict.fromkeys(labels, True)
        for source, sure in (other for book in tables.books for other in book.others):
            labels[f"sheet:{source.name}"] = source.name
            ticked[f"sheet:{source.name}"] = joined.get(source.name, sure)
        self.also_read.offer(labels, ticked.__getitem__)
        self.source_form.show_row(self.also_read, bool(labels))
        self.source_form.show_row(self.add_button, bool(tables.books))

    def _show_roles(self, table: LogTable | None, tables: Tables) -> None:
        chosen = (self.stored("columns", _nested_texts) or {}).get(self._table_key, {})
        sheet = table.sheet if table else None
        if sheet is None and tables.books:
            sources = sources_of(tables.books, self.stored("joined", _flags))[0]
            sheet = next((one.sheet for one in sources if one.key == self._table_key), None)
        offer_columns(
            self.role_fields, sheet.names if sheet else [], table.roles if table else {}, chosen
        )
        for role, field in self.role_fields.items():
            form = self.columns_form if role in _MAIN_ROLES else self.more_columns_form
            form.show_row(field, not (table and table.lists_assets) or role in _ASSET_ROLES)
        for form in (self.columns_form, self.more_columns_form):
            form.setEnabled(sheet is not None)


def _signature(book: Book) -> str:
    return "|".join(sorted(book.main.sheet.names))


def _read_and_study(
    progress: Progress,
    *,
    readers: list[Reader],
    files: int,
    sheet: tuple[str, Reader] | None,
    joined: dict[str, bool],
    request: maintenance_log.Request,
    made_for: str | None,
    memo: Memo,
) -> Outcome:
    """If this may be another log, `made_for` is the signature of the one that was set up."""

    def book(index: int, reader: Reader) -> Book:
        part = progress_part(
            lambda share: progress(share / 2), min(index, len(readers) - 1), len(readers)
        )
        sheets = memo.get(("sheets", index), reader.inputs, lambda: reader.read(part))
        wanted = sheet[0] if sheet and index == 0 else ""
        if sheet and wanted and all(one.decided.sheet != wanted for one in sheets):
            sheets = sheet[1].read(part)  # a hidden sheet, or else the error that names them all
        return memo.get(
            ("book", index),
            (sheets, wanted),
            lambda: book_of(sheets, reader.name, reader.place, wanted),
        )

    tables = Tables([book(0, readers[0])])
    if made_for not in (None, _signature(tables.books[0])):
        tables.is_other = True
        readers = [readers[0], *readers[1 + files :]]
        joined = {}
        kept = LogOptions(calendar=request.options.calendar, zone=request.options.zone)
        request = replace(request, options=kept)
    try:
        tables.books += [book(index, reader) for index, reader in enumerate(readers[1:], 1)]
        sources, passed_over = sources_of(tables.books, joined)
        out = maintenance_log.study(sources, request, progress)
    except ReliabilityError as reason:
        return Outcome(error=str(reason), state=tables)
    if passed_over:
        text = _("{sheets} may belong to this log. Tick it under “Also read” if it does.")
        out.warnings.append(text.format(sheets=name_some(passed_over)))
    tables.study = out.state_as(maintenance_log.State)
    out.state = tables
    return out


class DropHandler(TableDropHandler):
    WIDGET = OWMaintenanceLog
    most_files = _MOST_FILES

    def parametersFromFiles(self, paths: list[str]) -> dict[str, Any]:
        more = [(os.path.abspath(path), "") for path in paths[1:]]
        return super().parametersFromFiles(paths) | {"more": to_json(more)}
