"""Passing sources and doubts from a widget's inputs to its outputs."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from Orange.data import Table

from ..engine import Distributions
from ..engine.origin import Doubt, Origin
from ..engine.text import named
from ..tables import origin_of, set_origin
from .outcome import Memo, Outcome


def origin_among(inputs: Iterable[Table | Distributions | None]) -> Origin:
    """All that some tables and laws say of where they come from."""
    origins: list[Origin] = []
    for value in inputs:
        if isinstance(value, Distributions):
            origins += [item.origin for item in value]
        elif value is not None:
            origins.append(origin_of(value))
    return Origin.joined(origins)


def doubt_lines(origin: Origin) -> list[str]:
    """The doubts as sentences, those about one machine or part first."""
    doubts = sorted(origin.doubts, key=lambda doubt: not doubt.group)
    return [named(doubt.group, doubt.text) for doubt in doubts]


def hand_down(outcome: Outcome, upstream: Origin, memo: Memo) -> None:
    """Show the inputs' sources and doubts in an outcome, and mark its outputs with them."""
    origin = Origin.joined([upstream, outcome.origin])
    outcome.sources = list(origin.facts)
    if outcome.doubts is None:
        outcome.doubts = [line for line in doubt_lines(upstream) if line not in outcome.warnings]
    for name, value in outcome.outputs.items():
        outcome.outputs[name] = memo.get(
            ("origin", name), (value, origin.key), partial(_marked, value, origin)
        )


def _marked(value: Any, origin: Origin) -> Any:
    if isinstance(value, Table):
        set_origin(value, Origin.joined([origin, origin_of(value)]))
    if not isinstance(value, Distributions) or origin == Origin():
        return value
    by_group: dict[str, list[Doubt]] = {"": []}
    for doubt in origin.doubts:
        by_group.setdefault(doubt.group, []).append(doubt)
    marked = []
    for item in value:
        own = origin
        if item.group:
            own = replace(origin, doubts=(*by_group[""], *by_group.get(item.group, ())))
        marked.append(replace(item, origin=Origin.joined([own, item.origin])))
    return Distributions(marked)
