"""Text for Orange's message bar."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from ..engine.i18n import label, ngettext

_LINES_SHOWN = 12


def inert(text: str) -> str:
    """Orange shows a message as plain text in one place and as HTML in another."""
    return re.sub(r"<(?=[^ ])", "‹", text)


def show_lines(message: Any, lines: Iterable[str]) -> None:
    """Show each distinct line in one of a widget's messages, or clear it if there is none."""
    distinct = [label(line) for line in dict.fromkeys(lines) if line]
    shown = distinct[:_LINES_SHOWN]
    if others := len(distinct) - len(shown):
        more = ngettext(
            "And {count} more, listed in the report.",
            "And {count} more, listed in the report.",
            others,
        )
        shown.append(more.format(count=others))
    message.clear()
    if shown:
        message(inert("\n".join(shown)))
