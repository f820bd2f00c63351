"""The Maintenance Planner widget."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from Orange.data import Table

from ..engine import ReliabilityError
from ..engine.i18n import N_, _, label
from ..engine.roles.costs import Costs
from ..engine.tables.typed import stored_number
from ..engine.text import number
from ..studies import planner, plans, policies
from ..ui.fields import Ticks
from ..ui.keywords import search_terms
from ..ui.settings import saved, to_json
from ..ui.signals import input_of, laws_input, link_handlers, output_of
from ..ui.tasks import Job
from ..ui.widget import StudyWidget

_AMOUNTS = {
    "minimal_repair": policies.REPAIR,
    "inspection": policies.INSPECT,
    "time_failed": policies.DOWN,
}


def _cells(content: Any) -> dict[str, dict[str, str]]:
    if not all(isinstance(text, str) for cells in content.values() for text in cells.values()):
        raise TypeError
    return dict(content)


class OWMaintenancePlanner(StudyWidget):
    name = _("Maintenance Planner")
    description = _(
        "The best maintenance policy and its interval, the units that are due, and spares."
    )
    icon = "icons/maintenance_planner.svg"
    priority = 60
    keywords = search_terms(
        "maintenance planner, MTBR, "
        "block, inspection, minimal repair, politique, "
        "preventive, replacement, cost, spares, préventif, remplacement, périodicité, rechanges"
    )
    prompt = N_("Connect a Distribution, from Fit Distribution or FMD for example.")
    reports_all = True
    settings_version = 2

    class Inputs:
        distributions = laws_input(N_("Distribution"))
        in_service = input_of(N_("Units in Service"), Table, default=True)
        costs = input_of(N_("Costs"), Table)

    class Outputs:
        plan = output_of(N_("Plan"), Table, default=True)
        curve = output_of(N_("Cost Curve"), Table)
        plans = output_of(N_("Plans"), Table)
        due = output_of(N_("Due"), Table)
        policies = output_of(N_("Policies"), Table)

    law: str = saved("")
    reliability: str = saved("90")
    aim: str = saved("cost")
    planned: str = saved("")
    failure: str = saved("")
    #: By law and column, what was typed in the table of plans.
    by_law: str = saved("")
    level: float = saved(0.95)
    #: 0 stands for the units in service, or else for an example.
    fleet: int = saved(0)
    use_a_year: str = saved("")
    period: str = saved("")
    service: str = saved("95")
    from_new: bool = saved(True)
    needed: int = saved(0)
    own_age: str = saved("")
    feasible: str = saved(" ".join(policies.USUAL_POLICIES))
    minimal_repair: str = saved("")
    inspection: str = saved("")
    time_failed: str = saved("")

    set_laws, insert_laws, remove_laws = link_handlers(Inputs.distributions)

    in_service: Table | None = None
    costs: Table | None = None

    @classmethod
    def migrate_settings(cls, settings: dict[str, Any], version: int) -> None:
        """Version 1 stored its examples as if the user had typed them."""
        if version == 1:
            amounts = settings.get("planned", "1"), settings.get("failure", "5")
            settings["planned"], settings["failure"] = (
                ("", "") if amounts == ("1", "5") else amounts
            )
            if settings.get("fleet") == plans.EXAMPLE_FLEET:
                settings["fleet"] = 0

    @Inputs.in_service
    def set_in_service(self, table: Table | None) -> None:
        self.in_service = table

    @Inputs.costs
    def set_costs(self, table: Table | None) -> None:
        self.costs = table

    def upstream(self) -> list:
        return [*self.links, self.in_service, self.costs]

    def pick(self, title: str, key: Any) -> None:
        if title == planner.PLANS and key is not None:
            self.change("law", key)

    def edit(self, title: str, key: str, column: str, text: str) -> None:
        typed = self.stored("by_law", _cells) or {}
        edited = typed.get(key, {}) | {column: stored_number(text)}
        cells = {name: cell for name, cell in edited.items() if cell}
        self.change("by_law", to_json({law: c for law, c in (typed | {key: cells}).items() if c}))

    def build(self) -> None:
        form = self.plan_form = self.form(_("Replacement"))
        form.choice("law", _("Law"))
        form.choice(
            "aim", _("Aim"), {"cost": _("Least cost"), "availability": _("Most availability")}
        )
        form.text("planned", _("Planned"), tip=_("Of a planned replacement."))
        form.text(
            "failure",
            _("Failure"),
            tip=_("Of a replacement after a failure, with all its consequences."),
        )
        form.text(
            "reliability",
            _("Reliability (%)"),
            tip=_("The plan gives the interval that keeps this reliability."),
        )
        form.text(
            "own_age",
            _("Your interval"),
            tip=_("The plan also gives the cost and the MTBR of replacing at this age."),
        )
        form.level()
        self._build_policies()
        form = self.form(_("Fleet"))
        form.whole("fleet", _("Units"), 0, 1_000_000, _("Of each law."), _("example"))
        form.text(
            "use_a_year",
            _("Use a year"),
            tip=_(
                "How much a unit ages in a year, in the law's unit. The saving a year rests on it."
            ),
        )
        form.text(
            "period",
            _("Period"),
            tip=_("The time that the stock must cover, and the length of the mission."),
        )
        form.text("service", _("Service level (%)"), tip=_("The chance that the stock is enough."))
        form.tick(
            "from_new",
            _("All parts start new"),
            _("Untick for a fleet that has long been in service."),
        )
        form.whole(
            "needed",
            _("Must survive"),
            0,
            1_000_000,
            _("The units that must last the period with no replacement."),
            _("all"),
        )

    def _build_policies(self) -> None:
        if not set(self.feasible.split()) <= policies.POLICIES.keys():
            self.set_aside("feasible")
        form = self.policy_form = self.form(_("Feasible policies"))
        self.policy_list = form.add("", Ticks(len(policies.POLICIES)))
        self.policy_list.toggled.connect(
            lambda: self.change("feasible", " ".join(self.policy_list.ticked()))
        )
        tips = {
            "minimal_repair": _(
                "The cost, or the downtime, of a repair that leaves the unit as old as it was."
            ),
            "inspection": _("The cost, or the downtime, of one inspection."),
            "time_failed": _("The cost of each unit of time during which a failure stays hidden."),
        }
        for name, amount in _AMOUNTS.items():
            form.text(name, label(amount), tip=tips[name])

    def _amounts(self) -> dict[str, float]:
        what = _("amount for “{name}”")
        typed = {
            amount: self.number(name, what.format(name=amount)) for name, amount in _AMOUNTS.items()
        }
        return {amount: value for amount, value in typed.items() if value is not None}

    def job(self) -> Job | None:
        planned = self.number("planned", _("amount for a planned replacement"))
        failure = self.number("failure", _("amount for a failure"))
        use_a_year = self.number("use_a_year", _("use a year"))
        if use_a_year is not None and use_a_year <= 0:
            raise ReliabilityError(_("The use a year must be above 0. Correct it."))
        own_age = self.number("own_age", _("interval"))
        if own_age is not None and own_age <= 0:
            raise ReliabilityError(_("The interval must be above 0. Correct it."))
        request = planner.Request(
            own_age=own_age,
            feasible=tuple(self.feasible.split()),
            amounts=self._amounts(),
            law=self.law,
            reliability=self.share("reliability", _("reliability"), usually_high=True),
            for_availability=self.aim == "availability",
            costs=Costs(
                planned=math.nan if planned is None else planned,
                failure=math.nan if failure is None else failure,
                units=self.fleet or math.nan,
            ),
            by_law=self.stored("by_law", _cells) or {},
            level=self.level,
            period=self.number("period", _("period")),
            service=self.share("service", _("service level"), usually_high=True),
            from_new=self.from_new,
            needed=self.needed,
            use_a_year=use_a_year,
        )
        if not self.laws:
            return None
        return partial(planner.study, self.laws, self.costs, self.in_service, request, self.memo)

    def update_controls(self) -> None:
        self.offer_laws(self.plan_form, "law")
        if self.aim == "cost":
            captions = {"planned": _("Planned cost"), "failure": _("Failure cost")}
        else:
            captions = {"planned": _("Planned downtime"), "failure": _("Failure downtime")}
        for name, caption in captions.items():
            self.plan_form.show_row(self.fields[name], True, caption)
        feasible = self.feasible.split()
        self.policy_list.offer(policies.POLICIES, feasible.__contains__)
        needed = policies.amounts_for(feasible, self.aim == "availability")
        for name, amount in _AMOUNTS.items():
            self.policy_form.show_row(
                self.fields[name], amount in needed or bool(getattr(self, name))
            )
        state = self.outcome.state_as(planner.State)
        examples = {"planned": 1.0, "failure": plans.EXAMPLE_RATIO}
        for name, example in examples.items():
            text = _("e.g. {value}").format(
                value=number(getattr(state.terms, name) if state else example)
            )
            if state and state.terms.costs_from != plans.EXAMPLE:
                text = _("by part")
            self.fields[name].setPlaceholderText(text)
        self.fields["fleet"].setSpecialValueText(
            _("e.g. {value}").format(value=plans.EXAMPLE_FLEET)
            if not state or state.terms.units_from in (plans.EXAMPLE, plans.TYPED)
            else _("by part")
        )
        self.fields["period"].setPlaceholderText(number(state.period) if state else "")
        use = state.use_a_year if state else math.nan
        self.fields["use_a_year"].setPlaceholderText("" if math.isnan(use) else number(use))
