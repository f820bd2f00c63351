"""Where data and laws come from, and the doubts that they carry down a chain."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple


class Doubt(NamedTuple):
    text: str
    #: The machine, part or group that it concerns; "" for all.
    group: str = ""


@dataclass(frozen=True)
class Origin:
    """The files, columns and windows behind a result, and what was doubtful on the way.

    Examples
    --------
    >>> one = Origin(facts=(("Source", "log.csv"),), doubts=(Doubt("It wears.", "Press"),))
    >>> Origin.joined([one, one]) == one
    True
    """

    #: Labels, each with its text.
    facts: tuple[tuple[str, str], ...] = ()
    doubts: tuple[Doubt, ...] = ()
    #: The operating hours of the log, by which an age becomes calendar time; None if unknown.
    hours_a_week: float | None = None

    @classmethod
    def joined(cls, origins: Iterable[Origin]) -> Origin:
        """All the facts and doubts, each once."""
        distinct = list({id(origin): origin for origin in origins}.values())
        facts = dict.fromkeys(fact for origin in distinct for fact in origin.facts)
        doubts = dict.fromkeys(doubt for origin in distinct for doubt in origin.doubts)
        weeks = (origin.hours_a_week for origin in reversed(distinct))
        return cls(tuple(facts), tuple(doubts), next(filter(None, weeks), None))

    @property
    def key(self) -> tuple:
        """The content, as a value that can be compared or written as JSON."""
        return self.facts, self.doubts, self.hours_a_week
