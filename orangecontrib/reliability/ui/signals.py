"""Links that carry laws."""

from __future__ import annotations

import html
from typing import Any

from orangewidget.utils.signals import MultiInput, PartialSummary, summarize

from ..engine import Distributions


@summarize.register(Distributions)
def _summary(laws: Distributions) -> PartialSummary:
    lines = [html.escape(f"{item.name}: {item.law.describe()}") for item in laws[:12]]
    return PartialSummary(len(laws), "<br>".join(lines))


def laws_input(name: str = "Distributions", **options: Any) -> MultiInput:
    """An input for any number of links. StudyWidget gathers what they carry into `laws`."""
    return MultiInput(name, Distributions, **options)


def law_handlers(signal: MultiInput) -> tuple[Any, Any, Any]:
    """The three handlers of a `laws_input`, to assign to `set_laws, insert_laws, remove_laws`."""

    def set_laws(widget: Any, index: int, laws: Distributions | None) -> None:
        widget.links[index] = laws

    def insert_laws(widget: Any, index: int, laws: Distributions | None) -> None:
        widget.links.insert(index, laws)

    def remove_laws(widget: Any, index: int) -> None:
        del widget.links[index]

    return signal(set_laws), signal.insert(insert_laws), signal.remove(remove_laws)
