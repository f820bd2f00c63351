"""The Lifetime Data widget."""

from __future__ import annotations

from dataclasses import asdict, replace
from typing import Any

from Orange.data import Table

from ..datasets import SAMPLES
from ..engine.arrays import Progress
from ..engine.i18n import N_, _
from ..engine.roles.questions import Question, Topic
from ..engine.roles.roles import Roles, roles_from
from ..engine.units import split_multiple
from ..studies import lifetime_data
from ..studies.lifetime_data import State
from ..studies.outcome import Outcome
from ..ui.keywords import search_terms
from ..ui.roles_form import RolesForm
from ..ui.settings import saved, to_json
from ..ui.signals import input_of, output_of
from ..ui.source_widget import SourceWidget, TableDropHandler
from ..ui.tasks import Job


class OWLifetimeData(SourceWidget):
    name = _("Lifetime Data")
    description = _("Read failures and suspensions from a file, a sample, a table or the keyboard.")
    icon = "icons/lifetime_data.svg"
    priority = 10
    keywords = search_terms(
        "lifetime data, REX, TBF, TTR, fiabilité, "
        "file, excel, csv, failures, données, durées de vie, fichier, historique, pannes"
    )
    prompt = N_("Open a file, choose a sample, or type your data.")

    class Inputs:
        table = input_of(N_("Data"), Table)

    class Outputs:
        lifetimes = output_of(N_("Lifetimes"), Table, default=True)
        table = output_of(N_("Data"), Table)

    source: str = saved("sample")
    sample: str = saved("cutting_tools")
    roles: str = saved("")
    #: The roles that the user set, and the columns that the others were guessed for.
    pinned: str = saved("")
    guessed_for: str = saved("")

    def build(self) -> None:
        self.build_source({key: one for key, one in SAMPLES.items() if one.threshold is None})
        self.roles_form = RolesForm()
        self.roles_form.changed.connect(self._edit_roles)
        self.roles_form.guess_wanted.connect(self._guess)
        for part in (self.roles_form, self.roles_form.more):
            self.controlArea.layout().addWidget(part)
        self.build_reading()

    @Inputs.table
    def set_table(self, table: Table | None) -> None:
        self.take_table(table)

    def forget_choices(self) -> None:
        self.roles = self.pinned = ""

    def answer(self, question: Question, value: Any) -> None:
        state = self.outcome.state_as(State)
        assert state is not None
        roles = state.roles
        if question.topic is Topic.UNTIL:
            self._edit_roles(replace(roles, until=value), "until")
        elif question.topic is Topic.ON_TEST:
            self._edit_roles(replace(roles, on_test=value[1] if value else 0), "on_test")
        elif question.topic is Topic.STATUS and value is None:
            self._edit_roles(replace(roles, status="", statuses={}), "status")
        elif question.topic is Topic.STATUS:
            self._edit_roles(
                replace(roles, statuses={**roles.statuses, value[0]: value[1]}), "statuses"
            )
        else:
            ages = {"times", "start", "end", "rate"} & value.used().keys()
            if value.returns_are:  # next month's chart has one more column
                ages = {"returns_are"}
            self.pinned = " ".join(sorted({"shape", *ages}))
            self.change("roles", to_json(asdict(value)))

    def _edit_roles(self, roles: Roles, role: str) -> None:
        pinned = {*self.pinned.split(), role} - ({"statuses"} if role == "status" else set())
        if (
            role in ("times", "start", "end")
            and roles.shape != "dates"
            and (state := self.outcome.state_as(State))
        ):
            stated = [
                split_multiple(state.sheet.units.get(name, ""))[1] for name in roles.used()[role]
            ]
            if any(stated) and roles.unit not in stated:  # the unit follows the column
                roles = replace(roles, unit=max(stated))
                pinned = pinned - {"unit"}
        self.pinned = " ".join(sorted(pinned))
        self.change("roles", to_json(asdict(roles)))

    def _guess(self, shape: str) -> None:
        if state := self.outcome.state_as(State):
            table = self.table if self.source == "input" else None
            guessed = lifetime_data.first_guess(state.sheet, table, shape or None)
            self.pinned = "shape" if shape else ""
            self.change(
                "roles", to_json(asdict(replace(guessed, unit=guessed.unit or state.roles.unit)))
            )

    def job(self) -> Job | None:
        if (reader := self.reader(self.read_options(self.sheet))) is None:
            return None
        memo = self.memo
        roles = self.stored("roles", roles_from)
        guessed_for = self.guessed_for
        pinned = self.pinned.split()
        is_new = self.is_new_source
        sample = SAMPLES[self.sample] if self.source == "sample" else None
        table = self.table if self.source == "input" else None

        credit = ""
        if sample:
            credit = _("{about}. {credit}.").format(about=sample.about, credit=sample.credit)

        def run(progress: Progress) -> Outcome:
            sheets = memo.get("sheets", reader.inputs, lambda: reader.read(progress))
            sheet = lifetime_data.chosen_sheet(sheets, guessed_for, pinned)
            # Other data, which lack the columns that the user chose, start from a fresh guess.
            fits = roles is None or not is_new or set(roles.columns() or ["?"]) <= set(sheet.names)
            used = lifetime_data.roles_for(
                sheet, roles if fits else None, pinned, guessed_for, table, sample
            )
            return lifetime_data.study(
                sheet,
                used,
                reader.name,
                credit=credit,
                pinned=pinned if fits else (),
                place=reader.place,
            )

        return run

    def on_done(self, outcome: Outcome) -> None:
        if isinstance(outcome.state, State) and "roles" not in self.damaged_settings:
            self.roles = to_json(asdict(outcome.state.roles))
            self.pinned = " ".join(outcome.state.pinned)
            self.guessed_for = lifetime_data.signature(outcome.state.sheet)
            self.is_new_source = False
            if outcome.state.sheet.doubts:
                self.reading_form.opener.setChecked(True)
        super().on_done(outcome)

    def update_controls(self) -> None:
        state = self.outcome.state_as(State)
        self.show_source(state.sheet if state else None)
        self.roles_form.show_state(
            state, self.stored("roles", roles_from) or (state.roles if state else Roles())
        )


class DropHandler(TableDropHandler):
    WIDGET = OWLifetimeData
