"""The Test Plan widget."""

from __future__ import annotations

import math
from typing import Any

from Orange.data import Table

from ..engine.errors import ReliabilityError
from ..engine.estimation.demonstration import Demonstration
from ..engine.i18n import N_, _
from ..engine.laws.parameters import BETA
from ..engine.specs import probability_in
from ..engine.tables.typed import SMALL
from ..engine.text import number
from ..engine.units import UNITS
from ..studies import demonstration
from ..studies.demonstration import MTBF, PASS_FAIL, TIMED
from ..ui.fields import Suggested
from ..ui.keywords import search_terms
from ..ui.settings import saved
from ..ui.signals import laws_input, link_handlers, output_of
from ..ui.tasks import Job
from ..ui.widget import StudyWidget

_UNKNOWNS = {
    "units": N_("Units"),
    "duration": N_("Duration"),
    "failures": N_("Failures allowed"),
    "target": N_("What is shown"),
    "confidence": N_("Confidence"),
}


class OWTestPlan(StudyWidget):
    name = _("Test Plan")
    description = _("How many units to test, and for how long, to show a reliability or an MTBF.")
    icon = "icons/test_plan.svg"
    priority = 120
    keywords = search_terms(
        "test plan, demonstration, success run, sample size, binomial, poisson, "
        "plan d'essai, démonstration, taille d'échantillon, loi binomiale"
    )

    class Inputs:
        distributions = laws_input(N_("Distribution"))

    class Outputs:
        plan = output_of(N_("Plan"), Table, default=True)
        plans = output_of(N_("Plans"), Table)
        curve = output_of(N_("Curve"), Table)
        binomial = output_of(N_("Binomial Law"), Table)
        poisson = output_of(N_("Poisson Law"), Table)

    test: str = saved(PASS_FAIL)
    unknown: str = saved("units")
    reliability: str = saved("90")
    mtbf: str = saved("1000")
    mission: str = saved("1000")
    beta: str = saved("1.5")
    level: float = saved(0.9)
    units: int = saved(20)
    duration: str = saved("2000")
    failures: int = saved(0)
    ends_at_failure: bool = saved(False)
    unit: str = saved("h")
    trials: int = saved(0)
    probability: str = saved("")
    mean: str = saved("")

    set_laws, insert_laws, remove_laws = link_handlers(Inputs.distributions)

    def build(self) -> None:
        form = self.form(_("Question"))
        form.choice("test", _("Kind of test"), demonstration.TESTS)
        form.choice("unknown", _("Solve for"), _UNKNOWNS)
        form = self.aim_form = self.form(_("To show"))
        form.text("reliability", _("Reliability (%)"))
        form.text("mtbf", _("MTBF"))
        form.text("mission", _("Mission"), tip=_("The time over which that reliability must hold."))
        form.text("beta", _("Shape β"), tip=_("Known from like parts, and not from this test."))
        form.level(_("It is one-sided. Choose a level, or type any other."))
        form = self.test_form = self.form(_("The test"))
        form.whole("units", _("Units"), 1, 10**8)
        form.text("duration", _("Duration"), tip=_("How long each unit runs."))
        form.whole("failures", _("Failures allowed"), 0, 10**6)
        form.tick("ends_at_failure", _("It ended at the last failure"))
        form.bound("unit", _("Unit"), Suggested(UNITS))
        form = self.form(_("Classroom"), folded=True)
        form.whole("trials", _("Binomial n"), 0, 10**8, lowest_means=_("as planned"))
        form.text("probability", _("Binomial p"), tip=_("The probability that one unit fails."))
        form.text("mean", _("Poisson mean"))

    def pick(self, title: str, key: Any) -> None:
        if key is not None and self._unknown != "failures":
            self.change("failures", int(key))

    @property
    def _unknown(self) -> str:
        """A test of pass or fail has no duration."""
        return "units" if (self.test, self.unknown) == (PASS_FAIL, "duration") else self.unknown

    def _needed(self, name: str, what: str, most: float = math.inf) -> float:
        if (value := self.number(name, what, self.unit, most)) is None:
            raise ReliabilityError(_("The {what} is empty. Fill it in.").format(what=what))
        return value

    def _given(self) -> dict[str, Any]:
        """All that the test uses, but the unknown."""
        unknown = self._unknown
        given: dict[str, Any] = {
            "confidence": self.level,
            "units": self.units,
            "failures": self.failures,
        }
        if self.test == TIMED:
            given["mission"] = self._needed("mission", _("mission"))
            given["beta"] = self._needed("beta", BETA.title, most=SMALL)
        if self.test != PASS_FAIL and unknown != "duration":
            given["duration"] = self._needed("duration", _("duration"))
        if self.test == MTBF:
            given |= {
                "constant_rate": True,
                "ends_at_failure": self.ends_at_failure and unknown != "failures",
            }
        if unknown != "target" and self.test == MTBF:
            given["target"] = self._needed("mtbf", _("MTBF"))
        elif unknown != "target":
            given["target"] = self.share("reliability", _("reliability"), usually_high=True)
        return given

    def job(self) -> Job | None:
        typed = {"p": self.probability}
        request = demonstration.Request(
            test=self.test,
            unknown=self._unknown,
            plan=Demonstration(**self._given()),
            unit=self.unit,
            trials=self.trials,
            probability=probability_in(typed, "p", _("probability"))
            if self.probability.strip()
            else None,
            mean=self.number("mean", _("mean")),
        )
        laws = self.laws
        return lambda _progress: demonstration.study(laws, request)

    def update_controls(self) -> None:
        unknown = self._unknown
        is_timed = self.test != PASS_FAIL
        offered = {key: name for key, name in _UNKNOWNS.items() if is_timed or key != "duration"}
        self.fields["unknown"].offer(offered, unknown)
        for name, is_shown in {
            "reliability": self.test != MTBF and unknown != "target",
            "mtbf": self.test == MTBF and unknown != "target",
            "mission": self.test == TIMED,
            "beta": self.test == TIMED,
            "level": unknown != "confidence",
        }.items():
            self.aim_form.show_row(self.fields[name], is_shown)
        for name, is_shown in {
            "units": unknown != "units",
            "duration": is_timed and unknown != "duration",
            "failures": unknown != "failures",
            "ends_at_failure": self.test == MTBF and unknown != "failures",
            "unit": is_timed,
        }.items():
            self.test_form.show_row(self.fields[name], is_shown)
        if state := self.outcome.state_as(demonstration.State):
            self.fields["probability"].setPlaceholderText(number(state.probability))
            self.fields["mean"].setPlaceholderText(number(state.mean))
