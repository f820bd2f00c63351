"""A fitted law, with its uncertainty."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from ..arrays import Array, Values, as_values, no_progress
from ..errors import ReliabilityError, ReliabilityWarning, check_choice, check_level
from ..i18n import N_, _, label
from ..laws import Law, Parameter, Role
from ..laws.family import Family
from ..lifetimes import Lifetimes
from . import resampling
from .bounds import figures
from .bounds.constant_rate import exponential_bounds
from .bounds.envelope import HAZARDS, Envelope
from .bounds.figures import Figures
from .bounds.limits import Limits, one_side, two_sided
from .bounds.plausible import Plausible, even_points, likely_laws
from .bounds.profile import Profile
from .bounds.signed_root import signed_root_bounds
from .bounds.weibayes import scale_bounds
from .likelihood import modes
from .likelihood.sample import Sample
from .likelihood.surface import Surface
from .likelihood.transforms import Axis, free_axes
from .method import METHODS, Method
from .regression.least_squares import Line
from .regression.ranks import RANKS, resolve

BOUNDS = {
    "fisher": N_("Fisher"),
    "likelihood": N_("likelihood-ratio"),
    "corrected": N_("corrected likelihood-ratio (r*)"),
    "exact": N_("exact χ²"),
}
#: From so many failures or rows on, Fisher bounds are as good as any, and far quicker.
_MANY_FAILURES = 100
_MANY_ROWS = 5000
_KNOTS = 25
_REPLICATES = 499  # behind the covariance of a rank regression


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted law with its uncertainty: the result of `fit`.

    Bounds are (low, high) pairs. Their `method` is "fisher", "likelihood", "corrected" (r*, the
    best on small samples) or "exact" (for a constant rate, or a Weibull law with β fixed). With
    `sides="lower"` or "upper" they are one-sided, and the other end is infinite.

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

    #: Whether `data` were observed under this very law.
    has_own_data: ClassVar[bool] = True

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

    @property
    def has_exact_bounds(self) -> bool:
        """Whether some power of the age has a constant rate."""
        shape = self.family.wear_out_shape()
        known = shape is not None and shape.name in self.fixed and not self.family.threshold
        exact = self.method.is_likelihood and not self.data.has_intervals
        return exact and (self.family.constant_rate or known)

    def usable_bounds(self, wanted: str = "auto") -> str:
        """The kind of bounds asked for, or the nearest that this fit has; "auto" is the best."""
        if not self.method.is_likelihood:
            return "fisher"
        if wanted == "exact" and self.has_exact_bounds:
            return wanted
        if wanted == "fisher" or len(self.data) > 4 * _MANY_ROWS:
            return "fisher"
        if wanted != "auto":
            return "likelihood" if wanted == "exact" or self.family.has_modes else wanted
        if self.has_exact_bounds and self.fixed:
            return "exact"
        if self.family.has_modes or len(self.data) >= _MANY_ROWS:
            return "fisher"
        if len(self.free) > 2:
            return "likelihood"
        return "corrected" if self.data.failures < _MANY_FAILURES else "fisher"

    def bounds(
        self, level: float = 0.95, method: str = "fisher", sides: str = "both"
    ) -> dict[str, tuple[float, float]]:
        """Bounds on each parameter.

        A likelihood-ratio bound that the data do not reach is the end of the parameter's range.
        """
        ends = self._told(self.parameter_limits(two_sided(level, sides), method))
        pairs = zip(self.params, ends.values.T, strict=True)
        return {name: one_side(_pair(pair), sides) for name, pair in pairs}

    def parameter_limits(self, level: float, method: str) -> Limits:
        """Two-sided bounds in the order of `params`, with the places where they fell back."""
        if (level, method) not in self._parameter_limits:
            self._parameter_limits[level, method] = self._new_parameter_limits(level, method)
        return self._parameter_limits[level, method]

    @cached_property
    def _parameter_limits(self) -> dict[tuple[float, str], Limits]:
        return {}

    def _new_parameter_limits(self, level: float, method: str) -> Limits:
        z = self._checked(level, method)
        values = np.tile(list(self.params.values()), (2, 1)).astype(float)
        uncorrected = np.zeros(values.shape, dtype=bool)
        free = [p for p in self.free if p.name not in self.at_limit]
        found = None
        if method in ("corrected", "likelihood") and not self.family.has_modes:
            found = self.limits(Figures.joined(list(map(figures.parameter, free))), level, method)
        for index, p in enumerate(free):
            at = list(self.params).index(p.name)
            error = self.standard_errors[p.name]
            if method == "exact":
                values[:, at] = self._exact_bounds(level)
            elif method == "fisher":
                with np.errstate(over="ignore"):
                    values[:, at] = [_moved(p, values[0, at], move * error) for move in (-z, z)]
            elif found is not None and self._stands(found, index):
                values[:, at] = found.values[:, index]
                uncorrected[:, at] = found.uncorrected[:, index]
            else:
                values[:, at] = self._profile.parameter_bounds(p.name, error, level)
                uncorrected[:, at] = found is not None and method == "corrected"
        return Limits(values, uncorrected, np.zeros(values.shape, dtype=bool))

    def _stands(self, found: Limits, index: int) -> bool:
        """Whether bounds are kept as they were found. Else the slower profile looks for them."""
        return not found.lost[:, index].any()

    def _exact_bounds(self, level: float) -> tuple[float, float]:
        if shape := self.family.wear_out_shape():
            return scale_bounds(self.data, self.params[shape.name], level)
        return exponential_bounds(self.data, level)

    def sf_bounds(
        self, t: ArrayLike, level: float = 0.95, method: str = "fisher", sides: str = "both"
    ) -> tuple[Values, Values]:
        """Bounds on R(t). Fisher's are taken on the paper's y scale, so they stay in [0, 1]."""
        low, high = self.cumulative_hazard_bounds(t, two_sided(level, sides), method)
        worst = np.where(sides == "upper", 0.0, np.exp(-high))
        best = np.where(sides == "lower", 1.0, np.exp(-low))
        return as_values(worst), as_values(best)

    def cumulative_hazard_bounds(
        self, t: ArrayLike, level: float = 0.95, method: str = "fisher"
    ) -> tuple[Values, Values]:
        """The bounds of `sf_bounds`, as H = -ln R."""
        if method != "fisher" and not self.family.has_modes:
            worst, best = self.band(level, method)
            return best.cumulative_hazard(t), worst.cumulative_hazard(t)
        paper = self.family.standard_paper
        ends = self.bounds_of(lambda law: paper.y_of_hazard(law.cumulative_hazard(t)), level)
        return as_values(paper.hazard(ends[0])), as_values(paper.hazard(ends[1]))

    def band(self, level: float, method: str) -> tuple[Law, Law]:
        """The laws of the lower and of the upper bound on R. They pass through those on B-lives."""
        if (level, method) not in self._bands:
            self._bands[level, method] = self._new_band(level, method)
        return self._bands[level, method]

    @cached_property
    def _bands(self) -> dict[tuple[float, str], tuple[Law, Law]]:
        return {}

    def _new_band(self, level: float, method: str) -> tuple[Law, Law]:
        by_log = self.family.starts_at_zero
        if self.family.spares_some:  # its late quantiles are infinite
            ages = self.law.age_at(-np.log1p(self.law.cdf(np.inf) * np.expm1(-HAZARDS[:-2])))
            ages = np.r_[ages, ages[-1] * np.array([2, 5, 30, 1e3, 1e6])]
            low, high = self.limits(
                figures.cumulative_hazards(self.family, ages), level, method
            ).values
            return Envelope(ages, high, by_log), Envelope(ages, low, by_log)
        early, late = self.limits(figures.ages_at(self.family, HAZARDS), level, method).values
        return Envelope(early, HAZARDS, by_log), Envelope(late, HAZARDS, by_log)

    def quantile_bounds(
        self, p: float, level: float = 0.95, method: str = "fisher", sides: str = "both"
    ) -> tuple[float, float]:
        """Bounds on a B-life; B10 is p = 0.1."""
        return one_side(self._quantile_bounds(p, two_sided(level, sides), method), sides)

    def _quantile_bounds(self, p: float, level: float, method: str) -> tuple[float, float]:
        self._checked(level, method)
        if not 0 < p < 1:
            raise ReliabilityError(_("A B-life needs a share between 0 and 1. Write 0.1 for B10."))
        if self.family.spares_some and self.law.quantile(p) == math.inf:
            return self._earliest_age(-math.log1p(-p), level, method), math.inf
        if method == "fisher":
            return self.bounds_of(lambda law: law.quantile(p), level, self.family.starts_at_zero)
        if self.family.has_modes:
            raise ReliabilityError(_("A B-life of two modes has only Fisher bounds. Use those."))
        ends = self._told(self.limits(figures.ages_at(self.family, -math.log1p(-p)), level, method))
        if self._stands(ends, 0) or self.family.anchor not in self.free or self.family.spares_some:
            return _pair(ends.values[:, 0])
        value, error = self._delta(lambda law: law.quantile(p))
        return self._profile.quantile_bounds(p, float(value), float(error), level)

    def _earliest_age(self, hazard: float, level: float, method: str) -> float:
        """Where the upper bound on H reaches a value that the fitted law never does."""

        def excess(log_age: float) -> float:
            most = self.cumulative_hazard_bounds(math.exp(log_age), level, method)[1]
            return float(most) - hazard

        middle = math.log(self.law.quantile(self.law.cdf(np.inf) / 2))
        ages = middle + np.linspace(-12, 12, 97)
        reached = np.flatnonzero([excess(age) >= 0 for age in ages])
        if not len(reached):
            return math.inf
        if not reached[0]:
            return 0.0
        return math.exp(optimize.brentq(excess, ages[reached[0] - 1], ages[reached[0]]))

    def mean_bounds(
        self, level: float = 0.95, method: str = "fisher", sides: str = "both"
    ) -> tuple[float, float]:
        """Bounds on the MTTF."""
        mean = figures.mean_life(self.family, self.law.mean(), method)
        ends = self._told(self.limits(mean, two_sided(level, sides), method))
        return one_side(_pair(ends.values[:, 0]), sides)

    def curve_bounds(
        self, figure: Callable[[Family, Array], Figures], ages: Array, level: float, method: str
    ) -> Array:
        """Two-sided bounds on a positive curve, such as the failure rate. They are its two rows.

        At many ages, their ratios to the estimate are interpolated.
        """
        knots = np.unique(ages)
        if len(knots) <= _KNOTS:
            return self.limits(figure(self.family, ages), level, method).values
        knots = knots[np.unique(np.linspace(0, 1, _KNOTS) ** 2 * (len(knots) - 1) // 1).astype(int)]

        def estimate(at: Array) -> Array:
            wanted = figure(self.family, at)
            return wanted.back(wanted.at(self.params))

        with np.errstate(all="ignore"):
            ends = self.limits(figure(self.family, knots), level, method).values
            ratios = np.log(ends / estimate(knots))
            between = np.array([np.interp(ages, knots, row) for row in ratios])
            return estimate(ages) * np.exp(between)

    def limits(self, wanted: Figures, level: float, method: str = "corrected") -> Limits:
        """Two-sided bounds on several figures at once, with the places where they fell back."""
        z = self._checked(level, method)
        none = np.zeros((2, wanted.count), dtype=bool)

        with np.errstate(all="ignore"):
            if method == "exact":
                name = self.free[0].name
                ends = [wanted.at({**self.params, name: end}) for end in self._exact_bounds(level)]
                return Limits(wanted.back(np.sort(ends, axis=0)), none, none)
            value, error = self._delta_of(wanted.at)
            fisher = np.where(np.isinf(value), value, value + np.outer([-z, z], error))
            if method == "fisher" or self.family.has_modes:
                return Limits(wanted.back(fisher), none, none)
            found = signed_root_bounds(
                self._surface, wanted.values, wanted.count, z, method == "corrected"
            )
            lost = np.isnan(found.values) & np.isfinite(value)
            values = np.where(np.isnan(found.values), fisher, found.values)
            if lost.any():
                laws = self.plausible
                tiled = {
                    name: np.repeat(x[:, None], wanted.count, axis=1)
                    for name, x in laws.params.items()
                }
                shares = [(1 - level) / 2, (1 + level) / 2]
                spread = [laws.percentiles(column, shares) for column in wanted.values(tiled).T]
                values = np.where(lost, np.transpose(spread), values)
            return Limits(wanted.back(values), found.uncorrected & np.isfinite(value), lost)

    def _told(self, ends: Limits) -> Limits:
        if ends.uncorrected.any():
            warnings.warn(ends.remark, ReliabilityWarning, stacklevel=3)
        return ends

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

    @cached_property
    def plausible(self) -> Plausible:
        """Many laws, weighted by their likelihood; for a rank regression or two modes, normal."""
        if self.method.is_likelihood and not self.family.has_modes:
            return likely_laws(self.family, self._sample, self._surface, self._axes, self.fixed)
        moves = (
            special.ndtri(even_points(self._covariance_factor.shape[1])) @ self._covariance_factor.T
        )
        with np.errstate(all="ignore"):
            params = {name: x + 0 * moves[:, 0] for name, x in self._moved_params(moves.T).items()}
            return Plausible.weighted(self.family, params, np.zeros(len(moves)))

    def plausible_laws(self, count: int, seed: int = 0) -> list[Law]:
        """Laws drawn in proportion to how well they fit the data."""
        return self.plausible.drawn(count, seed)

    def _delta(self, figure: Callable[[Law], Values]) -> tuple[Array, Array]:
        """A figure and its standard error by the delta method."""
        return self._delta_of(lambda params: figure(self.family.law(**params)))

    def _delta_of(self, figure: Callable[[Mapping[str, Values]], Values]) -> tuple[Array, Array]:
        value, slopes = self._linearised(figure)
        variance = np.square(slopes).sum(axis=0)
        return value, np.where(np.isnan(variance), np.inf, np.sqrt(variance))

    def covariance_of(self, figures: Callable[[Law], Array]) -> Array:
        """The covariance of several figures of the law, by the delta method."""
        _value, slopes = self._linearised(lambda params: figures(self.family.law(**params)))
        return slopes.T @ slopes

    def _linearised(self, figure: Callable[[Mapping[str, Values]], Values]) -> tuple[Array, Array]:
        """A figure, and its change per standard error along each independent direction."""
        value = np.asarray(figure(self.params))
        step = 1e-5
        slopes = np.zeros((self._covariance_factor.shape[1], *value.shape))
        for row, column in enumerate(self._covariance_factor.T):
            ahead, behind = (figure(self._moved_params(sign * step * column)) for sign in (1, -1))
            slopes[row] = (ahead - behind) / (2 * step)
        return value, slopes

    def _moved_params(self, moves: Array) -> dict[str, Values]:
        pairs = zip(self.free, moves, strict=True)
        return self.params | {p.name: _moved(p, self.params[p.name], move) for p, move in pairs}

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
        if method == "exact" and not (self.has_exact_bounds or self.family.constant_rate):
            raise ReliabilityError(
                _(
                    "Exact χ² bounds exist only for the exponential law, and for a Weibull law "
                    "with β fixed. Use likelihood-ratio bounds."
                )
            )
        return float(special.ndtri((1 + level) / 2))

    @cached_property
    def _sample(self) -> Sample:
        return Sample.of(self.data)

    @cached_property
    def _axes(self) -> list[Axis]:
        held = {**self.fixed, **{name: self.params[name] for name in self.at_limit}}
        axes_of = modes.axes_of if self.family.has_modes else free_axes
        return axes_of(self.family, self._sample, held)

    @cached_property
    def _profile(self) -> Profile:
        return Profile(self.family, self._sample, self.params, self.loglik, self._axes)

    @cached_property
    def _surface(self) -> Surface:
        return Surface.of(self.family, self.data, self.params, self._axes, self._covariance_factor)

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


def _pair(ends: Iterable[Values]) -> tuple[float, float]:
    low, high = ends
    return float(low), float(high)
