"""How one component is run: its life, its repair, its test and its planned replacement."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass

from ..errors import ReliabilityError
from ..i18n import _
from ..laws import Exponential, Law
from .proof_tests import ProofTest
from .standby import Standby


@dataclass(frozen=True)
class Replacement:
    """A planned replacement, once a unit has run for `age`. It stops the unit for `duration`.

    Examples
    --------
    >>> Replacement(age=2000, duration=4).age
    2000
    """

    age: float
    duration: float = 0.0

    def __post_init__(self) -> None:
        if not (0 < self.age < math.inf and 0 <= self.duration < math.inf):
            raise ReliabilityError(
                _("A replacement needs an age above 0, and a duration from 0 on. Correct them.")
            )


@dataclass(frozen=True)
class Unit:
    life: Law
    repair: Law | None = None
    _: KW_ONLY
    test: ProofTest | None = None
    replacement: Replacement | None = None
    #: The probability that it is failed at time 0, as in Open-PSA's GLM.
    initial: float = 0.0

    def __post_init__(self) -> None:
        if self.test and (self.replacement or not isinstance(self.life, Exponential)):
            raise ReliabilityError(
                _(
                    "A proof test needs an exponential life, with no spares and no planned "
                    "replacement. Change the law, or empty the test interval."
                )
            )
        if self.initial and not (self.has_constant_rates and self.repair and self.count == 1):
            raise ReliabilityError(
                _("A unit that may start failed needs an exponential life and repair. Give them.")
            )

    @property
    def lives(self) -> tuple[Law, ...]:
        """The life of the first unit, and of each spare."""
        return self.life.laws if isinstance(self.life, Standby) else (self.life,)

    @property
    def count(self) -> int:
        """The units that are looked after one by one. An unrepaired group counts as one."""
        return len(self.lives) if self.repair or self.replacement else 1

    @property
    def has_constant_rates(self) -> bool:
        laws = (*self.lives, self.repair) if self.repair else self.lives
        return self.replacement is None and all(isinstance(law, Exponential) for law in laws)
