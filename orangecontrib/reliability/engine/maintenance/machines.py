"""One machine's laws of life and of repair, and the cycle that it was seen to follow."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..distribution import Cycle
from ..estimation.fitting import fit_all
from ..estimation.result import Fit
from ..i18n import _
from ..laws import Exponential, Law, Truncated
from ..laws.registry import family_named
from ..lifetimes import Lifetimes
from .indicators import FMD

#: The laws among which the best is chosen. With too few failures to tell, it is the first.
CANDIDATES = ("exponential", "weibull", "lognormal")
_FEW = 5


@dataclass(frozen=True)
class Estimate:
    """A fit, or why there is none."""

    fit: Fit | None = None
    refusal: str = ""


@dataclass(frozen=True)
class Machine:
    study: FMD
    life: Estimate
    repair: Estimate

    @classmethod
    def of(
        cls,
        study: FMD,
        life_law: str = "",
        repair_law: str = "",
        method: str = "mle",
        ranks: str = "median",
    ) -> Machine:
        """Fit both laws. An empty key stands for the best of the candidates."""
        life = _best(study.lives, life_law, method, ranks)
        may_be_constant = not life_law or family_named(life_law).constant_rate
        if life.fit is None and may_be_constant and study.tbf and study.tbf.failures:
            # At a constant rate, an uptime that began unseen is as good as a whole one.
            life = _best(study.tbf, Exponential.key, "mle", ranks)
        repair = _best(study.ttr, repair_law, method, ranks) if study.has_durations else Estimate()
        return cls(study, life, repair)

    @property
    def mean_ratio(self) -> float:
        """The mean of the law of life, over the MTBF. NaN if either is missing."""
        if self.life.fit is None or not self.study.mtbf > 0:
            return math.nan
        return self.life.fit.law.mean() / self.study.mtbf

    def cycle(self) -> Cycle | None:
        """Laws with the fitted shapes and the observed means, so with the observed availability.

        All the downtime, with its waiting and its planned stops, is shared among the failures.
        """
        availability = self.study.operational_availability
        if self.life.fit is None or not 0 < availability < 1:
            return None
        up = self.study.mtbf
        if not up > 0:
            up = self.study.up.time / self.study.failures
        down = up * (1 - availability) / availability
        return Cycle(_with_mean(self.life.fit, up), _with_mean(self.repair.fit, down))


def _best(data: Lifetimes | None, law: str, method: str, ranks: str) -> Estimate:
    if data is None or not data.failures:
        return Estimate(refusal=_("None is complete, so no law can be fitted."))
    laws = CANDIDATES[:1] if data.failures < _FEW else CANDIDATES
    ranking = fit_all(data, [law] if law else laws, method, ranks=ranks)
    if ranking.fits:
        return Estimate(ranking.fits[0])
    return Estimate(refusal=next(iter(ranking.refusals.values())))


def _with_mean(fit: Fit | None, mean: float) -> Law:
    if fit is not None and 0 < (own := Truncated.of(fit.law).mean()) < math.inf:
        return fit.law.scaled(mean / own)
    return Exponential(1 / mean)
