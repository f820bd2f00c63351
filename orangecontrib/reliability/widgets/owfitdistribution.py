"""The Fit Distribution widget."""

from __future__ import annotations

from functools import partial
from typing import Any

from Orange.data import Table
from Orange.widgets.widget import Input, Output

from ..engine import Distributions
from ..engine.estimation.families import FAMILIES, USUAL
from ..engine.estimation.fitting import CRITERIA
from ..engine.tables.typed import typed_number
from ..studies import fitting
from ..tables import marked_variables, variables_of
from ..ui.choices import FIT_METHODS, RANK_CHOICES
from ..ui.fields import Choice, Text, Ticks
from ..ui.settings import saved, to_json
from ..ui.widget import Job, StudyWidget, search_terms

_BOUNDS = {
    "auto": "Automatic",
    "fisher": "Fisher",
    "likelihood": "Likelihood ratio",
    "exact": "Exact χ² (exponential)",
}
_PARAMETERS = {
    f"{f.key}.{p.name}": f"{f.title} {p.symbol}"
    for f in FAMILIES.values()
    for p in f.parameters
    if len(f.parameters) > 1
}


def _texts(allowed: Any, content: dict[str, str], of_values: bool = False) -> dict[str, str]:
    if not all(
        isinstance(v, str) and (v if of_values else k) in allowed for k, v in content.items()
    ):
        raise ValueError
    return content


class OWFitDistribution(StudyWidget):
    name = "Fit Distribution"
    description = "Fit life distributions, rank them, and see the best on probability paper."
    icon = "icons/fit_distribution.svg"
    priority = 30
    keywords = search_terms(
        "weibull, lognormal, likelihood, mttf, b10, ajustement, loi, papier, vraisemblance"
    )
    prompt = "Connect Lifetime Data."

    class Inputs:
        lifetimes = Input("Lifetimes", Table)

    class Outputs:
        distribution = Output("Distribution", Distributions, default=True)
        candidates = Output("Candidates", Distributions)
        parameters = Output("Parameters", Table)
        ranking = Output("Ranking", Table)
        points = Output("Points", Table)

    ticked: str = saved(" ".join(USUAL))
    method: str = saved("mle")
    ranks: str = saved("median")
    through_origin: bool = saved(True)
    criterion: str = saved("aicc")
    level: float = saved(0.95)
    bounds: str = saved("auto")
    b_life: str = saved("10")
    #: By group, the law that the user chose; under "", for every group.
    imposed: str = saved("")
    focus: str = saved("")
    #: Typed values by "law.parameter".
    fixed: str = saved("")
    split: bool = saved(True)
    cause: str = saved("")
    output_name: str = saved("")

    table: Table | None = None

    def build(self) -> None:
        if not set(self.ticked.split()) <= FAMILIES.keys():
            self.set_aside("ticked")
        form = self.laws_form = self.form("Laws")
        self.law_list = form.add("", Ticks(len(FAMILIES)))
        self.law_list.toggled.connect(
            lambda: self.change("ticked", " ".join(self.law_list.ticked()))
        )
        self.sent = form.add(
            "Use",
            Choice(),
            "The law that is shown and sent. You can also click a law in the table.",
        )
        self.sent.changed.connect(
            lambda key: self.change("imposed", to_json({"": key} if key else {}))
        )
        form.tick("split", "One fit a group")
        form.choice(
            "cause", "Cause", tip="Fit each cause of failure, with the others as suspensions."
        )
        form = self.method_form = self.form("Method")
        form.choice("method", "Fit by", FIT_METHODS)
        form.choice("ranks", "Ranks", RANK_CHOICES, "Where the points go on the paper.")
        form.choice(
            "bounds",
            "Bounds",
            _BOUNDS,
            (
                "On the parameters and the B-life. Automatic means likelihood ratio under 100 "
                "failures. Bands and the MTTF use Fisher bounds."
            ),
        )
        form.level()
        form = self.form("More", folded=True)
        form.choice("criterion", "Rank by", CRITERIA)
        form.text(
            "b_life", "B-life (%)", tip="The share failed at the B-life that the table shows."
        )
        self._parameter = next(iter(self._fixed()), "weibull.beta")
        self.parameter = form.add(
            "Fix", Choice(), "A parameter that you know, and that is not to be estimated."
        )
        self.parameter.changed.connect(self._show_parameter)
        self.value = form.add("at", Text("free"))
        self.value.changed.connect(self._fix)
        form.tick("through_origin", "Exponential line through 0")
        form.text(
            "output_name",
            "Name",
            "Fitted law",
            "The name by which diagrams and nets refer to this law.",
        )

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

    def _fix(self, text: str) -> None:
        fixed = self._fixed() | {self._parameter: text.strip()}
        self.change("fixed", to_json({key: value for key, value in fixed.items() if value}))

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
            fixed.setdefault(law, {})[parameter] = typed_number(text, f"fixed {_PARAMETERS[key]}")
        request = fitting.Request(
            tuple(self.ticked.split()),
            self.method,
            self.ranks,
            self.through_origin,
            self.criterion,
            fixed,
            self.level,
            self.bounds,
            self._imposed(),
            self.focus,
            self.split,
            self.cause,
            self.output_name,
            self.share("b_life", "B-life"),
        )
        return partial(fitting.study, self.table, request, self.memo)

    def update_controls(self) -> None:
        ticked, fixed, imposed = self.ticked.split(), self._fixed(), self._imposed()
        self.law_list.offer({key: f.title for key, f in FAMILIES.items()}, ticked.__contains__)
        by_group = bool(imposed.keys() - {""})
        offered = {"": "The best"} | {key: FAMILIES[key].title for key in ticked}
        self.sent.offer(
            offered,
            imposed.get("")
            if imposed.get("") in ticked and not by_group
            else None
            if by_group
            else "",
        )
        self.sent.setPlaceholderText("As picked in the table")
        labels = {
            k: f"{v} = {fixed[k]}" if k in fixed else v
            for k, v in _PARAMETERS.items()
            if k.split(".")[0] in ticked or k in (*fixed, self._parameter)
        }
        self.parameter.offer(labels, self._parameter)
        self.value.show_value(fixed.get(self._parameter, ""))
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
            {"": "(not recorded)"} | {name: name for name in causes}, self.cause
        )
        self.laws_form.show_row(self.fields["cause"], bool(causes or self.cause))
        self.laws_form.show_row(self.fields["split"], "group" in marked and not self.cause)
        self.method_form.show_row(self.fields["bounds"], self.method == "mle")
