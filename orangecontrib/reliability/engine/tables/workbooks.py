"""Grids of cells from spreadsheets and MATLAB files."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Progress, no_progress
from ..errors import ReliabilityError
from ..i18n import _
from .hidden_cells import extras_of, xlsx_part
from .reader_link import Reader
from .sheet import MAX_BYTES, check_size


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
    except ReliabilityError:
        raise
    except Exception as error:
        raise ReliabilityError(
            _(
                "This file cannot be read as {what}: it is cut short, damaged, too large, "
                "protected "
                "by a password or of another type. Open it in its own program and save it "
                "again."
            ).format(what=what)
        ) from error


def read_workbook(
    path: Path, sheet: str | None, progress: Progress = no_progress
) -> Iterator[Page]:
    """Yield one sheet by name, or else each visible sheet that holds anything."""
    with path.open("rb") as stream, _damage_reported(_("a workbook")):
        if zipfile.is_zipfile(stream):
            _check_unpacked_size(zipfile.ZipFile(stream))
    with closing(Reader("workbook", path)) as reader:
        with _damage_reported(_("a workbook")):
            book = reader.answer()
        names = tuple(book["names"])
        for name in book["shown"] if sheet is None else [_chosen(_("sheet"), sheet, names)]:
            page = Page([], name, names)
            for share in _filling(page, reader, path):
                progress(share / 2)
            if page.cells:
                yield page


def _filling(page: Page, reader: Reader, path: Path) -> Iterator[float]:
    """Read the page's cells, and yield the share that is done."""
    with _damage_reported(_("a workbook")):
        part = ""
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                part = xlsx_part(archive, page.name)
        reader.ask(page.name, part)
        while "rows" in (found := reader.answer()):
            page.cells += found["rows"]
            yield found["share"]
        if page.cells:
            check_size(len(page.cells), len(page.cells[0]))
            _add_extras(page, path, found["merged"])


def _add_extras(page: Page, path: Path, merged: list[Any]) -> None:
    extras = extras_of(path, page.name)
    for (row, column), text in extras.errors.items():
        if row < len(page.cells) and column <= len(page.cells[row]):
            page.cells[row][column : column + 1] = [text]
    page.hidden_rows = [row + 1 for row in extras.hidden_rows]
    for (top, left), (bottom, __) in [*merged, *extras.merged]:
        if bottom > top:
            page.merged.append((top, bottom, left))


def _check_unpacked_size(archive: zipfile.ZipFile) -> None:
    if sum(item.file_size for item in archive.infolist()) > 2 * MAX_BYTES:
        raise ReliabilityError(
            _(
                "The workbook unpacks to more than {max_bytes:,} MB. Save the sheet that you need "
                "as .csv."
            ).format(max_bytes=2 * MAX_BYTES // 10**6)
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
    with _damage_reported(_("a MATLAB file")), closing(Reader("matlab", path)) as trial:
        trial.answer()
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
        trial.ask(name)
        trial.answer()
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
