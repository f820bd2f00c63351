"""Read a table from a file, from pasted text or from a data frame."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

import pandas as pd

from ..arrays import Array, Progress, no_progress
from ..errors import ReliabilityError, ReliabilityWarning
from .cells import label_of
from .columns import typed_sheet, unique_name
from .delimited import Delimited, decode, evident_decimal
from .layout import HEAD_ROWS, Grid, Layout, find_layout, lies_sideways, without_extras
from .sheet import MAX_BYTES, ReadOptions, Sheet, check_size
from .workbooks import read_matlab, read_workbook

SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".xlsx", ".xlsm", ".xls", ".ods", ".mat")
AUTOMATIC = ReadOptions()
_SMALL = 5000  # lines; more than this go through pandas' compiled parser


def read_table(path: str | os.PathLike[str], **options: Any) -> pd.DataFrame:
    """Read a text file, workbook or MATLAB file into numeric, date and text columns.

    Whatever was ambiguous, unreadable or left out is told in a ReliabilityWarning. The options
    are `sheet`, `encoding`, `separator`, `decimal`, `date_order` ("dmy" or "mdy"), `skip_rows`,
    `header_rows` and `drop_totals`. `frame.attrs["units"]` holds the units that the file states.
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
    """Read a file by what it holds, whatever its suffix says."""
    path = Path(path)
    try:
        if not path.is_file():
            raise ReliabilityError(
                f"The file “{path.name}” was not found in {path.parent}. Choose it again."
            )
        if path.stat().st_size > MAX_BYTES:
            raise ReliabilityError(
                f"The file is larger than the limit of {MAX_BYTES // 10**6} MB. "
                "Keep only the rows and columns that you need."
            )
        with path.open("rb") as stream:
            start = stream.read(8)
        is_matlab = start.startswith(b"MATLAB ") or path.suffix.lower() == ".mat"
        if is_matlab or start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            grid, name, names = (read_matlab if is_matlab else read_workbook)(path, options.sheet)
            sheet = read_grid(grid, options, ReadOptions(sheet=name), progress)
            sheet.sheets = names
            return sheet
        if start.startswith(
            (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"\x1f\x8b", b"\x80\x04", b"\x80\x05")
        ):
            raise ReliabilityError(
                "This is a document, picture or archive, and not a table. "
                "Save the table as .xlsx or .csv from a spreadsheet."
            )
        text, encoding = decode(path.read_bytes(), options.encoding)
    except OSError as error:
        raise ReliabilityError(
            f"The file “{path.name}” cannot be opened ({error.strerror}). "
            "Close it in other programs, and check your right to read it."
        ) from None
    sheet = read_text(text, options, progress)
    sheet.decided = replace(sheet.decided, encoding=encoding)
    if options.encoding is None and not encoding.startswith(("utf", "cp1252")):
        sheet.doubts.append(
            f"The encoding was guessed to be {encoding}. Set it if letters look wrong."
        )
    elif "\ufffd" in text:
        sheet.doubts.append(
            "Some letters could not be read, and show as “\ufffd”. Try another encoding."
        )
    return sheet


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
    if layout.header_rows and source.separator in (",", " "):
        width = max(map(len, rows[layout.skip_rows : layout.first]))
        for number, row in enumerate(rows[layout.first :], layout.first + 1):
            if any(cell.strip() for cell in row[width:]) and any(c[:1].isdigit() for c in row):
                raise source.too_many_cells(number)
    if lines <= _SMALL:
        body = _body(rows, layout)
    else:
        found = replace(found, decimal=options.decimal or evident_decimal(rows, source.separator))
        body = source.body(rows, layout, found.decimal)
    progress(0.5)
    sheet = _finished(body, layout, options, found, progress)
    sheet.doubts[:0] = source.doubts
    last = source.text[source.text.rfind("\n") + 1 :]
    if lines > 2 and last.strip() and sheet.rows[-1] == body.index[-1]:
        if last.count(source.mark) + 1 < min(len(row) for row in rows[layout.first : -1] or [[]]):
            sheet.doubts.append(
                f"Row {sheet.rows[-1]} stops early: the file may be cut short. Check its end."
            )
    return sheet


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
        sheet.notes.append("The values run along a line: each was given a row.")
    return sheet


def read_frame(
    frame: pd.DataFrame,
    units: Mapping[str, str],
    options: ReadOptions = AUTOMATIC,
    rows: Array | None = None,
) -> Sheet:
    """Find the numbers and dates that another reader left as text."""
    if frame.empty:
        raise ReliabilityError("The table is empty. Give at least one row and one column.")
    body = frame.set_axis(range(frame.shape[1]), axis=1).set_axis(
        range(1, len(frame) + 1) if rows is None else rows
    )
    body = body.astype({c: object for c in body if body[c].dtype == "category"})
    names = [str(name) for name in frame.columns]
    layout = Layout(0, 0, names, [units.get(name, "") for name in names])
    sheet = _finished(
        body,
        layout,
        replace(options, drop_totals=options.drop_totals and rows is None),
        AUTOMATIC,
        no_progress,
    )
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
            "No rows of data were found. Check the file, its sheet and the rows skipped."
        )
    columns: dict[str, pd.Series] = {}
    units = {}
    for c, name, unit in zip_longest(body.columns, layout.names, layout.units, fillvalue=""):
        if name or any(map(label_of, body[c].dropna())):
            name = unique_name(name or f"Column {len(columns) + 1}", columns)
            columns[name], units[name] = body[c], unit
    found = replace(found, skip_rows=layout.skip_rows, header_rows=layout.header_rows)
    sheet = typed_sheet(pd.DataFrame(columns, copy=False), units, options, found, progress)
    sheet.notes += notes
    return sheet
