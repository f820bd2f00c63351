"""Rows that cannot be used, each with its cause."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import ReliabilityError, name_rows
from ..tables.columns import serial_dates
from ..tables.sheet import Sheet


@dataclass(frozen=True)
class Fault:
    """Row numbers in the source, what is wrong with them, and the remedy."""

    rows: Array
    cause: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.cause} in {name_rows(self.rows)}. {self.remedy}"


class CheckedRows:
    """Reads columns by role, and keeps account of the rows that turn out to be unusable."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.bad = np.zeros(len(sheet.frame), dtype=bool)
        self.faults: list[Fault] = []

    def report(self, rows: Array, cause: str, remedy: str, *, leave_out: bool = True) -> None:
        """Name the rows of a mask, unless an earlier fault has."""
        if (new := rows & ~self.bad).any():
            self.faults.append(Fault(self.sheet.rows[new], cause, remedy))
            self.bad |= new & leave_out

    def numbers(self, name: str, *, leave_out: bool = True) -> Array:
        if self.sheet.kind(name) != "number":
            held = {"date": "dates", "text": "text"}[self.sheet.kind(name)]
            raise ReliabilityError(f"“{name}” holds {held}, not numbers. Choose another column.")
        self._strays(name, leave_out)
        return self.sheet.frame[name].to_numpy()

    def seconds(self, name: str) -> Array:
        """A column of dates, or of spreadsheet day numbers, in seconds since 1970."""
        if self.sheet.kind(name) == "text":
            raise ReliabilityError(f"“{name}” holds text, not dates. Choose another column.")
        self._strays(name, True)
        dates = values = self.sheet.frame[name].to_numpy()
        if self.sheet.kind(name) == "number":
            dates = serial_dates(values)
            self.report(
                np.isnat(dates) & ~np.isnan(values), f"“{name}” is not a date", "Correct the cell."
            )
        return (dates - np.datetime64(0, "s")) / np.timedelta64(1, "s")

    def _strays(self, name: str, leave_out: bool) -> None:
        if name in self.sheet.strays:
            example = str(self.sheet.strays[name].iloc[0])[:40]
            cause = f"“{name}” is not a {self.sheet.kind(name)} (“{example}”)"
            self.report(self.sheet.is_stray(name), cause, "Correct the cell.", leave_out=leave_out)
