"""What a result marks on a drawn model."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from ..engine import ReliabilityError
from ..engine.errors import ModelError
from .outcome import Outcome, WidgetState


@dataclass
class Marks(WidgetState):
    """All by the element's name."""

    problems: Mapping[str, str] = field(default_factory=dict)
    lit: Collection[str] = ()
    heat: Mapping[str, float] = field(default_factory=dict)
    badges: Mapping[str, str] = field(default_factory=dict)
    #: By element, the name that problems know it by, where that is not its own.
    aliases: Mapping[int, str] = field(default_factory=dict)
    #: The mission time and the unit that were used.
    mission: float | None = None
    unit: str = ""
    #: For each common cause or failure on demand, the elements that it fails.
    victims: Mapping[str, Collection[str]] = field(default_factory=dict)

    def spread(self, values: Mapping[str, float]) -> dict[str, float]:
        """Give each element the highest value among its own and those of its further causes."""
        found = dict(values)
        for cause, names in self.victims.items():
            for name in names if cause in values else ():
                found[name] = max(found.get(name, 0), values[cause])
        return found


def refused(reason: ReliabilityError, aliases: Mapping[int, str] | None = None) -> Outcome:
    problems = dict(reversed(reason.problems)) if isinstance(reason, ModelError) else {}
    return Outcome(error=str(reason), state=Marks(problems, aliases=aliases or {}))
