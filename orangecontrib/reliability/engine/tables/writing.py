"""Writing files whole or not at all, and results as a workbook."""

from __future__ import annotations

import math
import os
import re
import secrets
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from ..arrays import Progress, no_progress
from ..errors import ReliabilityError
from ..i18n import _

_SHEET_ROWS = 1_048_575  # Excel's limit, less the header


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only once it is fully written.

    It is a plain file beside the target, and so has the folder's rights. On Windows, `tempfile`
    would make it private, and would retry a read-only folder 2³¹ times.
    """
    target = Path(path).resolve()
    scratch = target.parent / f".saving-{secrets.token_hex(8)}{target.suffix}"
    try:
        scratch.touch(exist_ok=False)
        try:
            yield scratch
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise ReliabilityError(
            _(
                "“{name}” could not be written ({reason}). Close it in other programs, or choose "
                "another folder."
            ).format(name=target.name, reason=error.strerror)
        ) from None


def write_workbook(
    path: str | os.PathLike[str],
    tables: Mapping[str, pd.DataFrame],
    about: Sequence[tuple[str, str]] = (),
    progress: Progress = no_progress,
) -> None:
    """Write a sheet for each table, then one that states `about`: method, unit, warnings.

    Numbers stay numbers, and text is never taken for a formula. A table too long for one sheet
    continues on the next.
    """
    import xlsxwriter

    pages = [
        (title, frame.iloc[start : start + _SHEET_ROWS])
        for title, frame in tables.items()
        for start in range(0, max(len(frame), 1), _SHEET_ROWS)
    ]
    if about:
        pages.append((_("About"), pd.DataFrame(list(about), columns=[_("Item"), _("Value")])))
    total = sum(len(frame) for __, frame in pages)
    done = 0
    taken = set[str]()
    with replacing(path) as scratch, tempfile.TemporaryDirectory() as rows:
        book = xlsxwriter.Workbook(scratch, {"constant_memory": True, "tmpdir": rows})
        bold = book.add_format({"bold": True, "bottom": 1})
        dates = book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        try:
            for title, frame in pages:
                page = book.add_worksheet(_sheet_name(title, taken))
                page.freeze_panes(1, 0)
                for c, (name, column) in enumerate(frame.items()):
                    longest = max(
                        [len(str(name)), *(len(v) for v in column[:200] if isinstance(v, str))]
                    )
                    page.set_column(c, c, min(max(longest + 2, 17), 90))
                    page.write_string(0, c, str(name), bold)
                for r, row in enumerate(frame.itertuples(index=False, name=None), 1):
                    if (done := done + 1) % 5000 == 0:
                        progress(done / total)
                    for c, value in enumerate(row):
                        _write(page, r, c, value, dates)
        finally:
            try:
                book.close()
            except xlsxwriter.exceptions.FileCreateError as error:
                raise error.args[0] from None


def _write(page: Any, row: int, column: int, value: Any, dates: Any) -> None:
    if pd.isna(value):
        return
    if isinstance(value, pd.Timestamp):
        page.write_datetime(row, column, value.to_pydatetime(), dates)
    elif isinstance(value, str):
        page.write_string(row, column, value)
    elif math.isinf(value):
        page.write_string(row, column, "∞" if value > 0 else "-∞")
    else:
        page.write_number(row, column, float(value))


def _sheet_name(title: str, taken: set[str]) -> str:
    stem = re.sub(r"[\[\]:*?/\\]", " ", title)[:26].strip("' ") or _("Sheet")
    name = stem
    copy = 1
    while name.lower() in taken:
        name = f"{stem} ({(copy := copy + 1)})"
    taken.add(name.lower())
    return name
