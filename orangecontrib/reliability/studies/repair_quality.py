"""How much a repair restores, in Repairable Systems."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from ..engine.arrays import Progress, progress_part
from ..engine.errors import ReliabilityError
from ..engine.i18n import N_, _, ngettext, sentences
from ..engine.maintenance.events import Events
from ..engine.maintenance.imperfect import KIJIMA, ImperfectRepair, imperfect_repair_of
from ..engine.text import interval, number, percent
from ..tables import table_of
from .figure import Curve, Figure, Mark, Rule, Scale
from .outcome import Listing, Outcome

RESTORATION = N_("Restoration")


def add_repair_quality(
    out: Outcome, events: Events, period: float, unit: str, level: float, progress: Progress
) -> None:
    repairs = []
    refusals = []
    for index, kind in enumerate(KIJIMA):
        try:
            repairs.append(imperfect_repair_of(events, kind, progress_part(progress, index, 2)))
        except ReliabilityError as reason:
            refusals.append(str(reason))
    out.warnings += dict.fromkeys(refusals)
    if not repairs:
        return
    bounds = [repair.bounds(level) for repair in repairs]
    best = int(np.argmax([repair.loglik for repair in repairs]))
    out.headline = sentences(out.headline, _verdict(repairs[best], *bounds[best]))
    if bounds[best][1] < 1 and (count := repairs[best].expected_failures(period)) < math.inf:
        text = _("Allowing for that, the forecast becomes {count}.")
        out.headline = sentences(out.headline, text.format(count=number(count, 3)))
    if tied := len(events.age) - repairs[best].failures:
        text = ngettext(
            "For imperfect repair, {count:,} failure at the same age as another is left out.",
            "For imperfect repair, {count:,} failures at the same age as another are left out.",
            tied,
        )
        out.notes.append(text.format(count=tied))
    if repairs[best].failures < 30 and bounds[best] != (0, 1):
        out.warnings.append(
            _(
                "With fewer than 30 failures, the bounds on what a repair restores are somewhat "
                "too narrow."
            )
        )
    table = _table(repairs, bounds)
    units = {"η": unit}
    out.tabs = {
        RESTORATION: _figure(repairs, level),
        N_("Repair models"): Listing(table, units=units),
        **out.tabs,
    }
    out.outputs["repair"] = table_of(table, "Imperfect repair", units)


def _verdict(repair: ImperfectRepair, low: float, high: float) -> str:
    if (low, high) == (0, 1):
        return _(
            "These data cannot tell how much a repair restores: from nothing to all of the age."
        )
    text = {
        1: _("A repair takes off {share} {bounds} of the age gained since the last one."),
        2: _("A repair takes off {share} {bounds} of the unit's age."),
    }[repair.kind].format(
        share=percent(1 - repair.q, 2), bounds=interval(100 * (1 - high), 100 * (1 - low), 2)
    )
    if low == 0:
        return sentences(text, _("As good as new is possible, and as bad as old is not."))
    if high == 1:
        return sentences(text, _("As bad as old is possible, and as good as new is not."))
    return sentences(text, _("It is neither as good as new nor as bad as old."))


def _table(repairs: list[ImperfectRepair], bounds: list[tuple[float, float]]) -> pd.DataFrame:
    rows = [
        (KIJIMA[x.kind], x.q, 1 - x.q, 1 - high, 1 - low, x.beta, x.eta, x.loglik, 6 - 2 * x.loglik)
        for x, (low, high) in zip(repairs, bounds, strict=True)
    ]
    for name, q in ((N_("As good as new"), 0.0), (N_("As bad as old"), 1.0)):
        loglik, beta, eta = repairs[0].runs.best(q, kind=1)
        rows.append((name, q, 1 - q, math.nan, math.nan, beta, eta, loglik, 4 - 2 * loglik))
    columns = [N_("Model"), "q", RESTORATION, N_("Lower"), N_("Upper"), "β", "η"]
    return pd.DataFrame(rows, columns=[*columns, N_("Log-likelihood"), N_("AIC")])


def _figure(repairs: list[ImperfectRepair], level: float) -> Figure:
    best = max(repairs, key=lambda repair: repair.loglik)
    floor = best.floor(level)
    marks: list[Mark] = [
        Curve(100 * (1 - x.profile[0][::-1]), x.profile[1][::-1], KIJIMA[x.kind], x.kind - 1)
        for x in repairs
    ]
    depth = best.loglik - floor
    return Figure(
        Scale(_("Age taken off by a repair (%)"), low=0, high=100),
        Scale(N_("Log-likelihood"), low=floor - 1.5 * depth, high=best.loglik + 0.2 * depth),
        marks,
        [Rule(floor, _("{level} bounds").format(level=percent(level)), vertical=False)],
        _("0% is as bad as old, and 100% as good as new. The data allow what lies above the line."),
    )
