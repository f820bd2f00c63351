"""Kernel Density: a smooth law from the data alone."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from Orange.data import Table

from ..engine import Distribution, Distributions, ReliabilityError, kernel_density
from ..engine.i18n import N_, _, label, sentences
from ..engine.text import named, percent, quantity, unit_key
from ..tables import life_data, table_of
from .curves import (
    FUNCTIONS,
    MAX_CURVES,
    ages_for,
    curve_table,
    curve_units,
    empirical_marks,
    function_figure,
    histogram,
)
from .figure import Curve, Mark, Points, thinned
from .outcome import Listing, Memo, Outcome, WidgetState, stacked, unit_fact


@dataclass
class State(WidgetState):
    #: That of the first group.
    automatic_bandwidth: float


def study(
    table: Table, *, kernel: str, bandwidth: float | None, split: bool, memo: Memo
) -> Outcome:
    life = memo.get("life", (table,), lambda: life_data(table))
    out = Outcome(warnings=list(life.notes))
    laws = {}
    unit = life.unit
    for group, data in memo.get("groups", (life, split), lambda: life.by_group(split)).items():
        try:
            law = memo.get(("law", group), (data, kernel), partial(kernel_density, data, kernel))
        except ReliabilityError as reason:
            out.warnings.append(named(group, str(reason)))
            continue
        out.state = out.state or State(law.bandwidth)
        laws[group] = law if bandwidth is None else law.with_bandwidth(bandwidth)
        if law.tail_mass:
            tail = _("{share} of the units outlive the last time, {age}. The estimate stops there.")
            tail = tail.format(share=percent(law.tail_mass), age=quantity(law.horizon, unit))
            out.notes.append(named(group, tail))
    if not laws:
        raise ReliabilityError(" ".join(out.warnings[:2]))
    ages = ages_for(laws.values(), [law.curve.data for law in laws.values()])
    frames = {group: curve_table(law, ages) for group, law in laws.items()}
    group, first = next(iter(laws.items()))
    alone = len(laws) == 1
    peak = frames[group]["Age"][frames[group]["Density"].idxmax()]
    out.headline = named(
        group, _("Failures are most frequent near {peak}.").format(peak=quantity(peak, unit, 3))
    )
    if first.tail_mass:
        rest = _("{share} of the units outlive the data.").format(share=percent(first.tail_mass))
    else:
        rest = _("The mean life is {mean}.").format(mean=quantity(first.mean(), unit))
    out.headline = sentences(out.headline, rest)
    smoothing = f"{label(first.describe())} {label(unit_key(unit))}".strip()
    if bandwidth is None:
        smoothing = _("{smoothing} (automatic)").format(smoothing=smoothing)
    if life.data.suspensions:
        method = _("{data}; {smoothing}; reflected at zero; Kaplan-Meier weights.")
    else:
        method = _("{data}; {smoothing}; reflected at zero.")
    out.detail = method.format(data=life.data.summary(), smoothing=smoothing)
    out.about = [unit_fact(unit)]
    for function in ("pdf", "cdf", "sf", "hazard", "cumulative_hazard"):
        marks: list[Mark] = []
        if alone and function == "pdf":
            (rug,) = thinned(first.curve.times[first.curve.failures > 0])
            marks += [*histogram(first.curve), Points(rug, 0 * rug, symbol="|")]
        elif alone and function != "hazard":
            marks += empirical_marks(first.curve, function, first.curve.method)
        for colour, (name, frame) in enumerate(list(frames.items())[:MAX_CURVES]):
            # Past 99% failed, a kernel's rate says more about the kernel than about the data.
            rows = frame[frame["R"] > 0.01] if "hazard" in function else frame
            marks.append(
                Curve(
                    rows["Age"].to_numpy(),
                    rows[FUNCTIONS[function].column].to_numpy(),
                    name or N_("Kernel estimate"),
                    colour,
                )
            )
        out.tabs[FUNCTIONS[function].tab] = function_figure(function, unit, ages, marks)
    curves = stacked(frames)
    out.tabs[N_("Curves")] = Listing(curves, units=curve_units(unit))
    out.outputs = {
        "distribution": Distributions(
            Distribution(
                g or N_("Kernel estimate"), law, unit, estimated_from=law.curve.data, group=g
            )
            for g, law in laws.items()
        ),
        "curves": table_of(curves, "Kernel curves", curve_units(unit)),
    }
    return out
