"""A fitted regression of life on stresses and other covariates."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from ...arrays import Array
from ...errors import (
    NoMaximumError,
    ReliabilityError,
    ReliabilityWarning,
    check_choice,
    check_level,
    quoted,
    rows_problem,
)
from ...i18n import N_, _
from ...laws import Exponential, Law, Lognormal, Weibull
from ...laws.family import Family, Params
from ...laws.registry import family_named
from ...lifetimes import Lifetimes
from ..bounds.limits import Limits
from ..bounds.signed_root import signed_root_bounds
from ..likelihood.surface import Surface, unit_terms
from ..method import Method
from ..result import Fit
from . import likelihood
from .conditions import FitAtConditions
from .likelihood import Peak, params_of
from .terms import Design, Term

REGRESSED = (Weibull.key, Lognormal.key, Exponential.key)
INTERCEPT = N_("intercept")
MAX_COEFFICIENTS = 200
#: Corrected bounds are the default under so many failures per coefficient, if they are quick.
_FEW_PER_COEFFICIENT = 50
_MOST_WORK = 60_000
_MOST_CORRECTED = 40


@dataclass(frozen=True)
class Predictor:
    """All that it takes to give a law to a unit."""

    law: str
    terms: tuple[Term, ...]
    coefficients: Array
    sigma: float

    def design(self, covariates: Mapping[str, Any] | pd.DataFrame) -> Design:
        """It is NaN for a unit with a cell that cannot be used."""
        return Design.of(self.terms, [t.values(_cells(covariates, t.column)) for t in self.terms])

    def laws(self, design: Design) -> Law:
        """Those of all the units, as one batch."""
        family = family_named(self.law)
        location = design.location(self.coefficients)
        return family.batch(**params_of(family, location, math.log(self.sigma)))

    def life(self, design: Design, share: float) -> Array:
        with np.errstate(all="ignore"):
            return self.laws(design).age_at(np.array(-math.log1p(-share)))


@dataclass(frozen=True, eq=False)
class LifeRegression:
    """The result of `life_regression`: ln T = b₀ + Σ bx + σε.

    Attributes
    ----------
    coefficients, standard_errors : ndarray
        The intercept, then the terms in order. `names` has the name of each.
    sigma : float
        It is 1/β for the Weibull law, and 1 for the exponential.
    loglik : float
        The log-likelihood, on the scale of time.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> data = rel.Lifetimes.from_times([95, 130, 160, 24, 33, 40])
    >>> model = rel.life_regression(data, {"volts": [10] * 3 + [20] * 3}, {"volts": "power"})
    >>> model.names
    ['intercept', 'volts']
    >>> round(model.at({"volts": 5}).law.quantile(0.5), -1)
    520.0
    """

    family: Family = field(repr=False)
    terms: tuple[Term, ...]
    data: Lifetimes
    #: The values of each term, by unit.
    values: tuple[Array, ...] = field(repr=False)
    design: Design = field(repr=False)
    peak: Peak = field(repr=False)

    @property
    def names(self) -> list[str]:
        return _names(self.terms)

    @property
    def coefficients(self) -> Array:
        return self.peak.point[:-1]

    @property
    def standard_errors(self) -> Array:
        return np.linalg.norm(self.peak.factor[:-1], axis=1)

    @property
    def covariance(self) -> Array:
        """Of the coefficients and then ln σ."""
        return self.peak.factor @ self.peak.factor.T

    @property
    def sigma(self) -> float:
        return math.exp(self.peak.point[-1])

    @property
    def loglik(self) -> float:
        return self.peak.loglik

    @property
    def aic(self) -> float:
        return 2 * self.peak.factor.shape[1] - 2 * self.loglik

    @property
    def predictor(self) -> Predictor:
        return Predictor(self.family.key, self.terms, self.coefficients, self.sigma)

    @cached_property
    def default_bounds(self) -> str:
        """The kind of bounds that the widgets use."""
        size = len(self.peak.point)
        is_small = self.data.failures < _FEW_PER_COEFFICIENT * size
        return "corrected" if is_small and len(self.data) * size**2 < _MOST_WORK else "fisher"

    def bounds(self, level: float = 0.95, method: str = "fisher") -> Array:
        """A (low, high) row for each coefficient, and then one for σ."""
        ends, remark = self.limits(level, method)
        if remark:
            warnings.warn(remark, ReliabilityWarning, stacklevel=2)
        return ends

    def limits(self, level: float, method: str) -> tuple[Array, str]:
        """The rows of `bounds`, and what stood in for those that have no solution."""
        size = len(self.peak.point) - self.family.constant_rate
        ends, remark = self._ends(
            lambda points: points[..., range(size), range(size)], size, level, method
        )
        ends = np.c_[ends, np.zeros((2, len(self.peak.point) - size))]
        with np.errstate(over="ignore"):
            ends[:, -1] = np.exp(ends[:, -1])
        return ends.T, remark

    def p_values(self) -> Array:
        """For each coefficient but the intercept, the test that it is 0.

        It is by the likelihood ratio, or by Wald's ratio where the sample is large.
        """
        squares = np.square(self.coefficients / self.standard_errors)
        for index in range(1, len(squares)) if self.default_bounds == "corrected" else ():
            rest = Design(np.delete(self.design.regressors, index, axis=0), self.design.offset)
            with suppress(NoMaximumError):
                without = likelihood.solve(self.family, self.data, rest, self.names[:-1])
                squares[index] = max(2 * (self.loglik - without.loglik), 0)
        return special.chdtrc(1, squares[1:])

    def p_value_against(self, wider: LifeRegression) -> float:
        """The likelihood-ratio test of the terms that a model of the same data adds to this one."""
        added = len(wider.coefficients) - len(self.coefficients)
        return float(special.chdtrc(added, max(2 * (wider.loglik - self.loglik), 0)))

    def life_bounds(
        self, design: Design, share: float, level: float = 0.95, method: str = "fisher"
    ) -> Array:
        """The lower and the upper bounds on a B-life of each unit. Many units get Fisher's."""
        ends, remark = self.life_limits(design, share, level, method)
        if remark:
            warnings.warn(remark, ReliabilityWarning, stacklevel=2)
        return ends

    def life_limits(
        self, design: Design, share: float, level: float, method: str
    ) -> tuple[Array, str]:
        """The rows of `life_bounds`, and what stood in for those that have no solution."""
        distinct, back = np.unique(np.vstack(design).T, axis=0, return_inverse=True)
        z = float(self.family.standard_paper.y(share))

        def log_lives(points: Array) -> Array:
            location = (points[..., :-1] * distinct[:, :-1]).sum(axis=-1) + distinct[:, -1]
            return location + z * np.exp(points[..., -1])

        method = method if len(distinct) <= _MOST_CORRECTED else "fisher"
        ends, remark = self._ends(log_lives, len(distinct), level, method)
        with np.errstate(over="ignore"):
            return np.exp(ends)[:, back.ravel()], remark

    def acceleration(self, design: Design, use: Design, level: float = 0.95) -> Array:
        """How many times longer life is at `use`, with Fisher bounds: three rows."""
        gaps = use.regressors - design.regressors
        centre = self.coefficients @ gaps + use.offset - design.offset
        error = np.linalg.norm(self.peak.factor[:-1].T @ gaps, axis=0)
        with np.errstate(over="ignore"):
            return np.exp(centre + np.outer([0, -1, 1], special.ndtri((1 + level) / 2) * error))

    def residuals(self) -> Array:
        """(ln t - μ)/σ, at the last age at which each unit was seen."""
        with np.errstate(divide="ignore"):
            return (np.log(self.data.times) - self.design.location(self.coefficients)) / self.sigma

    def design_at(self, conditions: Mapping[str, Any]) -> Design:
        """Of one unit. A value that cannot be used is refused."""
        values = []
        for term in self.terms:
            values.append(term.values([_cells(conditions, term.column)]))
            if np.isnan(values[-1]).any():
                raise ReliabilityError(term.refusal(conditions[term.column]))
        return Design.of(self.terms, values)

    def at(self, conditions: Mapping[str, Any]) -> Fit:
        """The law at some conditions, as a `Fit` with all its bounds."""
        use = self.design_at(conditions)

        def params(points: Array) -> Params:
            location = use.location(points[..., :-1])[..., 0]
            return params_of(self.family, location, points[..., -1])

        shifts = use.location(self.coefficients) - self.design.location(self.coefficients)
        if not np.abs(shifts).max() < 100:
            raise ReliabilityError(
                _(
                    "These conditions are so far from those tested that life has no meaning. Check "
                    "them."
                )
            )
        estimate = {name: float(value) for name, value in params(self.peak.point).items()}
        ahead, behind = (params(self.peak.point + h * self.peak.factor.T) for h in (1e-6, -1e-6))
        factors = np.exp(shifts)
        lower, upper, entry = (
            factors * a for a in (self.data.lower, self.data.upper, self.data.entry)
        )
        return FitAtConditions(
            family=self.family,
            law=self.family.law(**estimate),
            params={name: estimate[name] for name in self.family.names},
            loglik=self.loglik,
            data=Lifetimes(lower, upper, self.data.count, entry, rows=self.data.rows),
            method=Method(),
            fixed={},
            _likelihood_root=np.array([(ahead[n] - behind[n]) / 2e-6 for n in self.family.names]),
            surface=lambda: replace(self._surface, params=params),
            default_bounds=self.default_bounds,
        )

    def _ends(
        self, figures: Callable[[Array], Array], count: int, level: float, method: str
    ) -> tuple[Array, str]:
        """`figures` takes one point per figure, each with its coordinates along the last axis."""
        check_level(level)
        check_choice(_("kind of bounds"), method, ("fisher", "likelihood", "corrected"))
        z = float(special.ndtri((1 + level) / 2))

        def at(point: Array) -> Array:
            return figures(np.broadcast_to(point, (count, len(point))))

        steps = 1e-5 * self.peak.factor.T
        slopes = [(at(self.peak.point + h) - at(self.peak.point - h)) / 2e-5 for h in steps]
        fisher = at(self.peak.point) + np.outer([-z, z], np.linalg.norm(slopes, axis=0))
        if method == "fisher":
            return fisher, ""
        found = signed_root_bounds(
            self._surface, lambda params: figures(params["point"]), count, z, method == "corrected"
        )
        lost = np.isnan(found.values)
        remark = Limits(found.values, found.uncorrected, lost).remark
        if lost.any():
            remark = _("The likelihood ratio has no solution for some bounds. They are Fisher's.")
        return np.where(lost, fisher, found.values), remark

    @cached_property
    def _surface(self) -> Surface:
        data = self.data
        kept = (data.count > 0) & (data.times > 0)
        keys = np.vstack([data.lower, data.upper, data.entry, *self.design]).T[kept]
        distinct, index = np.unique(keys, axis=0, return_inverse=True)
        design = Design(distinct[:, 3:-1].T, distinct[:, -1])

        def terms(points: Array) -> Array:
            params = params_of(self.family, design.location(points[..., :-1]), points[..., -1:])
            return unit_terms(self.family.batch(**params), *distinct[:, :3].T)

        counts = np.bincount(index.ravel(), data.count[kept])
        return Surface(terms, counts, lambda at: {"point": at}, self.peak.point, self.peak.factor)


def life_regression(
    data: Lifetimes,
    covariates: pd.DataFrame | Mapping[str, ArrayLike],
    terms: Mapping[str, str] | None = None,
    law: str = "weibull",
    *,
    temperatures: str | Mapping[str, str] = "C",
) -> LifeRegression:
    """Fit how life depends on stresses and other columns, by maximum likelihood.

    Parameters
    ----------
    data : Lifetimes
        With any censoring, counts and late entry.
    covariates : DataFrame
        A row for each row of `data`.
    terms : dict of str to str, optional
        By column: "arrhenius", "eyring", "power", "linear" or "categorical". Other columns are
        left out. By default numbers are linear, and text is categorical.
    law : {"weibull", "lognormal", "exponential"}
        Its shape is the same under all conditions.
    temperatures : {"C", "F", "K"}, or a dict of them by column
        The scale of the columns under an Arrhenius or an Eyring term.

    Returns
    -------
    LifeRegression

    Raises
    ------
    NoMaximumError
        For a constant or collinear column, or a coefficient with no finite estimate. It names them.

    References
    ----------
    Meeker, Escobar and Pascual (2022), *Statistical Methods for Reliability Data*.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> data = rel.Lifetimes.from_times([900, 1300, 1700, 210, 300, 410])
    >>> oven = {"celsius": [100] * 3 + [130] * 3}
    >>> model = rel.life_regression(data, oven, {"celsius": "arrhenius"}, law="lognormal")
    >>> round(float(model.coefficients[1]), 2)  # the activation energy, in eV
    0.63
    """
    check_choice(_("law"), law, REGRESSED)
    family = family_named(law)
    _check_lives(data)
    if terms is None:
        kinds = {name: pd.Series(covariates[name]).dtype.kind for name in covariates}
        terms = {name: "linear" if kind in "fiu" else "categorical" for name, kind in kinds.items()}
    if not terms:
        raise ReliabilityError(_("No column is a term. Choose at least one."))
    built = []
    values = []
    for column, kind in terms.items():
        cells = _cells(covariates, column)
        cells = cells if isinstance(cells, pd.Series) else pd.Series(cells)
        if len(cells) != len(data):
            text = _("There are {size} times but {count} {what}. Give one for each time.")
            raise ReliabilityError(
                text.format(size=len(data), count=len(cells), what=quoted(column))
            )
        scale = temperatures if isinstance(temperatures, str) else temperatures.get(column, "C")
        built.append(term := Term.of(column, kind, scale, cells))
        values.append(term.values(cells))
        if np.isnan(values[-1].sum()):
            raise ReliabilityError(term.problem(data.rows[np.isnan(values[-1])]))
        if not term.names:
            raise likelihood.constant_column(column)
    if len(names := _names(built)) > MAX_COEFFICIENTS:
        text = _("There are {count:,} coefficients, and the limit is {most}. Use fewer terms.")
        raise ReliabilityError(text.format(count=len(names), most=MAX_COEFFICIENTS))
    design = Design.of(built, values)
    peak = likelihood.solve(family, data, design, names)
    return LifeRegression(family, tuple(built), data, tuple(values), design, peak)


def _check_lives(data: Lifetimes) -> None:
    if not isinstance(data, Lifetimes):
        raise ReliabilityError(_("Give the data as Lifetimes: use Lifetimes.from_times(times)."))
    if not data.failures:
        raise NoMaximumError(
            _("No unit has failed, so no law can be fitted. Check which status means failure.")
        )
    if data.upper.min() <= 0 and (early := (data.upper <= 0) & (data.count > 0)).any():
        remedy = _("Correct the time, or give it as an interval from 0.")
        raise ReliabilityError(rows_problem(_("A failure is at age 0"), data.rows[early], remedy))


def _names(terms: Iterable[Term]) -> list[str]:
    return [INTERCEPT, *(name for term in terms for name in term.names)]


def _cells(covariates: Mapping[str, Any] | pd.DataFrame, column: str) -> Any:
    if column not in covariates:
        raise ReliabilityError(_("No value is given for “{column}”. Add it.").format(column=column))
    return covariates[column]
