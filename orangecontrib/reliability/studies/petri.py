"""Petri Simulation: estimates from histories, beside the exact values where there are any."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..engine import Distributions, PetriNet, ReliabilityError, kaplan_meier
from ..engine.arrays import Array, Progress, Values
from ..engine.i18n import N_, _, listed, ngettext, sentences
from ..engine.models.diagrams import specs_in
from ..engine.models.model import Model
from ..engine.models.nets import net_of, observers_of
from ..engine.petri.estimates import Estimate
from ..engine.petri.simulation import Run, relative_error
from ..engine.specs import unit_among
from ..engine.text import interval, named, number, percent, quantity, rounded, unit_key
from ..tables import LifeData, lifetimes_table, table_of
from .curves import FUNCTIONS, MAX_CURVES, empirical_marks, function_figure
from .figure import INK, Band, Curve, Figure, Mark, Scale, ranking_bars
from .marks import Marks, refused
from .net_analysis import Exact, analyse, unfinished
from .net_parts import add_parts
from .outcome import Listing, Memo, Outcome, stacked, unit_fact, with_unit
from .typed_parts import add_typed_parts

#: The most firings in a history, at a horizon that we choose.
_FIRINGS = 40_000
_FEW_HISTORIES = 5


@dataclass(frozen=True, kw_only=True)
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
    #: Whether the parts' typed laws are compared with their estimates; which is drawn; and when.
    compares: bool = False
    part: str = ""
    part_ages: tuple[float, ...] = ()


def study(model: Model, laws: Distributions, r: Request, memo: Memo, progress: Progress) -> Outcome:
    unit = r.unit or unit_among(specs_in(model), laws)
    try:
        net = memo.get("net", (model, unit, *laws), lambda: net_of(model, laws, unit))
        observers = observers_of(model)
        stop = model.texts.get("stop", "").strip() or None
        for name, text in observers.items():
            _check(net, _("Observer “{name}”").format(name=name), text)
        if stop:
            _check(net, _("Stop condition"), stop)
        horizon = _horizon(net, stop, r, progress)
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
                progress=lambda share: progress(share),
            ),
        )
    except ReliabilityError as reason:
        out = refused(reason)  # a net that cannot be simulated still has its structure
        _add_properties(out, analyse(net, None, stop, r.markings, progress))
        out.detail = out.error
        return out

    def with_exact(progress: Progress) -> Outcome:
        exact = memo.get(
            "exact",
            (net, run, r.markings),
            lambda: analyse(net, run, stop, r.markings, progress),
        )
        return _outcome(net, run, exact, observers, stop, unit, r, memo, progress)

    if not r.markings:
        return with_exact(progress)
    out = _outcome(net, run, unfinished(), observers, stop, unit, r, memo, progress)
    out.hint = _("The exact analysis is still running. Stop keeps the simulation.")
    out.sequel = with_exact
    return out


def _outcome(
    net: PetriNet,
    run: Run,
    exact: Exact,
    observers: Mapping[str, str],
    stop: str | None,
    unit: str,
    r: Request,
    memo: Memo,
    progress: Progress,
) -> Outcome:
    horizon = run.horizon
    out = Outcome(
        warnings=list(net.notices),
        notes=list(exact.notes),
        about=[unit_fact(unit), (N_("Seed"), str(r.seed)), (N_("Stop condition"), stop or "")],
    )
    out.about += [
        (_("Observer {name}").format(name=name), text) for name, text in observers.items()
    ]
    out.state = Marks(mission=horizon, unit=unit)
    out.detail = _method(run, unit, r.level)
    if r.precision and (reached := relative_error(run)) > r.precision:
        short = _("After {histories} the precision is {reached}, short of the {wanted} asked for.")
        short = short.format(
            histories=_histories(run),
            reached=percent(reached, 2) if reached < math.inf else _("unknown"),
            wanted=percent(r.precision),
        )
        out.warnings.append(sentences(short, _("Allow more.")))
    if observers and horizon < math.inf:
        _add_curves(out, run, exact, unit, r.level)
    if stop:
        _add_stop(out, run, exact, unit, r.level)
    _add_estimates(out, run, exact, bool(stop), unit, r.level)
    add_parts(out, run, r.clock, unit, r.level, memo, progress)
    if r.compares:
        add_typed_parts(
            out,
            net,
            run,
            part=r.part,
            ages=r.part_ages,
            unit=unit,
            level=r.level,
            memo=memo,
            progress=progress,
        )
    _add_properties(out, exact)
    return out


def _add_properties(out: Outcome, exact: Exact) -> None:
    out.tabs[N_("Properties")] = Listing(exact.properties, wraps=True)
    out.outputs["properties"] = table_of(exact.properties, "Properties")
    if exact.cycle is not None:
        out.tabs[N_("Without failures")] = Listing(exact.cycle, wraps=True)
    if exact.graph is not None:
        out.tabs[N_("Markings")] = exact.graph


def _check(net: PetriNet, what: str, text: str) -> None:
    try:
        net.expression(text)
    except ReliabilityError as reason:
        raise ReliabilityError(named(what, str(reason))) from None


def _histories(run: Run) -> str:
    text = ngettext("{count:,} history", "{count:,} histories", run.histories)
    return text.format(count=run.histories)


def _method(run: Run, unit: str, level: float) -> str:
    if run.horizon < math.inf:
        text = _("{histories} of {horizon}, {firings}; {level} bounds.")
    else:
        text = _("{histories}, {firings}; {level} bounds.")
    firings = ngettext("{count:,} firing", "{count:,} firings", run.firings)
    return text.format(
        histories=_histories(run),
        horizon=quantity(run.horizon, unit, 6),
        firings=firings.format(count=run.firings),
        level=percent(level),
    )


def _horizon(net: PetriNet, stop: str | None, r: Request, progress: Progress) -> float:
    """As typed; or none if there is a stop condition; or ten times the longest median delay.

    That is shortened where fast transitions would make it take more than a few seconds.
    """
    if r.horizon is not None:
        return r.horizon
    if stop:
        return math.inf
    medians = [float(law.quantile(0.5)) for law in net.delays if law is not None]
    medians = [median for median in medians if 0 < median < math.inf] or [1]
    horizon = 10 * max(medians)
    trial = _FIRINGS / sum(1 / median for median in medians)
    if trial < horizon:
        with suppress(ReliabilityError):  # the real run will say what is wrong
            firings = net.simulate(trial, histories=4, progress=progress).firings / 4
            horizon = min(horizon, trial * _FIRINGS / max(firings, 1))
    return rounded(horizon, 1)


def _add_curves(out: Outcome, run: Run, exact: Exact, unit: str, level: float) -> None:
    marks: list[Mark] = []
    frames = {}
    seldom = []
    for colour, name in enumerate(run.observers):
        value, low, high = run.curve(name, level)
        frames[name] = pd.DataFrame(
            {
                N_("Time"): run.times,
                N_("Mean"): value,
                N_("Lower"): low,
                N_("Upper"): high,
                N_("Exact"): exact.curves.get(name, np.nan),
            }
        )
        if run.observers[name].is_condition and _is_seldom_seen(value, run.histories):
            seldom.append(name)
        if colour < MAX_CURVES:
            marks += [
                Band(run.times, low, colour=colour, high=high),
                Curve(run.times, value, name, colour),
            ]
            if name in exact.curves:
                legend = _("Exact") if colour == 0 else ""
                marks.append(Curve(run.times, exact.curves[name], legend, INK, "dashed"))
    if seldom:
        text = _(
            "At any one time, few histories differ from the others on {names}, so the bounds are "
            "wider than they need be. More histories would narrow them."
        )
        out.notes.append(text.format(names=listed(seldom)))
    out.tabs[N_("Observers")] = Figure(
        Scale(with_unit(N_("Time"), unit), low=0, high=run.horizon),
        Scale(_("Mean over histories")),
        marks,
    )
    out.exported[N_("Curves")] = Listing(stacked(frames, N_("Observer")), units={"Time": unit})
    out.outputs["curves"] = table_of(
        out.exported["Curves"].frame, "Observers over time", {"Time": unit}
    )


def _is_seldom_seen(shares: Values, histories: int) -> bool:
    """Whether a condition's rarer side holds in so few histories that its bounds cover over 97%."""
    return bool(histories * np.mean(np.minimum(shares, 1 - shares)) < _FEW_HISTORIES)


def _add_stop(out: Outcome, run: Run, exact: Exact, unit: str, level: float) -> None:
    lives = run.lifetimes()
    mean, low, high = run.time_to_stop(level)
    if lives.suspensions:
        out.headline = _("{failures:,} of {units:,} histories stop before the horizon.").format(
            failures=lives.failures, units=lives.units
        )
        out.notes.append(
            _("The others count as suspensions. Empty the horizon to get the mean time to stop.")
        )
    else:
        out.headline = _("The mean time to stop is {mean} {bounds}.").format(
            mean=quantity(mean, unit), bounds=interval(low, high)
        )
    if exact.mean_time is not None:
        exactly = _("Exactly, the mean is {mean}.").format(mean=quantity(exact.mean_time, unit, 6))
        out.headline = sentences(out.headline, exactly)
    marks = empirical_marks(kaplan_meier(lives), "sf", N_("Simulated"), 0, level)
    if exact.survival is not None:
        marks.append(Curve(*exact.survival, _("Exact"), INK, "dashed"))
    end = run.horizon if lives.suspensions else float(np.quantile(lives.times, 0.995))
    out.tabs[FUNCTIONS["sf"].tab] = function_figure("sf", unit, np.array([0, end or 1]), marks)
    out.outputs["lifetimes"] = lifetimes_table(LifeData(lives, unit), "Times to stop")
    shares = np.asarray(run.stop_causes(level).value)
    if len(order := [t for t in np.argsort(-shares, kind="stable")[:12] if shares[t]]):
        figure = out.tabs[N_("Stopped by")] = ranking_bars(
            [run.rules.transitions[t].name for t in order],
            shares[order],
            N_("Share of the histories"),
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
                N_("Quantity"): kind,
                N_("Of"): names,
                N_("Value"): value,
                N_("Lower"): low,
                N_("Upper"): high,
                N_("Exact"): known,
                N_("Long run"): limits,
            }
        )

    transitions = [t.name for t in run.rules.transitions]
    observers = list(run.observers)
    parts = [
        rows(
            N_("Time average"),
            [name],
            run.average(name, level),
            exact.averages.get(name, np.nan),
            exact.limits.get(name, np.nan),
        )
        for name in observers
    ]
    if stops:
        whole = run.stopped == run.histories
        title: str = N_("Mean time to stop") if whole else N_("Mean time to stop or horizon")
        if unit:
            title = N_("{name} ({unit})").format(name=title, unit=unit_key(unit))
        parts.append(
            rows(
                title,
                [""],
                run.time_to_stop(level),
                exact.mean_time if whole and exact.mean_time is not None else np.nan,
            )
        )
        causes = rows(N_("Share stopped by"), transitions, run.stop_causes(level))
        parts.append(causes[causes["Value"] > 0].sort_values("Value", ascending=False))
    parts += [
        rows(N_("Mean tokens"), list(run.rules.places), run.markings(level), *exact.tokens),
        rows(N_("Firings a history"), transitions, run.firing_counts(level)),
    ]
    frame = pd.concat([part for part in parts if len(part)], ignore_index=True)
    out.tabs[N_("Estimates")] = Listing(
        frame, digits=6, hidden=[c for c in ("Exact", "Long run") if frame[c].isna().all()]
    )
    out.outputs["estimates"] = table_of(frame, "Estimates")
    if observers and run.horizon < math.inf:
        out.headline = sentences(out.headline, _average(observers[0], run, exact, stops, level))
    if not out.headline:
        out.headline = _(
            "Add an observer or a stop condition. The mean markings and firings are below."
        )


def _average(name: str, run: Run, exact: Exact, stops: bool, level: float) -> str:
    in_the_long_run = name in exact.limits and not stops
    if name in exact.averages and in_the_long_run:
        text = _("“{name}” averages {value}; exactly {exact}, and {limit} in the long run.")
    elif name in exact.averages:
        text = _("“{name}” averages {value}; exactly {exact}.")
    elif in_the_long_run:
        text = _("“{name}” averages {value}, and {limit} in the long run.")
    else:
        text = _("“{name}” averages {value}.")
    value, low, high = run.average(name, level)
    return text.format(
        name=name,
        value=f"{number(value, 5)} {interval(low, high, 5)}",
        exact=number(exact.averages.get(name), 6),
        limit=number(exact.limits.get(name), 6),
    )
