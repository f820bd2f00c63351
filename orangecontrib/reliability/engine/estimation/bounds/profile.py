"""Likelihood-ratio bounds: where the profile likelihood has dropped by χ²/2."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import optimize, special

from ...arrays import Array
from ...errors import ReliabilityError
from ...i18n import _
from ...laws.family import Family, Params
from ...laws.parameters import Parameter
from ..likelihood.sample import Sample
from ..likelihood.transforms import Axis, maximise


@dataclass(frozen=True)
class Profile:
    """The likelihood of one sample around its maximum. `axes` are the free parameters."""

    family: Family
    sample: Sample
    params: Mapping[str, float]
    loglik: float
    axes: list[Axis]

    def parameter_bounds(self, name: str, error: float, level: float) -> tuple[float, float]:
        """Bounds on a parameter whose standard error is `error`."""
        axis = next(x for x in self.axes if x.parameter.name == name)
        others = [x for x in self.axes if x is not axis]

        def hold(u: float) -> Callable[[Params], Params]:
            return lambda params: {**params, name: axis.value(u)}

        with np.errstate(all="ignore"):
            centre = axis.coordinate(self.params[name])
            step = abs(error / axis.slope(centre)[0])
            ends = self._ends(hold, others, centre[0], step, axis.limits, level)
            low, high = sorted(float(axis.value(u)[0]) for u in ends)
        return low, high

    def quantile_bounds(
        self, p: float, value: float, error: float, level: float
    ) -> tuple[float, float]:
        """Bounds on the quantile of order p, by solving for the family's anchor.

        Where no value of the anchor gives the quantile, another parameter takes its place.
        """
        spare = [x.parameter for x in self.axes if x.parameter != self.family.anchor]
        anchors = [self.family.anchor, *spare]
        for anchor in anchors[:-1]:
            with suppress(ReliabilityError):
                return self._anchored_bounds(anchor, p, value, error, level)
        return self._anchored_bounds(anchors[-1], p, value, error, level)

    def _anchored_bounds(
        self, anchor: Parameter, p: float, value: float, error: float, level: float
    ) -> tuple[float, float]:
        others = [x for x in self.axes if x.parameter != anchor]
        hazard = np.array(-np.log1p(-p))
        by_log = self.family.starts_at_zero
        pin: Callable[..., Params] = self.family.pinned
        if anchor != self.family.anchor:
            pin = partial(self.family.solved, anchor=anchor)

        def hold(u: float) -> Callable[[Params], Params]:
            return lambda params: pin(params, np.exp(u) if by_log else u, hazard)

        with np.errstate(all="ignore"):
            if by_log:
                ends = self._ends(hold, others, np.log(value), error / value, (-690, 690), level)
                return float(np.exp(ends[0])), float(np.exp(ends[1]))
            limits = value - 1e9 * error, value + 1e9 * error
            return self._ends(hold, others, value, error, limits, level)

    def _ends(
        self,
        hold: Callable[[float], Callable[[Params], Params]],
        others: list[Axis],
        centre: float,
        error: float,
        limits: tuple[float, float],
        level: float,
    ) -> tuple[float, float]:
        """Walk from the centre each way until the drop is reached; ±inf if it never is."""
        z = float(special.ndtri((1 + level) / 2))

        def end(sign: int, limit: float) -> float:
            inside = centre
            step = sign * error * z / 3
            start: Params = dict(self.params)

            def excess(u: float) -> tuple[float, Params]:
                best = maximise(self.family, self.sample, start, others, hold(u), iterations=60)
                drop: Array = np.clip(self.loglik - best.loglik[0], 0, 1e6)
                return float(np.sqrt(2 * drop)) - z, best.params

            unpinned = False
            for _step in range(200):
                u = inside + step if sign * (limit - inside - step) > 0 else limit
                over, reached = excess(u)
                unpinned |= any(np.isnan(value).any() for value in reached.values())
                if over > 3 and abs(step) > 1e-7 * error:  # too far to trust a search from here
                    step /= 4
                elif over > 0:
                    if excess(inside)[0] >= 0:
                        return inside
                    return optimize.brentq(lambda v: excess(v)[0], inside, u, xtol=1e-9 * error)
                elif u == limit:
                    return sign * np.inf
                else:
                    inside = u
                    start = reached
                    step = step * 1.5
            if not unpinned:  # it creeps along a ridge towards an edge of the family
                return sign * np.inf
            raise ReliabilityError(
                _("The likelihood-ratio bounds cannot be found for this law. Use Fisher's bounds.")
            )

        return float(end(-1, limits[0])), float(end(1, limits[1]))
