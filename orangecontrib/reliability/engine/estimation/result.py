"""A fitted law, with its uncertainty."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Array, Values, as_values, no_progress
from ..errors import ReliabilityError, check_choice, check_level
from ..i18n import N_, _, label
from ..laws import Law, Parameter, Role, papers
from ..laws.family import Family
from ..lifetimes import Lifetimes
from . import resampling
from .bounds.constant_rate import exponential_bounds
from .bounds.profile import Profile
from .likelihood import modes
from .likelihood.sample import Sample
from .likelihood.transforms import free_axes
from .method import METHODS, Method
from .regression.least_squares import Line
from .regression.ranks import RANKS, resolve

BOUNDS = {"fisher": N_("Fisher"), "likelihood": N_("likelihood-ratio"), "exact": N_("exact χ²")}
_REPLICATES = 499  # behind the covariance of a rank regression


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted law with its uncertainty: the result of `fit`.

    Bounds are two-sided (low, high) pairs. One end of 90% bounds is a one-sided 95% bound.

    Attributes
    ----------
    law : Law
        The fitted law, with `sf`, `quantile`, `mean`, `mrl` and the rest.
    params : dict of str to float
        Its parameters, by name.
    loglik : float
        The log-likelihood of the data under that law.
    data : Lifetimes
        What it was fitted to.
    notes : tuple of str
        What the search has to say of the result.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> data = rel.Lifetimes.from_times([16, 34, 53, 75, 93, 120])
    >>> result = rel.fit(data, "weibull")
    >>> [round(end, 2) for end in result.bounds(level=0.9)["beta"]]
    [1.11, 3.36]
    >>> [round(end) for end in result.quantile_bounds(0.1, method="likelihood")]
    [5, 47]
    """

    family: Family = field(repr=False)
    law: Law
    params: dict[str, float] = field(repr=False)
    loglik: float
    data: Lifetimes
    method: Method = field(repr=False)
    fixed: Mapping[str, float] = field(repr=False)
    #: The line on probability paper, for a rank regression.
    line: Line | None = field(default=None, repr=False)
    #: A factor of the covariance, for a likelihood fit. The name is part of the released signature.
    _likelihood_root: Array | None = field(default=None, repr=False)
    #: Parameters that ended on a limit of the search, and what else the search has to say.
    at_limit: tuple[str, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)

    @property
    def free(self) -> tuple[Parameter, ...]:
        """The parameters that were estimated, in the order of `covariance`."""
        return self.family.free(self.fixed)

    @property
    def r2(self) -> float | None:
        """The squared correlation of the points on the paper, for a rank regression."""
        return None if self.line is None or math.isnan(self.line.r2) else self.line.r2

    @property
    def aic(self) -> float:
        """Akaike's criterion: the lower, the better."""
        return 2 * len(self.free) - 2 * self.loglik

    @property
    def aicc(self) -> float:
        """AIC corrected for n units; infinite unless n exceeds the parameters by two."""
        k = len(self.free)
        n = self.data.units
        return self.aic + 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else math.inf

    @property
    def bic(self) -> float:
        """The Bayesian criterion: the lower, the better."""
        return len(self.free) * math.log(self.data.units) - 2 * self.loglik

    def describe_method(self) -> str:
        """Name the method in a few words."""
        method = METHODS[self.method.name]
        if self.method.is_likelihood:
            return label(method)
        ranks = RANKS[resolve(self.method.ranks, self.data.units)]
        if self.data.suspensions and not self.data.has_intervals:
            return _("{method}, {ranks}, Johnson's adjustment").format(method=method, ranks=ranks)
        return _("{method}, {ranks}").format(method=method, ranks=ranks)

    def describe_bounds(self, method: str = "fisher") -> str:
        """Name the kind of bounds that `method` gives for this fit."""
        return label(BOUNDS[method]) if self.method.is_likelihood else _("bootstrap")

    @property
    def covariance(self) -> Array:
        """The inverse observed information; for a rank regression, a seeded bootstrap's."""
        return self._covariance_factor @ self._covariance_factor.T

    @property
    def standard_errors(self) -> dict[str, float]:
        """The standard error of each estimated parameter."""
        return {
            p.name: math.hypot(*row)
            for p, row in zip(self.free, self._covariance_factor, strict=True)
        }

    def bounds(self, level: float = 0.95, method: str = "fisher") -> dict[str, tuple[float, float]]:
        """Bounds on each parameter, by "fisher", "likelihood" or, for the exponential, "exact".

        A likelihood-ratio bound that the data do not reach is the end of the parameter's range.
        """
        z = self._checked(level, method)
        if method == "exact":
            return {self.family.anchor.name: exponential_bounds(self.data, level)}
        result = {name: (value, value) for name, value in self.params.items()}
        for p in (p for p in self.free if p.name not in self.at_limit):
            value = self.params[p.name]
            error = self.standard_errors[p.name]
            if method == "likelihood":
                result[p.name] = self._profile.parameter_bounds(p.name, error, level)
            else:
                with np.errstate(over="ignore"):
                    low, high = (float(_moved(p, value, sign * z * error)) for sign in (-1, 1))
                result[p.name] = low, high
        return result

    def sf_bounds(self, t: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """Fisher bounds on R(t), taken on the paper's y scale so that they stay in [0, 1]."""
        low, high = self.cumulative_hazard_bounds(t, level)
        return as_values(np.exp(-high)), as_values(np.exp(-low))

    def cumulative_hazard_bounds(self, t: ArrayLike, level: float = 0.95) -> tuple[Values, Values]:
        """The bounds of `sf_bounds`, as H = -ln R."""
        paper = papers.WEIBULL if self.family.paper.from_origin else self.family.paper
        ends = self.bounds_of(lambda law: paper.y_of_hazard(law.cumulative_hazard(t)), level)
        return as_values(paper.hazard(ends[0])), as_values(paper.hazard(ends[1]))

    def quantile_bounds(
        self, p: float, level: float = 0.95, method: str = "fisher"
    ) -> tuple[float, float]:
        """Bounds on a B-life; B10 is p = 0.1."""
        self._checked(level, method)
        if not 0 < p < 1:
            raise ReliabilityError(_("A B-life needs a share between 0 and 1. Write 0.1 for B10."))
        if method == "fisher":
            return self.bounds_of(lambda law: law.quantile(p), level, self.family.starts_at_zero)
        if self.family.has_modes:
            raise ReliabilityError(_("A B-life of two modes has only Fisher bounds. Use those."))
        if len(self.free) == 1:
            name = self.free[0].name
            ends = ({**self.params, name: end} for end in self.bounds(level, method)[name])
            with np.errstate(all="ignore"):
                laws = [self.family.batch(**{k: np.float64(v) for k, v in e.items()}) for e in ends]
                low, high = sorted(float(law.age_at(np.array(-math.log1p(-p)))) for law in laws)
            return low, high
        if self.family.anchor not in self.free:
            raise ReliabilityError(
                _(
                    "Likelihood-ratio bounds on a B-life need the {parameter} free. Free it, or "
                    "use "
                    "Fisher bounds."
                ).format(parameter=self.family.anchor.title)
            )
        value, error = self._delta(lambda law: law.quantile(p))
        return self._profile.quantile_bounds(p, float(value), float(error), level)

    def bounds_of(
        self, figure: Callable[[Law], Values], level: float = 0.95, positive: bool = False
    ) -> tuple[Values, Values]:
        """Fisher bounds on any figure of the law, such as `lambda law: law.mrl(ages)`.

        They are symmetric about the figure, or about its logarithm if it is `positive`.
        """
        z = self._checked(level, "fisher")
        with np.errstate(all="ignore"):
            value, error = self._delta((lambda law: np.log(figure(law))) if positive else figure)
            ends = [np.where(np.isinf(value), value, value + sign * z * error) for sign in (-1, 1)]
            low, high = (as_values(np.exp(end) if positive else end) for end in ends)
        return low, high

    def plausible_laws(self, count: int, seed: int = 0) -> list[Law]:
        """Laws whose parameters are drawn from the normal law that Fisher bounds rest on."""
        draws = np.random.default_rng(seed).standard_normal(
            ((count + 1) // 2, self._covariance_factor.shape[1])
        )
        with np.errstate(over="ignore"):
            return [self._nudged(self._covariance_factor @ z) for z in np.r_[draws, -draws][:count]]

    def _delta(self, figure: Callable[[Law], Values]) -> tuple[Array, Array]:
        """A figure and its standard error by the delta method."""
        value = np.asarray(figure(self.law))
        variance = np.zeros(value.shape)
        step = 1e-5
        for column in self._covariance_factor.T:
            ahead, behind = (figure(self._nudged(sign * step * column)) for sign in (1, -1))
            variance += np.square((ahead - behind) / (2 * step))
        return value, np.where(np.isnan(variance), np.inf, np.sqrt(variance))

    def _nudged(self, moves: Array) -> Law:
        pairs = zip(self.free, moves, strict=True)
        moved = {p.name: _moved(p, self.params[p.name], move) for p, move in pairs}
        return self.family.law(**{**self.params, **moved})

    def _checked(self, level: float, method: str) -> float:
        check_level(level)
        check_choice(_("kind of bounds"), method, tuple(BOUNDS))
        if method != "fisher" and not self.method.is_likelihood:
            raise ReliabilityError(
                _(
                    "Likelihood-ratio and exact χ² bounds need a maximum-likelihood fit. Refit, or "
                    "use the default bounds."
                )
            )
        if method == "exact" and not self.family.constant_rate:
            raise ReliabilityError(
                _(
                    "Exact χ² bounds exist only for the exponential law. Use likelihood-ratio "
                    "bounds."
                )
            )
        return float(special.ndtri((1 + level) / 2))

    @cached_property
    def _profile(self) -> Profile:
        sample = Sample.of(self.data)
        held = {**self.fixed, **{name: self.params[name] for name in self.at_limit}}
        axes_of = modes.axes_of if self.family.has_modes else free_axes
        axes = axes_of(self.family, sample, held)
        return Profile(self.family, sample, self.params, self.loglik, axes)

    @cached_property
    def _covariance_factor(self) -> Array:
        """L, where the covariance is L @ L.T. It keeps the digits that squaring would lose."""
        if self._likelihood_root is not None:
            return self._likelihood_root
        if reason := resampling.why_no_bootstrap(self.data, self.method):
            raise ReliabilityError(
                _("This rank regression has no bounds: {reason}. Use maximum likelihood.").format(
                    reason=reason
                )
            )
        moves = []
        for draws in resampling.simulate(self.law, self.data, _REPLICATES, 0, no_progress):
            params, found = resampling.refit(
                self.family, self.method, self.fixed, draws, self.params
            )
            columns = ((p, params[p.name][found], self.params[p.name]) for p in self.free)
            moves.append([v * np.log(x / v) if p.positive else x - v for p, x, v in columns])
        spread = np.concatenate(moves, axis=1).T
        if len(spread) < _REPLICATES / 2:
            raise ReliabilityError(
                _(
                    "This rank regression has no bounds: most simulated samples have no estimate. "
                    "Use a simpler law."
                )
            )
        return np.linalg.qr(spread - spread.mean(axis=0)).R.T / math.sqrt(len(spread) - 1)


def _moved(parameter: Parameter, value: float, move: float) -> Values:
    """Move a parameter to first order by `move`, on a scale that keeps it in its range."""
    if parameter.role is Role.SHARE:
        return special.expit(special.logit(value) + move / (value * (1 - value)))
    return value * np.exp(move / value) if parameter.positive else value + move
