"""What System RBD and Fault Tree share: a mission time, importance, and sets that light up."""

from __future__ import annotations

from typing import Any

from ..engine.i18n import _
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

    _picked: tuple[str, ...] = ()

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
        more.whole("listed", _("List at most"), 1, 100_000)
        more.choice("list_by", _("List by"), {"order": _("Order"), "probability": _("Probability")})
        more.text(
            "output_name", _("Name"), tip=_("The name by which other widgets refer to this system.")
        )
        return form, more

    def views(self) -> Views:
        return Views(
            measure=self.measure,
            listed=self.listed,
            by=self.list_by,
            effort=self.effort,
            picked=self._picked,
        )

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
