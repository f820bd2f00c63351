"""The life table that a student would build in a spreadsheet."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...arrays import Array
from ...errors import ReliabilityError
from ...i18n import N_, _
from ...lifetimes import Lifetimes
from ...text import number
from ..regression.ranks import plotting_positions, resolve, share_failed
from .survival import has_risk_sets, number_at_risk

MAX_CLASSES = 10_000


def life_table(
    data: Lifetimes, ranks: str = "raw", *, width: float | None = None, actuarial: bool = False
) -> pd.DataFrame:
    """Count failures and units at risk by class, with F, R and the failure rate.

    The failure rate is failures / (at risk × width). Without classes, a row's number at risk is
    the number just before its failure, as in Kaplan-Meier.

    Parameters
    ----------
    data : Lifetimes
    ranks : {"raw", "median", "exact", "mean", "by_size"}
        How F is estimated.
    width : float, optional
        The width of the classes. By default there is one row per failure time, or per class of
        the data.
    actuarial : bool
        Whether a unit suspended in a class counts for half. One that is still running when the
        last class ends counts in full.

    Returns
    -------
    pandas.DataFrame
        One row per class (Start, End].

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> data = rel.Lifetimes.from_times([16, 34, 53, 75, 93, 120])
    >>> rel.life_table(data, width=60)[["End", "Failures", "R"]]
         End  Failures    R
    0   60.0       3.0  0.5
    1  120.0       3.0  0.0
    """
    data = data.occupied()
    if not has_risk_sets(data):
        raise ReliabilityError(
            _(
                "A life table needs exact times or classes that do not overlap. Use Kaplan-Meier, "
                "which gives Turnbull's estimate for these data."
            )
        )
    grouped = data.has_intervals or width is not None
    edges = _edges(data, width)
    index = np.maximum(
        np.searchsorted(edges, data.times * (1 if width is None else 1 - 1e-11)) - 1, 0
    )
    size = len(edges) - 1
    failures, suspended, finishing = (
        np.bincount(index, data.count * rows, size + 1)[:size]
        for rows in (data.failed, ~data.failed, ~data.failed & (data.times == edges[-1]))
    )
    if grouped:
        entered = np.bincount(
            np.searchsorted(edges, data.entry, side="right") - 1, data.count, size + 1
        )[:size]
        at_risk = np.cumsum(entered) - np.cumsum(failures + suspended) + failures + suspended
        if actuarial:
            at_risk -= (suspended - finishing) / 2
    else:
        at_risk = number_at_risk(data, edges[1:])
    with np.errstate(all="ignore"):
        probability = np.where(at_risk > 0, failures / at_risk, np.nan)
        rate = np.where(np.diff(edges) > 0, probability / np.diff(edges), np.nan)
    failed = 1 - np.cumprod(1 - np.nan_to_num(probability))
    if resolve(ranks, data.units) != "raw":
        rank = data.units * failed
        if not grouped and failures.any():
            rank = np.r_[0, plotting_positions(data).rank][np.cumsum(failures).astype(int)]
        failed = np.where(rank > 0, share_failed(rank, data.units, ranks), 0)
    return pd.DataFrame(
        {
            N_("Start"): edges[:-1],
            N_("End"): edges[1:],
            N_("Failures"): failures,
            N_("Suspensions"): suspended,
            N_("Cumulated failures"): np.cumsum(failures),
            N_("At risk"): at_risk,
            N_("F"): failed,
            N_("R"): 1 - failed,
            N_("Conditional probability"): probability,
            N_("Failure rate"): rate,
        }
    )


def table_reliability(table: pd.DataFrame, age: float, grouped: bool) -> float:
    """R as a life table gives it: along a straight line within a class, and else by steps."""
    ends = np.r_[0, table["End"]]
    reliability = np.r_[1, table["R"]]
    if age < 0 or (age > ends[-1] and reliability[-1] > 0):
        raise ReliabilityError(
            _("The table runs from 0 to {end}. Choose ages within it, or fit a law.").format(
                end=number(ends[-1])
            )
        )
    if grouped:
        return float(np.interp(age, ends, reliability))
    return float(reliability[np.searchsorted(ends, age, side="right") - 1])


def _edges(data: Lifetimes, width: float | None) -> Array:
    last = data.times.max()
    if data.has_intervals:
        classes = data.failed & ~data.exact
        edges = np.unique(
            np.r_[0, np.maximum(data.lower[classes], 0), data.upper[data.failed], last]
        )
        return edges if width is None else _merged(data, _even(last, width))
    if width is not None:
        return _even(last, width)
    ages = np.unique(data.times[data.failed])
    if len(ages) and last == ages[-1]:
        return np.r_[0, ages]
    return np.r_[0, ages, last]


def _even(last: float, width: float) -> Array:
    if not (width > 0 and last / width <= MAX_CLASSES):
        raise ReliabilityError(
            _(
                "The class width must be above 0, and make at most {max_classes:,} classes. Widen "
                "it."
            ).format(max_classes=MAX_CLASSES)
        )
    edges = width * np.arange(max(np.ceil(last / width * (1 - 5e-12)), 1) + 1)
    return np.array([float(f"{edge:.12g}") for edge in edges])  # 3 × 0.3 must hold an age of 0.9


def _merged(data: Lifetimes, edges: Array) -> Array:
    starts = np.maximum(data.lower[data.failed], 0)
    ends = data.upper[data.failed]
    if (cut := np.searchsorted(edges, starts, side="right") < np.searchsorted(edges, ends)).any():
        raise ReliabilityError(
            _(
                "This width cuts the class from {start} to {end}. Use the data's own classes, or "
                "a multiple of their width."
            ).format(start=number(starts[cut][0]), end=number(ends[cut][0]))
        )
    return edges
