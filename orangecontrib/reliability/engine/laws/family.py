"""A family of laws, and all that estimation needs to know of it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeAlias

import numpy as np

from ..arrays import Array, Values
from ..errors import ReliabilityError, check_choice
from ..i18n import _
from ..lifetimes import Lifetimes
from .base import Law
from .papers import WEIBULL, Paper
from .parameters import Parameter, Role
from .sketch import Sketch

if TYPE_CHECKING:
    from .parametric import Parametric

#: Parameter values by name: floats for one law, arrays for a batch.
Params: TypeAlias = dict[str, Any]

#: The roles that can move a law along the axis of age, the most suitable first.
_ANCHORS = (Role.SCALE, Role.RATE, Role.LOCATION, Role.LOG_LOCATION)


class Solution(NamedTuple):
    """A maximum of the likelihood. The covariance is `factor @ factor.T`."""

    params: dict[str, float]
    loglik: float
    covariance_factor: Array


@dataclass(frozen=True, kw_only=True)
class Family:
    """Works for any law. A law's own file may override the methods under "Special knowledge"."""

    key: str
    title: str
    parameters: tuple[Parameter, ...]
    #: Makes a checked law from floats.
    law: Callable[..., Law]
    #: Makes an unchecked law from arrays of parameters.
    batch: Callable[..., Law]
    #: The law of the family, or of each of its modes.
    basis: type[Parametric]
    straight: bool
    usual: bool = False
    modes: int = 1

    @classmethod
    def of(cls, law: type[Parametric], /, **changes: Any) -> Self:
        """The family of all the laws of a class."""
        fields: dict[str, Any] = {
            "key": law.key,
            "title": law.title,
            "parameters": law.parameters,
            "law": law,
            "batch": law.batch,
            "basis": law,
            "straight": law.straight,
            "usual": law.usual,
        }
        return cls(**fields | changes)

    @property
    def paper(self) -> Paper:
        return self.basis.paper

    @property
    def standard_paper(self) -> Paper:
        """The paper whose height has no end. An exponential law is a Weibull one there."""
        return WEIBULL if self.paper.from_origin else self.paper

    @property
    def constant_rate(self) -> bool:
        return self.basis.constant_rate

    @property
    def has_modes(self) -> bool:
        return self.modes > 1

    @property
    def spares_some(self) -> bool:
        """Whether a share of the units never fails."""
        return not self.has_modes and bool(self.name_of(Role.SHARE))

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(p.name for p in self.parameters)

    def name_of(self, role: Role, mode: int = 0) -> str:
        """The name of the parameter that has a role; "" if there is none."""
        return next((p.name for p in self.parameters if (p.role, p.mode) == (role, mode)), "")

    @cached_property
    def threshold(self) -> str:
        """The name of the age at which failures can begin; "" if that is no parameter."""
        return self.name_of(Role.THRESHOLD)

    def estimates_threshold(self, fixed: Mapping[str, Values]) -> bool:
        return bool(self.threshold) and self.threshold not in fixed

    @cached_property
    def starts_at_zero(self) -> bool:
        """Whether every law of the family lives on ages from 0 on."""
        sliding = (Role.LOCATION, Role.THRESHOLD)
        return self.has_modes or all(p.role not in sliding for p in self.parameters)

    def free(self, fixed: Mapping[str, Values]) -> tuple[Parameter, ...]:
        return tuple(p for p in self.parameters if p.name not in fixed)

    def checked(self, fixed: Mapping[str, float] | None) -> dict[str, float]:
        """Validate parameters that the user holds fixed."""
        if not fixed:
            return {}
        for name in fixed:
            check_choice(_("{law} parameter").format(law=self.title), name, self.names)
        if not self.free(fixed):
            raise ReliabilityError(
                _("Every parameter is fixed, so nothing is left to fit. Free one of them.")
            )
        held = (p for p in self.parameters if p.name in fixed)
        return {p.name: p.checked(fixed[p.name], self.title) for p in held}

    # Passing a law through a point

    @cached_property
    def anchor(self) -> Parameter:
        """The parameter that is solved for, to make the law pass through a point."""
        suitable = (p for role in _ANCHORS for p in self.parameters if p.role is role)
        return next(suitable, self.parameters[0])

    def pinned(self, params: Params, age: Values, hazard: Values) -> Params:
        """Move the anchor so that the cumulative hazard at `age` has the given value."""
        if self._anchor_moves_ages:
            return self._moved(params, age, hazard)
        return self.solved(params, age, hazard, anchor=self.anchor)

    @cached_property
    def _anchor_moves_ages(self) -> bool:
        """Whether the anchor only slides or stretches the law. Its role is no proof of that."""
        example = self.examples(mean=1.0)[1]
        age = np.array(0.6)
        hazard = np.array(0.05)
        with np.errstate(all="ignore"):
            reached = -self.batch(**self._moved(example, age, hazard)).log_sf(age)
        return bool(abs(reached / hazard - 1) < 1e-9)

    def _moved(self, params: Params, age: Values, hazard: Values) -> Params:
        now = self.batch(**params).age_at(hazard)
        threshold = params.get(self.threshold, 0.0)
        stretch = (age - threshold) / (now - threshold)
        value = params[self.anchor.name]
        match self.anchor.role:
            case Role.LOCATION:
                value = value + (age - now)
            case Role.LOG_LOCATION:
                value = value + np.log(stretch)
            case Role.RATE:
                value = value / stretch
            case _:
                value = value * stretch
        return {**params, self.anchor.name: value}

    def solved(self, params: Params, age: Values, hazard: Values, anchor: Parameter) -> Params:
        """As `pinned`, by Newton's method on ln H. The anchor is NaN where no value will do."""

        def moved_by(move: Values) -> Params:
            value = params[anchor.name]
            value = value * np.exp(move) if anchor.positive else value + move
            return {**params, anchor.name: value}

        def excess(move: Values) -> Array:
            return np.log(-self.batch(**moved_by(move)).log_sf(np.asarray(age)) / hazard)

        gap = excess(0.0)
        move = np.zeros(np.shape(gap))
        for _step in range(100):
            if not (np.abs(gap) > 1e-13).any():
                break
            slope = (excess(move + 1e-4) - excess(move - 1e-4)) / 2e-4
            step = -gap / slope
            for _halving in range(30):
                worse = ~(np.abs(excess(move + step)) < np.abs(gap)) & (np.abs(gap) > 1e-10)
                if not worse.any():
                    break
                step = np.where(worse, step / 2, step)
            move = move + np.where(worse, np.nan, step)
            gap = excess(move)
        return moved_by(np.where(np.abs(gap) < 1e-9, move, np.nan))

    # Lines on probability paper

    def from_line(self, origin: Values, slope: Values) -> Params:
        """The parameters, but a threshold, of the line y = slope (x - origin) on the paper."""
        params: Params = {}
        for p in self.parameters:
            match p.role:
                case Role.SHAPE | Role.RATE:
                    params[p.name] = slope
                case Role.SPREAD | Role.LOG_SPREAD:
                    params[p.name] = 1 / slope
                case Role.SCALE:
                    params[p.name] = np.exp(origin)
                case Role.LOCATION | Role.LOG_LOCATION:
                    params[p.name] = origin
                case Role.TAIL_INDEX:
                    params[p.name] = 0 * slope
        return params

    def to_line(self, params: Mapping[str, Values]) -> tuple[Values, Values]:
        """The origin and slope that the given parameters set; None where they set none."""
        origin = slope = None
        for p in (p for p in self.parameters if p.name in params):
            value = params[p.name]
            match p.role:
                case Role.SHAPE | Role.RATE:
                    slope = value
                case Role.SPREAD | Role.LOG_SPREAD:
                    slope = 1 / value
                case Role.SCALE:
                    origin = np.log(value)
                case Role.LOCATION | Role.LOG_LOCATION:
                    origin = value
        return origin, slope

    def lines_through(self, sketch: Sketch, slopes: list[Array]) -> list[Params]:
        """The laws of these slopes that pass through the middle of the data."""
        return [self.from_line(sketch.trace.origin(slope), slope) for slope in slopes]

    def examples(self, mean: float) -> list[Params]:
        """The parameters of three laws of this mean: a wide, a middling and a narrow one."""
        low, high = self.basis.spread_limits
        spreads = np.clip([0.9, 0.4, 0.1], low, high).tolist()
        laws = (self.basis.from_moments(mean, spread * mean) for spread in spreads)
        return [{name: law.params[name] for name in self.names} for law in laws]

    # Special knowledge

    def starts(self, sketch: Sketch) -> list[Params]:
        """Where the search may start. It takes the likeliest, once each is pinned to the data."""
        if self.straight:
            slope = sketch.trace.slope
            return self.lines_through(sketch, [slope, slope / 3, slope / 30, slope / 1e3])
        typical = float(np.median(sketch.ages.max(axis=1))) or 1.0
        return self.examples(mean=typical)

    def closed_form(self, data: Lifetimes) -> Solution | None:
        """The maximum for exact and right-censored ages, if it needs no general search."""
        return None

    def closed_form_batch(
        self, ages: Array, weight: Array, failed: Array, threshold: Array
    ) -> tuple[Params, Array, Array] | None:
        """The same for each row: the parameters, the log-likelihoods, and which rows have any."""
        return None

    def tail_indices(self) -> Array:
        """The values of a tail index along which to look, when the first search fails."""
        return np.empty(0)

    def wear_out_shape(self) -> Parameter | None:
        """The parameter that is above 1 when the failure rate rises, and below when it falls."""
        return None

    def why_no_maximum(
        self, data: Lifetimes, last: Mapping[str, float], fixed: Mapping[str, float]
    ) -> str:
        """Explain a refusal, from the `last` parameters that the search reached."""
        if fixed:
            return _("The likelihood has no maximum with the fixed value. Check it, or free it.")
        return _(
            "No maximum-likelihood estimate exists: the likelihood keeps rising towards an edge of "
            "the family, so these data do not settle its parameters. Use a simpler law, or more "
            "data."
        )

    def caution(self, params: Mapping[str, float]) -> str:
        """A reason to doubt the bounds at these estimates; "" if there is none."""
        return ""
