"""The Repairable Systems widget."""

from __future__ import annotations

from functools import partial
from typing import Any

from Orange.data import Table
from Orange.widgets.widget import Input, Output

from ..engine.maintenance.processes import PROCESSES
from ..engine.text import number
from ..engine.units import UNITS
from ..studies import repairable
from ..ui.columns_form import ColumnChoices
from ..ui.fields import Suggested
from ..ui.settings import saved
from ..ui.widget import Job, StudyWidget, search_terms


class OWRepairableSystems(StudyWidget):
    name = "Repairable Systems"
    description = (
        "Trend, mean cumulative function and forecast for units that fail again and again."
    )
    icon = "icons/repairable_systems.svg"
    priority = 120
    keywords = search_terms(
        "mcf, nhpp, crow-amsaa, duane, laplace, growth, systèmes réparables, tendance, croissance"
    )
    prompt = (
        "Connect a table with one row a failure: the Data output of Lifetime Data, for example."
    )

    class Inputs:
        table = Input("Data", Table)

    class Outputs:
        mcf = Output("Mean Cumulative Function", Table, default=True)
        models = Output("Models", Table)
        estimates = Output("Estimates", Table)
        tests = Output("Trend Tests", Table)

    columns: str = saved("")
    values: str = saved("")
    since: str = saved("")
    until: str = saved("")
    unit: str = saved("")
    model: str = saved("")
    period: str = saved("")
    level: float = saved(0.95)

    table: Table | None = None

    def build(self) -> None:
        roles = self.roles = ColumnChoices(self)
        form = self.form("Records")
        roles.add(form, "equipment", "Equipment", "Leave it out for a single unit.")
        roles.add(form, "age", "Age or date")
        form.choice(
            "values", "Values are", {"": "Automatic", "ages": "Ages", "gaps": "Times between"}
        )
        roles.add(
            form,
            "status",
            "Status",
            "1 or “failure” for a failure; 0 or “suspension” for the row that ends a record.",
        )
        roles.add(form, "kind", "Kind", "Preventive stops are not counted as failures.")
        roles.add(form, "entry", "Entry age", "The age at which each unit came under observation.")
        form.text("since", "Watched from", "age or date")
        form.text("until", "until", "age or date", "The end of the records that no row ends.")
        form.bound("unit", "Unit", Suggested(UNITS))
        form = self.form("Forecast")
        form.choice(
            "model",
            "Model",
            {"": "The best"} | {key: kind.title for key, kind in PROCESSES.items()},
        )
        form.text("period", "Next period")
        form.level()

    @Inputs.table
    def set_table(self, table: Table | None) -> None:
        self.table = table

    def pick(self, title: str, key: Any) -> None:
        if key is not None:
            self.change("model", key)

    def job(self) -> Job | None:
        request = repairable.Request(
            self.roles.chosen(),
            self.values,
            self.since,
            self.until,
            self.unit,
            self.model,
            self.number("period", "period"),
            self.level,
        )
        return None if self.table is None else partial(repairable.study, self.table, request)

    def update_controls(self) -> None:
        state = self.outcome.state or repairable.State({})
        self.roles.show(self.table, state.guessed)
        self.fields["period"].setPlaceholderText(number(state.period) if state.period else "")
