"""The Fit Distribution widget."""

from __future__ import annotations

from functools import partial
from typing import Any

from Orange.data import Table

from ..engine import Distributions
from ..engine.estimation.fitting import CRITERIA
from ..engine.i18n import N_, _, label
from ..engine.laws.registry import FAMILIES, USUAL
from ..engine.specs import largest_plausible
from ..engine.tables.typed import shown_number, typed_number
from ..studies import fitting
from ..tables import marked_variables, variables_of
from ..ui.blank_paper import add_paper_controls
from ..ui.choices import FIT_METHODS, RANK_CHOICES
from ..ui.fields import Choice, Number, Ticks
from ..ui.keywords import search_terms
from ..ui.law_editor import Slider
from ..ui.settings import saved, to_json
from ..ui.signals import input_of, output_of
from ..ui.tasks import Job
from ..ui.widget import StudyWidget

_BOUNDS = {
    "auto": N_("Automatic"),
    "fisher": N_("Fisher"),
    "likelihood": N_("Likelihood ratio"),
    "corrected": N_("Corrected (r*)"),
    "exact": N_("Exact χ²"),
}
_PARAMETERS = {
    f"{f.key}.{p.name}": N_("{law} {symbol}").format(law=f.title, symbol=p.symbol)
    for f in FAMILIES.values()
    for p in f.parameters
    if len(f.parameters) > 1
}

#: The family whose location straightens the points, and that parameter.
_SHIFTED = next(family for family in FAMILIES.values() if family.threshold)
_SHIFT = f"{_SHIFTED.key}.{_SHIFTED.threshold}"


def _texts(allowed: Any, content: dict[str, str], of_values: bool = False) -> dict[str, str]:
    if not all(
        isinstance(v, str) and (v if of_values else k) in allowed for k, v in content.items()
    ):
        raise ValueError
    return content


class OWFitDistribution(StudyWidget):
    name = _("Fit Distribution")
    description = _("Fit life distributions, rank them, and see the best on probability paper.")
    icon = "icons/fit_distribution.svg"
    priority = 30
    keywords = search_terms(
        "fit distribution, rangs, ranks, fiabilité, "
        "weibull, lognormal, likelihood, mttf, b10, ajustement, loi, papier, vraisemblance"
    )
    prompt = N_("Connect Lifetime Data.")

    class Inputs:
        lifetimes = input_of(N_("Lifetimes"), Table)

    class Outputs:
        distribution = output_of(N_("Distribution"), Distributions, default=True)
        candidates = output_of(N_("Candidates"), Distributions)
        parameters = output_of(N_("Parameters"), Table)
        ranking = output_of(N_("Ranking"), Table)
        points = output_of(N_("Points"), Table)
        covariance = output_of(N_("Covariance"), Table)

    ticked: str = saved(" ".join(USUAL))
    method: str = saved("mle")
    ranks: str = saved("median")
    through_origin: bool = saved(True)
    criterion: str = saved("aicc")
    level: float = saved(0.95)
    bounds: str = saved("auto")
    sides: str = saved("both")
    b_life: str = saved("10")
    #: By group, the law that the user chose; under "", for every group.
    imposed: str = saved("")
    focus: str = saved("")
    #: Typed values by "law.parameter".
    fixed: str = saved("")
    split: bool = saved(True)
    cause: str = saved("")
    output_name: str = saved("")
    ruled: bool = saved(False)
    overlay: bool = saved(False)

    table: Table | None = None

    def build(self) -> None:
        if not set(self.ticked.split()) <= FAMILIES.keys():
            self.set_aside("ticked")
        form = self.laws_form = self.form(_("Laws"))
        self.law_list = form.add("", Ticks(len(FAMILIES)))
        self.law_list.toggled.connect(
            lambda: self.change("ticked", " ".join(self.law_list.ticked()))
        )
        self.sent = form.add(
            _("Use"),
            Choice(),
            _("The law that is shown and sent. You can also click a law in the table."),
        )
        self.sent.changed.connect(
            lambda key: self.change("imposed", to_json({"": key} if key else {}))
        )
        form.tick("split", _("One fit per group"))
        form.choice(
            "cause", _("Cause"), tip=_("Fit each cause of failure, with the others as suspensions.")
        )
        form = self.method_form = self.form(_("Method"))
        form.choice("method", _("Fit by"), FIT_METHODS)
        form.choice("ranks", _("Ranks"), RANK_CHOICES, _("Where the points go on the paper."))
        form.choice(
            "bounds",
            _("Bounds"),
            _BOUNDS,
            _(
                "Automatic means the corrected likelihood ratio under 100 failures, and Fisher "
                "from there on. Exact bounds need an exponential law, or a Weibull with β fixed."
            ),
        )
        form.level()
        form = self.form(_("More"), folded=True)
        form.sides()
        form.choice("criterion", _("Rank by"), CRITERIA)
        form.text(
            "b_life", _("B-life (%)"), tip=_("The share failed at the B-life that the table shows.")
        )
        self._parameter = next(iter(self._fixed()), "weibull.beta")
        self.parameter = form.add(
            _("Fix"), Choice(), _("A parameter that you know, and that is not to be estimated.")
        )
        self.parameter.changed.connect(self._show_parameter)
        self.value = form.add(_("at"), Number(_("free")))
        self.value.changed.connect(self._fix)
        form.output_name(
            _("Fitted law"),
            _("The name by which diagrams and nets refer to this law."),
        )

        self._build_classroom()

    def _build_classroom(self) -> None:
        form = self.form(_("Classroom"), folded=True)
        add_paper_controls(self, form)
        self.shift = form.add(
            _("Location γ"),
            Slider(_("free")),
            _("Slide it to straighten the points. The law is then a Weibull 3P with this γ."),
        )
        self.shift.edited.connect(self._straighten)
        form.tick("overlay", _("Draw the other laws too"))
        form.tick("through_origin", _("Exponential line through 0"))

    def _straighten(self, text: str, live: bool) -> None:
        key = _SHIFTED.key
        self.store("ticked", " ".join(dict.fromkeys([*self.ticked.split(), key])))
        self.store("imposed", to_json({"": key}))
        self.results.open_tab("Paper")
        self._fix(text, _SHIFT, live)

    @Inputs.lifetimes
    def set_lifetimes(self, table: Table | None) -> None:
        self.table = table

    def _fixed(self) -> dict[str, str]:
        return self.stored("fixed", partial(_texts, _PARAMETERS)) or {}

    def _imposed(self) -> dict[str, str]:
        return self.stored("imposed", partial(_texts, FAMILIES, of_values=True)) or {}

    def _show_parameter(self, key: str) -> None:
        self._parameter = key
        self.update_controls()

    def _fix(self, text: str, parameter: str = "", live: bool = False) -> None:
        fixed = self._fixed() | {parameter or self._parameter: text.strip()}
        self.change("fixed", to_json({key: value for key, value in fixed.items() if value}), live)

    def pick(self, title: str, key: Any) -> None:
        if key is not None:
            group, law = key
            self.focus = group
            self.change("imposed", to_json(self._imposed() | {group: law}))

    def job(self) -> Job | None:
        if self.table is None:
            return None
        fixed: dict[str, dict[str, float]] = {}
        for key, text in self._fixed().items():
            law, parameter = key.split(".")
            family = FAMILIES[law]
            fixed.setdefault(law, {})[parameter] = typed_number(
                text,
                _("fixed {parameter}").format(parameter=_PARAMETERS[key]),
                most=largest_plausible(family.parameters[family.names.index(parameter)]),
            )
        request = fitting.Request(
            laws=tuple(self.ticked.split()),
            method=self.method,
            ranks=self.ranks,
            through_origin=self.through_origin,
            criterion=self.criterion,
            fixed=fixed,
            level=self.level,
            bounds=self.bounds,
            sides=self.sides,
            imposed=self._imposed(),
            focus=self.focus,
            split=self.split,
            cause=self.cause,
            name=self.output_name,
            ruled=self.ruled,
            overlay=self.overlay,
            b_life=self.share("b_life", _("B-life")),
        )
        return partial(fitting.study, self.table, request, self.memo)

    def update_controls(self) -> None:
        ticked = self.ticked.split()
        fixed = self._fixed()
        imposed = self._imposed()
        self.law_list.offer({key: f.title for key, f in FAMILIES.items()}, ticked.__contains__)
        by_group = bool(imposed.keys() - {""})
        offered = {"": N_("The best")} | {key: FAMILIES[key].title for key in ticked}
        for_all = imposed[""] if imposed.get("") in ticked else ""
        self.sent.offer(offered, None if by_group else for_all)
        self.sent.setPlaceholderText(_("As picked in the table"))
        labels = {
            k: f"{label(v)} = {shown_number(fixed[k])}" if k in fixed else v
            for k, v in _PARAMETERS.items()
            if k.split(".")[0] in ticked or k in (*fixed, self._parameter)
        }
        self.parameter.offer(labels, self._parameter)
        self.value.show_value(fixed.get(self._parameter, ""))
        self.shift.text.show_value(fixed.get(_SHIFT, ""))
        if state := self.outcome.state_as(fitting.State):
            self.shift.place(state.threshold, centre=0, reach=0.98 * state.first_failure)
        marked = marked_variables(self.table) if self.table is not None else {}
        columns = [] if self.table is None else variables_of(self.table)
        causes = [
            v.name
            for v in columns
            if not v.is_time
            and (v not in marked.values() or v is marked.get("group"))
            and (not v.is_continuous or "time" in marked)
        ]
        self.fields["cause"].offer(
            {"": _("(not recorded)")} | {name: name for name in causes}, self.cause
        )
        self.laws_form.show_row(self.fields["cause"], bool(causes or self.cause))
        self.laws_form.show_row(self.fields["split"], "group" in marked and not self.cause)
        self.method_form.show_row(self.fields["bounds"], self.method == "mle")
