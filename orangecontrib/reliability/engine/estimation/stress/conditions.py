"""The law at some conditions, with the uncertainty of the whole regression."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...errors import ReliabilityError
from ...i18n import _
from ..bounds.limits import Limits
from ..bounds.plausible import Plausible, even_points, normal_laws, student_points
from ..likelihood.surface import Surface
from ..result import Fit


@dataclass(frozen=True, eq=False)
class FitAtConditions(Fit):
    """Its `data` are the tested units' ages, each carried to these conditions by the model."""

    #: The likelihood over the coefficients and ln σ, and the kind of bounds that suits it.
    surface: Callable[[], Surface] = field(kw_only=True, repr=False)
    default_bounds: str = field(kw_only=True, repr=False)

    has_own_data = False

    @property
    def has_exact_bounds(self) -> bool:
        return False

    def usable_bounds(self, wanted: str = "auto") -> str:
        return self.default_bounds if wanted in ("auto", "exact") else wanted

    def _exact_bounds(self, level: float) -> tuple[float, float]:
        raise ReliabilityError(_("A regression has no exact bounds. Use the corrected ones."))

    def _stands(self, found: Limits, index: int) -> bool:
        return True

    @cached_property
    def _surface(self) -> Surface:
        return self.surface()

    @cached_property
    def plausible(self) -> Plausible:
        surface = self._surface
        size = surface.factor.shape[1]
        if self.default_bounds == "fisher" or size > 8:
            return normal_laws(self.family, surface)
        moves, density = student_points(even_points(size))
        moves = moves @ surface.factor.T
        # The coefficients spread in proportion to σ.
        moves[:, :-1] *= np.exp(moves[:, -1:])
        density -= (moves.shape[1] - 1) * moves[:, -1]
        with np.errstate(all="ignore"):
            chunks = np.array_split(surface.peak + moves, 1 + len(surface.counts) // 100)
            loglik = np.concatenate([surface.loglik(chunk) for chunk in chunks])
            params = surface.params(surface.peak + moves)
            return Plausible.weighted(self.family, params, loglik - density)
