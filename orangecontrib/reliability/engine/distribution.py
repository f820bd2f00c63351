"""Named laws: what travels between widgets."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from .estimation.result import Fit
from .i18n import N_
from .laws import Law
from .lifetimes import Lifetimes
from .origin import Origin
from .units import conversion


class Cycle(NamedTuple):
    """The laws of a machine's uptime and downtime, with the means that its log shows."""

    up: Law
    down: Law


@dataclass(frozen=True)
class Distribution:
    """A law with its name, its unit and, where it was estimated, what it came from.

    Parameters
    ----------
    name : str
        What diagrams and nets refer to it by.
    law : Law
    unit : str
        The unit of its ages, such as "h" or "km".
    fit : Fit, optional
        With it, the widgets downstream give bounds.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> pump = rel.Distribution("Pump", rel.Exponential(rate=0.5), unit="days")
    >>> round(pump.law_in("h").mean(), 6)
    48.0
    """

    name: str
    law: Law
    unit: str = ""
    fit: Fit | None = None
    #: The data of an estimate that is no fit; for the fit of one cause, the data of all causes.
    estimated_from: Lifetimes | None = None
    #: The group of units that it describes, if the data had groups.
    group: str = ""
    origin: Origin = field(default_factory=Origin, compare=False, repr=False)
    #: For the life of a machine in a log: what its availability rests on.
    cycle: Cycle | None = None
    #: Whether it is the law of a repair or of a downtime, and not of a life.
    is_repair: bool = False

    @cached_property
    def phases(self) -> tuple[Distribution, ...]:
        """The two laws of its cycle, named "… uptime" and "… downtime"; none if it has no cycle."""
        if self.cycle is None:
            return ()
        plain = replace(self, fit=None, estimated_from=None, cycle=None)
        uptime = N_("{name} uptime").format(name=self.name)
        downtime = N_("{name} downtime").format(name=self.name)
        return (
            replace(plain, name=uptime, law=self.cycle.up),
            replace(plain, name=downtime, law=self.cycle.down, is_repair=True),
        )

    @property
    def data(self) -> Lifetimes | None:
        return self.estimated_from if self.fit is None else self.fit.data

    def law_in(self, unit: str) -> Law:
        """The law with its ages in another unit. Units that do not convert are refused."""
        return self.law.scaled(conversion(self.unit, unit))


class Distributions(tuple[Distribution, ...]):
    """Several named laws on one link.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> link = rel.Distributions([rel.Distribution("Pump", rel.Exponential(0.01))])
    >>> [item.name for item in rel.Distributions.gathered([link, link])]
    ['Pump', 'Pump (2)']
    """

    @classmethod
    def gathered(cls, links: Iterable[Distributions | None]) -> Distributions:
        """Join what several links carry. A repeated name gets a number: "Weibull (2)"."""
        named: dict[str, Distribution] = {}
        for item in (item for link in links if link for item in link):
            name = item.name
            copy = 1
            while name in named:
                copy += 1
                name = N_("{name} ({number})").format(name=item.name, number=copy)
            named[name] = item if name == item.name else replace(item, name=name)
        return cls(named.values())
