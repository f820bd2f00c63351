"""Failures of repairable units: their records, and the mean cumulative function."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from ..arrays import Array
from ..errors import ReliabilityError, check_level, rows_problem
from ..i18n import N_, _


@dataclass(frozen=True, eq=False)
class Events:
    """Units watched over (start, end], and their failures sorted by unit, then by age.

    Build them with `Events.of`.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> events = rel.Events.of(
    ...     units=["A", "A", "A", "B", "B"], ages=[60, 90, 100, 80, 100], failed=[1, 1, 0, 1, 0]
    ... )
    >>> events.names, events.counts.tolist()
    (['A', 'B'], [2, 1])
    """

    names: list[str]
    start: Array
    end: Array
    #: Units whose record has no closing row, and so ends at its last failure.
    open_ended: Array
    unit: Array
    age: Array

    @classmethod
    def of(
        cls,
        units: ArrayLike | None,
        ages: ArrayLike,
        failed: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        rows: Array | None = None,
    ) -> Events:
        """A row with `failed` false closes its unit's record. `entry` is when watching began."""
        try:
            age = np.array(ages, dtype=float, ndmin=1)
            flags, begun = (
                np.broadcast_to(np.asarray(d if x is None else x, dtype=float), age.shape)
                for x, d in ((failed, 1), (entry, 0))
            )
            codes, names = pd.factorize(
                np.broadcast_to(np.asarray("" if units is None else units, dtype=object), age.shape)
            )
        except (TypeError, ValueError):
            raise ReliabilityError(
                _("Give a unit, a numeric age and a 0 or 1 flag for each row.")
            ) from None
        if not len(age):
            raise ReliabilityError(_("The data have no rows. Give at least one."))
        is_failure = flags == 1
        start = np.zeros(len(names) + 1)
        closed = np.full(len(names) + 1, -np.inf)
        last = np.zeros(len(names) + 1)
        np.fmax.at(start, codes, begun)
        np.fmax.at(closed, codes[~is_failure], age[~is_failure])
        np.fmax.at(last, codes[is_failure], age[is_failure])
        end = np.where(closed > -np.inf, closed, last)
        for bad, cause, remedy in [
            (codes < 0, _("The unit is missing"), _("Fill it in.")),
            (~((age >= 0) & (age < 1e100)), _("The age is missing or negative"), _("Correct it.")),
            (
                (flags != 0) & ~is_failure,
                _("The failure flag is missing or unclear"),
                _("Use 1 for a failure, and 0 for the end of a record."),
            ),
            (
                age > end[codes],
                _("A failure comes after the end of its unit's record"),
                _("Correct one of the two ages."),
            ),
            (
                (age < start[codes]) | (is_failure & (age == start[codes])),
                _("The age is not after the start of observation"),
                _("Correct one of the two."),
            ),
        ]:
            if bad.any():
                numbers = bad.nonzero()[0] + 1 if rows is None else rows[bad]
                raise ReliabilityError(rows_problem(cause, numbers, remedy))
        order = np.lexsort((age[is_failure], codes[is_failure]))
        return cls(
            list(map(str, names)),
            start[:-1],
            end[:-1],
            closed[:-1] == -np.inf,
            codes[is_failure][order],
            age[is_failure][order],
        )

    @property
    def counts(self) -> Array:
        return np.bincount(self.unit, minlength=len(self.names))

    def watched(self, ages: Array) -> Array:
        """The number of units under observation at each age."""
        return np.searchsorted(np.sort(self.start), ages) - np.searchsorted(np.sort(self.end), ages)

    def exposure(self, ages: Array) -> Array:
        """The total time watched, over all units, up to each age."""
        marks = np.unique(np.r_[self.start, self.end])
        return np.interp(ages, marks, np.r_[0, np.cumsum(np.diff(marks) * self.watched(marks[1:]))])


def mean_cumulative(events: Events, level: float = 0.95) -> pd.DataFrame:
    """Estimate the mean number of failures per unit, by age.

    The error is Lawless and Nadeau's, with bounds on the log scale. It compares units, so a single
    unit gets the Poisson error instead.

    Parameters
    ----------
    events : Events
    level : float

    Returns
    -------
    pandas.DataFrame
        One row per age of failure.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> events = rel.Events.of(
    ...     units=["A", "A", "A", "B", "B"], ages=[60, 90, 100, 80, 100], failed=[1, 1, 0, 1, 0]
    ... )
    >>> rel.mean_cumulative(events)["MCF"].tolist()
    [0.5, 1.0, 1.5]
    """
    check_level(level)
    ages, index, failures = np.unique(events.age, return_inverse=True, return_counts=True)
    watched = events.watched(ages)
    mean = np.cumsum(failures / watched)
    error = np.sqrt(
        mean if len(events.names) == 1 else _robust_variance(events, ages, index, failures, watched)
    )
    factor = np.exp(special.ndtri((1 + level) / 2) * error / mean)
    columns = {
        N_("Age"): ages,
        N_("Watched"): watched,
        N_("Failures"): failures,
        N_("MCF"): mean,
        N_("Standard error"): error,
    }
    return pd.DataFrame(columns | {N_("Lower"): mean / factor, N_("Upper"): mean * factor})


def _robust_variance(
    events: Events, ages: Array, index: Array, failures: Array, watched: Array
) -> Array:
    """Σ (aᵢ - C)² over units, by running sums: aᵢ grows at unit i's failures, and C at all."""
    drift = np.r_[0, np.cumsum(failures / watched**2)]
    enters, leaves = (np.searchsorted(ages, x, side="right") for x in (events.start, events.end))
    jump = 1 / watched[index]
    own = np.bincount(events.unit, jump, len(events.names))
    first = drift[enters]
    after = np.cumsum(jump) - (np.cumsum(own) - own - first)[events.unit]
    final = first + own

    def running(*changes: tuple[Array, Array]) -> Array:
        return np.cumsum(sum(np.bincount(at, by, len(ages) + 1) for at, by in changes))[:-1]

    total = running((enters, first), (index, jump), (leaves, -final))
    squares = running(
        (enters, first**2),
        (index, jump * (2 * after - jump)),
        (leaves, (final - drift[leaves]) ** 2 - final**2),
    )
    return np.maximum(squares - 2 * drift[1:] * total + watched * drift[1:] ** 2, 0)
