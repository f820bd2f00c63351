"""Tests of fit, with p-values that allow for the fitting and for the censoring."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...arrays import Progress, no_progress
from ...errors import ReliabilityError
from ...i18n import N_, _, ngettext
from ...laws import Law
from ...lifetimes import Lifetimes
from ...text import number
from .. import resampling
from ..result import Fit
from .chi_square import MAX_CLASSES, MIN_EXPECTED, Classes, chi_square, p_value_after_merging
from .distances import distances, known_law_p_value

TESTS = {
    "ad": N_("Anderson-Darling"),
    "ks": N_("Kolmogorov-Smirnov"),
    "cvm": N_("Cramér-von Mises"),
    "chi2": N_("χ²"),
}
DISTANCE_TESTS = ("ad", "ks", "cvm")
_MAX_UNITS = 20_000_000
_FEW_DEGREES = 2


@dataclass(frozen=True)
class Verdict:
    """One test of one law. Where it does not apply, `p_value` is None and `note` says why.

    Attributes
    ----------
    statistic, p_value : float or None
    method : str
        Where the p-value comes from: "bootstrap", "simulation", "exact", "χ² law" or
        "χ² law, for merged classes".
    note : str

    Examples
    --------
    >>> Verdict(statistic=0.9, p_value=0.02).rejects(alpha=0.05)
    True
    """

    statistic: float | None = None
    p_value: float | None = None
    method: str = ""
    note: str = ""
    #: The simulated samples behind the p-value, and those set aside for having no estimate.
    replicates: int = 0
    failed_replicates: int = 0
    df: int | None = None
    classes: Classes | None = None

    def rejects(self, alpha: float = 0.05) -> bool | None:
        """Whether the law is rejected at the risk `alpha`; None if the test does not apply."""
        return None if self.p_value is None else self.p_value <= alpha


def goodness_of_fit(
    fit: Fit | Law,
    data: Lifetimes | None = None,
    *,
    replicates: int = 999,
    seed: int = 0,
    classes: int | Sequence[float] = MAX_CLASSES,
    progress: Progress = no_progress,
) -> dict[str, Verdict]:
    """Test a law against data: Anderson-Darling, Kolmogorov-Smirnov, Cramér-von Mises and χ².

    Parameters
    ----------
    fit : Fit or Law
        A fit is tested on its own data, and each simulated sample is refitted by the same method.
        A bare law, or a fit given other data, is tested as known in advance: those data must not
        have served to choose its parameters.
    data : Lifetimes, optional
        By default, the fit's own.
    replicates : int
        The number of simulated samples behind a p-value.
    seed : int
    classes : int or sequence of float
        The most classes that the χ² test may use; or the limits between classes, which are then
        never merged.
    progress : callable, optional
        Called with the share of the work done.

    Returns
    -------
    dict of str to Verdict
        Under the keys "ad", "ks", "cvm" and "chi2".

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> data = rel.draw_lifetimes(rel.Weibull(beta=3, eta=100), n=60)
    >>> rel.goodness_of_fit(rel.fit(data, "exponential"))["ad"].rejects(0.05)
    True
    """
    if isinstance(fit, Fit):
        law = fit.law
        data = fit.data if data is None else data
        own = fit if data.same_units(fit.data) else None
    else:
        law = fit
        own = None
    if data is None:
        raise ReliabilityError(
            _("A law that was not fitted has no data of its own. Give Lifetimes.")
        )
    if law.horizon < data.occupied().times.max():
        raise ReliabilityError(
            _("The law is unknown past {horizon} and the data go further. Fit a law.").format(
                horizon=number(law.horizon)
            )
        )
    with np.errstate(all="ignore"):
        verdicts = _distance_tests(law, own, data, replicates, seed, progress)
        verdicts["chi2"] = _chi_square_test(law, own, data, classes)
    return verdicts


def _chi_square_test(
    law: Law, own: Fit | None, data: Lifetimes, classes: int | Sequence[float]
) -> Verdict:
    try:
        table = chi_square(law, data, classes)
    except ReliabilityError as reason:
        return Verdict(note=str(reason))
    fitted = len(own.free) if own else 0
    if (df := table.df - fitted) < 1:
        note = _(
            "Too few failures: classes with an expected count of 5 leave no degree of freedom."
        )
        if not isinstance(classes, int | np.integer):
            note = _("These classes leave no degree of freedom. Give more limits.")
        return Verdict(note=note, classes=table)
    p_value = float(special.chdtrc(df, table.statistic))
    note = ""
    if table.expected.min() < MIN_EXPECTED:
        note = _("A class expects fewer than 5 units, so the p-value of χ² is only indicative.")
    elif (allowed := _allowing_for_merging(table, own, classes)) is not None:
        method = N_("χ² law, for merged classes")
        return Verdict(table.statistic, allowed, method, df=df, classes=table)
    elif fitted and df <= _FEW_DEGREES and _has_merged(table, data):
        note = _(
            "Classes were merged after the fit, and few are left, so χ² rejects too easily: its "
            "true p-value lies between {low} and {high}."
        ).format(low=number(p_value, 2), high=number(special.chdtrc(table.df, table.statistic), 2))
    return Verdict(table.statistic, p_value, N_("χ² law"), note, df=df, classes=table)


def _allowing_for_merging(
    table: Classes, fit: Fit | None, classes: int | Sequence[float]
) -> float | None:
    """The p-value on data in classes, where χ² is the only test, if we merged some ourselves.

    On exact times, and on the user's own classes, χ² stays that of the textbooks.
    """
    if fit is None or not fit.free or not fit.method.is_likelihood or fit.at_limit:
        return None
    if not isinstance(classes, int | np.integer):
        return None
    if not fit.data.has_intervals or not _has_merged(table, fit.data):
        return None
    try:
        covariance = fit.covariance_of(table.standardised)
    except ReliabilityError:
        return None
    if not np.isfinite(covariance).all():
        return None
    return p_value_after_merging(table, covariance, len(fit.free))


def _has_merged(table: Classes, data: Lifetimes) -> bool:
    """A fit to finer classes than those tested uses up less freedom (Chernoff and Lehmann)."""
    return len(np.setdiff1d(data.upper[data.failed], table.ends)) > 0


def _distance_tests(
    law: Law, own: Fit | None, data: Lifetimes, replicates: int, seed: int, progress: Progress
) -> dict[str, Verdict]:
    if data.has_intervals:
        return dict.fromkeys(DISTANCE_TESTS, Verdict(note=_("It needs exact failure times.")))
    if data.units > _MAX_UNITS:
        note = _("It needs at most {count:,} units.").format(count=_MAX_UNITS)
        return dict.fromkeys(DISTANCE_TESTS, Verdict(note=note))
    if not data.failures:
        return dict.fromkeys(DISTANCE_TESTS, Verdict(note=_("It needs at least one failure.")))
    sample = resampling.Draws.of(data)
    seen = {test: float(value[0]) for test, value in distances(law, sample).items()}
    if own is None and not data.suspensions:
        start = np.where(data.entry > 0, law.log_sf(data.entry), 0)
        shares = np.repeat(-np.expm1(law.log_sf(data.times) - start), data.count.astype(int))
        return {
            t: Verdict(seen[t], known_law_p_value(t, seen[t], shares), N_("exact"))
            for t in DISTANCE_TESTS
        }
    reason = resampling.why_no_bootstrap(data, own.method if own else None)
    if own is not None and data.failures <= len(own.free):
        reason = _("there are no more failures than fitted parameters")
    if reason:
        note = _("No p-value: {reason}.").format(reason=reason)
        return {t: Verdict(seen[t], note=note) for t in DISTANCE_TESTS}

    worse = dict.fromkeys(seen, 0)
    kept = 0
    # The order alone loses the silence after the last failure. That is most of the evidence if
    # some units are spared, or if hardly any has failed.
    is_silent = data.failures < 3 or law.age_at(np.array(30.0)) == np.inf
    simulate = resampling.simulate if is_silent else resampling.simulate_in_order
    for draws in simulate(law, data, replicates, seed, progress):
        refitted = law
        found = np.ones(len(draws.times), dtype=bool)
        if own is not None:
            params, found = resampling.refit(own.family, own.method, own.fixed, draws, own.params)
            refitted = own.family.batch(**{name: v[:, None] for name, v in params.items()})
        kept += int(found.sum())
        for test, values in distances(refitted, draws).items():
            worse[test] += int((found & (values >= seen[test] * (1 - 1e-9))).sum())
    lost = replicates - kept
    method = N_("bootstrap") if own else N_("simulation")
    note = ""
    if lost:
        note = ngettext(
            "{lost} of {count:,} replicates had no estimate and was left out.",
            "{lost} of {count:,} replicates had no estimate and were left out.",
            lost,
        ).format(lost=lost, count=replicates)
    return {
        test: Verdict(
            statistic=seen[test],
            p_value=(worse[test] + 1) / (kept + 1) if kept else None,
            method=method,
            note=note,
            replicates=kept,
            failed_replicates=lost,
        )
        for test in DISTANCE_TESTS
    }
