"""Rows that cannot be used, each with its cause."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import ReliabilityError, rows_problem
from ..i18n import _
from ..tables.dates import serial_dates
from ..tables.sheet import Sheet


@dataclass(frozen=True)
class Problem:
    """Row numbers in the source, what is wrong with them, and the remedy."""

    rows: Array
    cause: str
    remedy: str

    def __str__(self) -> str:
        return rows_problem(self.cause, self.rows, self.remedy)

    def as_left_out(self) -> str:
        return _("Left out: {problem}").format(problem=str(self))


class CheckedRows:
    """Reads columns by role, and keeps account of the rows that turn out to be unusable."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.bad = np.zeros(len(sheet.frame), dtype=bool)
        self.problems: list[Problem] = []

    def report(self, rows: Array, cause: str, remedy: str, *, leave_out: bool = True) -> None:
        """Name the rows of a mask, unless an earlier problem has."""
        if (new := rows & ~self.bad).any():
            self.problems.append(Problem(self.sheet.rows[new], cause, remedy))
            self.bad |= new & leave_out

    def numbers(
        self, name: str, *, leave_out: bool = True, unknown_is_empty: bool = False
    ) -> Array:
        """With `unknown_is_empty`, a cell such as "?" or "#VALUE!" is no fault of its row."""
        if self.sheet.kind(name) == "date":
            text = _("“{name}” holds dates, not numbers. Choose another column.")
            raise ReliabilityError(text.format(name=name))
        if self.sheet.kind(name) == "text":
            text = _("“{name}” holds text, not numbers. Choose another column.")
            raise ReliabilityError(text.format(name=name))
        self._strays(name, leave_out, unknown_is_empty)
        return self.sheet.frame[name].to_numpy()

    def seconds(self, name: str) -> Array:
        """A column of dates, or of spreadsheet day numbers, in seconds since 1970."""
        if self.sheet.kind(name) == "text":
            raise ReliabilityError(
                _("“{name}” holds text, not dates. Choose another column.").format(name=name)
            )
        self._strays(name, True)
        dates = values = self.sheet.frame[name].to_numpy()
        if self.sheet.kind(name) == "number":
            dates = serial_dates(values)
            self.report(
                np.isnat(dates) & ~np.isnan(values),
                _("“{name}” is not a date").format(name=name),
                _("Correct the cell."),
            )
        return (dates - np.datetime64(0, "s")) / np.timedelta64(1, "s")

    def _strays(self, name: str, leave_out: bool, unknown_is_empty: bool = False) -> None:
        if name not in self.sheet.strays:
            return
        rows = self.sheet.is_stray(name) & ~self.bad
        if unknown_is_empty:
            rows &= ~self.sheet.is_unknown(name)
        if rows.any():
            cause = _("“{column}” is not a number (“{cell}”)")
            if self.sheet.kind(name) == "date":
                cause = _("“{column}” is not a date (“{cell}”)")
            cell = str(self.sheet.strays[name][self.sheet.rows[rows][0]])[:40]
            cause = cause.format(column=name, cell=cell)
            self.report(rows, cause, _("Correct the cell."), leave_out=leave_out)
