"""Our end of the process that runs the compiled readers."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from ..errors import ReliabilityError
from ..i18n import _
from . import reader_process
from .sheet import MAX_CELLS, check_size


class Reader:
    """Starts the process. Use it with `contextlib.closing`, which ends it."""

    def __init__(self, kind: Literal["workbook", "matlab"], path: Path) -> None:
        self._process: Any = None
        # The packages are where this Python found them, and never in the file's folder.
        packages = os.pathsep.join(place for place in sys.path if os.path.isabs(place))
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", reader_process.__file__, kind, str(path), str(MAX_CELLS)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": packages, "OPENBLAS_NUM_THREADS": "1"},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise ReliabilityError(
                _(
                    "The program that reads this kind of file cannot be started ({reason}). Save "
                    "the table as .csv."
                ).format(reason=error.strerror)
            ) from None

    def ask(self, *request: str) -> None:
        self._process.stdin.write(json.dumps(request).encode() + b"\n")
        self._process.stdin.flush()

    def answer(self) -> dict[str, Any]:
        """The next line. It raises a ValueError if the process has died."""
        found = json.loads(self._process.stdout.readline(), object_hook=reader_process.decoded)
        if "size" in found:
            check_size(*found["size"])
        if "stray" in found:
            raise ReliabilityError(
                _(
                    "The sheet “{sheet}” has a stray cell far from its table, at or near {cell}. "
                    "Delete it (Ctrl+End leads there), or copy the table into a new workbook."
                ).format(sheet=found["sheet"], cell=_cell_name(*found["stray"]))
            )
        return found

    def close(self) -> None:
        self._process.kill()
        self._process.stdout.close()
        with suppress(OSError):
            self._process.stdin.close()
        self._process.wait()


def _cell_name(row: int, column: int) -> str:
    letters = ""
    while column >= 0:
        letters = chr(ord("A") + column % 26) + letters
        column = column // 26 - 1
    return f"{letters}{row + 1}"
