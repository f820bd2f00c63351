"""A program that runs the compiled readers of workbooks and MATLAB files.

A damaged file can make them abort, so they run apart from Orange. This file imports nothing of
the add-on, so that it starts at once. It answers in lines of JSON: for a workbook, its sheets, and
then the rows of each sheet whose name it is given. Rows and columns count from 0.
"""

from __future__ import annotations

import datetime as dt
import json
import re
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from xml.parsers import expat

_MEMORY = 2 * 1024**3
#: A sheet of more cells than this has a stray one, if it fills less than this share of them.
_LARGE = 2_000_000
_SPARSE = 0.02
#: Bytes of a sheet that are looked through before it is loaded. A larger one is not sparse.
_SCANNED = 30_000_000
_BATCH = 100_000  # cells in a line
_FILLED = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!\s*</)')


@dataclass
class Extent:
    """How far the cells that hold something reach."""

    rows: int = 0
    columns: int = 0
    filled: int = 0
    #: The cell that is farthest from A1.
    far: tuple[int, int] = (0, 0)

    def add(self, row: int, column: int, count: int = 1) -> None:
        self.rows = max(self.rows, row + 1)
        self.columns = max(self.columns, column + 1)
        self.filled += count
        if (row + 1) * (column + 1) > (self.far[0] + 1) * (self.far[1] + 1):
            self.far = row, column

    def objection(self, most_cells: int) -> dict[str, Any] | None:
        area = self.rows * self.columns
        if area > _LARGE and self.filled < _SPARSE * area:
            return {"stray": self.far}
        return {"size": (self.rows, self.columns)} if area > most_cells else None


def column_number(letters: bytes) -> int:
    """The number of a spreadsheet's column: 1 for A, 27 for AA."""
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))


def _xlsx_extent(path: str, part: str) -> Extent:
    """From the cells themselves: the size that a sheet declares counts empty ones, or is absent."""
    extent = Extent()
    with zipfile.ZipFile(path) as archive:
        if archive.getinfo(part).file_size <= _SCANNED:
            cells = _FILLED.findall(archive.read(part))
            for letters, row in dict(cells).items():  # the last cell of each column
                extent.add(int(row) - 1, column_number(letters) - 1)
            extent.filled = len(cells)
    return extent


def _ods_extents(path: str) -> dict[str, Extent]:
    """By sheet. The compiled reader would spell out the repeated rows of them all."""
    extents: dict[str, Extent] = {}
    extent = Extent()
    rows = columns = range(0)

    def start(tag: str, about: dict[str, str]) -> None:
        nonlocal extent, rows, columns
        if tag == "table:table":
            extent = extents[about.get("table:name", "")] = Extent()
            rows = range(0)
        elif tag == "table:table-row":
            rows = range(rows.stop, rows.stop + int(about.get("table:number-rows-repeated", 1)))
            columns = range(0)
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            repeats = int(about.get("table:number-columns-repeated", 1))
            columns = range(columns.stop, columns.stop + repeats)
            if "office:value-type" in about or "office:value" in about:
                extent.add(rows.stop - 1, columns.stop - 1, len(rows) * len(columns))

    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
            if "content.xml" in names and archive.getinfo("content.xml").file_size <= _SCANNED:
                parser = expat.ParserCreate()
                parser.StartElementHandler = start
                with suppress(expat.ExpatError):  # the compiled reader is more lenient
                    parser.Parse(archive.read("content.xml"), True)
    return extents


def _workbook(path: str, most_cells: int) -> Iterator[dict[str, Any]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    for name, extent in _ods_extents(path).items():
        if objection := extent.objection(most_cells):
            yield objection | {"sheet": name}
            return
    with open(path, "rb") as stream:
        book = CalamineWorkbook.from_filelike(stream)
    sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    yield {
        "names": [s.name for s in sheets],
        "shown": [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible],
    }
    for line in sys.stdin:
        name, part = json.loads(line)
        if part and (objection := _xlsx_extent(path, part).objection(most_cells)):
            yield objection | {"sheet": name}
        else:
            yield from _sheet(book.get_sheet_by_name(name), most_cells)


def _sheet(sheet: Any, most_cells: int) -> Iterator[dict[str, Any]]:
    if sheet.end is None:
        yield {"merged": []}
        return
    extent = Extent(rows=sheet.end[0] + 1, columns=sheet.end[1] + 1, far=sheet.end)
    rows = []
    if extent.rows * extent.columns <= most_cells:
        rows = sheet.to_python(skip_empty_area=False)
        extent.filled = sum(len(row) - row.count("") for row in rows)
    else:
        extent.filled = extent.rows * extent.columns
    if objection := extent.objection(most_cells):
        yield objection | {"sheet": sheet.name}
        return
    step = 1 + _BATCH // extent.columns
    for first in range(0, len(rows), step):
        yield {"rows": rows[first : first + step], "share": first / len(rows)}
    yield {"merged": sheet.merged_cell_ranges or []}


def _matlab(path: str) -> Iterator[dict[str, Any]]:
    """Only a trial: a file that is read here can be read in Orange."""
    from scipy.io import loadmat, whosmat

    whosmat(path, appendmat=False)
    yield {}
    for line in sys.stdin:
        loadmat(path, appendmat=False, variable_names=json.loads(line), simplify_cells=True)
        yield {}


def _encoded(value: dt.date | dt.time | dt.timedelta) -> dict[str, Any]:
    if isinstance(value, dt.timedelta):
        return {"timedelta": (value.days, value.seconds, value.microseconds)}
    return {type(value).__name__: value.isoformat()}


def decoded(item: dict[str, Any]) -> Any:
    """A cell that JSON has no type for. Any other object stays as it is."""
    for kind in (dt.datetime, dt.date, dt.time):
        if kind.__name__ in item:
            return kind.fromisoformat(item[kind.__name__])
    return dt.timedelta(*item["timedelta"]) if "timedelta" in item else item


def _main(kind: str, path: str, most_cells: str) -> None:
    with suppress(ImportError, ValueError, OSError):  # Windows and macOS have no such limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
    answers = _matlab(path) if kind == "matlab" else _workbook(path, int(most_cells))
    for answer in answers:
        print(json.dumps(answer, default=_encoded), flush=True)


if __name__ == "__main__":
    _main(*sys.argv[1:])
