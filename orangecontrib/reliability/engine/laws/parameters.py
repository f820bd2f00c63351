"""The parameters of laws. Code asks for a parameter's role, and never for its name."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum, auto

from ..arrays import Values
from ..errors import ReliabilityError
from ..i18n import N_, _
from ..text import unit_key
from ..units import per


class Role(Enum):
    """The part that a parameter plays. It sets the parameter's range and its unit."""

    #: Above 0, with no unit.
    SHAPE = auto()
    #: Above 0, in the unit of age: the law stretches with it.
    SCALE = auto()
    #: Above 0, per unit of age.
    RATE = auto()
    #: Any age: the law slides with it.
    LOCATION = auto()
    #: Above 0, in the unit of age: the width of a law about its location.
    SPREAD = auto()
    #: The location and the spread of ln T.
    LOG_LOCATION = auto()
    LOG_SPREAD = auto()
    #: The age at which failures can begin. It is 0 unless it is given.
    THRESHOLD = auto()
    #: The weight of a tail: any number, and above -1 in a fit.
    TAIL_INDEX = auto()
    #: Between 0 and 1.
    SHARE = auto()


_AGES = (Role.SCALE, Role.SPREAD, Role.LOCATION, Role.THRESHOLD)
_SIGNED = (Role.LOCATION, Role.LOG_LOCATION, Role.THRESHOLD, Role.TAIL_INDEX)


@dataclass(frozen=True, kw_only=True)
class Parameter:
    """One parameter of a law.

    >>> BETA.title, BETA.positive, ETA.unit("h")
    ('shape β', True, 'h')
    """

    #: Its name in scripts and in saved workflows.
    name: str
    symbol: str
    role: Role
    #: Two keys: what it is called within a sentence, and beside a control.
    meaning: str
    caption: str
    #: The symbol that the field uses when the law is that of a repair, if it differs.
    repair_symbol: str = ""
    #: In a law of several modes, the mode that it belongs to, from 1.
    mode: int = 0

    @property
    def positive(self) -> bool:
        return self.role not in _SIGNED

    @property
    def is_age(self) -> bool:
        return self.role in _AGES

    @property
    def has_unit(self) -> bool:
        """Whether its size depends on the unit of age. One that has none is never in thousands."""
        return self.is_age or self.role is Role.RATE

    @property
    def default(self) -> float | None:
        """Its value when it is left empty; None if it must be given."""
        return 0.0 if self.role is Role.THRESHOLD else None

    @property
    def title(self) -> str:
        """A key such as "shape β"."""
        return N_("{meaning} {symbol}").format(meaning=self.meaning, symbol=self.symbol)

    def unit(self, time_unit: str) -> str:
        if self.role is Role.RATE:
            return per(time_unit)
        return unit_key(time_unit) if self.is_age else ""

    def checked(self, value: Values, law: str) -> float:
        """Return the value as a float, or refuse it."""
        try:
            result = float(value)
        except (TypeError, ValueError):
            result = math.nan
        if not math.isfinite(result):
            refusal = _("{law}: the {parameter} must be a finite number, not {value}.")
        elif self.role is Role.SHARE and not 0 < result < 1:
            refusal = _("{law}: the {parameter} must be between 0 and 1, not {value}.")
        elif self.positive and result <= 0:
            refusal = _("{law}: the {parameter} must be above 0, not {value}.")
        else:
            return result
        raise ReliabilityError(refusal.format(law=law, parameter=self.title, value=value))


# Parameters that several laws have.
BETA = Parameter(name="beta", symbol="β", role=Role.SHAPE, meaning=N_("shape"), caption=N_("Shape"))
ETA = Parameter(name="eta", symbol="η", role=Role.SCALE, meaning=N_("scale"), caption=N_("Scale"))
LAMBDA = Parameter(
    name="rate",
    symbol="λ",
    role=Role.RATE,
    meaning=N_("rate"),
    caption=N_("Rate"),
    repair_symbol="μ",
)
MU = Parameter(
    name="mu", symbol="μ", role=Role.LOCATION, meaning=N_("location"), caption=N_("Location")
)
SIGMA = Parameter(
    name="sigma", symbol="σ", role=Role.SPREAD, meaning=N_("scale"), caption=N_("Scale")
)
