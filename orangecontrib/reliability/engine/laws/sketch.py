"""A rough reading of the data, from which the search for a maximum starts."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .papers import Paper
from .smallest_value import smallest_value_line


class Trace(NamedTuple):
    """Three points of a rough Weibull (or smallest-value) fit: early, middle and late."""

    x: Array
    y: Array
    hazard: Array

    @property
    def slope(self) -> Array:
        return (self.y[2] - self.y[0]) / (self.x[2] - self.x[0])

    def origin(self, slope: Array) -> Array:
        """Where the line of this slope through the middle point has y = 0."""
        return self.x[1] - self.y[1] / slope


@dataclass(frozen=True, kw_only=True)
class Sketch:
    """A batch of samples as right-censored ages. Every array has one row per sample."""

    paper: Paper
    ages: Array
    weight: Array
    #: The weight of the failures at each age.
    failed: Array
    threshold: Array
    first_failure: Array
    span: Array

    @property
    def rate(self) -> Array:
        """Failures over the time in service."""
        return self.failed.sum(axis=1) / (self.ages * self.weight).sum(axis=1)

    @property
    def middle_age(self) -> Array:
        """The age by which half of the observed failures have happened, on the trace."""
        return self.threshold + self.paper.time(self.trace.x[1])

    @cached_property
    def trace(self) -> Trace:
        if self.paper.log_time:
            floor = (self.first_failure - self.threshold)[:, None] / 2
            default_slope = np.ones(len(self.span))
        else:
            floor = np.array(-np.inf)
            default_slope = 1 / self.span
        x = self.paper.x(np.maximum(self.ages - self.threshold[:, None], floor))
        line = smallest_value_line(x, self.weight, self.failed)
        slope = np.where(line.found, line.slope, default_slope)
        origin = np.where(line.found, line.origin, x.max(axis=1))
        share_failed = self.failed.sum(axis=1) / self.weight.sum(axis=1)
        hazard = -np.log1p(-np.outer([0.15, 0.5, 0.85], share_failed))
        return Trace(origin + np.log(hazard) / slope, self.paper.y_of_hazard(hazard), hazard)
