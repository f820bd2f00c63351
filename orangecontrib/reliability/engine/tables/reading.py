"""Read a table from a file, from pasted text or from a data frame."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Array, Progress, no_progress
from ..errors import ReliabilityError, ReliabilityWarning, name_rows
from ..i18n import N_, _
from ..text import unique_name
from . import words
from .cells import kind_of, label_of, parse
from .columns import typed_sheet
from .delimited import Delimited, decode, evident_decimal
from .layout import HEAD_ROWS, Grid, Layout, find_layout, lies_sideways, without_extras
from .sheet import MAX_BYTES, ReadOptions, Sheet, check_size
from .workbooks import Page, read_matlab, read_workbook

SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".xlsx", ".xlsm", ".xls", ".ods", ".mat")
AUTOMATIC = ReadOptions()
_FEW_ROWS = 0.02  # as a share of the rows
_SMALL = 5000  # lines; more than this go through pandas' compiled parser


def read_table(path: str | os.PathLike[str], **options: Any) -> pd.DataFrame:
    """Read a text file, workbook or MATLAB file into numeric, date and text columns.

    Parameters
    ----------
    path : str or path
    **options
        `sheet`, `encoding`, `separator`, `decimal`, `date_order` ("dmy" or "mdy"), `skip_rows`,
        `header_rows`, `drop_totals` and `drop_hidden`. What is not given is worked out.

    Returns
    -------
    pandas.DataFrame
        Its ``attrs["units"]`` holds the units that the file states.

    Warns
    -----
    ReliabilityWarning
        For whatever was ambiguous, unreadable or left out.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     size = Path(folder, "lives.csv").write_text("Pompe;Heures\\nP1;120,5\\nP2;98")
    ...     read_table(f"{folder}/lives.csv")["Heures"].tolist()
    [120.5, 98.0]
    """
    sheet = read_file(path, ReadOptions(**options))
    for remark in sheet.remarks():
        warnings.warn(remark, ReliabilityWarning, stacklevel=2)
    types = {"text": object, "date": "M8[ms]", "number": float}
    frame = sheet.frame.astype({name: types[sheet.kind(name)] for name in sheet.names})
    frame = frame.reset_index(drop=True)
    frame.attrs["units"] = sheet.units
    return frame


def read_file(
    path: str | os.PathLike[str], options: ReadOptions = AUTOMATIC, progress: Progress = no_progress
) -> Sheet:
    """Read a file by what it holds. Of a workbook, by default the first sheet with data."""
    return next(read_sheets(path, options, progress))


def read_sheets(
    path: str | os.PathLike[str], options: ReadOptions = AUTOMATIC, progress: Progress = no_progress
) -> Iterator[Sheet]:
    """Yield each table of a file, and at least one, whatever the file's suffix says."""
    path = Path(path)
    try:
        if not path.is_file():
            raise ReliabilityError(
                _("The file “{name}” was not found in {folder}. Choose it again.").format(
                    name=path.name, folder=path.parent
                )
            )
        if path.stat().st_size > MAX_BYTES:
            raise ReliabilityError(
                _(
                    "The file is larger than the limit of {limit} MB. Keep only the rows and "
                    "columns that you need."
                ).format(limit=MAX_BYTES // 10**6)
            )
        with path.open("rb") as stream:
            start = stream.read(8)
        if start.startswith(b"MATLAB ") or path.suffix.lower() == ".mat":
            yield _read_page(read_matlab(path, options.sheet), options, progress)
            return
        if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            yield from _read_pages(read_workbook(path, options.sheet, progress), options, progress)
            return
        if start.startswith(
            (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"\x1f\x8b", b"\x80\x04", b"\x80\x05")
        ):
            raise ReliabilityError(
                _(
                    "This is a document, picture or archive, and not a table. Save the table as "
                    ".xlsx or .csv from a spreadsheet."
                )
            )
        text, encoding = decode(path.read_bytes(), options.encoding)
    except OSError as error:
        raise ReliabilityError(
            _(
                "The file “{name}” cannot be opened ({reason}). Close it in other programs, and "
                "check your right to read it."
            ).format(name=path.name, reason=error.strerror)
        ) from None
    sheet = read_text(text, options, progress)
    sheet.decided = replace(sheet.decided, encoding=encoding)
    if options.encoding is None and not encoding.startswith(("utf", "cp1252")):
        sheet.doubts.append(
            _("The encoding was guessed to be {encoding}. Set it if letters look wrong.").format(
                encoding=encoding
            )
        )
    elif "\ufffd" in text:
        sheet.doubts.append(
            _("Some letters could not be read, and show as “�”. Try another encoding.")
        )
    del text
    yield sheet


def _read_pages(pages: Iterator[Page], options: ReadOptions, progress: Progress) -> Iterator[Sheet]:
    """The sheets with data; failing those, the first that holds anything."""
    fallback = None
    any_read = False
    for page in pages:
        if not page.has_data:
            fallback = fallback or page
            continue
        try:
            sheet = _read_page(page, options, progress)
        except ReliabilityError:
            fallback = page
        else:
            any_read = True
            yield sheet
    if not any_read:
        yield _read_page(fallback or Page([], "", ()), options, progress)


def _read_page(page: Page, options: ReadOptions, progress: Progress) -> Sheet:
    hidden = [
        row
        for row in page.hidden_rows
        if row <= len(page.cells) and any(map(label_of, page.cells[row - 1]))
    ]
    spread = _spread_merged_cells(page, options)
    cells = page.cells
    if options.drop_hidden:
        cells = list(cells)
        for row in hidden:
            cells[row - 1] = []
    sheet = read_grid(cells, options, ReadOptions(sheet=page.name), progress)
    sheet.sheets = page.names
    if spread:
        sheet.notes.append(
            _("A merged cell was repeated in each row that it covers: {rows}.").format(
                rows=name_rows(spread)
            )
        )
    if hidden and options.drop_hidden:
        sheet.left_out[_("The workbook hides the row")] = np.array(hidden)
        sheet.notes.append(_("Left out, as hidden: {rows}.").format(rows=name_rows(hidden)))
    elif hidden := sorted(set(hidden).intersection(sheet.rows.tolist())):
        sheet.doubts.append(
            _(
                "The workbook hides or filters out {rows}, and all rows were read. To read only "
                "what it shows, tick “Leave out hidden rows”."
            ).format(rows=name_rows(hidden))
        )
    return sheet


def _spread_merged_cells(page: Page, options: ReadOptions) -> list[int]:
    """Fill in the dates, names and stresses that are merged over rows of data. Return those rows.

    An amount is not repeated, since it would then count twice.
    """
    if not page.merged:
        return []
    first = find_layout(page.cells[: HEAD_ROWS + (options.skip_rows or 0)], options)
    filled = set()
    for top, bottom, column in page.merged:
        if top < first.first or top >= len(page.cells) or column >= len(page.cells[top]):
            continue
        value = page.cells[top][column]
        header = first.names[column] if column < len(first.names) else ""
        is_amount = kind_of(parse(value)) == "number" and not (
            words.names_something(header)
            or words.names_a_condition(header)
            or words.names_time_of_day(header)
            or words.roles_of(header) & {"date", "group"}
        )
        for row in range(top + 1, min(bottom + 1, len(page.cells))):
            if not is_amount and any(map(label_of, page.cells[row])):
                page.cells[row][column] = value
                filled.add(row + 1)
    return sorted(filled)


def read_text(
    text: str, options: ReadOptions = AUTOMATIC, progress: Progress = no_progress
) -> Sheet:
    source = Delimited(text, options.separator)
    lines = source.text.count("\n")
    check_size(lines, 1)
    found = ReadOptions(separator=source.separator)
    rows = source.rows(None if lines <= _SMALL else HEAD_ROWS + (options.skip_rows or 0))
    if lines <= _SMALL and lies_sideways(rows):
        return read_grid(rows, options, found, progress)
    check_size(lines, max(map(len, rows), default=0))
    layout = find_layout(rows[: HEAD_ROWS + (options.skip_rows or 0)], options)
    if lines <= _SMALL:
        body = _body(rows, layout)
    else:
        found = replace(found, decimal=options.decimal or evident_decimal(rows, source.separator))
        body, order = source.body(rows, layout, found.decimal, options.date_order)
        found = replace(found, date_order=order)
    overlong = _overlong_rows(body, rows, layout, source)
    if len(overlong):
        body = body.drop(index=overlong)
    progress(0.5)
    sheet = _finished(body, layout, options, found, progress)
    if len(overlong):
        sheet.left_out[_("The row has more cells than the header")] = overlong
        sheet.doubts.append(
            _(
                "Left out for having more cells than the header: {rows}. A value may contain the "
                "separator: put it in quotes."
            ).format(rows=name_rows(overlong))
        )
    sheet.doubts[:0] = source.doubts
    last = source.text[source.text.rfind("\n") + 1 :]
    if lines > 2 and last.strip() and sheet.rows[-1] == body.index[-1]:
        if last.count(source.mark) + 1 < min(len(row) for row in rows[layout.first : -1] or [[]]):
            sheet.doubts.append(
                _("Row {rows} stops early: the file may be cut short. Check its end.").format(
                    rows=sheet.rows[-1]
                )
            )
    return sheet


def _overlong_rows(
    body: pd.DataFrame, head: list[list[str]], layout: Layout, source: Delimited
) -> Array:
    """The few rows whose cells have slid past the header. If they are many, refuse the file."""
    width = len(layout.names)
    if layout.header_rows and source.separator in (",", " "):
        width = max(map(len, head[layout.skip_rows : layout.first]))
    beyond = body.iloc[:, width:].dropna(how="all")
    overlong = [
        row
        for row, *cells in beyond.itertuples()
        if any(map(label_of, cells)) and any(label_of(c)[:1].isdigit() for c in body.loc[row])
    ]
    if len(overlong) > _FEW_ROWS * len(body):
        raise source.too_many_cells(overlong[0])
    return np.array(overlong, dtype=int)


def read_grid(
    grid: Grid,
    options: ReadOptions = AUTOMATIC,
    found: ReadOptions = AUTOMATIC,
    progress: Progress = no_progress,
) -> Sheet:
    """Read rows of cells, which may be text or typed values."""
    sideways = options.header_rows is None and options.skip_rows is None and lies_sideways(grid)
    if sideways:
        lines = [row for row in grid if sum(bool(label_of(cell)) for cell in row[:50]) > 1]
        titles = [row for row in grid[: grid.index(lines[0])] if any(map(label_of, row))]
        sideways = all(sum(map(bool, map(label_of, row))) == 1 for row in titles)
        grid = list(zip_longest(*lines)) if sideways else grid
    check_size(len(grid), max(map(len, grid), default=0))
    layout = find_layout(grid[: HEAD_ROWS + (options.skip_rows or 0)], options)
    sheet = _finished(_body(grid, layout), layout, options, found, progress)
    if sideways:
        sheet.notes.append(_("The values run along a line: each was given a row."))
    return sheet


def read_frame(
    frame: pd.DataFrame,
    units: Mapping[str, str],
    options: ReadOptions = AUTOMATIC,
    rows: Array | None = None,
) -> Sheet:
    """Find the numbers and dates that another reader left as text.

    With `rows`, the numbers that they had in their file, the rows are known to be data: all stay.
    """
    if frame.empty:
        raise ReliabilityError(_("The table is empty. Give at least one row and one column."))
    body = frame.set_axis(range(frame.shape[1]), axis=1).set_axis(
        range(1, len(frame) + 1) if rows is None else rows
    )
    body = body.astype({c: object for c in body if body[c].dtype.kind in "Ob"})
    names = [str(name) for name in frame.columns]
    layout = Layout(0, 0, names, [units.get(name, "") for name in names])
    if rows is None:
        sheet = _finished(body, layout, options, AUTOMATIC, no_progress)
    else:
        sheet = _typed(body, layout, options, AUTOMATIC, no_progress)
    sheet.decided = replace(sheet.decided, skip_rows=None, header_rows=None)
    return sheet


def _body(grid: Grid, layout: Layout) -> pd.DataFrame:
    body = pd.DataFrame(list(grid[layout.first :]), dtype=object)
    body = body.reindex(columns=range(max(body.shape[1], len(layout.names))))
    body.index = pd.RangeIndex(layout.first + 1, layout.first + 1 + len(body))
    body = body.where(body != "")
    for c in body.columns:
        if pd.api.types.infer_dtype(body[c]) in ("floating", "integer", "mixed-integer-float"):
            body[c] = body[c].astype(float)
    return body


def _finished(
    body: pd.DataFrame, layout: Layout, options: ReadOptions, found: ReadOptions, progress: Progress
) -> Sheet:
    body, notes = without_extras(body, layout, options.drop_totals)
    if body.empty:
        raise ReliabilityError(
            _("No rows of data were found. Check the file, its sheet and the rows skipped.")
        )
    sheet = _typed(body, layout, options, found, progress)
    sheet.notes += notes
    return sheet


def _typed(
    body: pd.DataFrame, layout: Layout, options: ReadOptions, found: ReadOptions, progress: Progress
) -> Sheet:
    columns: dict[str, pd.Series] = {}
    units = {}
    for c, name, unit in zip_longest(body.columns, layout.names, layout.units, fillvalue=""):
        if name or any(map(label_of, body[c].dropna())):
            name = unique_name(
                name or N_("Column {number}").format(number=len(columns) + 1), columns
            )
            columns[name] = body[c]
            units[name] = unit
    found = replace(found, skip_rows=layout.skip_rows, header_rows=layout.header_rows)
    return typed_sheet(pd.DataFrame(columns, copy=False), units, options, found, progress)
