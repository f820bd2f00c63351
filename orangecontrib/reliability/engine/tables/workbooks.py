"""Grids of cells from spreadsheets and MATLAB files."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import ReliabilityError
from ..i18n import _
from .hidden_cells import column_number, extras_of
from .sheet import MAX_BYTES, MAX_CELLS, check_size


@dataclass
class Page:
    """The cells of a sheet or of a variable."""

    cells: list[list[Any]]
    name: str
    #: All that the file offers.
    names: tuple[str, ...]
    #: The rows that a filter hides, counted from 1.
    hidden_rows: list[int] = field(default_factory=list)
    #: The first and last row of each cell that is merged downwards, and its column, from 0.
    merged: list[tuple[int, int, int]] = field(default_factory=list)

    @property
    def has_data(self) -> bool:
        """Whether two rows or more hold a number or a date, as a sheet of notes does not."""
        return sum(any(re.match(r"\W?\d", str(c)) for c in row) for row in self.cells[:200]) > 1


@contextmanager
def _damage_reported(what: str) -> Iterator[None]:
    try:
        yield
    except (ReliabilityError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the compiled reader is not an Exception
        raise ReliabilityError(
            _(
                "This file cannot be read as {what}: it is cut short, damaged, protected by a "
                "password or of another type. Open it in its own program and save it again."
            ).format(what=what)
        ) from error


def read_workbook(path: Path, sheet: str | None) -> Iterator[Page]:
    """Yield one sheet by name, or else each visible sheet that holds anything."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _damage_reported(_("a workbook")), path.open("rb") as stream:
        if zipfile.is_zipfile(stream):
            _check_unpacked_size(zipfile.ZipFile(stream))
        stream.seek(0)
        book = CalamineWorkbook.from_filelike(stream)
        sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    names = tuple(s.name for s in sheets)
    shown = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]
    for name in shown if sheet is None else [_chosen(_("sheet"), sheet, names)]:
        with _damage_reported(_("a workbook")):
            page = _page(path, book.get_sheet_by_name(name), names)
        if page.cells:
            yield page


def _page(path: Path, sheet: Any, names: tuple[str, ...]) -> Page:
    page = Page([], sheet.name, names)
    if sheet.end is None:
        return page
    check_size(sheet.end[0] + 1, sheet.end[1] + 1)
    page.cells = sheet.to_python(skip_empty_area=False)
    extras = extras_of(path, sheet.name)
    for (row, column), text in extras.errors.items():
        if row < len(page.cells) and column <= len(page.cells[row]):
            page.cells[row][column : column + 1] = [text]
    page.hidden_rows = [row + 1 for row in extras.hidden_rows]
    for (top, left), (bottom, __) in [*(sheet.merged_cell_ranges or ()), *extras.merged]:
        if bottom > top:
            page.merged.append((top, bottom, left))
    return page


def _check_unpacked_size(archive: zipfile.ZipFile) -> None:
    if sum(item.file_size for item in archive.infolist()) > 2 * MAX_BYTES:
        raise ReliabilityError(
            _(
                "The workbook unpacks to more than {max_bytes:,} MB. Save the sheet that you need "
                "as .csv."
            ).format(max_bytes=2 * MAX_BYTES // 10**6)
        )
    for name in (n for n in archive.namelist() if re.match(r"xl/worksheets/[^/]+\.xml$", n)):
        with archive.open(name) as page:
            corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', page.read(4000))
        if corner:
            columns = column_number(corner[1])
            if int(corner[2]) * columns > MAX_CELLS:
                raise ReliabilityError(
                    _(
                        "A sheet reaches cell {cell}, past the limit of {max_cells:,} cells. "
                        "Copy the table into a new workbook."
                    ).format(cell=(corner[1] + corner[2]).decode(), max_cells=MAX_CELLS)
                )


def read_matlab(path: Path, variable: str | None) -> Page:
    """The cells of a vector, matrix, cell array or structure, under a header made of its name."""
    from scipy.io import loadmat, whosmat

    with path.open("rb") as stream:
        if stream.read(10) == b"MATLAB 7.3":
            raise ReliabilityError(
                _(
                    "MATLAB files of version 7.3 cannot be read. In MATLAB, save it again with "
                    "save('name.mat', '-v7')."
                )
            )
    with _damage_reported(_("a MATLAB file")):
        listed = whosmat(path, appendmat=False)
        usable = {
            n: shape
            for n, shape, kind in listed
            if re.match("double|single|u?int|logical|cell|struct", kind)
        }
        if not usable:
            raise ReliabilityError(
                _(
                    "The MATLAB file holds no vector, matrix or structure. Convert a table with "
                    "table2array, and save it again."
                )
            )
        names = tuple(usable)
        name = _chosen(
            _("variable"), variable or max(names, key=lambda n: np.prod(usable[n])), names
        )
        check_size(max(usable[name]), int(np.prod(usable[name])) // max(*usable[name], 1))
        value = loadmat(path, appendmat=False, variable_names=[name], simplify_cells=True)[name]
        if isinstance(value, list) and value and isinstance(value[0], dict):
            value = {field: [item[field] for item in value] for field in value[0]}
        if isinstance(value, dict):
            columns = [[field, *np.ravel(cells).tolist()] for field, cells in value.items()]
            return Page([list(row) for row in zip_longest(*columns)], name, names)
        array = np.atleast_1d(np.asarray(value, dtype=object if isinstance(value, list) else None))
        if array.ndim > 2 or array.dtype.kind == "c":
            raise ReliabilityError(
                _("“{name}” is not a real vector or matrix. Choose another variable.").format(
                    name=name
                )
            )
        if array.ndim == 2 and array.dtype != object and _runs_along_rows(array):
            array = array.T
        rows = [
            [c if np.isscalar(c) else None for c in row]
            for row in array.reshape(len(array), -1).tolist()
        ]
        if array.ndim == 1:
            return Page([[name], *rows], name, names)
        header = [[f"{name} {i + 1}" for i in range(array.shape[1])]]
        return Page(rows if array.dtype == object else header + rows, name, names)


def _runs_along_rows(matrix: Any) -> bool:
    """Whether each of a few rows is a variable, such as times above their flags."""
    rows, columns = matrix.shape
    has_flags = any(set(row.tolist()) <= {0, 1} for row in matrix[:4])
    return rows <= 4 and columns > rows and (has_flags or columns > 2 * rows)


def _chosen(what: str, name: str, names: tuple[str, ...]) -> str:
    if name not in names:
        raise ReliabilityError(
            _("The file has no {what} “{name}”. Choose from: {names}.").format(
                what=what, name=name, names=", ".join(names)
            )
        )
    return name
