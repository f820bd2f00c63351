"""A table as it was read, with every choice that reading it took."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..arrays import Array
from ..errors import ReliabilityError, check_choice, name_rows
from ..i18n import N_, _
from . import words

MAX_ROWS = 5_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 60_000_000
MAX_BYTES = 600_000_000

SEPARATORS = {
    ",": N_("comma"),
    ";": N_("semicolon"),
    "\t": N_("tab"),
    "|": N_("vertical bar"),
    " ": N_("spaces"),
    "": N_("none"),
}
DECIMALS = {".": N_("point"), ",": N_("comma")}
DATE_ORDERS = {"dmy": N_("day first"), "mdy": N_("month first")}
ENCODINGS = {
    "utf-8": N_("UTF-8"),
    "utf-16": N_("UTF-16"),
    "cp1252": N_("Windows, Western"),
    "cp1250": N_("Windows, Central European"),
    "cp1251": N_("Windows, Cyrillic"),
    "cp1256": N_("Windows, Arabic"),
    "cp850": N_("MS-DOS"),
    "mac_roman": N_("Macintosh"),
}


@dataclass(frozen=True)
class ReadOptions:
    """How to read. None means "work it out" in a request, and "does not arise" in a result."""

    #: A workbook's sheet, or a MATLAB file's variable.
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    #: The rows above the header, or above the data if there is no header.
    skip_rows: int | None = None
    header_rows: int | None = None
    #: Whether total rows and footnotes are left out.
    drop_totals: bool = True
    #: Whether the rows that a workbook's filter hides are left out.
    drop_hidden: bool = False

    def __post_init__(self) -> None:
        for what, value, choices in [
            (_("separator"), self.separator, SEPARATORS),
            (_("decimal mark"), self.decimal, DECIMALS),
            (_("date order"), self.date_order, DATE_ORDERS),
        ]:
            if value is not None:
                check_choice(what, value, tuple(choices))
        for count in (self.skip_rows, self.header_rows):
            if count is not None and not (isinstance(count, int) and 0 <= count <= 1000):
                raise ReliabilityError(_("The rows to skip and the header rows must be 0 to 1000."))


@dataclass
class Sheet:
    """Numeric, date and categorical columns. The frame's index is the row number in the source."""

    frame: pd.DataFrame
    decided: ReadOptions = field(default_factory=ReadOptions)
    #: The sheets or variables that the file offers.
    sheets: tuple[str, ...] = ()
    units: dict[str, str] = field(default_factory=dict)
    #: By column, the text of the cells that are not of the column's kind, indexed by row number.
    strays: dict[str, pd.Series] = field(default_factory=dict)
    #: For a column with values such as "120+", the status column that was made from the marks.
    marks: dict[str, str] = field(default_factory=dict)
    #: What was left out or rearranged.
    notes: list[str] = field(default_factory=list)
    #: What could be read in two ways, and which was taken.
    doubts: list[str] = field(default_factory=list)
    #: The columns whose cells are written with a currency.
    money: set[str] = field(default_factory=set)
    #: By column whose days and months could be swapped, one such cell.
    unsure_dates: dict[str, str] = field(default_factory=dict)
    #: Hours ahead of UTC of the one clock on which the dates are kept; None if no cell says.
    utc_offset: float | None = None
    #: By column of dates, the hours by which each row's local clock is ahead of that one.
    clock_shifts: dict[str, Array] = field(default_factory=dict)
    #: How many times each row counts, for a table that has weights.
    weights: Array | None = None
    #: Rows of the source that are not in the frame, and could have been data, by reason.
    left_out: dict[str, Array] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return list(self.frame.columns)

    @property
    def rows(self) -> Array:
        return self.frame.index.to_numpy()

    def kind(self, name: str) -> str:
        """ "number", "date" or "text"."""
        return {"f": "number", "M": "date"}.get(self.column(name).dtype.kind, "text")

    def column(self, name: str) -> pd.Series:
        if name not in self.frame.columns:
            raise ReliabilityError(
                _("The data have no column “{name}”. Choose another column.").format(name=name)
            )
        return self.frame[name]

    def is_stray(self, name: str) -> Array:
        if name not in self.strays:
            return np.zeros(len(self.frame), dtype=bool)
        return np.isin(self.rows, self.strays[name].index)

    def stray_remark(self, name: str) -> str:
        cells = self.strays[name]
        example = str(cells.iloc[0])[:40]
        text = _("“{name}” is not a number in {rows} (“{example}”). Correct the cell.")
        if self.kind(name) == "date":
            text = _("“{name}” is not a date in {rows} (“{example}”). Correct the cell.")
        return text.format(name=name, rows=name_rows(cells.index.to_numpy()), example=example)

    def is_unknown(self, name: str) -> Array:
        """The rows whose cell is a spreadsheet's error, or a mark such as "?"."""
        cells = self.strays.get(name, pd.Series(dtype=object))
        marks = [text for text in cells.unique() if words.is_unknown(text)]
        return np.isin(self.rows, cells.index[cells.isin(marks)])

    def stray_remarks(self, skipped: Container[str] = ()) -> list[str]:
        """Among numbers, "?" and "#DIV/0!" are plainly missing values, and need no remark."""
        return [
            self.stray_remark(name)
            for name, cells in self.strays.items()
            if name not in skipped
            and not (self.kind(name) == "number" and self.is_unknown(name).sum() == len(cells))
        ]

    def remarks(self) -> list[str]:
        return [*self.doubts, *self.stray_remarks(), *self.notes]


def unsure_dates_remark(column: str) -> str:
    return _(
        "The dates in “{column}” are ambiguous, as day and month could be swapped: they were read "
        "day first. Set the date order to confirm or change this."
    ).format(column=column)


def check_size(rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise ReliabilityError(
            _(
                "The table has {rows:,} rows and {columns:,} columns. The limits are {max_rows:,} "
                "rows, {max_columns:,} columns and {max_cells:,} cells. Keep only what you need."
            ).format(
                rows=rows,
                columns=columns,
                max_rows=MAX_ROWS,
                max_columns=MAX_COLUMNS,
                max_cells=MAX_CELLS,
            )
        )
