"""Maintenance Planner: when to step in, and what to keep in stock."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from Orange.data import Table

from ..engine import Distribution, Distributions, ReliabilityError, age_replacement
from ..engine.arrays import Progress
from ..engine.errors import name_some
from ..engine.estimation.bounds.figures import ages_at
from ..engine.estimation.meaning import mass_below_zero
from ..engine.i18n import N_, _, ngettext, sentences
from ..engine.laws import Law, Truncated
from ..engine.maintenance.best_age import BestAge
from ..engine.maintenance.planning import Plan
from ..engine.roles.costs import Costs, costs_by_name
from ..engine.tables.typed import shown_number, typed_number
from ..engine.text import clauses, named, number, percent, quantity, rounded, unit_key, whole
from ..tables import sheet_of, table_of
from . import plans, policies
from .curves import ages_for
from .outcome import Listing, Memo, Outcome, WidgetState
from .plans import EXAMPLE, Fleet, Terms
from .provenance import doubt_lines
from .replacement import Request, add_replacement, add_stock, best_ages, bounds_of

PLANS = N_("Plans")
#: With more laws than this, only the one that is shown gets bounds on its best age.
_BOUNDED_LAWS = 8
_NAMED_IN_HEADLINE = 6


@dataclass
class State(WidgetState):
    period: float
    terms: Terms
    use_a_year: float


@dataclass(frozen=True)
class _Row:
    """The plan for one law."""

    item: Distribution
    terms: Terms
    plan: Plan
    spread: BestAge | None
    use_a_year: float
    due: pd.DataFrame | None
    comparison: policies.Comparison
    amounts: Mapping[str, float]

    @property
    def saving_a_year(self) -> float:
        saved = self.comparison.saved(self.comparison.best)
        return saved * self.use_a_year * self.terms.units


def study(
    laws: Distributions,
    costs: Table | None,
    in_service: Table | None,
    r: Request,
    memo: Memo,
    progress: Progress,
) -> Outcome:
    item = next((one for one in laws if one.name == r.law), laws[0])
    out = Outcome(about=[(_("Unit"), item.unit)])
    if r.law not in ("", item.name):
        text = _("No input law is named “{gone}” any more, so “{first}” is shown and sent.")
        out.warnings.append(text.format(gone=r.law, first=item.name))
    listed = {} if costs is None else costs_by_name(sheet_of(costs))
    fleet = None
    if in_service is not None:
        fleet = memo.get("fleet", (in_service, *laws), lambda: plans.fleet_of(in_service, laws))
        out.warnings += fleet.warnings
    rows = {}
    for index, one in enumerate(laws):
        progress(index / len(laws))
        bounded = one is item or len(laws) <= _BOUNDED_LAWS
        try:
            rows[one.name] = _row(one, listed, fleet, r, memo, bounded)
        except ReliabilityError as reason:
            if len(laws) == 1:
                raise
            out.warnings.append(named(one.name, str(reason)))
    if not rows:
        raise ReliabilityError(" ".join(out.warnings[:2]))
    shown = rows.get(item.name) or next(iter(rows.values()))
    _show_one(out, shown, r)
    listing = _listing(laws, rows, shown, r)
    out.outputs["plans"] = table_of(listing.frame, "Plans")
    if len(laws) > 1:
        out.detail = named(shown.item.name, f"{out.headline} {out.detail}")
        out.headline = (
            _summary(list(rows.values())) if r.is_usual else _by_policy(list(rows.values()))
        )
        out.tabs |= out.top
        out.top = {PLANS: listing}
        out.hint = _("Double-click a blue figure to type a part's own.")
    else:
        out.detail = named(shown.item.name, out.detail)
        out.exported[PLANS] = listing
    out.headline = " ".join(filter(None, [out.headline, _saving(rows, r), _add_due(out, rows)]))
    _mark_examples(out, list(rows.values()), r)
    # Those about the law that is shown come first.
    origins = [shown.item.origin, *(row.item.origin for row in rows.values())]
    out.doubts = list(
        dict.fromkeys(line for origin in origins[:200] for line in doubt_lines(origin))
    )
    return out


def _row(
    item: Distribution,
    listed: Mapping[str, Costs],
    fleet: Fleet | None,
    r: Request,
    memo: Memo,
    bounded: bool,
) -> _Row:
    own = None if fleet is None else fleet.of(item)
    terms = plans.terms_for(
        item,
        typed=_typed_costs(r.by_law.get(item.name, {})),
        general=r.costs,
        listed=listed,
        in_service=0 if own is None else len(own),
    )
    inputs = (item.law, terms.planned, terms.failure)
    plan = memo.get(("plan", item.name), inputs, lambda: age_replacement(*inputs))
    spread = None
    if bounded:
        spread = memo.get(
            ("ages", item.name), (*inputs, r.level), lambda: best_ages(item, terms, r.level)
        )
    cells = r.by_law.get(item.name, {})
    amounts = dict(r.amounts) | {
        name: typed_number(cells[name], _("amount for “{name}”").format(name=name))
        for name in (policies.REPAIR, policies.INSPECT, policies.DOWN)
        if name in cells
    }
    compared = (*inputs, amounts, r.feasible, r.for_availability, bounded)
    comparison = memo.get(("policies", item.name), compared, lambda: policies.compare(*compared))
    a_year = plans.use_a_year(item, r.use_a_year, own)
    due = None
    if own is not None and len(own) and plan.pays and comparison.best == policies.AGE:
        due = plans.due_units(item, plan, own, a_year)
    return _Row(item, terms, plan, spread, a_year, due, comparison, amounts)


def _typed_costs(cells: Mapping[str, str]) -> Costs:
    described = {
        plans.PLANNED: _("amount for a planned replacement"),
        plans.FAILURE: _("amount for a failure"),
        plans.UNITS: _("number of units"),
    }
    return Costs(
        *(
            typed_number(cells[key], what, whole=key == plans.UNITS) if key in cells else math.nan
            for key, what in described.items()
        )
    )


def _show_one(out: Outcome, row: _Row, r: Request) -> None:
    item = row.item
    law = Truncated.of(item.law)
    out.detail = _("{law}.").format(law=item.law.describe())
    if below := mass_below_zero(item.law):
        out.warnings.append(sentences(below, _("They are left out.")))
    comparison = row.comparison
    figures = add_replacement(
        out,
        item,
        law,
        row.terms,
        r,
        row.spread,
        advice=policies.advice(comparison, item.unit),
        flatness=policies.flatness(comparison.chosen, item.unit),
    )
    safe = float(law.quantile(1 - r.reliability))
    ends = (math.nan, math.nan)
    if item.fit is not None and law is item.law and row.spread is not None:
        wanted = ages_at(item.fit.family, -math.log(r.reliability))
        ends = tuple(item.fit.limits(wanted, r.level, item.fit.usable_bounds()).values[:, 0])
    falls = _("R falls to {share} at {age}.") if safe < math.inf else _("R never falls to {share}.")
    reached = falls.format(share=percent(r.reliability), age=quantity(safe, item.unit))
    out.headline = sentences(out.headline, reached)
    title = N_("Interval for R = {reliability}").format(reliability=percent(r.reliability))
    figures.insert(0, (title, safe, *ends, unit_key(item.unit)))
    period = r.period
    if period is None:
        median = law.quantile(0.5)
        period = rounded(median if median < math.inf else ages_for([law])[-1] / 2, 1) or 1.0
    out.state = State(period, row.terms, row.use_a_year)
    stock = add_stock(out, law, period, item.unit, row.terms, r)
    columns = [N_("Quantity"), N_("Value"), N_("Lower"), N_("Upper"), N_("Unit")]
    out.top = {
        N_("Plan"): Listing(pd.DataFrame(figures, columns=columns), digits=5),
        N_("Fleet"): Listing(pd.DataFrame(stock, columns=columns), hidden=columns[2:]),
    }
    _add_policies(out, comparison, law, item.unit, r)
    out.outputs["plan"] = table_of(
        pd.DataFrame(figures + stock, columns=columns), "Maintenance plan"
    )


def _add_policies(
    out: Outcome, comparison: policies.Comparison, law: Law, unit: str, r: Request
) -> None:
    """They come first, once the user has ticked other than the usual ones."""
    out.warnings += policies.remarks(comparison, law)
    table = {N_("Policies"): policies.policy_table(comparison, unit, r.for_availability)}
    figure = {
        N_("Policy curves"): policies.policy_figure(comparison, law, unit, r.for_availability)
    }
    out.outputs["policies"] = table_of(table["Policies"].frame, "Policies", table["Policies"].units)
    if r.is_usual:
        out.tabs |= table
        out.tabs |= figure
    else:
        out.tabs = {**figure, **out.tabs, **out.top}
        out.top = table


def _listing(laws: Distributions, rows: Mapping[str, _Row], shown: _Row, r: Request) -> Listing:
    """A law whose plan was refused keeps its row, so that a slip in its costs can be mended."""
    records = []
    amounts = policies.amounts_for(r.feasible, r.for_availability)
    for item in laws:
        record: dict[str, object] = {N_("Law"): item.name, N_("Unit"): item.unit}
        if row := rows.get(item.name):
            low, high = bounds_of(row.spread)
            record |= {
                plans.PLANNED: row.terms.planned,
                plans.FAILURE: row.terms.failure,
                N_("Costs from"): row.terms.costs_from,
                N_("Replace at"): row.plan.age,
                N_("Lower"): low,
                N_("Upper"): high,
                N_("Saving (%)"): 100 * row.comparison.saving(row.comparison.best),
                plans.UNITS: row.terms.units,
                N_("Units from"): row.terms.units_from,
                N_("Saving a year"): row.saving_a_year,
                N_("Overdue"): math.nan if row.due is None else (row.due["Left"] <= 0).sum(),
                N_("Doubts"): len(item.origin.doubts),
                N_("Policy"): policies.POLICIES[row.comparison.best],
                N_("Interval"): row.comparison.chosen.age,
            }
        record |= {name: row.amounts.get(name, math.nan) if row else math.nan for name in amounts}
        records.append(record)
    frame = pd.DataFrame(records)
    frame.insert(7, N_("Unit"), frame.pop("Unit"))
    hidden = [
        N_("Doubts"),
        N_("Costs from"),
        N_("Units from"),
        *(n for n in frame if frame[n].isna().all() and n not in amounts),
        *(("Policy", "Interval") if r.is_usual else ("Replace at", "Lower", "Upper")),
    ]
    units = {}
    if frame["Unit"].nunique() == 1:
        hidden.append(N_("Unit"))
        units = dict.fromkeys(("Replace at", "Interval"), shown.item.unit)
    names = [item.name for item in laws]
    examples = {}
    overrides = {
        N_("Replace at"): pd.Series(_("at failure"), frame.index[frame["Replace at"] == np.inf])
    }
    for column, source in (
        (plans.PLANNED, N_("Costs from")),
        (plans.FAILURE, N_("Costs from")),
        (plans.UNITS, N_("Units from")),
    ):
        typed = pd.Series([r.by_law.get(name, {}).get(column) for name in names], dtype=object)
        overrides[column] = typed.dropna().map(shown_number)
        examples[column] = ((frame[source] == EXAMPLE) & typed.isna()).to_numpy()
    return Listing(
        frame,
        keys=names,
        picked=[shown.item.name],
        units=units,
        hidden=hidden,
        overrides=overrides,
        examples=examples,
        editable=(plans.PLANNED, plans.FAILURE, plans.UNITS, *amounts),
        edit_keys=names,
        most_rows=6,
    )


def _summary(rows: list[_Row]) -> str:
    paying = [row for row in rows if row.plan.pays]
    if not paying:
        return _("Preventive replacement pays for none of the {count:,} laws.").format(
            count=len(rows)
        )
    if len(paying) > _NAMED_IN_HEADLINE:
        text = _("Preventive replacement pays for {paying:,} of the {count:,} laws.")
        return text.format(paying=len(paying), count=len(rows))
    ages = [
        _("{part} at {age}").format(part=row.item.name, age=quantity(row.plan.age, row.item.unit))
        for row in paying
    ]
    text = _("Replace {parts}.").format(parts=", ".join(ages))
    if others := [row.item.name for row in rows if not row.plan.pays]:
        text += " " + _("Run {parts} to failure.").format(parts=name_some(others, 3))
    return text


def _by_policy(rows: list[_Row]) -> str:
    if len(rows) <= 3:
        return sentences(
            *(named(row.item.name, policies.advice(row.comparison, row.item.unit)) for row in rows)
        )
    counts = Counter(row.comparison.best for row in rows)
    tally = clauses(
        named(policies.POLICIES[key], whole(count)) for key, count in counts.most_common()
    )
    return _("The best policies, with their numbers of parts: {tally}.").format(tally=tally)


def _saving(rows: Mapping[str, _Row], r: Request) -> str:
    """A sum of money is put in the headline only if the user gave all that it rests on."""
    paying = [row for row in rows.values() if row.comparison.chosen.pays]
    total = sum(row.saving_a_year for row in paying)
    made_up = any(EXAMPLE in (row.terms.costs_from, row.terms.units_from) for row in paying)
    if not paying or made_up or not total > 0:
        return ""
    if r.for_availability:
        return _("That saves {time} of downtime a year.").format(
            time=quantity(total, paying[0].item.unit)
        )
    return _("That saves {amount} a year.").format(amount=number(total))


def _add_due(out: Outcome, rows: Mapping[str, _Row]) -> str:
    frames = [row.due for row in rows.values() if row.due is not None]
    if not frames:
        return ""
    due = pd.concat(frames).sort_values(
        [N_("Days left"), N_("Left")], kind="stable", ignore_index=True
    )
    overdue = (due["Left"] <= 0).to_numpy()
    hidden = [N_("Overdue"), *(name for name in due if due[name].isna().all())]
    listing = Listing(due, hidden=hidden, flagged=overdue, digits=5)
    first = next(iter(out.tabs))
    out.tabs = {first: out.tabs[first], N_("Due"): listing, **out.tabs}
    out.outputs["due"] = table_of(due, "Units due")
    text = ngettext(
        "{count:,} unit in service is overdue.",
        "{count:,} units in service are overdue.",
        overdue.sum(),
    )
    return (
        text.format(count=overdue.sum()) if overdue.any() else _("No unit in service is overdue.")
    )


def _mark_examples(out: Outcome, rows: list[_Row], r: Request) -> None:
    if examples := [row.item.name for row in rows if row.terms.costs_from == EXAMPLE]:
        text = _(
            "The costs are examples, with a failure at five times a planned one: give your own."
        )
        if r.for_availability:
            text = _(
                "The downtimes are examples, with a failure at five times a planned one: give your "
                "own."
            )
        if len(examples) < len(rows):
            text = _("The figures for {parts} are examples: give your own.").format(
                parts=name_some(examples, 3)
            )
        out.headline += f" {text}"
    if any(row.terms.units_from == EXAMPLE for row in rows):
        text = _("The fleet of {count} units is an example.").format(count=plans.EXAMPLE_FLEET)
        out.detail += f" {text}"
