"""The FMD widget."""

from __future__ import annotations

from functools import partial
from typing import Any

from Orange.data import Table
from Orange.widgets.widget import Input, Output

from ..engine import Distributions
from ..engine.estimation.families import FAMILIES
from ..engine.maintenance.history import Calendar
from ..engine.roles.logs import PARTS, LogOptions
from ..engine.text import number
from ..engine.units import UNITS
from ..studies import fmd
from ..ui.choices import FIT_METHODS
from ..ui.columns_form import ColumnChoices
from ..ui.fields import Suggested
from ..ui.settings import saved
from ..ui.widget import Job, StudyWidget, search_terms

_LAWS = {"": "The best"} | {
    key: family.title for key, family in FAMILIES.items() if not family.has_modes
}


class OWFMD(StudyWidget):
    name = "FMD"
    description = "Reliability, maintainability and availability from a maintenance log."
    icon = "icons/fmd.svg"
    priority = 110
    keywords = search_terms(
        "ram, mtbf, mttr, availability, pareto, fiabilité, maintenabilité, disponibilité, arrêts"
    )
    prompt = "Connect a maintenance log: the Data output of Lifetime Data, or any table."
    reports_all = True

    class Inputs:
        table = Input("Data", Table)

    class Outputs:
        indicators = Output("Indicators", Table, default=True)
        equipment = Output("Equipment", Table)
        life = Output("Life Distributions", Distributions, default=True)
        repair = Output("Repair Distributions", Distributions)
        tbf = Output("TBF Lifetimes", Table)
        ttr = Output("TTR Lifetimes", Table)
        selected = Output("Selected Data", Table)
        law_figures = Output("Laws", Table)
        availability = Output("Availability", Table)
        pareto = Output("Pareto", Table)
        breakdown = Output("Breakdown", Table)

    columns: str = saved("")
    unit: str = saved("")
    tbf_position: str = saved("")
    since: str = saved("")
    until: str = saved("")
    hours_a_day: str = saved("")
    day_starts: str = saved("")
    days_a_week: int = saved(7)
    renews: bool = saved(False)
    starts_new: bool = saved(False)
    life_law: str = saved("")
    repair_law: str = saved("")
    method: str = saved("mle")
    level: float = saved(0.95)
    mission: str = saved("")
    focus: str = saved("")
    picked: str = saved("")
    pareto_by: str = saved("Downtime")
    life_view: str = saved("Paper")
    repair_view: str = saved("F(t)")

    table: Table | None = None

    def build(self) -> None:
        roles = self.roles = ColumnChoices(self)
        form = self.log_form = self.form("Log")
        roles.add(
            form,
            "tbf",
            "TBF",
            "Operating time between failures. Choose (none) to use timestamps instead.",
        )
        roles.add(form, "ttr", "TTR", "The duration of each stoppage.")
        roles.add(form, "start", "Start")
        roles.add(form, "end", "End")
        roles.add(form, "equipment", "Equipment", "Each machine gets its own indicators and laws.")
        roles.add(form, "component", "Component", "The component or cause, for the Pareto chart.")
        form.text("since", "Watched from", "2024-01-01")
        form.text("until", "until", "2024-12-31")
        form = self.more_form = self.form("More about the log", folded=True)
        form.bound(
            "unit", "Unit", Suggested(UNITS), "Columns that state another unit are converted."
        )
        roles.add(form, "kind", "Kind", "Tells preventive stops from corrective ones.")
        form.tick(
            "renews",
            "Preventive work renews",
            "It then ends a time between failures, as a suspension.",
        )
        form.tick(
            "starts_new",
            "New when watching began",
            "Otherwise the first uptime is only the end of a life, and is left out of the law.",
        )
        for role, (label, _) in PARTS.items():
            roles.add(
                form, role, label, "A part of the downtime. MTTR counts only diagnosis and repair."
            )
        form.choice(
            "tbf_position",
            "A TBF comes",
            {"": "Automatic", "after": "After its row", "before": "Before its row"},
        )
        form.text(
            "hours_a_day",
            "Hours a day",
            "24",
            "Time outside the operating hours is neither uptime nor downtime.",
        )
        form.text("day_starts", "starting at", "", "The hour at which the operating day starts.")
        form.whole("days_a_week", "Days a week", 1, 7, "Counted from Monday.")
        form = self.form("Laws")
        form.choice(
            "life_law",
            "TBF",
            _LAWS,
            (
                "The best is chosen by AICc among the exponential, Weibull and lognormal; under "
                "5 values, it is the exponential."
            ),
        )
        form.choice("repair_law", "TTR", _LAWS)
        form.choice("method", "Fit by", FIT_METHODS)
        form.level()
        form = self.form("Views")
        for name, label, choices in [
            ("life_view", "Reliability", fmd.LIFE_VIEWS),
            ("repair_view", "Maintainability", fmd.REPAIR_VIEWS),
            ("pareto_by", "Pareto", {"Downtime": "By downtime", "Failures": "By count"}),
        ]:
            form.choice(name, label, choices).changed.connect(
                lambda _, tab=label: self.results.open_tab(tab)
            )
        form.text(
            "mission", "Mission", tip="The time over which availability is plotted and averaged."
        )

    @Inputs.table
    def set_table(self, table: Table | None) -> None:
        self.table = table

    def pick(self, title: str, key: Any) -> None:
        if title == "Pareto":
            self.change("picked", "" if key in (None, self.picked) else key)
        elif title == "Equipment" and key is not None:
            self.change("focus", key)

    def _calendar(self) -> Calendar:
        hours, starts = (
            self.number("hours_a_day", "hours a day", "h"),
            self.number("day_starts", "hour at which the day starts", "h"),
        )
        hours = 24.0 if hours is None else hours
        usual = 0 if hours > 18 else 6 if hours > 12 else 8
        self.fields["day_starts"].setPlaceholderText(str(usual))
        return Calendar(hours, usual if starts is None else starts, self.days_a_week)

    def job(self) -> Job | None:
        if self.table is None:
            return None
        options = LogOptions(self.unit, self.tbf_position, self.since, self.until, self._calendar())
        request = fmd.Request(
            self.roles.chosen(),
            options,
            self.renews,
            self.starts_new,
            self.life_law,
            self.repair_law,
            self.method,
            self.level,
            self.number("mission", "mission"),
            self.focus,
            self.picked,
            self.pareto_by,
            self.life_view,
            self.repair_view,
        )
        return partial(fmd.study, self.table, request, self.memo)

    def update_controls(self) -> None:
        state = self.outcome.state or fmd.State({}, timed=True)
        self.roles.show(self.table, state.guessed)
        for row in (self.fields["since"], self.fields["until"], self.roles.fields["end"]):
            self.log_form.show_row(row, state.timed)
        for name in ("hours_a_day", "day_starts", "days_a_week", "starts_new", "tbf_position"):
            self.more_form.show_row(self.fields[name], state.timed != (name == "tbf_position"))
        self.fields["mission"].setPlaceholderText(number(state.mission) if state.mission else "")
