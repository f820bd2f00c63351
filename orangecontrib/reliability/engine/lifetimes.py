"""Life data: what is known of the age at which each unit failed."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array, frozen
from .errors import ReliabilityError, name_rows, rows_problem
from .i18n import N_, _, ngettext
from .text import whole

#: Squares and sums of ages up to this size stay far from overflow.
MAX_AGE = 1e100
MAX_COUNT = 1e12


class Lifetimes:
    """Rows of `count` units that failed in (lower, upper], watched from age `entry`.

    Parameters
    ----------
    lower, upper : array_like
        An exact failure has lower = upper. A unit still running has upper = inf. A unit found
        failed at its first inspection has lower = -inf.
    count : array_like, optional
        The number of units in each row; 1 by default.
    entry : array_like, optional
        The age at which observation began. 0 means "watched from new".
    rows : array_like, optional
        The numbers by which messages name the rows; 1, 2, 3 and so on by default.

    Examples
    --------
    >>> Lifetimes.from_times([120, 340, 500], failed=[1, 1, 0])
    <Lifetimes: 2 failures, 1 suspension>
    >>> Lifetimes(lower=[0, 100], upper=[100, 200], count=[3, 5]).has_intervals
    True
    """

    def __init__(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        *,
        rows: ArrayLike | None = None,
    ) -> None:
        self.lower = _column(_("times"), lower)
        size = len(self.lower)
        self.upper = _column(_("upper ends"), upper, size)
        self.count = frozen(np.ones(size)) if count is None else _column(_("counts"), count, size)
        self.entry = frozen(np.zeros(size)) if entry is None else _column(_("entries"), entry, size)
        self._rows = None if rows is None else frozen(np.array(rows, dtype=int))
        #: Whether any row stands for a number of units other than one.
        self.weighted = count is not None and bool((self.count != 1).any())
        #: Whether any unit came under observation after age 0.
        self.late_entry = entry is not None and bool((self.entry != 0).any())
        self._check()

    @classmethod
    def from_times(
        cls,
        times: ArrayLike,
        failed: ArrayLike | None = None,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
    ) -> Lifetimes:
        """Build from ages and flags: true for a failure, false for a suspension."""
        ages = _column(_("times"), times)
        if failed is None:
            return cls(ages, ages, count, entry)
        flags = np.asarray(failed)
        if flags.dtype != bool or flags.shape != ages.shape:
            flags = _column(_("failure flags"), failed, len(ages))
            if (bad := (flags != 0) & (flags != 1)).any():
                raise ReliabilityError(
                    _(
                        "The failure flag is missing or unclear in {rows}. Use 1 for a failure and "
                        "0 for a suspension."
                    ).format(rows=name_rows(bad.nonzero()[0] + 1))
                )
        return cls(ages, np.where(flags, ages, np.inf), count, entry)

    def __len__(self) -> int:
        return len(self.lower)

    def __repr__(self) -> str:
        return f"<Lifetimes: {self.summary()}>"

    @property
    def rows(self) -> Array:
        """The number by which messages name each row."""
        return np.arange(1, len(self) + 1) if self._rows is None else self._rows

    @cached_property
    def failed(self) -> Array:
        """Rows whose units are known to have failed, exactly or within an interval."""
        return frozen(self.upper < np.inf)

    @cached_property
    def exact(self) -> Array:
        """Rows whose failure age is known exactly."""
        return frozen(self.lower == self.upper)

    @cached_property
    def times(self) -> Array:
        """The last age at which each row was seen: its failure, inspection or suspension."""
        return frozen(np.where(self.failed, self.upper, self.lower))

    @cached_property
    def has_intervals(self) -> bool:
        """Whether any failure is known only to within an interval."""
        return bool(self.count @ (self.failed ^ self.exact))

    @cached_property
    def units(self) -> int:
        """The number of units."""
        return int(self.count.sum()) if self.weighted else len(self)

    @cached_property
    def failures(self) -> int:
        """The number of units that failed."""
        return int(self.count @ self.failed if self.weighted else np.count_nonzero(self.failed))

    @property
    def suspensions(self) -> int:
        """The number of units that had not failed when they were last seen."""
        return self.units - self.failures

    def summary(self) -> str:
        """Return, for example, "6 failures, 2 suspensions"."""
        failures = ngettext("{count} failure", "{count} failures", self.failures)
        suspensions = ngettext("{count} suspension", "{count} suspensions", self.suspensions)
        return ", ".join(
            [
                failures.format(count=whole(self.failures)),
                suspensions.format(count=whole(self.suspensions)),
            ]
        )

    def subset(self, which: Array) -> Lifetimes:
        """Return the rows picked by a mask or by indices, keeping their row numbers."""
        columns = (self.lower, self.upper, self.count, self.entry)
        lower, upper, count, entry = (column[which] for column in columns)
        return Lifetimes(lower, upper, count, entry, rows=self.rows[which])

    def occupied(self) -> Lifetimes:
        """Return the data without the rows that count no unit."""
        return self.subset(self.count > 0) if self.weighted and not self.count.all() else self

    def scaled(self, factor: float) -> Lifetimes:
        """Return the data with every age multiplied by `factor`, as a change of unit does."""
        if factor == 1:
            return self
        lower, upper, entry = (factor * a for a in (self.lower, self.upper, self.entry))
        return Lifetimes(lower, upper, self.count, entry, rows=self._rows)

    def same_units(self, other: Lifetimes) -> bool:
        """Whether both hold the same observations, in any order and up to rounding."""
        if self is other:
            return True
        if (self.units, self.failures) != (other.units, other.failures):
            return False
        a = self._tally()
        b = other._tally()
        return a.shape == b.shape and bool(np.allclose(a, b, rtol=1e-9, atol=0))

    def _tally(self) -> Array:
        data = self.occupied()
        order = np.lexsort((data.entry, data.upper, data.lower))
        keys = np.column_stack([data.lower, data.upper, data.entry])[order]
        first = np.flatnonzero(np.r_[True, (keys[1:] != keys[:-1]).any(axis=1)])
        return np.column_stack([keys[first], np.add.reduceat(data.count[order], first)])

    def _check(self) -> None:
        lower, upper = self.lower, self.upper
        if not len(lower):
            raise ReliabilityError(_("The data have no rows. Give at least one lifetime."))
        if not (self.weighted or self.late_entry):
            ordinary = (lower >= 0) & (lower <= upper)
            if ordinary.all() and self.times.max() <= MAX_AGE:
                return
        for bad, cause, remedy in row_problems(lower, upper, self.count, self.entry):
            raise ReliabilityError(rows_problem(cause, self.rows[bad], remedy))
        if not self.units:
            raise ReliabilityError(_("Every count is 0. Give at least one unit."))


def row_problems(
    lower: Array, upper: Array, count: Array, entry: Array
) -> Iterator[tuple[Array, str, str]]:
    """Yield (rows, cause, remedy) for each kind of impossible row. A row is named only once."""
    last_seen = np.where(upper < np.inf, upper, lower)
    checks = [
        (np.isnan(lower) | np.isnan(upper), N_("The time is missing"), _("Fill it in.")),
        (
            np.abs(last_seen) > MAX_AGE,
            N_("The time is infinite or too large"),
            _("Give a real age."),
        ),
        (
            (last_seen < 0) | ((lower < 0) & (lower > -np.inf)),
            N_("The time is negative"),
            _("A lifetime is a duration: correct the value."),
        ),
        (lower > upper, N_("The interval ends before it starts"), _("Swap or correct its ends.")),
        (
            ~((count >= 0) & (count <= MAX_COUNT) & (count == np.round(count))),
            N_("The count is not a whole number of units"),
            _("Give 0, 1, 2 and so on."),
        ),
        (~(entry >= 0), N_("The entry age is missing or negative"), _("Use 0 for a new unit.")),
        (
            (entry > 0) & ((entry >= upper) | (entry > last_seen)),
            N_("The unit enters observation at or after its last time"),
            _("Give the age at which observation began, which comes before the failure."),
        ),
    ]
    named = np.zeros(len(lower), dtype=bool)
    for bad, cause, remedy in checks:
        if (new := bad & ~named).any():
            named |= new
            yield new, cause, remedy


def _column(what: str, values: ArrayLike, size: int | None = None) -> Array:
    if getattr(getattr(values, "dtype", None), "kind", "") in ("m", "M"):
        raise ReliabilityError(
            _("The {what} are dates or spans. Convert them to numbers first.").format(what=what)
        )
    try:
        array = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise ReliabilityError(
            _("The {what} must be a list of numbers.").format(what=what)
        ) from None
    if array.ndim != 1:
        raise ReliabilityError(
            _("The {what} must be one column of numbers, not a table.").format(what=what)
        )
    if size is not None and len(array) != size:
        raise ReliabilityError(
            _("There are {size} times but {count} {what}. Give one for each time.").format(
                size=size, count=len(array), what=what
            )
        )
    return frozen(array)
