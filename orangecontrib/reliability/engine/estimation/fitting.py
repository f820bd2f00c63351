"""Fit one law, or fit several and rank them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Progress, no_progress, progress_part
from ..errors import NoMaximumError, ReliabilityError, check_choice, name_rows
from ..i18n import N_, _, sentences
from ..laws.family import Family
from ..laws.registry import USUAL, family_named
from ..lifetimes import Lifetimes
from ..text import number
from .bounds.constant_rate import exponential_bounds
from .likelihood import maximum, modes
from .likelihood.sample import Sample
from .method import METHODS, Method
from .regression import least_squares
from .regression.ranks import resolve
from .result import Fit

CRITERIA = {"aicc": N_("AICc"), "bic": N_("BIC"), "loglik": N_("Log-likelihood")}


def fit(
    data: Lifetimes,
    law: str,
    method: str = "mle",
    *,
    ranks: str = "median",
    fixed: Mapping[str, float] | None = None,
    through_origin: bool = True,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Fit:
    """Fit a law to life data, by maximum likelihood or by rank regression.

    Parameters
    ----------
    data : Lifetimes
        Failures and suspensions, exact or by interval.
    law : str
        The family of laws, with the names of its parameters:

        - "exponential": rate
        - "weibull": beta, eta
        - "weibull3": beta, eta, gamma
        - "limited_weibull": share, beta, eta
          (only that share of the units ever fails)
        - "normal", "lognormal", "gumbel_min", "gumbel_max": mu, sigma
          (those of ln t, for the lognormal)
        - "gamma": shape, rate
        - "gev": mu, sigma, k
        - "loglogistic": beta, eta
        - "gompertz": a, b
        - "competing_weibull": beta1, eta1, beta2, eta2
        - "competing_weibull3": beta1, eta1, gamma1, beta2, eta2, gamma2
        - "mixed_weibull": share, beta1, eta1, beta2, eta2
    method : {"mle", "y_on_x", "x_on_y"}
        Maximum likelihood, or rank regression in either direction. The gamma, GEV, Gompertz and
        two-mode laws have no paper of their own, and refuse rank regression.
    ranks : {"median", "exact", "mean", "raw", "by_size"}
        The plotting positions of a rank regression.
    fixed : dict of str to float, optional
        Parameters that are known, such as ``{"beta": 2}``.
    through_origin : bool
        If false, the exponential's line has a free intercept. The law then ignores it, as some
        courses do.
    seed : int
        Drives the search for two modes.
    progress : callable, optional
        Called with the share of the work done. It may raise, to cancel.

    Returns
    -------
    Fit
        The `law`, its `params` and `loglik`, with `bounds` and `quantile_bounds`. These are
        Fisher's unless given ``method="likelihood"``, as in the widgets under 100 failures.

    Raises
    ------
    NoMaximumError
        If no estimate exists, as when nothing has failed.
    ReliabilityError
        If the data or an argument cannot be used. The message names the remedy.

    See Also
    --------
    fit_all, goodness_of_fit

    References
    ----------
    Meeker, Escobar and Pascual, *Statistical Methods for Reliability Data*, 2nd edition, 2022.

    Examples
    --------
    Six failures, and two units still running at 150 hours:

    >>> from orangecontrib.reliability import engine as rel
    >>> data = rel.Lifetimes.from_times(
    ...     times=[16, 34, 53, 75, 93, 120, 150, 150], failed=[1, 1, 1, 1, 1, 1, 0, 0]
    ... )
    >>> result = rel.fit(data, "weibull")
    >>> result.law.describe()
    'Weibull (β = 1.379, η = 112.8)'
    >>> round(result.law.quantile(0.1), 1)
    22.1
    """
    if not isinstance(data, Lifetimes):
        raise ReliabilityError(_("Give the data as Lifetimes: use Lifetimes.from_times(times)."))
    family = family_named(law)
    how = Method(method, ranks, through_origin)
    check_choice("method", method, tuple(METHODS))
    resolve(ranks, data.units)
    held = family.checked(fixed)
    _check_estimable(family, data, held)
    result = partial(Fit, family=family, data=data, method=how, fixed=held)
    if how.is_likelihood and family.has_modes:
        best = modes.estimate(family, data, held, seed, progress)
        return result(
            law=family.law(**best.params),
            params=best.params,
            loglik=best.loglik,
            _likelihood_root=best.covariance_factor,
            at_limit=best.held,
            notes=best.notes,
        )
    if how.is_likelihood:
        params, loglik, factor = maximum.estimate(family, data, held, progress)
        return result(
            law=family.law(**params), params=params, loglik=loglik, _likelihood_root=factor
        )
    params, line = least_squares.estimate(family, data, how, held)
    fitted = family.law(**params)
    with np.errstate(all="ignore"):
        loglik = float(Sample.of(data).loglik(fitted)[0])
    return result(law=fitted, params=params, loglik=loglik, line=line)


@dataclass(frozen=True)
class Ranking:
    """The result of `fit_all`.

    Attributes
    ----------
    fits : tuple of Fit
        The laws that could be fitted, the best first.
    refusals : dict of str to str
        Why each of the other laws was refused.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> ranking = rel.fit_all(rel.Lifetimes.from_times([40]), ["exponential", "weibull"])
    >>> ranking.fits[0].params, list(ranking.refusals)
    ({'rate': 0.025}, ['weibull'])
    """

    fits: tuple[Fit, ...]
    refusals: dict[str, str]


def fit_all(
    data: Lifetimes,
    laws: Iterable[str] = USUAL,
    method: str = "mle",
    *,
    criterion: str = "aicc",
    ranks: str = "median",
    fixed: Mapping[str, Mapping[str, float]] | None = None,
    through_origin: bool = True,
    progress: Progress = no_progress,
) -> Ranking:
    """Fit several laws and rank them. A law that is refused does not stop the others.

    Parameters
    ----------
    data : Lifetimes
    laws : iterable of str
        Keys as in `fit`. By default, the usual seven.
    method, ranks, through_origin, progress
        As in `fit`.
    criterion : {"aicc", "bic", "loglik"}
        What the laws are ranked by.
    fixed : dict, optional
        Known parameters by law, such as ``{"weibull": {"beta": 2}}``.

    Returns
    -------
    Ranking

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> data = rel.draw_lifetimes(rel.Weibull(beta=3, eta=100), n=200)
    >>> ranking = rel.fit_all(data, ["exponential", "weibull", "lognormal"])
    >>> [found.family.key for found in ranking.fits]
    ['weibull', 'lognormal', 'exponential']
    """
    check_choice("criterion", criterion, tuple(CRITERIA))
    keys = [family_named(key).key for key in laws]
    fits = []
    refusals = {}
    for index, key in enumerate(keys):
        part = progress_part(progress, index, len(keys))
        held = (fixed or {}).get(key)
        part(0)
        try:
            fits.append(
                fit(
                    data,
                    key,
                    method,
                    ranks=ranks,
                    fixed=held,
                    through_origin=through_origin,
                    progress=part,
                )
            )
        except ReliabilityError as refusal:
            refusals[key] = str(refusal)
    sign = -1 if criterion == "loglik" else 1
    fits.sort(key=lambda found: (sign * getattr(found, criterion), found.aic))
    return Ranking(tuple(fits), refusals)


def _check_estimable(family: Family, data: Lifetimes, fixed: Mapping[str, float]) -> None:
    """Refuse the data for which no estimate can exist, whatever the method."""
    data = data.occupied()
    if not data.failures:
        raise NoMaximumError(_no_failure(data))
    first = data.upper.min()
    last_alive = data.lower.max()
    start = fixed.get(family.threshold, 0.0 if family.starts_at_zero else -np.inf)
    if first <= start:
        early = data.upper <= start
        if family.constant_rate:  # its density at 0 is finite
            early &= ~data.exact
        if early.any():
            rows = name_rows(data.rows[early])
            age = f"γ = {number(start)}" if family.threshold in fixed else number(start)
            raise ReliabilityError(
                _(
                    "The {law} law cannot fit a failure at or before {age} ({rows}). "
                    "Correct the time, or give it as an interval from 0."
                ).format(law=family.title, age=age, rows=rows)
            )
    if last_alive <= start or last_alive == -np.inf:
        raise NoMaximumError(
            _(
                "No unit is known to have worked for any time, so nothing places the law. Add "
                "units that were found working, or failure times."
            )
        )
    if last_alive <= first and not fixed and len(family.parameters) > 1:
        raise NoMaximumError(
            _(
                "All the failures may have happened at one age, {first}, and no unit is known to "
                "have outlived it, so the spread cannot be estimated. Use the exponential law, or "
                "fix the shape."
            ).format(first=number(first))
        )


def _no_failure(data: Lifetimes) -> str:
    text = _("No unit has failed, so no law can be fitted. Check which status means failure.")
    if not (data.times > data.entry).any():
        return text
    mttf = 1 / exponential_bounds(data, level=0.9)[1]
    bound = _("At a constant rate, the MTTF is above {mttf} (one-sided 95%, exact χ²).")
    return sentences(text, bound.format(mttf=number(mttf)))
