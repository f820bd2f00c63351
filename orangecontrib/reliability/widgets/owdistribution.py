"""The Distribution widget."""

from __future__ import annotations

from typing import Any

from Orange.data import Table

from ..engine import Distributions
from ..engine.estimation.sampling import CENSORING, MAX_DRAWS
from ..engine.i18n import N_, _
from ..engine.laws import Combined
from ..engine.specs import INPUT
from ..engine.text import number
from ..engine.units import UNITS
from ..studies import distribution
from ..studies.curves import FUNCTIONS, mode_name
from ..ui.fields import Choice, Number, Suggested
from ..ui.keywords import search_terms
from ..ui.law_editor import LawEditor
from ..ui.settings import saved, to_json
from ..ui.signals import laws_input, link_handlers, output_of
from ..ui.tasks import Job
from ..ui.widget import StudyWidget

MAX_MODES = 12
_FIRST = {"law": "weibull", "beta": "2", "eta": "1000", "gamma": "0"}
_BATHTUB = [
    {"law": "weibull", "beta": beta, "eta": eta, "gamma": "0"}
    for beta, eta in [("0.5", "30000"), ("1", "5000"), ("6", "3000")]
]


def _checked(modes: Any) -> list[dict[str, Any]]:
    if not 0 < len(modes) <= MAX_MODES or not all(isinstance(mode, dict) for mode in modes):
        raise ValueError
    return list(modes)


class OWDistribution(StudyWidget):
    name = _("Distribution")
    description = _("Enter a law or combine several, compute with it, and draw a sample from it.")
    icon = "icons/distribution.svg"
    priority = 160
    prompt = N_("The input carries no law yet.")
    keywords = search_terms(
        "distribution, "
        "law, weibull, bathtub, calculator, simulate, loi, baignoire, calculatrice, tirage"
    )

    class Inputs:
        distributions = laws_input()

    class Outputs:
        distribution = output_of(N_("Distribution"), Distributions, default=True)
        lifetimes = output_of(N_("Lifetimes"), Table, default=True)
        figures = output_of(N_("Figures"), Table)
        curves = output_of(N_("Curves"), Table)

    #: One law spec per mode. While it is empty, the input laws are the modes.
    modes: str = saved("")
    combination: str = saved("competing")
    #: Of laws that are compared, the one that the calculator and the sample use.
    compared: int = saved(0)
    output_name: str = saved("")
    unit: str = saved("")
    age_a: str = saved("")
    age_b: str = saved("")
    reliability: str = saved("90")
    sample_size: int = saved(100)
    seed: int = saved(0)
    censoring: str = saved("none")
    censor_at: str = saved("")

    set_laws, insert_laws, remove_laws = link_handlers(Inputs.distributions)

    def build(self) -> None:
        self._mode = max(self.compared, 0)
        self._sliding = False
        form = self.law_form = self.form(_("Law"))
        form.output_name(
            _("Law"),
            _("The name by which diagrams and nets refer to this law."),
        )
        form.bound("unit", _("Unit"), Suggested(UNITS))
        form.choice(
            "combination",
            _("Modes"),
            {"competing": _("Compete"), "mixed": _("Are mixed"), "compared": _("Are compared")},
            _(
                "Competing: the first mode to strike ends a life. Mixed: each unit has one mode. "
                "Compared: separate laws, on one plot."
            ),
        )
        self.mode = form.add(_("Edit"), Choice())
        self.mode.changed.connect(self._show_mode)
        self.mode_share = form.add(
            _("Share"), Number("1"), _("Shares are scaled so that they sum to 1.")
        )
        self.mode_share.changed.connect(
            lambda text: self._edit(self._modes()[self._mode] | {"share": text}, False)
        )
        self.editor = form.add("", LawEditor(_("Family"), sliders=True))
        self.editor.changed.connect(self._edit)
        form.buttons(
            {N_("Add mode"): self._add, N_("Remove"): self._remove, N_("Bathtub"): self._bathtub}
        )
        form = self.form(_("Calculator"))
        form.text("age_a", _("Age a"))
        form.text("age_b", _("Age b"))
        form.text(
            "reliability",
            _("Reliability (%)"),
            tip=_("The table gives the age at which R falls to this value."),
        )
        form = self.sample_form = self.form(_("Random sample"), folded=True)
        form.whole("sample_size", _("Units"), 1, MAX_DRAWS)
        form.whole("seed", _("Seed"), 0, 999_999)
        form.choice("censoring", _("Censoring"), CENSORING)
        form.text("censor_at", _("At"))

    def _modes(self) -> list[dict[str, Any]]:
        # A law that is already part of another input, as a cause is, must not count twice.
        parts = {
            id(law) for item in self.laws if isinstance(item.law, Combined) for law in item.law.laws
        }
        whole = [item for item in self.laws if id(item.law) not in parts]
        inputs = [{"law": INPUT, "name": item.name} for item in whole[:MAX_MODES]]
        return self.stored("modes", _checked) or inputs or [dict(_FIRST)]

    def _show_mode(self, index: int) -> None:
        self._mode = index
        if self.combination == "compared":
            self.change("compared", index)
        self.update_controls()

    def _edit(self, spec: dict[str, Any], live: bool) -> None:
        modes = self._modes()
        modes[self._mode] = spec
        if self.combination == "compared":
            self.store("compared", self._mode)
        self._sliding = live
        self.change("modes", to_json(modes), live)

    def _add(self) -> None:
        modes = self._modes()[: MAX_MODES - 1]
        self._mode = len(modes)
        self.change("modes", to_json([*modes, _FIRST | {"beta": "5"}]))

    def _remove(self) -> None:
        if len(modes := self._modes()) > 1:
            del modes[self._mode]
            self.change("modes", to_json(modes))

    def _bathtub(self) -> None:
        self.store("combination", "competing")
        self.change("modes", to_json(_BATHTUB))
        self.results.open_tab(FUNCTIONS["hazard"].tab)

    def job(self) -> Job | None:
        laws = self.laws
        state = self.outcome.state_as(distribution.State)
        if self.links and not laws and not self.modes:
            return None
        at = 0.0
        if self.censoring != "none":
            at = self.number("censor_at", _("censoring value")) or 0.0
        modes = self._modes()
        request = distribution.Request(
            specs=modes,
            compared=self.compared % len(modes) if self.combination == "compared" else None,
            mixed=self.combination == "mixed",
            name=self.output_name,
            unit=self.unit,
            a=self.number("age_a", _("age a")),
            b=self.number("age_b", _("age b")),
            reliability=self.share("reliability", _("reliability"), usually_high=True),
            size=self.sample_size,
            seed=self.seed,
            censoring=self.censoring,
            censor_at=at / 100 if self.censoring == "random" else at,
            ages=state.ages if state and self._sliding else None,
        )
        return lambda _progress: distribution.study(laws, request)

    def update_controls(self) -> None:
        modes = self._modes()
        form = self.law_form
        self._mode = min(self._mode, len(modes) - 1)
        name_of = distribution.law_name if self.combination == "compared" else mode_name
        self.mode.offer({index: name_of(index + 1) for index in range(len(modes))}, self._mode)
        self.editor.show_spec(modes[self._mode], [item.name for item in self.laws])
        self.mode_share.show_value(modes[self._mode].get("share", ""))
        for row in (self.mode, self.fields["combination"]):
            form.show_row(row, len(modes) > 1)
        form.show_row(self.mode_share, len(modes) > 1 and self.combination == "mixed")
        captions = {"time": _("At age"), "failures": _("At failure"), "random": _("Withdrawn (%)")}
        caption = captions.get(self.censoring)
        self.sample_form.show_row(self.fields["censor_at"], caption is not None, caption)
        if state := self.outcome.state_as(distribution.State):
            self.fields["age_a"].setPlaceholderText(number(state.a))
            self.fields["age_b"].setPlaceholderText(number(state.b))
