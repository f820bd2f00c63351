"""Degradation: from readings of wear to lives, or to a law."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..engine.degradation.paths import CURVED, PATHS, DegradationPaths, paths_of
from ..engine.degradation.processes import WEAR_PROCESSES, process_of
from ..engine.distribution import Distribution, Distributions
from ..engine.errors import ReliabilityError
from ..engine.i18n import N_, _, label, ngettext, sentences
from ..engine.lifetimes import Lifetimes
from ..engine.origin import Doubt, Origin
from ..engine.roles.wear_tables import (
    WearRoles,
    WearTable,
    guess_wear_roles,
    origin_question,
    tidied,
    wear_question,
    wear_table,
)
from ..engine.tables.sheet import Sheet
from ..engine.text import interval, named_key, number, percent, quantity, rounded, unique_name
from ..tables import LifeData, lifetimes_table, table_of
from .curves import FUNCTIONS, ages_for, function_figure, values_of
from .figure import Curve
from .life_model import MEDIAN_LIFE
from .lifetime_data import decisions
from .outcome import Listing, Memo, Outcome, WidgetState, unit_fact
from .wear_plots import paths_figure, process_figure, readings_figure

MODELS = PATHS | WEAR_PROCESSES
COMPARED = N_("Paths compared")
_SPECIMEN = N_("Specimen")
_AGES = ("Last read at", "Life", "Remaining life", "Median", "Lower", "Upper")


@dataclass(frozen=True, kw_only=True)
class Request:
    layout: str = ""
    columns: Mapping[str, str] = field(default_factory=dict)
    unit: str = ""
    origin: str = ""
    threshold: float | None = None
    direction: str | None = None
    model: str = "linear"
    on: str = "value"
    level: float = 0.95
    name: str = ""


@dataclass
class State(WidgetState):
    sheet: Sheet
    roles: WearRoles


def study(sheet: Sheet, place: str, credit: str, r: Request, memo: Memo) -> Outcome:
    sheet = memo.get("tidied", (sheet,), partial(tidied, sheet))
    state = State(sheet, WearRoles(r.layout))
    out = Outcome(state=state, warnings=list(sheet.doubts), notes=list(sheet.notes))
    try:
        inputs = (sheet, r.layout, dict(r.columns))
        roles = state.roles = memo.get("roles", inputs, lambda: guess_wear_roles(*inputs))
        out.question = wear_question(sheet, roles, r.columns)
        if out.question is None:
            table = memo.get(
                "table", (*inputs, r.origin), lambda: wear_table(sheet, roles, r.origin)
            )
            out.question = None if r.origin else origin_question(sheet, roles, table.readings)
        if out.question is None:
            table = replace(table, time_unit=table.time_unit or r.unit)
            out.warnings += table.warnings
            out.notes += table.notes
            _show(out, table, r)
    except ReliabilityError as reason:
        out.error = str(reason)
    out.detail = sentences(out.detail, credit or decisions(sheet))
    out.tabs[N_("As read")] = Listing(
        sheet.frame, verbatim=True, overrides=sheet.strays, is_input=True
    )
    facts = [(_("Source"), place)]
    if r.threshold is not None:
        facts.append((_("Threshold"), label(named_key(MODELS[r.model], number(r.threshold, 6)))))
    out.origin = Origin(tuple(facts), tuple(map(Doubt, out.warnings)))
    return out


def _show(out: Outcome, table: WearTable, r: Request) -> None:
    readings = table.readings
    out.about = [unit_fact(table.time_unit)]
    out.hint = _("Drag the line to move the threshold.")
    if r.threshold is None:
        start = np.median(readings.value[readings.first])
        rises = np.median(readings.value[readings.last]) >= start
        example = rounded(readings.value.max() if rises else readings.value.min(), 2)
        out.tabs[N_("Wear paths")] = figure = readings_figure(table, example)
        figure.rules[0].label = _("Threshold?")
        out.headline = _("At what reading has a unit failed? Type the threshold, or drag the line.")
        out.hint = ""
        return
    # It stays in sight, with its line, if the model is refused.
    out.tabs[N_("Wear paths")] = readings_figure(table, r.threshold)
    if r.model in PATHS:
        lives, own = _by_paths(out, table, r.threshold, r)
    else:
        lives, own = _by_process(out, table, r.threshold, r)
    names = pd.DataFrame({_SPECIMEN: pd.Series(readings.names, dtype=object)})
    last = {
        N_("Last read at"): readings.time[readings.last],
        N_("Last reading"): readings.value[readings.last],
    }
    frame = names.assign(**last, **own)
    frame = frame.join(table.others.rename(columns=lambda name: unique_name(name, frame)))
    units = dict.fromkeys(_AGES, table.time_unit)
    out.tabs[N_("Units")] = Listing(frame, units=units, digits=5)
    out.outputs["units"] = table_of(frame, "Units", units)
    others = names.join(table.others.rename(columns=lambda name: unique_name(name, names)))
    out.outputs["lifetimes"] = lifetimes_table(
        LifeData(lives, table.time_unit), "Lifetimes", others
    )


def _by_paths(
    out: Outcome, table: WearTable, threshold: float, r: Request
) -> tuple[Lifetimes, dict[str, Any]]:
    readings = table.readings
    paths = paths_of(readings, threshold, r.model, r.on, r.direction)
    lives = paths.lives
    out.warnings += paths.cautions
    out.tabs[N_("Wear paths")] = paths_figure(table, paths)
    met = lives.times[lives.failed]
    out.headline = _("No path reaches {threshold}, so every unit is a suspension.")
    if len(met):
        out.headline = ngettext(
            "{count:,} path out of {total:,} reaches {threshold}, at {first}.",
            "{count:,} paths out of {total:,} reach {threshold}, between {first} and {last}.",
            len(met),
        )
    out.headline = out.headline.format(
        count=len(met),
        total=len(lives),
        threshold=number(threshold),
        first=quantity(met.min(initial=np.inf), table.time_unit),
        last=quantity(met.max(initial=0), table.time_unit),
    )
    method = _("Path: {path}, by least squares on the readings.")
    if r.on == "log" and r.model in CURVED:
        method = _("Path: {path}, by least squares on the logarithms of the readings.")
    out.detail = method.format(path=PATHS[r.model])
    out.hint = sentences(out.hint, _("For a law, connect Fit Distribution or Life Regression."))
    _compare(out, paths, r)
    life = np.where(lives.failed, lives.times, np.nan)
    left = np.maximum(life - readings.time[readings.last], 0)
    left[paths.sign * (readings.value[readings.last] - threshold) >= 0] = 0
    status = [N_("Failure") if failed else N_("Suspension") for failed in lives.failed]
    return lives, {
        "a": paths.a,
        "b": paths.b,
        N_("Life"): life,
        N_("Remaining life"): left,
        N_("Status"): status,
    }


def _compare(out: Outcome, chosen: DegradationPaths, r: Request) -> None:
    rows = {}
    for path, title in PATHS.items():
        with suppress(ReliabilityError):
            one = chosen
            if path != chosen.path:
                one = paths_of(chosen.readings, chosen.threshold, path, r.on, r.direction)
            rows[path] = (title, one.scatter, np.median(one.reached))
    frame = pd.DataFrame(rows.values(), columns=[N_("Wear path"), N_("Scatter"), MEDIAN_LIFE])
    out.tabs[COMPARED] = Listing(frame, list(rows), [r.model])
    if (closer := frame[frame["Scatter"] < chosen.scatter / 2]).size and chosen.bends():
        text = _("The path “{path}” lies much closer to the readings.")
        out.notes.append(text.format(path=closer.sort_values("Scatter")["Wear path"].iloc[0]))


def _by_process(
    out: Outcome, table: WearTable, threshold: float, r: Request
) -> tuple[Lifetimes, dict[str, Any]]:
    readings = table.readings
    unit = table.time_unit
    wear = process_of(readings, threshold, r.model, r.direction)
    law = wear.law
    out.warnings += wear.cautions
    out.tabs[N_("Wear paths")] = process_figure(table, wear, r.level)
    ages = ages_for([law])
    curve = Curve(ages, values_of(law, "sf", ages), MODELS[r.model])
    out.tabs[FUNCTIONS["sf"].tab] = function_figure("sf", unit, ages, [curve])
    mean, median, low, high = wear.remaining_lives([0.5, (1 - r.level) / 2, (1 + r.level) / 2]).T
    text = _("A new unit reaches {threshold} after {mean} on average, and one in ten by {early}.")
    out.headline = text.format(
        threshold=number(threshold),
        mean=quantity(law.mean(), unit),
        early=quantity(law.quantile(0.1), unit),
    )
    if mean.any():
        first = int(np.where(mean > 0, mean, np.inf).argmin())
        text = _("The next to reach it is “{name}”, in {time} {bounds}.")
        if len(mean) == 1:
            text = _("This unit has {time} {bounds} left.")
        next_one = text.format(
            name=readings.names[first],
            time=quantity(mean[first], unit),
            bounds=interval(low[first], high[first], 3),
        )
        out.headline = sentences(out.headline, next_one)
    out.detail = _(
        "{law}, by maximum likelihood (log-likelihood {loglik}). The {level} intervals take these "
        "parameters as known."
    ).format(law=law.describe(), loglik=number(wear.loglik, 6), level=percent(r.level))
    name = r.name.strip() or N_("Law of wear")
    out.outputs["distribution"] = Distributions([Distribution(name, law, unit)])
    own = {N_("Remaining life"): mean, N_("Median"): median, N_("Lower"): low, N_("Upper"): high}
    return Lifetimes(*readings.crossings(threshold, wear.sign)), own
