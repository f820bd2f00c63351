"""Means over histories, with bounds that stay honest when few histories saw an event."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import Array, Values
from ..errors import check_level

_FEW = 50


class Estimate(NamedTuple):
    """A simulated mean with its confidence bounds: floats, or arrays of one shape.

    Examples
    --------
    >>> value, low, high = proportion(count=20, n=100, level=0.95)
    >>> print(value, round(low, 2), round(high, 2))
    0.2 0.13 0.29
    """

    value: Values
    low: Values
    high: Values


def proportion(count: Values, n: int, level: float) -> Estimate:
    """Jeffreys' bounds, and Clopper and Pearson's where no history, or every one, had the event."""
    check_level(level)
    tail = (1 - level) / 2
    count = np.asarray(count, dtype=float)
    low, high = (special.betaincinv(count + 0.5, n - count + 0.5, p) for p in (tail, 1 - tail))
    edge = tail ** (1 / n)
    low = np.where(count == 0, 0, np.where(count == n, edge, low))
    high = np.where(count == n, 1, np.where(count == 0, 1 - edge, high))
    return Estimate((count / n)[()], low[()], high[()])


@dataclass(frozen=True)
class Moments:
    """Of several quantities over n histories."""

    n: int
    mean: Array
    #: The sum of squared deviations.
    scatter: Array
    least: Array
    most: Array

    @classmethod
    def of(cls, n: int, tally: Array) -> Moments:
        total, squares, least, most, origin = tally.T
        return cls(n, origin + total / n, np.maximum(squares - total**2 / n, 0), least, most)

    def __add__(self, other: Moments) -> Moments:
        n = self.n + other.n
        gap = other.mean - self.mean
        scatter = self.scatter + other.scatter + gap**2 * self.n * other.n / n
        return Moments(
            n,
            self.mean + gap * other.n / n,
            scatter,
            np.minimum(self.least, other.least),
            np.maximum(self.most, other.most),
        )

    def estimate(
        self, level: float, floor: Values = -np.inf, ceiling: Values = np.inf, step: float = 1
    ) -> Estimate:
        """Student's bounds; widened to Fay and Feuer's gamma bounds where few histories stand out.

        If all the histories agree, a share of unseen ones may still differ by `step`.
        """
        check_level(level)
        n = self.n
        tail = (1 - level) / 2
        with np.errstate(all="ignore"):
            variance = self.scatter / max(n - 1, 1) / n
            reach = (
                special.stdtrit(n - 1, 1 - tail) * np.sqrt(variance) if n > 1 else np.inf + variance
            )
            upward = self.mean - self.least <= self.most - self.mean
            excess = np.where(upward, self.mean - self.least, self.most - self.mean)
            # The largest of a few events understates the next one, so it is enlarged.
            events = np.maximum(np.nan_to_num(excess**2 / variance), 1)
            one_more = (
                np.where(self.most > self.least, self.most - self.least, 1) * (1 + 2 / events) / n
            )
            far_mean = excess + one_more / 2
            far_variance = variance + one_more**2 / 2
            far = (
                special.gammainccinv(far_mean**2 / far_variance, tail) * far_variance / far_mean
                - excess
            )
            far = np.where(events < _FEW, np.maximum(far, reach), reach)
            alike = self.most - self.least <= 1e-12 * np.abs(self.mean)
            unseen = np.maximum(step * (1 - tail ** (1 / n)), reach)
            down, up = (
                np.where(alike, unseen, np.where(upward == side, far, reach))
                for side in (False, True)
            )
        return Estimate(
            self.mean, np.maximum(self.mean - down, floor), np.minimum(self.mean + up, ceiling)
        )
