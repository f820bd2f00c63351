"""Reading a maintenance log from files and data frames."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import ReliabilityError, ReliabilityWarning, name_some
from ..i18n import _
from ..maintenance.history import Calendar
from ..maintenance.log import Log
from ..tables.reading import read_frame, read_sheets
from ..tables.sheet import ReadOptions, Sheet
from ..text import unique_name
from .log_assembly import assemble
from .log_tables import LogOptions, Source, event_score, is_companion, understand
from .questions import Topic


@dataclass(frozen=True)
class Book:
    """The tables of one file: its main one, and the other sheets that could belong to the log."""

    main: Source
    #: Each with whether it surely does.
    others: tuple[tuple[Source, bool], ...] = ()


def book_of(sheets: Sequence[Sheet], name: str, place: str, main_sheet: str = "") -> Book:
    """Choose the sheet that holds the events, unless `main_sheet` names it."""

    def source(sheet: Sheet) -> Source:
        title = sheet.decided.sheet
        if not title or len(sheet.sheets) < 2:
            return Source(sheet, name, name, place)
        return Source(
            sheet, title, title, _("{file}, sheet “{sheet}”").format(file=place, sheet=title)
        )

    sources = [source(sheet) for sheet in sheets]
    if len(sources) == 1:
        return Book(sources[0])
    named = [one for one in sources if one.sheet.decided.sheet == main_sheet]
    main = named[0] if named else max(sources, key=lambda one: event_score(one.sheet, one.name))
    verdicts = [(one, is_companion(main, one)) for one in sources if one is not main]
    return Book(main, tuple((one, bool(sure)) for one, sure in verdicts if sure is not False))


def sources_of(
    books: Sequence[Book], joined: Mapping[str, bool] | None = None
) -> tuple[list[Source], list[str]]:
    """The tables to read, and the names of the sheets that might have been among them.

    `joined` overrules, by sheet, whether it is read.
    """
    sources: list[Source] = []
    passed_over = []
    for book in books:
        sources.append(book.main)
        for source, sure in book.others:
            if (joined or {}).get(source.name, sure):
                sources.append(source)
            elif source.name not in (joined or {}):
                passed_over.append(source.name)
    names: list[str] = []
    for source in sources:
        names.append(unique_name(source.name, names))
    keys = ["", *names[1:]]
    return [
        replace(source, name=name, key=key)
        for source, name, key in zip(sources, names, keys, strict=True)
    ], passed_over


def read_log(
    source: str | os.PathLike[str] | pd.DataFrame,
    *more: str | os.PathLike[str] | pd.DataFrame,
    roles: Mapping[str, str] | None = None,
    codes: Mapping[Any, str] | None = None,
    since: Any = None,
    until: Any = None,
    windows: Mapping[str, tuple[Any, Any]] | None = None,
    calendar: Calendar | None = None,
    zone: str = "",
    duration_unit: str = "",
    **reading: Any,
) -> Log:
    """Read a maintenance log, as the Maintenance Log widget does.

    Parameters
    ----------
    source, *more : path or DataFrame
        Tables of events, and lists of assets, in any order. Of a workbook, the sheet of events is
        read, with the other sheets that surely belong to it.
    roles : dict, optional
        Columns by role: "equipment", "component", "start", "end", "duration", "code", "cost",
        "cause", "meter", "in_service", "retired", "tbf", "count", "order", "state", "site",
        "slot". Each applies to the tables that
        have that column; "" means none. The other roles are guessed. A duration that is named
        here, and states no unit, is in hours.
    codes : dict, optional
        By code: "failure", "replacement" (planned, and it renews the part), "planned" (other
        work) or "ignore". A table with no codes goes by its name: that of its file or sheet, or
        "Table 1", "Table 2" and so on.
    since, until : str or datetime, optional
        The observation window. An end written with no time of day includes that day.
    windows : dict, optional
        By machine, its own start and end; None for one that is not known.
    calendar : Calendar, optional
        The operating hours. By default, all the time.
    zone : str, optional
        The time zone of the dates, such as "Europe/Paris", so that clock changes count.
    duration_unit : str, optional
        Of the durations that state none: "h", "min", "days" or "s".
    **reading
        The options of `read_table`, such as `sheet` or `date_order`.

    Returns
    -------
    Log

    Raises
    ------
    ReliabilityError
        Where the widget would ask. The text names the argument to give.

    Warns
    -----
    ReliabilityWarning
        For each row that is left out, and each assumption that matters.

    Examples
    --------
    >>> orders = pd.DataFrame(
    ...     {
    ...         "Date": ["2023-01-01", "2023-04-11", "2023-06-30"],
    ...         "Part": "seal",
    ...         "Order type": ["PM02", "PM01", "PM02"],
    ...     }
    ... )
    >>> codes = {"PM01": "failure", "PM02": "replacement"}
    >>> log = read_log(orders, codes=codes, since="2023-01-01", until="2023-07-09")
    >>> (log.part_lives()["seal"].times / 24).tolist()
    [100.0, 80.0, 10.0]
    """
    options = ReadOptions(**reading)
    books = [_book(table, number, options) for number, table in enumerate((source, *more), 1)]
    sources, passed_over = sources_of(books)
    roles = dict(roles or {})
    for name in roles.values():
        if name and not any(name in one.sheet.names for one in sources):
            sources[0].sheet.column(name)
    chosen = LogOptions(
        roles={
            one.key: {role: n or "" for role, n in roles.items() if not n or n in one.sheet.names}
            for one in sources
        },
        codes={_code_text(code): kind for code, kind in (codes or {}).items()},
        since=_typed(since),
        until=_typed(until),
        windows={str(name): tuple(map(_typed, ends)) for name, ends in (windows or {}).items()},
        calendar=calendar or Calendar(),
        zone=zone,
        duration_unit=duration_unit,
    )
    reading_of = understand(sources, chosen)
    if roles.get("duration") and not duration_unit:
        reading_of.questions = [
            q for q in reading_of.questions if q.topic is not Topic.DURATION_UNIT
        ]
    log = assemble(reading_of, chosen)[0]
    remarks = [doubt.text for doubt in log.origin.doubts] + reading_of.part_doubts
    if passed_over:
        remarks.append(
            _("These sheets may belong to the log, and were not read: {sheets}.").format(
                sheets=name_some(passed_over)
            )
        )
    for remark in remarks:
        warnings.warn(remark, ReliabilityWarning, stacklevel=2)
    return log


def _book(table: Any, number: int, options: ReadOptions) -> Book:
    if isinstance(table, pd.DataFrame):
        if any(name is not None for name in table.index.names):
            table = table.reset_index()
        sheet = read_frame(table, table.attrs.get("units", {}), options)
        return Book(Source(sheet, f"Table {number}"))
    if not isinstance(table, str | os.PathLike):
        raise ReliabilityError(_("Give each table of a log as a path or as a DataFrame."))
    path = Path(table)
    return book_of(list(read_sheets(path, options)), path.stem, str(path))


def _typed(moment: object) -> str:
    return "" if moment is None else str(moment)


def _code_text(code: object) -> str:
    return f"{code:.15g}" if isinstance(code, float) else str(code)
