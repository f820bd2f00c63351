"""Failure modes whose cause is recorded for each failure."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import ReliabilityError, name_rows
from ..lifetimes import Lifetimes

MAX_CAUSES = 50


def by_cause(data: Lifetimes, causes: ArrayLike) -> dict[str, Lifetimes]:
    """The data as each cause sees them: a failure from another cause is a suspension.

    Fit each, and join the laws with CompetingRisks. A suspension's cause is ignored. A failure
    within an interval is a suspension at the interval's middle for the other causes.
    """
    labels = pd.Categorical(causes)
    if len(labels) != len(data):
        raise ReliabilityError(
            f"There are {len(data)} rows but {len(labels)} causes. Give one a row."
        )
    failed = data.failed & (data.count > 0)
    if (unknown := failed & labels.isna()).any():
        raise ReliabilityError(
            f"The cause of failure is missing in {name_rows(data.rows[unknown])}. Fill it in."
        )
    present = np.unique(labels.codes[failed])
    if not 0 < len(present) <= MAX_CAUSES:
        raise ReliabilityError(
            f"The failures have {len(present):,} different causes. Choose a column with 1 to "
            f"{MAX_CAUSES}."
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
