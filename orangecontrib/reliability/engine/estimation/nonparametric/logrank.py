"""The log-rank test: do groups share one survival curve?"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...arrays import Array
from ...errors import ReliabilityError
from ...i18n import _
from ...lifetimes import Lifetimes
from .survival import has_risk_sets, number_at_risk, risk_table

_CELLS = 2_000_000  # groups times failure times, counted at once


@dataclass(frozen=True)
class LogRank:
    """The result of `log_rank`.

    Attributes
    ----------
    statistic : float
        It follows a χ² law with `df` degrees of freedom if the groups share one curve.
    df : int
    p_value : float

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> data = rel.Lifetimes.from_times([16, 34, 53, 75, 93, 120])
    >>> rel.log_rank([data, data]).p_value
    1.0
    """

    statistic: float
    df: int
    p_value: float
    #: The failures of each group, and those expected if all shared one curve.
    observed: Array
    expected: Array


def log_rank(groups: Sequence[Lifetimes]) -> LogRank:
    """Mantel's test, with the hypergeometric variance for ties.

    Parameters
    ----------
    groups : sequence of Lifetimes
        Two or more.

    Returns
    -------
    LogRank

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> data = rel.Lifetimes.from_times([16, 34, 53, 75, 93, 120])
    >>> rel.log_rank([data, data.scaled(10)]).p_value < 0.01
    True
    """
    if len(groups) < 2:
        raise ReliabilityError(_("The log-rank test compares two groups or more."))
    columns = ("lower", "upper", "count", "entry")
    pooled = Lifetimes(*(np.concatenate([getattr(g, c) for g in groups]) for c in columns))
    if not has_risk_sets(pooled):
        raise ReliabilityError(
            _("The log-rank test does not apply to overlapping intervals. Compare fitted laws.")
        )
    table = risk_table(pooled)
    times, total, failures = (a[table.failures > 0] for a in table[:3])
    spread = failures * (total - failures) / np.maximum(total - 1, 1)
    expected = np.zeros(len(groups))
    covariance = np.zeros((len(groups), len(groups)))
    step = _CELLS // len(groups)
    for part in (slice(i, i + step) for i in range(0, len(times), step)):
        share = np.array([number_at_risk(group, times[part]) for group in groups]) / total[part]
        expected += share @ failures[part]
        covariance += np.diag(share @ spread[part]) - (share * spread[part]) @ share.T
    observed = np.array([float(group.failures) for group in groups])
    variances, axes = np.linalg.eigh(covariance)
    informative = variances > 1e-10 * max(variances.max(), 1)
    if not (df := int(informative.sum())):
        raise ReliabilityError(
            _("The log-rank test does not apply: no failure happens while two groups are at risk.")
        )
    statistic = float(
        (((observed - expected) @ axes[:, informative]) ** 2 / variances[informative]).sum()
    )
    return LogRank(statistic, df, float(special.chdtrc(df, statistic)), observed, expected)
