"""The Repairable Systems widget."""

from __future__ import annotations

from functools import partial
from typing import Any

from Orange.data import Table

from ..engine.i18n import N_, _
from ..engine.maintenance.processes import PROCESSES
from ..engine.roles.questions import Question, Topic
from ..engine.text import number
from ..engine.units import UNITS
from ..studies import records, repairable
from ..studies.repair_quality import RESTORATION
from ..ui import log_controls
from ..ui.columns_form import ColumnChoices
from ..ui.fields import Suggested
from ..ui.keywords import search_terms
from ..ui.settings import saved
from ..ui.signals import input_of, output_of
from ..ui.tasks import Job
from ..ui.widget import StudyWidget


class OWRepairableSystems(StudyWidget):
    name = _("Repairable Systems")
    description = _(
        "Trend, mean cumulative function and forecast for units that fail again and again."
    )
    icon = "icons/repairable_systems.svg"
    priority = 90
    keywords = search_terms(
        "repairable systems, "
        "kijima, imperfect repair, réparation imparfaite, "
        "mcf, nhpp, crow-amsaa, duane, laplace, growth, systèmes réparables, tendance, croissance"
    )
    prompt = N_("Connect Maintenance Log, or a table with one row per failure.")

    class Inputs:
        table = input_of(N_("Data"), Table)

    class Outputs:
        mcf = output_of(N_("Mean Cumulative Function"), Table, default=True)
        models = output_of(N_("Models"), Table)
        estimates = output_of(N_("Estimates"), Table)
        tests = output_of(N_("Trend Tests"), Table)
        repair = output_of(N_("Imperfect Repair"), Table)

    columns: str = saved("")
    codes: str = saved("")
    values: str = saved("")
    since: str = saved("")
    until: str = saved("")
    unit: str = saved("")
    model: str = saved("")
    period: str = saved("")
    level: float = saved(0.95)
    imperfect: bool = saved(False)

    table: Table | None = None

    def build(self) -> None:
        roles = self.roles = ColumnChoices(self)
        form = self.records_form = self.form(_("Records"))
        roles.add(form, "equipment", _("Equipment"), _("Leave it out for a single unit."))
        roles.add(form, "age", _("Age or date"))
        form.choice(
            "values",
            _("Values are"),
            {"": _("Automatic"), "ages": _("Ages"), "gaps": _("Times between")},
        )
        roles.add(
            form,
            "status",
            _("Status"),
            _("1 or “failure” for a failure; 0 or “suspension” for the row that ends a record."),
        )
        roles.add(form, "kind", _("Kind"), _("Preventive stops are not counted as failures."))
        roles.add(
            form,
            "entry",
            _("Entry age"),
            _(
                "The age at which each unit came under observation, or the date on which it was "
                "new."
            ),
        )
        form.text("since", _("Watched from"), _("age or date"))
        form.text(
            "until", _("until"), _("age or date"), _("The end of the records that no row ends.")
        )
        form.bound("unit", _("Unit"), Suggested(UNITS))
        form = self.form(_("Forecast"))
        form.choice(
            "model",
            _("Model"),
            {"": N_("The best")} | {key: kind.title for key, kind in PROCESSES.items()},
        )
        form.text("period", _("Next period"))
        form.level()
        form = self.form(_("Imperfect repair"))
        tick = form.tick(
            "imperfect",
            _("Find what a repair restores"),
            _("By Kijima's two models of virtual age."),
        )
        tick.changed.connect(lambda: setattr(self, "tab", RESTORATION))

    @Inputs.table
    def set_table(self, table: Table | None) -> None:
        self.table = table

    def pick(self, title: str, key: Any) -> None:
        if key is not None:
            self.change("model", key)

    def answer(self, question: Question, value: Any) -> None:
        if question.topic is Topic.CODES:
            log_controls.mark_codes(self, value)
        elif question.topic is Topic.COLUMN:
            self.roles.choose(
                {"code": "kind", "start": "age"}.get(question.role, question.role), value
            )
        else:
            self.change("since" if question.topic is Topic.SINCE else "until", value)

    def job(self) -> Job | None:
        chosen = self.roles.chosen()
        request = records.Request(
            columns={role: name for role, name in chosen.items() if role in self.roles.fields},
            log_roles={
                role: name for role, name in chosen.items() if role not in self.roles.fields
            },
            codes=log_controls.stored_codes(self),
            values=self.values,
            since=self.since,
            until=self.until,
            unit=self.unit,
            model=self.model,
            period=self.number("period", _("period")),
            level=self.level,
            imperfect=self.imperfect,
        )
        return None if self.table is None else partial(repairable.study, self.table, request)

    def update_controls(self) -> None:
        state = self.outcome.state_as(records.State) or records.State({})
        self.roles.show(self.table, state.guessed)
        for field in (*self.roles.fields.values(), self.fields["values"]):
            self.records_form.show_row(field, not state.is_marked)
        self.fields["period"].setPlaceholderText(number(state.period) if state.period else "")
