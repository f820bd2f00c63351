"""What the compiled loops share."""

from __future__ import annotations

import os
import secrets
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

from ..arrays import Array
from .expressions import (
    ADD,
    AND,
    AT_LEAST,
    AT_MOST,
    DIFFER,
    EQUAL,
    LESS,
    MORE,
    NEGATE,
    NOT,
    NUMBER,
    PLACE,
    SUBTRACT,
    TIMES,
)
from .rules import (
    OPERAND,
    OPERATION,
)


def cache_folder(preferred: str = "") -> Path | None:
    """The first folder in which a file can really be made.

    numba would try each with `tempfile`, which on Windows retries a read-only one 2³¹ times.
    """
    own = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    places = [preferred, Path(__file__).with_name("__pycache__"), Path(own, "orange3-reliability")]
    for folder in (Path(os.path.expanduser(str(place))) for place in places if place):
        probe = folder / f"probe-{secrets.token_hex(8)}"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            probe.touch(exist_ok=False)
            probe.unlink()
            return folder
    return None


def compiled(function: Callable[..., Any]) -> Any:
    """Compile on first call, free of the GIL; cached on disk where a folder can be written.

    The loops allocate nothing, so they do without reference counts, which would triple their time.
    """
    options = {"nogil": True, "error_model": "numpy", "_nrt": False, "forceinline": True}
    usual = numba.config.CACHE_DIR
    folder = cache_folder(preferred=usual)
    numba.config.CACHE_DIR = str(folder or usual)
    try:
        return numba.njit(cache=folder is not None, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)
    finally:
        numba.config.CACHE_DIR = usual


@compiled
def evaluate(code: Array, first: int, last: int, marking: Array, stack: Array) -> float:
    top = -1
    for at in range(first, last):
        op = int(code[at, OPERATION])
        if op <= PLACE:
            top += 1
            stack[top] = code[at, OPERAND] if op == NUMBER else marking[int(code[at, OPERAND])]
        elif op <= NEGATE:
            stack[top] = 1.0 * (stack[top] == 0) if op == NOT else -stack[top]
        else:
            top -= 1
            a = stack[top]
            b = stack[top + 1]
            if op == ADD:
                stack[top] = a + b
            elif op == SUBTRACT:
                stack[top] = a - b
            elif op == TIMES:
                stack[top] = a * b
            elif op <= AT_MOST:
                stack[top] = a < b if op == LESS else a <= b
            elif op <= DIFFER:
                stack[top] = a == b if op == EQUAL else a != b
            elif op <= MORE:
                stack[top] = a >= b if op == AT_LEAST else a > b
            else:
                stack[top] = (a != 0 and b != 0) if op == AND else (a != 0 or b != 0)
    return stack[0]
