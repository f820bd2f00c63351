"""What each table of a log is, what its columns and codes mean, and what is left to ask."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd

from ..errors import ReliabilityError, check_choice, name_some
from ..i18n import _, ngettext
from ..maintenance.history import Calendar
from ..maintenance.kinds import FAILURE, KINDS, PLANNED, REPLACEMENT
from ..tables.sheet import Sheet
from ..text import fold
from . import code_words, codes
from .codes import MAX_CODES, Code
from .evidence import Column, columns_of
from .guessing import guess_roles
from .log_columns import DOWNTIME_PARTS, ROLES, LogColumns, guess_log_columns
from .log_rows import cancelled_rows, codes_of
from .names import name_key
from .questions import Option, Question, Topic
from .roles import TABLE_ONLY, spellings_of

_SAYS_FAILURE = r"fail\w*|pannes?|defaill\w*|breakdowns?|faults?|avaries?|m?tbf|m?ttr"
#: The most names that are compared to find the same machines or parts in another table.
_MOST_NAMES = 6000


@dataclass(frozen=True)
class Source:
    """A table, as it was read."""

    sheet: Sheet
    #: The file's or the sheet's name, as messages give it.
    name: str
    #: By which the choices for it are stored. The first table's is "", so that it can be renamed.
    key: str = ""
    #: For reports: the path, and the sheet.
    place: str = ""


@dataclass(frozen=True)
class LogOptions:
    """All that the user can say of a log."""

    #: By table key, the column of each role; "" for none.
    roles: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    #: The kind of each code, or of each table that has no codes.
    codes: Mapping[str, str] = field(default_factory=dict)
    #: The observation window, as typed.
    since: str = ""
    until: str = ""
    #: By machine, the start and the end typed for it.
    windows: Mapping[str, Sequence[str]] = field(default_factory=dict)
    calendar: Calendar = field(default_factory=Calendar)
    zone: str = ""
    #: Of the results.
    unit: str = ""
    #: Of the durations that state none.
    duration_unit: str = ""
    tbf_position: str = ""
    #: The keys of the names whose spellings are not to be merged.
    kept_apart: Collection[str] = ()
    #: Whether an unsure date order or unit is asked about, and not just warned of.
    asks_all: bool = True


@dataclass
class LogTable:
    source: Source
    columns: LogColumns
    #: One row per machine, and no events.
    lists_assets: bool = False
    #: The machine of all its rows, if no column names one.
    machine: str = ""
    #: By code, or under "" for a table with no codes.
    kinds: dict[str, str] = field(default_factory=dict)

    @property
    def roles(self) -> dict[str, str]:
        return self.columns.roles

    @property
    def sheet(self) -> Sheet:
        return self.source.sheet

    def names(self, role: str) -> set[str]:
        if role not in self.roles:
            return set()
        return _name_keys(Column(self.sheet, self.roles[role]))


@dataclass
class Reading:
    """A log's tables as they are understood. It gives a Log once no question is left."""

    tables: list[LogTable]
    codes: list[Code] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    #: Those that concern only the lives of parts.
    part_doubts: list[str] = field(default_factory=list)
    #: Why the tables make no log, whatever the answers.
    refusal: str = ""

    @property
    def event_tables(self) -> list[LogTable]:
        return [table for table in self.tables if not table.lists_assets]


def understand(sources: Sequence[Source], options: LogOptions) -> Reading:
    """Give the columns their roles and the codes their kinds, and gather the questions."""
    for kind in options.codes.values():
        check_choice(_("kind of event"), kind, tuple(KINDS))
    chosen = [dict(options.roles.get(source.key, {})) for source in sources]
    for role in (role for roles in chosen for role in roles):
        check_choice("role", role, tuple(ROLES))
    tables = [described(s, roles) for s, roles in zip(sources, chosen, strict=True)]
    for index, table in enumerate(tables):
        if shared := _roles_by_shared_names(table, tables, chosen[index]):
            tables[index] = described(table.source, chosen[index] | shared)
    if options.since.strip() or options.until.strip() or len(tables) > 1:
        # A window, or a second table, can only be met by the dates.
        for index, table in enumerate(tables):
            if table.roles.keys() >= {"tbf", "start"} and "tbf" not in chosen[index]:
                tables[index] = described(table.source, chosen[index] | {"tbf": ""})
    if all(table.lists_assets for table in tables):
        tables[0].lists_assets = False
    reading = Reading(tables)
    for table in reading.event_tables:
        reading.questions += table.columns.questions(table.source.key)
        reading.doubts += table.columns.doubts
    reading.doubts += _strangers(tables) + _name_tables_as_machines(reading.event_tables)
    reading.refusal = _refusal(reading, options)
    if not (reading.questions or reading.refusal):
        _give_kinds(reading, options)
        if options.asks_all:
            reading.questions += _reading_questions(tables, options)
    return reading


def described(source: Source, chosen: Mapping[str, str]) -> LogTable:
    """A table with its roles, and whether it is a list of assets."""
    columns = guess_log_columns(source.sheet, chosen)
    roles = columns.roles
    machine = Column(source.sheet, roles["equipment"]) if "equipment" in roles else None
    once_each = machine is not None and machine.distinct == machine.filled
    eventful = roles.keys() & {"start", "end", "tbf"} or "start" in columns.open
    table = LogTable(source, columns, lists_assets=once_each and not eventful)
    if table.lists_assets:
        kept = ("equipment", "in_service", "retired")
        table.columns = LogColumns({role: roles[role] for role in kept if role in roles})
    return table


def _name_keys(column: Column) -> set[str]:
    if column.kind == "date" or column.distinct > _MOST_NAMES:
        return set()
    return set(map(name_key, spellings_of(column.sheet, column.name).categories))


def _roles_by_shared_names(
    table: LogTable, tables: list[LogTable], chosen: Mapping[str, str]
) -> dict[str, str]:
    """A column that holds another table's machines or parts has that role, whatever its header."""
    found: dict[str, str] = {}
    for role in ("equipment", "component"):
        known = set().union(*(other.names(role) for other in tables if other is not table))
        if role in chosen or not known or table.names(role) & known:
            continue
        spoken_for = {name for r, name in table.roles.items() if r not in ("cause", role)}
        for column in columns_of(table.sheet):
            names = _name_keys(column)
            # Small whole numbers are found in any column, so these need a header too.
            named = column.kind == "text" or column.says("id|no|num|numero|number|code")
            if named and column.name not in spoken_for and column.name not in found.values():
                if names and len(names & known) > 0.6 * min(len(names), len(known)):
                    found.setdefault(role, column.name)
    return found


def _strangers(tables: list[LogTable]) -> list[str]:
    """A table of another make, on other machines altogether, is likely the wrong file."""
    first = tables[0]
    machines = first.names("equipment")
    text = _("“{table}” has no machine in common with “{other}”. Check that it belongs here.")
    return [
        text.format(table=table.source.name, other=first.source.name)
        for table in tables[1:]
        if set(table.sheet.names) != set(first.sheet.names)
        if machines and (own := table.names("equipment")) and own.isdisjoint(machines)
    ]


def _name_tables_as_machines(tables: list[LogTable]) -> list[str]:
    """Like tables that name no machine are its periods if they follow each other, else machines."""
    dates = [table.roles.get("start", "") for table in tables]
    alike = all(set(table.sheet.names) == set(tables[0].sheet.names) for table in tables)
    if len(tables) < 2 or not (alike and all(dates)) or any("equipment" in t.roles for t in tables):
        return []
    if any(_evident_kind(table) != _evident_kind(tables[0]) for table in tables):
        return []
    columns = [table.sheet.frame[date] for table, date in zip(tables, dates, strict=True)]
    spans = sorted((column.min(), column.max()) for column in columns)
    if all(earlier[1] <= later[0] for earlier, later in pairwise(spans)):
        return [_("The tables follow each other in time, and were taken as one machine's.")]
    for table in tables:
        table.machine = table.source.name
    return [
        _("The tables name no machine and cover the same time, so each was taken as one machine.")
    ]


def _refusal(reading: Reading, options: LogOptions) -> str:
    tables = reading.event_tables
    for table in tables:
        roles = table.roles
        about = f"{table.source.name}: " if len(reading.tables) > 1 else ""
        chosen = options.roles.get(table.source.key, {})
        if not chosen.keys() & {"start", "end", "tbf"} and _holds_lives(table):
            return about + _(
                "The rows are the lives of separate units, and not events. Use Lifetime Data, or "
                "choose the Start column if this is a log."
            )
        if not roles.keys() & {"start", "end", "tbf"} and "start" not in table.columns.open:
            return about + _(
                "No column holds dates, or times between failures. Choose the Start or the TBF "
                "column."
            )
    if len(tables) > 1 and any("tbf" in table.roles for table in tables):
        return _(
            "Times between failures cannot be joined to another table. Set TBF to none, so that "
            "the dates are used."
        )
    unnamed = [table for table in reading.tables if "equipment" not in table.roles]
    if unnamed and len(unnamed) < len(reading.tables) and not reading.questions:
        return _(
            "No column of “{table}” names the machine, so it cannot be joined. Choose its Machine "
            "column."
        ).format(table=unnamed[0].source.name)
    return ""


def _holds_lives(table: LogTable) -> bool:
    if "tbf" in table.roles or table.lists_assets:
        return False
    roles = guess_roles(table.sheet)
    if roles.shape == TABLE_ONLY or not (roles.times or roles.start):
        return False
    if table.roles.keys() & {"start", "end"} and any(
        Column(table.sheet, name).holds_gaps for name in roles.times
    ):
        return False
    return bool(roles.status) or not table.roles.keys() >= {"equipment", "start", "duration"}


def codes_reading(sheet: Sheet, column: str, options: LogOptions) -> Reading:
    """The codes of one column, with the question about those that are unknown."""
    reading = Reading([LogTable(Source(sheet, column), LogColumns({"code": column}))])
    _give_kinds(reading, options)
    return reading


def _give_kinds(reading: Reading, options: LogOptions) -> None:
    chosen = {fold(code): kind for code, kind in options.codes.items()}
    for truth, digit in (("true", "1"), ("false", "0")):  # as a typed column of flags is read
        if truth in chosen:
            chosen.setdefault(digit, chosen[truth])
    found: dict[str, Code] = {}
    tables = reading.event_tables
    for table in (table for table in tables if "code" in table.roles):
        for code in _codes_in(table, chosen):
            before = found.get(fold(code.key))
            rows = code.rows + (before.rows if before else 0)
            kind = before.kind if before else code.kind
            found[fold(code.key)] = Code(code.key, rows, kind, code.chosen, example=code.example)
            table.kinds[code.key] = kind or ""
    reading.codes = sorted(found.values(), key=lambda code: (-code.rows, code.key))
    bare = [table for table in tables if "code" not in table.roles]
    for table in bare:
        table.kinds[""] = chosen.get(fold(table.source.name)) or _evident_kind(table) or ""
    for table in bare:
        name = table.source.name
        table.kinds[""] = table.kinds[""] or _kind_by_company(table, reading) or ""
        if len(tables) == 1 and table.kinds[""] != FAILURE and fold(name) not in chosen:
            table.kinds[""] = ""  # a log with no failure at all is better confirmed
        kind = table.kinds[""] or None
        rows = len(table.sheet.frame)
        reading.codes.append(Code(name, rows, kind, fold(name) in chosen, is_table=True))
    guessed = [
        code.key
        for code in reading.codes
        if code.kind == REPLACEMENT and not (code.chosen or code.is_table)
        if not code_words.says_replacement(code.key)
    ]
    if guessed:
        reading.part_doubts.append(
            _(
                "Work coded {codes} was taken to renew the part that it names. If it does not, "
                "mark it as other planned work."
            ).format(codes=name_some(guessed))
        )
    if unknown := [code for code in reading.codes if code.kind is None]:
        reading.questions.append(_codes_question(unknown, len(reading.codes)))


def _codes_in(table: LogTable, chosen: Mapping[str, str]) -> list[Code]:
    header = table.roles["code"]
    labels, slid = codes_of(table.sheet, table.roles)
    if len(labels.categories) > MAX_CODES:
        raise ReliabilityError(
            _(
                "“{column}” has more than {limit} different values, too many for codes. Choose "
                "the column that tells failures from planned work."
            ).format(column=header, limit=MAX_CODES)
        )
    counted = ~slid & ~cancelled_rows(table.sheet, table.roles)
    if dates := [table.roles[role] for role in ("start", "end") if role in table.roles]:
        if "tbf" not in table.roles:  # a row with no date is left out, whatever its code
            counted &= table.sheet.frame[dates].notna().any(axis=1).to_numpy()
    counts = labels[counted].value_counts()
    present = [label for label in labels.categories if counts[label]]
    written = [label for label in present if label in Column(table.sheet, header).labels.categories]
    worded = code_words.kinds_by_wording(header, written, "component" in table.roles)
    examples = _examples(table, labels)
    return [
        Code(
            key=label,
            rows=int(counts[label]),
            kind=chosen.get(fold(label), worded.get(label)),
            chosen=fold(label) in chosen,
            example=examples.get(label, ""),
        )
        for label in present
    ]


def _examples(table: LogTable, labels: pd.Categorical) -> dict[str, str]:
    """What the rows of each code most often say in words, to help the user tell what it means."""
    worded = r"descr\w*|\w*text\w*|libelle|comment\w*|objet|summary|title|travaux"
    texts = [c for c in columns_of(table.sheet) if c.kind == "text" and c.says(worded)]
    texts = [column for column in texts if column.name != table.roles["code"]]
    if not texts:
        return {}
    rows = pd.DataFrame({"code": labels, "text": texts[0].cells.array}).head(50_000).dropna()
    usual = rows.astype(str).value_counts().reset_index().groupby("code").head(2)
    return usual.groupby("code")["text"].agg("; ".join).str[:120].to_dict()


def _evident_kind(table: LogTable) -> str | None:
    """What a table with no codes says of its rows, by its name or by its headers."""
    if kind := code_words.kind_by_name(table.source.name, "component" in table.roles):
        return kind
    telling = ("start", "end", "cause", "component", "tbf", "duration", "count")
    headers = [Column(table.sheet, table.roles[role]) for role in telling if role in table.roles]
    if any(column.says(_SAYS_FAILURE) for column in headers):
        return FAILURE
    return REPLACEMENT if any(code_words.says_replacement(c.name) for c in headers) else None


def _kind_by_company(table: LogTable, reading: Reading) -> str | None:
    """What the other tables tell of one that says nothing."""
    others = [other for other in reading.event_tables if other is not table]
    if any(o.kinds.get("") == FAILURE and _lists_the_failures(table, o) for o in others):
        return REPLACEMENT if "component" in table.roles else PLANNED
    alike = [other for other in others if set(other.sheet.names) == set(table.sheet.names)]
    silent = all(not _evident_kind(o) and not _lists_the_failures(table, o) for o in alike)
    if len(alike) < len(others) or not silent or any(_lists_the_failures(o, table) for o in alike):
        return None
    text = _(
        "Every row counts as a failure. If a column tells planned work from failures, choose it "
        "as the Code."
    )
    if text not in reading.doubts:
        reading.doubts.append(text)
    return FAILURE


def _lists_the_failures(table: LogTable, failures: LogTable) -> bool:
    """Whether a table has most of another's events, and more: it then lists all the work done."""

    def keys(of: LogTable) -> pd.MultiIndex:
        date = of.sheet.frame[of.roles.get("start") or of.roles["end"]].to_numpy()
        machines = spellings_of(of.sheet, of.roles["equipment"])
        names = np.array([*map(name_key, machines.categories), ""], dtype=object)[machines.codes]
        return pd.MultiIndex.from_arrays([names, date.astype("M8[D]")])

    for one in (table, failures):
        date = one.roles.get("start") or one.roles.get("end")
        if "equipment" not in one.roles or not date or one.sheet.kind(date) != "date":
            return False
    larger = len(table.sheet.frame) > len(failures.sheet.frame)
    return larger and bool(keys(failures).isin(keys(table)).mean() > 0.5)


def _codes_question(unknown: list[Code], total: int) -> Question:
    keys = [code.key for code in unknown]
    if all(code.is_table for code in unknown):
        text = _("What are the rows of {tables}?").format(tables=name_some(keys))
    else:
        text = ngettext(
            "What does the code {codes} mean? Mark it in the table of codes.",
            "What do the codes {codes} mean? Mark each in the table of codes.",
            len(keys),
        ).format(codes=name_some(keys))
    hint = ""
    if len(keys) > 1:
        hint = _("Or mark them all as:") if len(keys) == total else _("Or mark the rest as:")
    options = tuple(Option(dict.fromkeys(keys, kind), _(KINDS[kind]), hint) for kind in KINDS)
    remedy = _("Give codes={example} for each, as one of: {kinds}.").format(
        example=f'{{"{keys[0]}": "failure"}}', kinds=", ".join(KINDS)
    )
    return Question(Topic.CODES, text, options, remedy)


def _reading_questions(tables: list[LogTable], options: LogOptions) -> list[Question]:
    questions = []
    for table in tables:
        sheet = table.sheet
        unsure = [name for name in table.roles.values() if name in sheet.unsure_dates]
        if unsure and "tbf" not in table.roles:
            text = _("In “{column}”, is {date} written with the day first, or the month?").format(
                column=unsure[0], date=sheet.unsure_dates[unsure[0]]
            )
            choices = (
                Option("dmy", _("Day first"), _("01/02/2024 is 1 February.")),
                Option("mdy", _("Month first"), _("01/02/2024 is 2 January.")),
            )
            remedy = _('Give date_order="dmy" or "mdy".')
            questions.append(Question(Topic.DATE_ORDER, text, choices, remedy))
        if (bare := unitless_durations(table)) and not options.duration_unit:
            column = Column(sheet, bare[0])
            text = _("In what unit is “{column}”? It holds {values}.").format(
                column=column.name, values=column.examples()
            )
            units = {"h": _("Hours"), "min": _("Minutes"), "days": _("Days"), "s": _("Seconds")}
            remedy = _('Give duration_unit="h", "min", "days" or "s".')
            offered = tuple(Option(unit, label) for unit, label in units.items())
            questions.append(Question(Topic.DURATION_UNIT, text, offered, remedy))
    return questions


def unitless_durations(table: LogTable) -> list[str]:
    """The columns of a dated log whose unit matters, and is neither stated nor shown."""
    if "tbf" in table.roles:
        return []
    names = [table.roles[role] for role in ("duration", *DOWNTIME_PARTS) if role in table.roles]
    return [] if shown_unit(table) else [name for name in names if name not in table.sheet.units]


def shown_unit(table: LogTable) -> str:
    """The unit in which the duration is the end less the start; "" if there is none."""
    names = [table.roles.get(role, "") for role in ("start", "end", "duration")]
    if not all(names) or [table.sheet.kind(name) for name in names] != ["date", "date", "number"]:
        return ""
    start, end, duration = (table.sheet.frame[name] for name in names)
    seconds = ((end - start).dt.total_seconds() / duration.where(duration > 0)).dropna()
    for unit, size in (("s", 1), ("min", 60), ("h", 3600), ("days", 86400)):
        if len(seconds) and (np.abs(seconds / size - 1) < 0.1).mean() > 0.7:
            return unit
    return ""


def event_score(sheet: Sheet, name: str) -> tuple[int, int]:
    """How well a sheet would do as a log's main table. The first figure is 0 if not at all."""
    table = described(Source(sheet, name), {})
    roles = table.roles.keys() | table.columns.open.keys()
    if table.lists_assets or not roles & {"start", "end", "tbf"}:
        return 0, 0
    kind = _evident_kind(table)
    failures = kind == FAILURE
    if "code" in table.roles:
        column = Column(sheet, table.roles["code"])
        kinds = code_words.kinds_by_wording(column.name, column.labels.categories).values()
        failures = FAILURE in kinds or (failures and None in kinds)
        kind = kind if None in kinds else PLANNED
    score = (
        5 + len(roles & {"equipment", "code"}) + (2 if roles & {"duration", "end", "tbf"} else 0)
    )
    if failures:
        score += 5
    elif kind is not None:
        score -= 4
    return score, len(sheet.frame)


def is_companion(main: Source, other: Source) -> bool | None:
    """Whether another sheet belongs to the log: True if surely, None if perhaps, else False."""
    first = described(main, {})
    table = described(other, {})
    if shared := _roles_by_shared_names(table, [first, table], {}):
        table = described(other, shared)
    if "tbf" in first.roles or "tbf" in table.roles:
        return False
    if set(other.sheet.names) == set(main.sheet.names):
        return True
    machines = first.names("equipment")
    own = table.names("equipment")
    if not own or len(own & machines) <= 0.5 * min(len(own), len(machines)):
        return False
    if table.lists_assets:
        return bool(table.roles.keys() & {"in_service", "retired"}) or None
    if not table.roles.keys() & {"start", "end"}:
        return False
    if "code" in table.roles:
        return codes.understood(Column(other.sheet, table.roles["code"]))[0] == 1 or None
    return bool(_evident_kind(table) and not table.columns.open) or None
