"""The families of laws that can be fitted. Adding a law to Fit Distribution starts here."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from .. import laws
from ..arrays import Values
from ..errors import ReliabilityError, check_choice
from ..laws import Law, Parameter, Parametric
from . import papers
from .papers import Paper

#: Parameter values by name: floats for one law, arrays for a batch.
Params: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class Family:
    """A family of laws, and what estimation needs to know of it."""

    key: str
    title: str
    parameters: tuple[Parameter, ...]
    #: Makes a checked law from floats.
    law: Callable[..., Law]
    #: Makes an unchecked law from arrays of parameters.
    batch: Callable[..., Law]
    paper: Paper
    #: Whether the laws are straight lines on `paper`, which rank regression needs.
    straight: bool = True

    @property
    def has_modes(self) -> bool:
        return "beta2" in self.names

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(p.name for p in self.parameters)

    @property
    def has_threshold(self) -> bool:
        """Whether the age γ at which failures can begin is a parameter."""
        return "gamma" in self.names

    @property
    def starts_at_zero(self) -> bool:
        """Whether every law of the family lives on ages from 0 on."""
        return self.has_modes or all(p.kind != "location" for p in self.parameters)

    @property
    def anchor(self) -> Parameter:
        """The parameter that moves the law along the time axis."""
        kinds = ("scale", "rate", "location", "log_location")
        return next(p for kind in kinds for p in self.parameters if p.kind == kind)

    def free(self, fixed: Mapping[str, Values]) -> tuple[Parameter, ...]:
        return tuple(p for p in self.parameters if p.name not in fixed)

    def checked(self, fixed: Mapping[str, float] | None) -> dict[str, float]:
        """Validate parameters that the user holds fixed."""
        if not fixed:
            return {}
        for name in fixed:
            check_choice(f"{self.title} parameter", name, self.names)
        if not self.free(fixed):
            raise ReliabilityError(
                "Every parameter is fixed, so nothing is left to fit. Free one of them."
            )
        held = (p for p in self.parameters if p.name in fixed)
        return {p.name: p.checked(fixed[p.name], self.title) for p in held}

    def pinned(self, params: Params, age: Values, hazard: Values) -> Params:
        """Move the anchor so that the cumulative hazard at `age` has the given value."""
        anchor, shift = self.anchor, params.get("gamma", 0.0)
        now, value = self.batch(**params).age_at(hazard), params[anchor.name]
        if anchor.kind == "location":
            return {**params, anchor.name: value + (age - now)}
        ratio = (age - shift) / (now - shift)
        if anchor.kind == "log_location":
            return {**params, anchor.name: value + np.log(ratio)}
        return {**params, anchor.name: value * ratio if anchor.kind == "scale" else value / ratio}

    def from_line(self, origin: Values, slope: Values) -> Params:
        """The parameters of the line y = slope (x - origin) on the family's paper."""
        by_kind = {
            "shape": lambda: slope,
            "rate": lambda: slope,
            "spread": lambda: 1 / slope,
            "log_spread": lambda: 1 / slope,
            "scale": lambda: np.exp(origin),
            "location": lambda: origin,
            "log_location": lambda: origin,
            "index": lambda: 0 * slope,
        }
        return {p.name: by_kind[p.kind]() for p in self.parameters if p.name != "gamma"}

    def to_line(self, params: Mapping[str, Values]) -> tuple[Values, Values]:
        """The origin and slope that the given parameters set; None where they set none."""
        origin = slope = None
        for p in self.parameters:
            if p.name in params and p.name != "gamma":
                value = params[p.name]
                if p.kind in ("shape", "rate", "spread", "log_spread"):
                    slope = value if p.kind in ("shape", "rate") else 1 / value
                else:
                    origin = np.log(value) if p.kind == "scale" else value
        return origin, slope


def _family(
    key: str, law: type[Parametric], paper: Paper, title: str = "", straight: bool = True
) -> Family:
    parameters = law.parameters[:2] if key == "weibull" else law.parameters
    return Family(key, title or law.title, parameters, law, law.batch, paper, straight)


def _two_modes(key: str, title: str, each: int, mixed: bool = False) -> Family:
    own = laws.Weibull.parameters[:each]
    share = (Parameter("share", "p", "share of mode 1", "share"),) if mixed else ()
    numbered = (
        replace(p, name=p.name + mode, symbol=p.symbol + index)
        for mode, index in ("1₁", "2₂")
        for p in own
    )

    def joined(make: Callable[..., Law], params: Params) -> Law:
        modes = [make(**{"gamma": 0.0} | {p.name: params[p.name + m] for p in own}) for m in "12"]
        if mixed:
            return laws.Mixture.batch(modes, [params["share"], 1 - params["share"]])
        return laws.CompetingRisks(*modes)

    return Family(
        key,
        title,
        (*share, *numbered),
        lambda **params: joined(laws.Weibull, params),
        lambda **params: joined(laws.Weibull.batch, params),
        papers.WEIBULL,
        straight=False,
    )


FAMILIES = {
    family.key: family
    for family in [
        _family("exponential", laws.Exponential, papers.EXPONENTIAL),
        _family("weibull", laws.Weibull, papers.WEIBULL),
        _family("weibull3", laws.Weibull, papers.WEIBULL, "Weibull 3P"),
        _family("normal", laws.Normal, papers.NORMAL),
        _family("lognormal", laws.Lognormal, papers.LOGNORMAL),
        _family("gamma", laws.Gamma, papers.WEIBULL, straight=False),
        _family("gev", laws.GEV, papers.GUMBEL_MAX, straight=False),
        _family("loglogistic", laws.LogLogistic, papers.LOGLOGISTIC),
        _family("gumbel_min", laws.GumbelMin, papers.GUMBEL_MIN),
        _family("gumbel_max", laws.GumbelMax, papers.GUMBEL_MAX),
        _two_modes("competing_weibull", "Competing Weibulls", 2),
        _two_modes("competing_weibull3", "Competing Weibulls 3P", 3),
        _two_modes("mixed_weibull", "Weibull mixture", 2, mixed=True),
    ]
}

#: The families that are tried unless the user chooses others.
USUAL = ("exponential", "weibull", "weibull3", "normal", "lognormal", "gamma", "gev")


def family_named(key: str) -> Family:
    if key not in FAMILIES:
        check_choice("law", key, tuple(FAMILIES))
    return FAMILIES[key]
