"""The formula for the reliability of a small diagram, as it is worked by hand.

Blocks in series multiply, and blocks in parallel multiply their complements. Where neither rule
applies, as in a bridge, the diagram is factored on one block: first working, and then failed.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from typing import Literal, TypeAlias

from ..text import natural_order

#: With more blocks than this, a formula is too long to read.
MAX_BLOCKS = 12

Sets: TypeAlias = frozenset[frozenset[str]]


@dataclass(frozen=True)
class Formula:
    """A block, or a rule over parts. A factoring has two: its block works, and it has failed."""

    rule: Literal["block", "series", "parallel", "factoring"]
    block: str = ""
    parts: tuple[Formula, ...] = ()

    def value(self, reliabilities: Mapping[str, float]) -> float:
        values = [part.value(reliabilities) for part in self.parts]
        if self.rule == "series":
            return math.prod(values)
        if self.rule == "parallel":
            return 1 - math.prod(1 - value for value in values)
        own = reliabilities[self.block]
        return own if self.rule == "block" else own * values[0] + (1 - own) * values[1]

    def text(self) -> str:
        """For example "R(A) × (1 − (1 − R(B)) × (1 − R(C)))"."""
        if self.rule == "block":
            return f"R({self.block})"
        if not self.parts:
            return "1" if self.rule == "series" else "0"
        factors = [part._as_factor() for part in self.parts]
        if self.rule == "series":
            return " × ".join(factors)
        if self.rule == "parallel":
            return "1 − " + " × ".join(f"(1 − {factor})" for factor in factors)
        return f"R({self.block}) × {factors[0]} + (1 − R({self.block})) × {factors[1]}"

    def _as_factor(self) -> str:
        is_product = self.rule in ("block", "series") or not self.parts
        return self.text() if is_product else f"[{self.text()}]"


def formula_of(paths: Iterable[Iterable[str]], pivot: str = "") -> Formula:
    """From the minimal paths. With a `pivot`, it is factored on that block first.

    >>> formula_of([["A", "B"], ["A", "C"]]).text()
    'R(A) × [1 − (1 − R(B)) × (1 − R(C))]'
    """
    sets = _minimal(map(frozenset, paths))
    return _factored(sets, pivot) if pivot else _solved(sets)


def _solved(paths: Sets) -> Formula:
    if not paths:
        return Formula("parallel")
    blocks = _blocks(paths)
    if not blocks:
        return Formula("series")
    if len(blocks) == 1:
        return Formula("block", blocks[0])
    if len(branches := _apart(paths)) > 1:
        return Formula("parallel", parts=tuple(map(_solved, branches)))
    if len(stages := _apart(_dual(paths))) > 1:
        return Formula("series", parts=tuple(_solved(_dual(cuts)) for cuts in stages))
    # The block that only the long paths use is the one that crosses the diagram.
    crossing = max(blocks, key=lambda name: min(len(path) for path in paths if name in path))
    return _factored(paths, crossing)


def _factored(paths: Sets, block: str) -> Formula:
    working = _minimal(path - {block} for path in paths)
    failed = frozenset(path for path in paths if block not in path)
    return Formula("factoring", block, (_solved(working), _solved(failed)))


def _blocks(sets: Iterable[frozenset[str]]) -> list[str]:
    return sorted(frozenset().union(*sets), key=natural_order)


def _minimal(sets: Iterable[frozenset[str]]) -> Sets:
    distinct = sorted(set(sets), key=len)
    return frozenset(distinct) - {b for a, b in combinations(distinct, 2) if a < b}


def _dual(sets: Sets) -> Sets:
    """The minimal cuts from the minimal paths, and the reverse."""

    def hitting(found: Sets, one: frozenset[str]) -> Sets:
        return _minimal(old | {name} for old in found for name in old & one or one)

    return reduce(hitting, sets, frozenset([frozenset[str]()]))


def _apart(sets: Sets) -> list[Sets]:
    """The sets, in groups that share no block."""
    groups: list[Sets] = []
    for one in sets:
        touched = [group for group in groups if any(one & other for other in group)]
        groups = [group for group in groups if group not in touched]
        groups.append(frozenset([one]).union(*touched))
    return sorted(groups, key=lambda group: natural_order(_blocks(group)[0]))
