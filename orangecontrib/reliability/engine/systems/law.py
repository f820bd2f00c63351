"""The law of the time to a top event."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..errors import ModelError, ReliabilityError
from ..i18n import _, ngettext
from ..laws import Law, numerics
from .tree import FaultTree

_HAZARDS = np.r_[1e-14, 1e-10, 1e-7, 1e-5, np.geomspace(1e-3, 60, 16)]


class SystemLaw(Law):
    """An event with a fixed probability has occurred from the start, or never does."""

    def __init__(self, tree: FaultTree) -> None:
        self.tree = tree
        if tree.has_repairs:
            raise ReliabilityError(
                _(
                    "With repairs, the top event comes and goes, so its probability is no law of a "
                    "lifetime."
                )
            )
        self._laws: dict[int, Law] = {}
        for row, (name, event) in enumerate(tree.in_use.items()):
            if event.life is None:
                continue
            if event.life.horizon < math.inf:
                text = _("“{name}”: its estimate stops where its data end. Use a fitted law.")
                raise ModelError.about([name], text.format(name=name))
            self._laws[row] = event.life

    def __repr__(self) -> str:
        return f"<{self.describe()}>"

    def describe(self) -> str:
        count = len(self.tree.logic.events)
        text = ngettext("System of {count:,} component", "System of {count:,} components", count)
        return text.format(count=count)

    def log_sf(self, t: Array) -> Array:
        structure = self.tree.structure()
        if not structure.coherent:
            raise ReliabilityError(
                _("With NOT or XOR gates, the top event's probability is no law of a lifetime.")
            )
        failed, working = structure.probabilities(*self.tree.event_probabilities(np.maximum(t, 0)))
        values = np.where(failed < 0.5, np.log1p(-np.minimum(failed, 0.5)), np.log(working))
        return np.where(t < 0, 0.0, values.reshape(np.shape(t)))

    def log_pdf(self, t: Array) -> Array:
        times = np.maximum(np.ravel(t), 0)
        slopes = self.tree.structure().birnbaum(*self.tree.event_probabilities(times))
        density = np.zeros(len(times))
        for row, law in self._laws.items():
            density += np.where(slopes[row] > 0, slopes[row] * np.exp(law.log_pdf(times)), 0)
        return np.where(t < 0, -np.inf, np.log(density).reshape(np.shape(t)))

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """Ages that span the lives of all the components, from 0 on, and H at each."""
        distinct = {id(law): law for law in self._laws.values()}.values()
        marks = np.concatenate([[], *(law.age_at(_HAZARDS) for law in distinct)])
        marks = np.unique(marks[(marks > 1e-300) & (marks < 1e300)])
        if len(marks):
            marks = marks[np.unique(np.linspace(0, len(marks) - 1, 80).astype(int))]
        else:
            marks = np.ones(1)
        ages = np.unique(np.r_[0, marks, np.geomspace(marks[0], marks[-1], 120)])
        return ages, np.maximum.accumulate(-self.log_sf(ages))

    def age_at(self, hazard: Array) -> Array:
        """By secants on Weibull paper, from a table: bisection would take ten times as long."""
        ages, hazards = self._table
        wanted = np.ravel(hazard)
        above = np.clip(np.searchsorted(hazards, wanted), 2, len(ages) - 1)
        x0 = np.log(ages[above - 1])
        x1 = np.log(ages[above])
        y0 = np.log(hazards[above - 1] / wanted)
        y1 = np.log(hazards[above] / wanted)
        low, high = x0, x1
        for __ in range(8):
            if not (moving := np.isfinite(y0 + y1) & (np.abs(y1) > 1e-13) & (y0 != y1)).any():
                break
            x = np.where(moving, np.clip(x1 - y1 * (x1 - x0) / (y1 - y0), low, high), x1)
            x0 = x1
            y0 = y1
            x1 = x
            y1 = np.log(-self.log_sf(np.exp(x)) / wanted)
        result = np.where(wanted <= hazards[0], 0.0, np.exp(x1))
        if (left := ~(np.abs(y1) < 1e-11) & (wanted > hazards[0])).any():
            never = left & (wanted > self._final_hazard)
            result[never] = np.inf
            if (left := left & ~never).any():
                result[left] = numerics.invert(self.log_sf, wanted[left], 0.0, math.inf)
        return result.reshape(np.shape(hazard))

    @cached_property
    def _final_hazard(self) -> float:
        """Finite if the system may never fail."""
        return float(-self.log_sf(np.array([np.inf]))[0])

    def _mean(self) -> float:
        if self._final_hazard < math.inf:
            return math.inf
        ages, hazards = self._table
        weights = ages * np.exp(-hazards)
        if weights[-1] > 1e-13 * weights.max():  # a heavy tail
            endless_part = any(law.mean() == math.inf for law in self._laws.values())
            if endless_part and weights[-1] > 1e-3 * weights.max():
                return math.inf
            return super()._mean()
        knots = ages[: np.max(np.flatnonzero(weights > 1e-15 * weights.max()), initial=0) + 2]
        knots = np.unique(np.r_[0, knots[hazards[: len(knots)] > 1e-12][::3], knots[-1]])
        return float(
            numerics.integrate(
                lambda x, _owner: np.exp(self.log_sf(x)),
                knots,
                np.zeros(len(knots) - 1, int),
                np.array([1e-10]),
            )[0]
        )

    def _std(self) -> float:
        return math.inf if self._mean() == math.inf else super()._std()

    def _mrl(self, t: Array) -> Array:
        return np.full(np.shape(t), np.inf) if self._mean() == math.inf else super()._mrl(t)
