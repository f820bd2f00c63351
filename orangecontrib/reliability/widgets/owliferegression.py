"""The Life Regression widget."""

from __future__ import annotations

from functools import partial
from typing import Any

from Orange.base import Model
from Orange.data import Table

from ..engine.distribution import Distributions
from ..engine.estimation.stress.model import REGRESSED
from ..engine.estimation.stress.terms import TERMS
from ..engine.i18n import N_, _, label
from ..engine.laws.registry import FAMILIES
from ..engine.roles.questions import Question
from ..engine.roles.stresses import TERM_CHOICES
from ..engine.text import number
from ..studies import life_regression
from ..studies.confidence import Confidence
from ..tables import variables_of
from ..ui.columns_form import GUESS
from ..ui.fields import Choice, Number
from ..ui.keywords import search_terms
from ..ui.settings import saved, texts_by_name, to_json
from ..ui.signals import input_of, output_of
from ..ui.tasks import Job
from ..ui.widget import StudyWidget

#: The columns that our own widgets name.
_OWN = {key: key for key in (N_("Specimen"), N_("Group"))}


def _terms(content: Any) -> dict[str, str]:
    if not set(content.values()) <= {"", *TERM_CHOICES}:
        raise ValueError
    return dict(content)


class OWLifeRegression(StudyWidget):
    name = _("Life Regression")
    description = _("How life depends on stress, and the law at the conditions of use.")
    icon = "icons/life_regression.svg"
    priority = 100
    keywords = search_terms(
        "life regression, accelerated, alt, aft, arrhenius, eyring, taylor, covariates, stress, "
        "régression, essais accélérés, contrainte, température, loi de puissance inverse"
    )
    prompt = N_("Connect Lifetime Data, with the stress of each unit in another column.")

    class Inputs:
        lifetimes = input_of(N_("Lifetimes"), Table, default=True)
        units = input_of(N_("Units"), Table)

    class Outputs:
        distribution = output_of(N_("Distribution"), Distributions, default=True)
        model = output_of(N_("Model"), Model)
        coefficients = output_of(N_("Coefficients"), Table, default=True)
        parameters = output_of(N_("Parameters"), Table)
        levels = output_of(N_("Levels"), Table)
        residuals = output_of(N_("Residuals"), Table)
        predictions = output_of(N_("Predictions"), Table)

    law: str = saved("")
    #: Both are by column: the terms that the user chose, and the use conditions as typed.
    terms: str = saved("")
    use: str = saved("")
    axis: str = saved("")
    level: float = saved(0.95)
    sides: str = saved("both")
    b_life: str = saved("10")
    age_column: str = saved("")
    output_name: str = saved("")

    table: Table | None = None
    units: Table | None = None

    def build(self) -> None:
        self.terms_form = self.form(_("Terms"))
        self.use_form = self.form(_("Use conditions"))
        self.term_fields: dict[str, Choice] = {}
        self.use_fields: dict[str, Any] = {}
        self._use_rows: list[tuple[str, bool]] = []
        form = self.model_form = self.form(_("Model"))
        laws = {key: FAMILIES[key].title for key in REGRESSED}
        form.choice("law", _("Law"), {"": N_("The best")} | laws)
        form.choice("axis", _("Plot against"))
        form.choice(
            "age_column",
            _("Ages in"),
            tip=_("The column that holds the age of each unit in service."),
        )
        form.level()
        form = self.form(_("More"), folded=True)
        form.sides()
        form.text(
            "b_life", _("B-life (%)"), tip=_("The share failed at the B-life that the table shows.")
        )
        form.output_name(
            _("Law in use"), _("The name by which diagrams and nets refer to this law.")
        )

    @Inputs.lifetimes
    def set_lifetimes(self, table: Table | None) -> None:
        self.table = table

    @Inputs.units
    def set_units(self, table: Table | None) -> None:
        self.units = table

    def _choose_term(self, column: str, term: str) -> None:
        chosen = (self.stored("terms", _terms) or {}) | {column: term}
        self.change("terms", to_json({name: one for name, one in chosen.items() if one != GUESS}))

    def _set_use(self, column: str, text: str) -> None:
        typed = (self.stored("use", texts_by_name) or {}) | {column: text.strip()}
        self.change("use", to_json({name: one for name, one in typed.items() if one}))

    def answer(self, question: Question, value: Any) -> None:
        self._choose_term(*value)

    def pick(self, title: str, key: Any) -> None:
        if title == life_regression.LAWS_TAB and key is not None:
            self.change("law", key)

    def job(self) -> Job | None:
        request = life_regression.Request(
            law=self.law,
            terms=self.stored("terms", _terms) or {},
            use=self.stored("use", texts_by_name) or {},
            axis=self.axis,
            confidence=Confidence(self.level, sides=self.sides),
            b_life=self.share("b_life", _("B-life")),
            age_column=self.age_column,
            name=self.output_name,
        )
        if self.table is None:
            return None
        return partial(life_regression.study, self.table, self.units, request, self.memo)

    def update_controls(self) -> None:
        state = self.outcome.state_as(life_regression.State) or life_regression.State({}, {})
        self._show_terms(state)
        self._show_use(state)
        names = [term.column for term in state.terms]
        self.fields["axis"].offer({"": _("The first")} | {name: name for name in names}, self.axis)
        self.model_form.show_row(self.fields["axis"], len(names) > 1)
        columns = [] if self.units is None else [v.name for v in variables_of(self.units)]
        self.fields["age_column"].offer(
            {"": N_("Automatic")} | {name: name for name in columns}, self.age_column
        )
        self.model_form.show_row(self.fields["age_column"], bool(columns))

    def _show_terms(self, state: life_regression.State) -> None:
        if list(self.term_fields) != list(state.numeric):
            self.terms_form.clear()
            self.term_fields = {
                n: self.terms_form.add_named(label(_OWN.get(n, n)), Choice()) for n in state.numeric
            }
            for name, field in self.term_fields.items():
                field.changed.connect(partial(self._choose_term, name))
        self.terms_form.setVisible(bool(self.term_fields))
        chosen = self.stored("terms", _terms) or {}
        for name, field in self.term_fields.items():
            guess = TERM_CHOICES.get(state.guessed.get(name, ""))
            automatic = _("Auto: {choice}").format(choice=guess) if guess else _("Auto: none")
            offered = TERM_CHOICES if state.numeric[name] else {"categorical": TERMS["categorical"]}
            field.offer({GUESS: automatic, "": _("(none)")} | offered, chosen.get(name, GUESS))

    def _show_use(self, state: life_regression.State) -> None:
        rows = [(term.column, term.is_categorical) for term in state.terms]
        if rows != self._use_rows:
            self._use_rows = rows
            self.use_form.clear()
            self.use_fields = {
                name: self.use_form.add_named(name, Choice() if is_level else Number())
                for name, is_level in rows
            }
            for name, field in self.use_fields.items():
                field.changed.connect(partial(self._set_use, name))
        self.use_form.setVisible(bool(rows))
        typed = self.stored("use", texts_by_name) or {}
        for term in state.terms:
            field = self.use_fields[term.column]
            if term.is_categorical:
                levels = {"": _("Automatic")} | {level: level for level in term.levels}
                field.offer(levels, typed.get(term.column, ""))
            else:
                field.show_value(typed.get(term.column, ""))
        for term, used in zip(state.terms, state.use, strict=False):
            if not term.is_categorical:
                example = _("e.g. {value}").format(value=number(used))
                self.use_fields[term.column].setPlaceholderText(example)
