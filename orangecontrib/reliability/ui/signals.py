"""Links that carry laws and models."""

from __future__ import annotations

import html
from typing import Any

from orangewidget.utils.signals import Input, MultiInput, Output, PartialSummary, summarize

from ..engine import Distributions
from ..engine.i18n import N_, label, ngettext
from ..engine.models.diagrams import Drawing
from ..engine.text import named

_LAWS = N_("Distributions")


@summarize.register(Distributions)
def _summary(laws: Distributions) -> PartialSummary:
    lines = [html.escape(named(item.name, item.law.describe())) for item in laws[:12]]
    return PartialSummary(len(laws), "<br>".join(lines))


@summarize.register(Drawing)
def _drawing_summary(drawing: Drawing) -> PartialSummary:
    size = len(drawing.model.elements)
    text = ngettext("A model of {count:,} element", "A model of {count:,} elements", size)
    return PartialSummary(size, text.format(count=size))


def input_of(name: str, kind: type, **options: Any) -> Input:
    """An input that shows the label of the key `name`.

    A link is saved with the signal's attribute name, which no language changes. One that has only
    the English name is still found, through `replaces`.
    """
    return Input(label(name), kind, replaces=[str(name)], **options)


def inputs_of(name: str, kind: type, **options: Any) -> MultiInput:
    """As `input_of`, for any number of links."""
    return MultiInput(label(name), kind, replaces=[str(name)], **options)


def output_of(name: str, kind: type, **options: Any) -> Output:
    """As `input_of`, for an output."""
    return Output(label(name), kind, replaces=[str(name)], **options)


def laws_input(name: str = _LAWS, **options: Any) -> MultiInput:
    """An input for any number of links. StudyWidget gathers what they carry into `laws`."""
    return inputs_of(name, Distributions, **options)


def link_handlers(signal: MultiInput, attribute: str = "links") -> tuple[Any, Any, Any]:
    """The three handlers of a MultiInput. They keep what each link carries in a widget's list."""

    def set_link(widget: Any, index: int, value: Any) -> None:
        getattr(widget, attribute)[index] = value

    def insert_link(widget: Any, index: int, value: Any) -> None:
        getattr(widget, attribute).insert(index, value)

    def remove_link(widget: Any, index: int) -> None:
        del getattr(widget, attribute)[index]

    # Orange calls a handler by its name, which must be the one that the class gives it.
    for handler in (set_link, insert_link, remove_link):
        handler.__name__ = handler.__name__.replace(
            "link", "laws" if attribute == "links" else attribute
        )
    return signal(set_link), signal.insert(insert_link), signal.remove(remove_link)
