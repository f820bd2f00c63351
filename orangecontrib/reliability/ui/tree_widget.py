"""What System RBD and Fault Tree share: a mission time, importance, and sets that light up."""

from __future__ import annotations

from typing import Any

from ..engine.i18n import _
from ..engine.models.model import Model
from ..engine.text import number
from ..studies.tree_views import CUT_SET_EFFORT, MEASURES, Views
from .form import Form
from .model_widget import ModelWidget
from .settings import saved


class TreeWidget(ModelWidget, openclass=True):  # type: ignore[call-arg]
    mission: str = saved("")
    output_name: str = saved("")
    measure: str = saved("Criticality")
    listed: int = saved(100)
    list_by: str = saved("order")
    effort: str = saved("quick")

    highest_order: int = saved(0)

    _picked: tuple[str, ...] = ()
    #: Whether the mission time that is shown was chosen for another model.
    _starts_afresh = False
    _had_input = False

    def build_forms(self) -> tuple[Form, Form]:
        form = self.form(_("Results"))
        more = self.form(_("More"), folded=True)
        form.text("mission", _("Mission time"))
        self.unit_row(form)
        form.choice(
            "measure",
            _("Importance"),
            {m: m for m in MEASURES},
            _("For the chart, and for the colours on the model."),
        )
        more.choice("effort", _("Cut sets"), CUT_SET_EFFORT, _("No probability needs them."))
        more.whole(
            "highest_order", _("Highest order"), 0, 30, _("The most events in a cut set."), _("any")
        )
        more.whole("listed", _("List at most"), 1, 100_000)
        more.choice("list_by", _("List by"), {"order": _("Order"), "probability": _("Probability")})
        more.output_name("", _("The name by which other widgets refer to this system."))
        return form, more

    def views(self) -> Views:
        return Views(
            measure=self.measure,
            listed=self.listed,
            by=self.list_by,
            effort=self.effort,
            order=self.highest_order or None,
            picked=self._picked,
        )

    def _keep_mission(self) -> None:
        """A mission time that we chose stays once it is shown, so that results can be compared."""
        if not (self.mission.strip() or self._starts_afresh or self.marks.mission is None):
            self.store("mission", f"{self.marks.mission:.12g}")

    def _edit_whole(self, model: Model) -> None:
        self._starts_afresh = True
        super()._edit_whole(model)
        self._starts_afresh = False

    def _edited(self) -> None:
        self._keep_mission()
        super()._edited()

    def handleNewSignals(self) -> None:
        if (self.model or self.following) and self._had_input:
            self._keep_mission()
        self._had_input = bool(self.drawing or any(self.links))
        super().handleNewSignals()

    def pick(self, title: str, key: Any) -> None:
        """Light up a cut set, a path or one event. Nothing needs computing."""
        self._picked = (key,) if isinstance(key, str) else tuple(key or ())
        self.marks.lit = self._picked
        self.update_controls()

    def update_controls(self) -> None:
        super().update_controls()
        marks = self.marks
        self.fields["mission"].setPlaceholderText(
            "" if marks.mission is None else number(marks.mission)
        )
