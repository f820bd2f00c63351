"""What System RBD and Fault Tree share: a mission time, importance, and sets that light up."""

from __future__ import annotations

from typing import Any

from ..engine.text import number
from ..studies.marks import Marks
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
        form, more = self.form("Results"), self.form("More", folded=True)
        form.text("mission", "Mission time")
        self.unit_row(form)
        form.choice(
            "measure",
            "Importance",
            {m: m for m in MEASURES},
            "For the chart, and for the colours on the model.",
        )
        more.choice("effort", "Cut sets", CUT_SET_EFFORT, "No probability needs them.")
        more.whole("listed", "List at most", 1, 100_000)
        more.choice("list_by", "List by", {"order": "Order", "probability": "Probability"})
        more.text(
            "output_name", "Name", tip="The name by which other widgets refer to this system."
        )
        return form, more

    def views(self) -> Views:
        return Views(self.measure, self.listed, self.list_by, self.effort, self._picked)

    def pick(self, title: str, key: Any) -> None:
        """Light up a cut set, a path or one event. Nothing needs computing."""
        self._picked = () if key is None else (key,) if isinstance(key, str) else tuple(key)
        if isinstance(self.outcome.state, Marks):
            self.outcome.state.lit = self._picked
        self.update_controls()

    def update_controls(self) -> None:
        super().update_controls()
        marks = self.outcome.state or Marks()
        self.fields["mission"].setPlaceholderText(
            "" if marks.mission is None else number(marks.mission)
        )
