"""The Degradation widget."""

from __future__ import annotations

from typing import Any

from Orange.data import Table

from ..datasets import SAMPLES, Sample
from ..engine.arrays import Progress
from ..engine.degradation.paths import CURVED, FITTED_ON
from ..engine.degradation.processes import WEAR_PROCESSES
from ..engine.degradation.readings import DIRECTIONS
from ..engine.distribution import Distributions
from ..engine.i18n import N_, _
from ..engine.roles.questions import Question
from ..engine.roles.wear_tables import LAYOUTS, ORIGINS, WearRoles
from ..engine.text import number
from ..engine.units import UNITS
from ..studies import degradation
from ..studies.outcome import Outcome
from ..ui.columns_form import ColumnChoices, offer_columns
from ..ui.fields import Suggested
from ..ui.keywords import search_terms
from ..ui.settings import saved
from ..ui.signals import input_of, output_of
from ..ui.source_widget import SourceWidget
from ..ui.tasks import Job


class OWDegradation(SourceWidget):
    name = _("Degradation")
    description = _("From readings of wear to lives, to a law, and to what each unit has left.")
    icon = "icons/degradation.svg"
    priority = 110
    keywords = search_terms(
        "degradation, wear, threshold, pseudo-life, wiener, gamma process, rul, prognosis, "
        "dégradation, usure, seuil, processus gamma, pronostic, mesures"
    )
    prompt = N_("Open a file, choose a sample, or type your data.")

    class Inputs:
        table = input_of(N_("Data"), Table)

    class Outputs:
        lifetimes = output_of(N_("Lifetimes"), Table, default=True)
        distribution = output_of(N_("Distribution"), Distributions)
        units = output_of(N_("Units"), Table)

    source: str = saved("sample")
    sample: str = saved("flank_wear")
    arrangement: str = saved("")
    columns: str = saved("")
    unit: str = saved("")
    origin: str = saved("")
    threshold: str = saved("")
    direction: str = saved("")
    model: str = saved("linear")
    fitted_on: str = saved("value")
    level: float = saved(0.95)
    output_name: str = saved("")

    def build(self) -> None:
        self.build_source({key: one for key, one in SAMPLES.items() if one.threshold is not None})
        roles = self.roles = ColumnChoices(self)
        form = self.columns_form = self.form(_("Columns"))
        form.choice("arrangement", _("Layout"), {"": _("Automatic")} | LAYOUTS)
        roles.add(form, "unit", _("Specimen"), _("Leave it out for a single unit."))
        roles.add(form, "time", _("Age or date"))
        roles.add(form, "value", _("Measure"))
        form.bound("unit", _("Unit"), Suggested(UNITS), _("The unit that the ages are in."))
        form.choice("origin", _("Ages from"), {"": _("Automatic")} | ORIGINS)
        form = self.model_form = self.form(_("Model"))
        form.text("threshold", _("Threshold"), tip=_("The reading at which a unit has failed."))
        form.choice("direction", _("Failure"), {"": _("Automatic")} | DIRECTIONS)
        tip = _("A path gives each unit a life. A process gives one law, and the units' intervals.")
        form.choice("model", _("Model"), degradation.MODELS, tip)
        form.choice("fitted_on", _("Fit to"), FITTED_ON)
        form.level()
        form.output_name(
            _("Law of wear"), _("The name by which diagrams and nets refer to this law.")
        )
        self.build_reading()

    @Inputs.table
    def set_table(self, table: Table | None) -> None:
        self.take_table(table)

    def forget_choices(self) -> None:
        for name in ("arrangement", "columns", "origin", "threshold", "direction"):
            if name not in self.damaged_settings:
                self.store(name, "")

    def answer(self, question: Question, value: Any) -> None:
        role, choice = value
        if setting := {"layout": "arrangement", "origin": "origin"}.get(role):
            self.change(setting, choice)
        else:
            self.roles.choose(role, choice)

    def pick(self, title: str, key: Any) -> None:
        if title == degradation.COMPARED and key is not None:
            self.change("model", key)

    @property
    def _sample(self) -> Sample | None:
        return SAMPLES[self.sample] if self.source == "sample" else None

    def job(self) -> Job | None:
        threshold = self.number("threshold", _("threshold"))
        credit = ""
        if sample := self._sample:
            threshold = sample.threshold if threshold is None else threshold
            credit = _("{about}. {credit}.").format(about=sample.about, credit=sample.credit)
        request = degradation.Request(
            layout=self.arrangement,
            columns=self.roles.chosen(),
            unit=self.unit,
            origin=self.origin,
            threshold=threshold,
            direction=self.direction or None,
            model=self.model,
            on=self.fitted_on,
            level=self.level,
            name=self.output_name,
        )
        if (reader := self.reader(self.read_options(self.sheet))) is None:
            return None
        memo = self.memo

        def run(progress: Progress) -> Outcome:
            sheets = memo.get("sheets", reader.inputs, lambda: reader.read(progress))
            sheet = max(sheets, key=lambda one: one.frame.select_dtypes("number").size)
            return degradation.study(sheet, reader.place, credit, request, memo)

        return run

    def update_controls(self) -> None:
        state = self.outcome.state_as(degradation.State)
        self.show_source(state.sheet if state else None)
        roles = state.roles if state else WearRoles()
        fields = self.roles.fields
        offer_columns(fields, state.sheet.names if state else [], vars(roles), self.roles.chosen())
        automatic = _("Automatic")
        if roles.layout and state and not self.arrangement:
            automatic = _("Auto: {choice}").format(choice=LAYOUTS[roles.layout])
        self.fields["arrangement"].offer({"": automatic} | LAYOUTS, self.arrangement)
        form = self.columns_form
        form.show_row(fields["unit"], roles.layout != "columns")
        form.show_row(fields["time"], roles.layout != "rows")
        form.show_row(fields["value"], roles.layout in ("long", ""))
        is_stated = state is not None and roles.time in state.sheet.units
        form.show_row(self.fields["unit"], not is_stated)
        sample = self._sample
        self.fields["threshold"].setPlaceholderText(number(sample.threshold) if sample else "")
        self.model_form.show_row(self.fields["fitted_on"], self.model in CURVED)
        for name in ("level", "output_name"):
            self.model_form.show_row(self.fields[name], self.model in WEAR_PROCESSES)
