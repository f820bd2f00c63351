"""Kernel Density: a smooth law from the data alone."""

from __future__ import annotations

from functools import partial

from Orange.data import Table

from ..engine import Distribution, Distributions, ReliabilityError, kernel_density
from ..engine.text import percent, quantity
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
from .outcome import Listing, Memo, Outcome, named, stacked


def study(table: Table, kernel: str, bandwidth: float | None, split: bool, memo: Memo) -> Outcome:
    """`Outcome.state` is the first group's automatic bandwidth."""
    life = memo.get("life", (table,), lambda: life_data(table))
    out, laws, unit = Outcome(warnings=list(life.notes)), {}, life.unit
    for group, data in memo.get("groups", (life, split), lambda: life.by_group(split)).items():
        try:
            law = memo.get(("law", group), (data, kernel), partial(kernel_density, data, kernel))
        except ReliabilityError as reason:
            out.warnings.append(named(group, str(reason)))
            continue
        out.state = out.state or law.bandwidth
        laws[group] = law if bandwidth is None else law.with_bandwidth(bandwidth)
        if law.tail_mass:
            out.notes.append(
                named(
                    group,
                    (
                        f"{percent(law.tail_mass)} of the units outlive the last time, "
                        f"{quantity(law.horizon, unit)}. The estimate stops there."
                    ),
                )
            )
    if not laws:
        raise ReliabilityError(" ".join(out.warnings[:2]))
    ages = ages_for(laws.values(), [law.curve.data for law in laws.values()])
    frames = {group: curve_table(law, ages) for group, law in laws.items()}
    (group, first), alone = next(iter(laws.items())), len(laws) == 1
    peak = frames[group]["Age"][frames[group]["Density"].idxmax()]
    out.headline = named(group, f"Failures are most frequent near {quantity(peak, unit, 3)}.")
    if first.tail_mass:
        out.headline += f" {percent(first.tail_mass)} of the units outlive the data."
    else:
        out.headline += f" The mean life is {quantity(first.mean(), unit)}."
    weights = "; Kaplan-Meier weights" * bool(life.data.suspensions)
    out.detail = (
        f"{life.data.summary()}; "
        f"{f'{first.describe()} {unit}'.strip()}{' (automatic)' * (bandwidth is None)}; reflected "
        f"at zero{weights}."
    )
    out.about = [("Unit", unit)]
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
                    rows[FUNCTIONS[function][1]].to_numpy(),
                    name or "Kernel estimate",
                    colour,
                )
            )
        out.tabs[FUNCTIONS[function][0]] = function_figure(function, unit, ages, marks)
    curves = stacked(frames)
    out.tabs["Curves"] = Listing(curves, units=curve_units(unit))
    out.outputs = {
        "distribution": Distributions(
            Distribution(g or "Kernel estimate", law, unit, estimated_from=law.curve.data, group=g)
            for g, law in laws.items()
        ),
        "curves": table_of(curves, "Kernel curves", curve_units(unit)),
    }
    return out
