"""The Maintenance Planner widget."""

from __future__ import annotations

from functools import partial

from Orange.data import Table
from Orange.widgets.widget import Output

from ..engine.text import number
from ..studies import planner
from ..ui.settings import saved
from ..ui.signals import laws_input, link_handlers
from ..ui.widget import Job, StudyWidget, search_terms


class OWMaintenancePlanner(StudyWidget):
    name = "Maintenance Planner"
    description = "The best replacement age, the interval for a chosen reliability, and spares."
    icon = "icons/maintenance_planner.svg"
    priority = 130
    keywords = search_terms(
        "preventive, replacement, cost, spares, préventif, remplacement, périodicité, rechanges"
    )
    prompt = "Connect a Distribution, from Fit Distribution or FMD for example."
    reports_all = True

    class Inputs:
        distributions = laws_input("Distribution")

    class Outputs:
        plan = Output("Plan", Table, default=True)
        curve = Output("Cost Curve", Table)

    law: str = saved("")
    reliability: str = saved("90")
    aim: str = saved("cost")
    planned: str = saved("1")
    failure: str = saved("5")
    level: float = saved(0.95)
    fleet: int = saved(10)
    period: str = saved("")
    service: str = saved("95")
    from_new: bool = saved(True)
    needed: int = saved(0)

    set_laws, insert_laws, remove_laws = link_handlers(Inputs.distributions)

    def build(self) -> None:
        form = self.plan_form = self.form("Replacement")
        form.choice("law", "Law")
        form.choice("aim", "Aim", {"cost": "Least cost", "availability": "Most availability"})
        form.text("planned", "Planned", tip="Of a planned replacement.")
        form.text(
            "failure", "Failure", tip="Of a replacement after a failure, with all its consequences."
        )
        form.text(
            "reliability",
            "Reliability (%)",
            tip="The plan gives the interval that keeps this reliability.",
        )
        form.level()
        form = self.form("Fleet")
        form.whole("fleet", "Units", 1, 1_000_000)
        form.text(
            "period",
            "Period",
            tip="The time that the stock must cover, and the length of the mission.",
        )
        form.text("service", "Service level (%)", tip="The chance that the stock is enough.")
        form.tick(
            "from_new", "All parts start new", "Untick for a fleet that has long been in service."
        )
        form.whole(
            "needed",
            "Must survive",
            0,
            1_000_000,
            "The units that must last the period with no replacement.",
            "all",
        )

    def job(self) -> Job | None:
        request = planner.Request(
            self.law,
            self.share("reliability", "reliability", usually_high=True),
            self.aim == "availability",
            self.number("planned", "amount for a planned replacement") or 0,
            self.number("failure", "amount for a failure") or 0,
            self.level,
            self.fleet,
            self.number("period", "period"),
            self.share("service", "service level", usually_high=True),
            self.from_new,
            self.needed,
        )
        return partial(planner.study, self.laws, request, self.memo) if self.laws else None

    def update_controls(self) -> None:
        self.offer_laws(self.plan_form, "law")
        for name in ("planned", "failure"):
            self.plan_form.show_row(
                self.fields[name],
                True,
                f"{name.capitalize()} {'cost' if self.aim == 'cost' else 'downtime'}",
            )
        self.fields["period"].setPlaceholderText(
            number(self.outcome.state) if self.outcome.state else ""
        )
