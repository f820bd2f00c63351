"""Bounds on several figures, and the choice between one side and two."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...arrays import Array
from ...errors import ReliabilityError, check_choice, check_level
from ...i18n import N_, _

SIDES = {"both": N_("Two-sided"), "lower": N_("Lower only"), "upper": N_("Upper only")}


class Limits(NamedTuple):
    """Each array has a row of lower bounds and a row of upper ones."""

    values: Array
    #: Where r* has no solution, and the likelihood ratio stands in for it.
    uncorrected: Array
    #: Where that has none either, and a percentile over the plausible laws stands in.
    lost: Array

    @property
    def remark(self) -> str:
        """Says what stood in for the bounds that were asked for; "" if nothing had to."""
        if self.lost.any():
            return _(
                "The likelihood ratio has no solution for some bounds. They are percentiles over "
                "the laws that the data allow."
            )
        if self.uncorrected.any():
            return _(
                "The correction r* has no solution for some bounds. They are plain "
                "likelihood-ratio bounds, and may be a little narrow."
            )
        return ""


def two_sided(level: float, sides: str) -> float:
    """The level of the two-sided bounds that have the wanted bound for one of their ends.

    >>> round(two_sided(0.95, "lower"), 6)
    0.9
    """
    check_level(level)
    check_choice("sides", sides, tuple(SIDES))
    if sides == "both":
        return level
    if level <= 0.5:
        raise ReliabilityError(_("A one-sided bound needs a confidence above 50%. Raise it."))
    return 2 * level - 1


def one_side(ends: tuple[float, float], sides: str) -> tuple[float, float]:
    """With the end that is not wanted left open."""
    return -math.inf if sides == "upper" else ends[0], math.inf if sides == "lower" else ends[1]
