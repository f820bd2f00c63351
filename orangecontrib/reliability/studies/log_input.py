"""The log that FMD and Repairable Systems are given: a marked one, or any table of events."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from Orange.data import Table

from ..engine import Calendar, Log, ReliabilityError
from ..engine.i18n import N_, _
from ..engine.origin import Doubt, Origin
from ..engine.roles.log_assembly import assemble
from ..engine.roles.log_tables import LogOptions, Reading, Source, understand
from ..engine.roles.log_windows import basis_of_end, typed_window
from ..engine.roles.questions import OpenQuestion, Question
from ..engine.tables.sheet import Sheet
from ..engine.units import conversion
from ..marked_log import lacks_failures, log_of
from .log_views import codes_listing
from .outcome import CodeSheet, Outcome
from .provenance import doubt_lines

CODES = N_("Codes")


@dataclass
class LogInput:
    """A log; or else the question or the error that stands in its way."""

    log: Log | None = None
    #: For a table with no marks.
    reading: Reading | None = None
    question: Question | None = None
    error: str = ""
    notes: list[str] = field(default_factory=list)

    @property
    def roles(self) -> dict[str, str]:
        return self.reading.tables[0].roles if self.reading else {}

    def tell(self, out: Outcome) -> None:
        """Put in an outcome what the reading has to say or to ask."""
        out.question = self.question
        out.error = self.error
        if self.log is not None:
            out.origin = self.log.origin
            out.warnings += doubt_lines(self.log.origin)
            out.notes += [*self.log.notes, *self.notes]
        elif self.reading and self.reading.codes:
            self.show_codes(out)

    def show_codes(self, out: Outcome) -> None:
        """Add the table in which the user marks the codes, if the log has any."""
        if self.reading and (
            (self.log is None and self.question) or not all(c.is_table for c in self.reading.codes)
        ):
            out.tabs[CODES] = CodeSheet(self.reading.codes)
            out.exported[CODES] = codes_listing(self.reading.codes)


def from_marks(table: Table, options: LogOptions, calendar: Calendar | None) -> LogInput:
    """A window that is typed narrows the log's own, and a calendar replaces its own."""
    log = log_of(table)
    if not log.is_dated:
        return LogInput(_in_unit(log, options.unit))
    log = replace(log, unit=options.unit or "h", calendar=calendar or log.calendar)
    if options.since.strip() or options.until.strip():
        since, until = typed_window(options.since, options.until, None)
        log = log.narrowed(since, until, basis_of_end(options.until))
    doubts = log.calendar_doubts() if calendar else []
    if lacks_failures(table, log) and not (options.since.strip() or options.until.strip()):
        doubts.append(
            _(
                "Some failures were removed from the log on the way, and its windows are still "
                "whole. If you kept one period, give it under “Watched from” and “until”."
            )
        )
    return LogInput(replace(log, origin=Origin(doubts=tuple(map(Doubt, doubts)))))


def _in_unit(log: Log, unit: str) -> Log:
    if not unit:
        return log
    times = ["tbf", "downtime", "waiting", "spares", "diagnosis", "repair"]
    factor = conversion(log.unit, unit)
    scaled = {name: factor * log.events[name] for name in times if name in log.events}
    return replace(log, events=log.events.assign(**scaled), unit=unit)


def from_sheet(sheet: Sheet, roles: Mapping[str, str], options: LogOptions) -> LogInput:
    """Read a table that has no marks, with the roles that the user chose."""
    options = replace(options, roles={"": roles}, asks_all=False)
    found = LogInput()
    try:
        found.reading = understand([Source(sheet, N_("the table"))], options)
        found.log = assemble(found.reading, options)[0]
    except OpenQuestion as asked:
        found.question = asked.question
    except ReliabilityError as reason:
        found.error = str(reason)
    return found
