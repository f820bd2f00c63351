"""Failure modes whose cause is recorded for each failure."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import ReliabilityError, name_rows
from ..i18n import _
from ..lifetimes import Lifetimes

MAX_CAUSES = 50


def by_cause(data: Lifetimes, causes: ArrayLike) -> dict[str, Lifetimes]:
    """The data as each cause sees them: a failure from another cause is a suspension.

    Fit each, and join the laws with CompetingRisks. A suspension's cause is ignored. A failure
    within an interval is a suspension at the interval's middle for the other causes.

    Parameters
    ----------
    data : Lifetimes
    causes : array_like
        One cause per row.

    Returns
    -------
    dict of str to Lifetimes

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> parts = rel.by_cause(rel.Lifetimes.from_times([5, 8, 9]), ["seal", "shaft", "seal"])
    >>> parts["seal"]
    <Lifetimes: 2 failures, 1 suspension>
    """
    labels = pd.Categorical(causes)
    if len(labels) != len(data):
        raise ReliabilityError(
            _("There are {count} rows but {causes} causes. Give one per row.").format(
                count=len(data), causes=len(labels)
            )
        )
    failed = data.failed & (data.count > 0)
    if (unknown := failed & labels.isna()).any():
        raise ReliabilityError(
            _("The cause of failure is missing in {rows}. Fill it in.").format(
                rows=name_rows(data.rows[unknown])
            )
        )
    present = np.unique(labels.codes[failed])
    if not 0 < len(present) <= MAX_CAUSES:
        raise ReliabilityError(
            _(
                "The failures have {count:,} different causes. Choose a column with 1 to "
                "{max_causes}."
            ).format(count=len(present), max_causes=MAX_CAUSES)
        )
    left_at = (np.maximum(data.lower, data.entry) + data.times) / 2
    result = {}
    for code in present:
        other = data.failed & (labels.codes != code)
        lower, upper = np.where(other, left_at, data.lower), np.where(other, np.inf, data.upper)
        result[str(labels.categories[code])] = Lifetimes(
            lower, upper, data.count, data.entry, rows=data.rows
        )
    return result
