"""System RBD, with repair: availability, outages, each block's share, and what they cost."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..engine import BlockDiagram, Estimate, FirstFailure, Mission
from ..engine.arrays import Progress
from ..engine.errors import name_some
from ..engine.i18n import N_, _, ngettext, sentences
from ..engine.models.upkeep import Costs
from ..engine.systems.diagram import long_run_of
from ..engine.systems.operation import Steady
from ..engine.text import at_age, interval, number, percent, probability, quantity
from ..engine.units import conversion, measures_time, per
from ..tables import table_of
from . import safety
from .figure import FAINT, Band, Curve, Figure, Mark, Scale
from .outcome import Listing, Outcome, with_unit

_NONE = (math.nan, math.nan)
#: A quantity, its value, its bounds and its unit.
Row = tuple[str, float, float, float, str]


@dataclass(frozen=True)
class Operation:
    """What is worked out once for a system and a mission."""

    system: BlockDiagram
    length: float
    level: float
    mission: Mission
    #: None where tests keep the system from settling.
    steady: Steady | None
    #: The unavailability at 201 times, and then at the end of the mission.
    curve: Estimate

    @classmethod
    def of(cls, system: BlockDiagram, length: float, level: float, progress: Progress) -> Operation:
        times = np.r_[np.linspace(0, 1.1 * length or 1, 201), length]
        settles = bool(system.repairs and not system.proof_tests)
        return cls(
            system=system,
            length=length,
            level=level,
            mission=system.mission(length or 1e-12, level, progress),
            steady=system.steady(level, progress) if settles else None,
            curve=system.solver().curve(times, level, progress),
        )

    @property
    def long_run(self) -> Steady | None:
        """The steady state, if it says more than that some blocks have failed for good."""
        return None if self.system.unrepaired else self.steady

    @property
    def shares(self) -> pd.Series:
        return self.long_run.shares if self.long_run else self.mission.blocks["Share"]

    @property
    def downs(self) -> pd.Series:
        if self.long_run:
            return self.long_run.downs
        return self.mission.blocks["Downtime"] / (self.length or 1)


def _row(title: str, estimate: Estimate, unit: str = "", times: float = 1.0) -> Row:
    value, low, high = (times * float(np.ravel(side)[-1]) for side in estimate)
    return title, value, low, high, unit


def _complement(estimate: Estimate) -> Estimate:
    return Estimate(1 - estimate.value, 1 - estimate.high, 1 - estimate.low)


def _available(down: Estimate) -> str:
    value, low, high = map(float, _complement(down))
    text = probability(value, float(down.value))
    return text if math.isnan(low) else f"{text} {interval(low, high, 6)}"


def add_availability(out: Outcome, run: Operation, unit: str) -> list[Row]:
    """Add the curve. Return the figures."""
    times = np.linspace(0, 1.1 * run.length or 1, 201)
    up, low, high = (np.asarray(side)[:-1] for side in _complement(run.curve))
    marks: list[Mark] = [Band(times, low, high=high), Curve(times, up, "A(t)")]
    if run.long_run:
        marks.append(
            Curve(times, 0 * times + run.long_run.availability, _("Limit"), FAINT, "dashed")
        )
    out.tabs[N_("Availability")] = Figure(
        Scale(with_unit(N_("Time from new"), unit), low=0, high=times[-1]),
        Scale(_("Availability A(t)")),
        marks,
    )
    curve = pd.DataFrame({N_("Time"): times, N_("Availability"): up})
    if not np.isnan(low).all():
        curve[N_("Lower")] = low
        curve[N_("Upper")] = high
    out.exported[N_("Availability curve")] = Listing(curve, units={"Time": unit})
    out.outputs["availability"] = table_of(curve, "System availability", {"Time": unit})
    rows = [_row(at_age("A", run.length), _complement(run.curve))]
    if steady := run.steady:
        spells = long_run_of(steady)
        rows += [
            (
                N_("Long-run availability"),
                steady.availability,
                *_row("", _complement(steady.unavailability))[2:],
            ),
            _row(N_("Long-run unavailability"), steady.unavailability),
            _row(N_("Failure frequency"), steady.frequency, per(unit)),
            (N_("MUT"), spells.mut, *_NONE, unit),
            (N_("MDT"), spells.mdt, *_NONE, unit),
        ]
        if run.system.unrepaired:
            text = _("With no repair law, {names} will in the long run have failed for good.")
            out.notes.append(text.format(names=name_some(run.system.unrepaired)))
    mission = run.mission
    return [
        *rows,
        _row(N_("Mean availability"), _complement(mission.unavailability)),
        _row(N_("Expected outages"), mission.outages),
        _row(N_("Expected downtime"), mission.unavailability, unit, times=run.length),
    ]


def add_safety(out: Outcome, run: Operation, unit: str, progress: Progress) -> list[Row]:
    tree = run.system.repaired()
    mean = float(run.mission.unavailability.value)
    out.tabs[N_("PFD")] = safety.sawtooth(tree, run.length, mean, unit, progress)[2]
    rows: list[Row] = [(*row, *_NONE, "") for row in safety.safety_rows(tree, mean, progress)]
    frequency = _row(N_("Mean failure frequency"), run.mission.outages, per(unit), 1 / run.length)
    return [*rows, frequency]


def add_blocks(out: Outcome, run: Operation, costs: Mapping[str, Costs], unit: str) -> list[Row]:
    """Add each block's part in the mission. Return the cost of it all, if there are costs."""
    blocks = run.mission.blocks
    frame = pd.DataFrame(
        {
            N_("Share of downtime"): blocks["Share"],
            N_("Failures"): blocks["Failures"],
            N_("Replacements"): blocks["Replacements"],
            N_("Own downtime"): blocks["Downtime"],
        }
    )
    rows: list[Row] = []
    if any(map(any, costs.values())):
        victims = run.system.tree.expansion.victims
        prices = [
            np.sum([costs[name] for name in victims.get(leaf, [leaf])], 0) for leaf in frame.index
        ]
        spent = (blocks[["Failures", "Replacements", "Downtime"]].to_numpy() * prices).sum(axis=1)
        frame[N_("Cost")] = spent
        rows.append((N_("Cost over the mission"), spent.sum(), *_NONE, ""))
        early = float(run.mission.unavailability.value)
        if run.long_run and not math.isclose(early, run.long_run.unavailability.value, rel_tol=0.2):
            out.notes.append(
                _("The mission is too short for the system to settle: later years may cost more.")
            )
        if not measures_time(unit):
            out.notes.append(_("Choose a unit of time, to get the cost a year."))
        elif run.length:
            frame[N_("Cost a year")] = spent * conversion("years", unit) / run.length
            rows.append((N_("Cost a year"), frame["Cost a year"].sum(), *_NONE, ""))
    frame = frame.sort_values("Share of downtime", ascending=False, kind="stable")
    frame = frame.rename_axis(N_("Block")).reset_index()
    units = {"Own downtime": unit}
    hidden = [] if run.system.replacements else ["Replacements"]
    keys = [(name,) for name in frame["Block"]]
    out.tabs[N_("Downtime")] = Listing(frame, keys, units=units, hidden=hidden)
    out.outputs["downtime"] = table_of(frame, "Downtime by block", units)
    return rows


def headline(run: Operation, rows: list[Row], unit: str) -> str:
    mission = run.mission
    down = float(mission.unavailability.value)
    said = []
    if not run.length:
        said.append(_("Give a mission time above 0, for the outages and the downtime."))
    elif run.system.proof_tests:
        said.append(safety.verdict(down, run.length, unit))
    else:
        if run.long_run:
            text = _("Long-run availability {availability}.")
            said.append(text.format(availability=_available(run.long_run.unavailability)))
        said.append(
            _("Over {mission}: available {mean}, outages {outages}, downtime {downtime}.").format(
                mission=quantity(run.length, unit, 6),
                mean=_available(mission.unavailability),
                outages=number(float(mission.outages.value), 3),
                downtime=quantity(down * run.length, unit, 3),
            )
        )
    if len(run.shares) > 1 and (most := run.shares.max()) > 0:
        worst = run.shares.index[run.shares > (1 - 1e-6) * most].tolist()
        text = ngettext(
            "{names} causes {share} of the downtime.",
            "{names} each have a part in {share} of the downtime.",
            len(worst),
        )
        said.append(text.format(names=name_some(worst, 3), share=percent(most, 2)))
    for title, value, *__ in rows:
        if title == "Cost a year":
            said.append(_("Over this mission, it costs {cost} a year.").format(cost=number(value)))
    return sentences(*said)


def method(run: Operation) -> str:
    system = run.system
    how = {
        "independent": _("Exact, with each block repaired on its own."),
        "markov": _("Exact, by the Markov chain of the whole system."),
        "simulation": _("Simulated, with {level} bounds.").format(level=percent(run.level)),
    }[system.solver().method]
    crews = ngettext("{count} crew.", "{count} crews.", system.crews).format(count=system.crews)
    return sentences(
        how, crews if system.crews else "", safety.caveat() if system.proof_tests else ""
    )


def first_failure_rows(law: FirstFailure, mission: float, unit: str, level: float) -> list[Row]:
    low, high = law.hazard_bounds(mission, level)
    return [
        (
            N_("No failure in the mission, with repair"),
            law.sf(mission),
            math.exp(-high),
            math.exp(-low),
            "",
        ),
        (N_("Mean time to first failure, with repair"), law.mean(), *law.mean_bounds(level), unit),
    ]


def with_first_failure(figure: Figure, law: FirstFailure) -> Figure:
    """The picture of R(t), with the curve that repair gives."""
    curve = next(mark for mark in figure.marks if isinstance(mark, Curve))
    unrepaired = replace(curve, label=_("With no repair"), colour=FAINT, style="dashed")
    repaired = Curve(curve.x, np.asarray(law.sf(curve.x)), _("No failure yet, with repair"))
    return replace(figure, marks=[repaired, unrepaired])
