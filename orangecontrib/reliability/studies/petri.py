"""Petri Simulation: estimates from histories, beside the exact values where there are any."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..engine import Distributions, PetriNet, ReliabilityError, kaplan_meier
from ..engine.arrays import Array, Progress
from ..engine.models.diagrams import specs_in
from ..engine.models.model import Model
from ..engine.models.nets import net_of, observers_of
from ..engine.petri.estimates import Estimate
from ..engine.petri.simulation import Run, relative_error
from ..engine.specs import unit_among
from ..engine.text import counted, interval, number, percent, quantity, rounded
from ..tables import LifeData, lifetimes_table, table_of
from .curves import MAX_CURVES, empirical_marks, function_figure
from .figure import INK, Band, Curve, Figure, Mark, Scale, ranking_bars
from .marks import Marks, refused
from .net_analysis import Exact, analyse
from .net_parts import add_parts
from .outcome import Listing, Memo, Outcome, stacked, with_unit


@dataclass(frozen=True)
class Request:
    unit: str = ""
    #: None stands for no horizon if there is a stop condition, and else for a round one.
    horizon: float | None = None
    histories: int = 1000
    precision: float | None = None
    seed: int = 0
    level: float = 0.95
    clock: str = "system"
    #: The most markings that exact analysis explores; 0 for none.
    markings: int = 50_000


def study(model: Model, laws: Distributions, r: Request, memo: Memo, progress: Progress) -> Outcome:
    unit = r.unit or unit_among(specs_in(model), laws)
    try:
        net = memo.get("net", (model, unit, *laws), lambda: net_of(model, laws, unit))
        observers, stop = observers_of(model), model.texts.get("stop", "").strip() or None
        for what, text in [
            *((f"Observer “{n}”", t) for n, t in observers.items()),
            *[("Stop condition", stop or "")] * bool(stop),
        ]:
            _check(net, what, text)
        horizon = r.horizon if r.horizon is not None else math.inf if stop else _usual_horizon(net)
    except ReliabilityError as reason:
        return refused(reason)
    try:
        run = memo.get(
            "run",
            (net, horizon, r.histories, r.precision, r.seed),
            lambda: net.simulate(
                horizon,
                r.histories,
                r.seed,
                observers,
                stop,
                precision=r.precision,
                progress=lambda share: progress(0.8 * share),
            ),
        )
    except ReliabilityError as reason:
        out = refused(reason)  # a net that cannot be simulated still has its structure
        _add_properties(out, analyse(net, None, stop, r.markings, progress))
        out.detail = out.error
        return out
    exact = memo.get(
        "exact",
        (net, horizon, r.markings),
        lambda: analyse(net, run, stop, r.markings, lambda share: progress(0.8)),
    )
    out = Outcome(
        warnings=list(net.notices),
        about=[("Unit", unit), ("Seed", str(r.seed)), ("Stop condition", stop or "")],
    )
    out.about += [(f"Observer {name}", text) for name, text in observers.items()]
    out.state = Marks(mission=horizon, unit=unit)
    over = f" of {quantity(horizon, unit, 6)}" if horizon < math.inf else ""
    histories = f"{run.histories:,} {'history' if run.histories == 1 else 'histories'}"
    out.detail = f"{histories}{over}, {counted(run.firings, 'firing')}; {percent(r.level)} bounds."
    if r.precision and (reached := relative_error(run)) > r.precision:
        out.warnings.append(
            f"After {histories} the precision is "
            f"{percent(reached, 2) if reached < math.inf else 'unknown'}, short of the "
            f"{percent(r.precision)} asked for. Allow more."
        )
    if observers and horizon < math.inf:
        _add_curves(out, run, exact, unit, r.level)
    if stop:
        _add_stop(out, run, exact, unit, r.level)
    _add_estimates(out, run, exact, bool(stop), unit, r.level)
    add_parts(out, run, r.clock, unit, r.level, memo, progress)
    _add_properties(out, exact)
    return out


def _add_properties(out: Outcome, exact: Exact) -> None:
    out.tabs["Properties"] = Listing(exact.properties)
    out.outputs["properties"] = table_of(exact.properties, "Properties")
    if exact.graph is not None:
        out.tabs["Markings"] = exact.graph


def _check(net: PetriNet, what: str, text: str) -> None:
    try:
        net.expression(text)
    except ReliabilityError as reason:
        raise ReliabilityError(f"{what}: {reason}") from None


def _usual_horizon(net: PetriNet) -> float:
    """Ten times the longest median delay."""
    medians = [float(law.quantile(0.5)) for law in net.delays if law is not None]
    return rounded(10 * max((m for m in medians if 0 < m < math.inf), default=1), 1)


def _add_curves(out: Outcome, run: Run, exact: Exact, unit: str, level: float) -> None:
    marks: list[Mark] = []
    frames = {}
    for colour, name in enumerate(run.observers):
        value, low, high = run.curve(name, level)
        frames[name] = pd.DataFrame(
            {
                "Time": run.times,
                "Mean": value,
                "Lower": low,
                "Upper": high,
                "Exact": exact.curves.get(name, np.nan),
            }
        )
        if colour < MAX_CURVES:
            marks += [
                Band(run.times, low, colour=colour, high=high),
                Curve(run.times, value, name, colour),
            ]
            marks += (
                [Curve(run.times, exact.curves[name], "Exact" * (not colour), INK, "dashed")]
                if name in exact.curves
                else []
            )
    out.tabs["Observers"] = Figure(
        Scale(with_unit("Time", unit), low=0, high=run.horizon), Scale("Mean over histories"), marks
    )
    out.exported["Curves"] = Listing(stacked(frames, "Observer"), units={"Time": unit})
    out.outputs["curves"] = table_of(
        out.exported["Curves"].frame, "Observers over time", {"Time": unit}
    )


def _add_stop(out: Outcome, run: Run, exact: Exact, unit: str, level: float) -> None:
    lives, (mean, low, high) = run.lifetimes(), run.time_to_stop(level)
    if lives.suspensions:
        out.headline = f"{lives.failures:,} of {lives.units:,} histories stop before the horizon."
        out.notes.append(
            "The others count as suspensions. Empty the horizon to get the mean time to stop."
        )
    else:
        out.headline = f"The mean time to stop is {quantity(mean, unit)} {interval(low, high)}."
    if exact.mean_time is not None:
        out.headline += f" Exactly, the mean is {quantity(exact.mean_time, unit, 6)}."
    marks = empirical_marks(kaplan_meier(lives), "sf", "Simulated", 0, level)
    marks += [] if exact.survival is None else [Curve(*exact.survival, "Exact", INK, "dashed")]
    end = run.horizon if lives.suspensions else float(np.quantile(lives.times, 0.995))
    out.tabs["R(t)"] = function_figure("sf", unit, np.array([0, end or 1]), marks)
    out.outputs["lifetimes"] = lifetimes_table(LifeData(lives, unit), "Times to stop")
    shares = np.asarray(run.stop_causes(level).value)
    if len(order := [t for t in np.argsort(-shares, kind="stable")[:12] if shares[t]]):
        figure = out.tabs["Stopped by"] = ranking_bars(
            [run.rules.transitions[t].name for t in order], shares[order], "Share of the histories"
        )
        figure.add_notes([percent(share) for share in shares[order]], shares[order])


def _add_estimates(
    out: Outcome, run: Run, exact: Exact, stops: bool, unit: str, level: float
) -> None:
    def rows(
        kind: str,
        names: list[str],
        estimate: Estimate,
        known: Array | float = np.nan,
        limits: Array | float = np.nan,
    ) -> pd.DataFrame:
        value, low, high = map(np.ravel, estimate)
        return pd.DataFrame(
            {
                "Quantity": kind,
                "Of": names,
                "Value": value,
                "Lower": low,
                "Upper": high,
                "Exact": known,
                "Long run": limits,
            }
        )

    transitions, observers = [t.name for t in run.rules.transitions], list(run.observers)
    parts = [
        rows(
            "Time average",
            [name],
            run.average(name, level),
            exact.averages.get(name, np.nan),
            exact.limits.get(name, np.nan),
        )
        for name in observers
    ]
    if stops:
        whole = run.stopped == run.histories
        title = with_unit("Mean time to stop" if whole else "Mean time to stop or horizon", unit)
        parts.append(
            rows(
                title,
                [""],
                run.time_to_stop(level),
                exact.mean_time if whole and exact.mean_time is not None else np.nan,
            )
        )
        causes = rows("Share stopped by", transitions, run.stop_causes(level))
        parts.append(causes[causes["Value"] > 0].sort_values("Value", ascending=False))
    parts += [
        rows("Mean tokens", list(run.rules.places), run.markings(level), *exact.tokens),
        rows("Firings a history", transitions, run.firing_counts(level)),
    ]
    frame = pd.concat([part for part in parts if len(part)], ignore_index=True)
    out.tabs["Estimates"] = Listing(
        frame, digits=6, hidden=[c for c in ("Exact", "Long run") if frame[c].isna().all()]
    )
    out.outputs["estimates"] = table_of(frame, "Estimates")
    if observers and run.horizon < math.inf:
        name, (value, low, high) = observers[0], run.average(observers[0], level)
        out.headline += f" “{name}” averages {number(value, 5)} {interval(low, high, 5)}"
        out.headline += (
            f"; exactly {number(exact.averages[name], 6)}" if name in exact.averages else ""
        )
        out.headline += (
            f", and {number(exact.limits[name], 6)} in the long run."
            if name in exact.limits and not stops
            else "."
        )
    out.headline = (
        out.headline.strip()
        or "Add an observer or a stop condition. The mean markings and firings are below."
    )
