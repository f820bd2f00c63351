"""The base of the widgets in which a model is drawn."""

from __future__ import annotations

import html
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from AnyQt.QtCore import Qt
from AnyQt.QtWidgets import QMenu, QSplitter
from Orange.widgets.widget import Msg

from ..engine import Distributions, ReliabilityError
from ..engine.i18n import N_, _, label
from ..engine.models.diagrams import Drawing
from ..engine.models.model import Model, file_content, is_xml, parsed_json
from ..engine.text import unit_key
from ..engine.units import UNITS
from ..studies.marks import Marks
from .editor.editor import Editor
from .editor.panel import Panel
from .editor.symbols import Look
from .fields import Suggested, plain_label
from .files import ask_path
from .form import Form
from .messages import inert
from .settings import saved
from .widget import StudyWidget


class FileFormat(NamedTuple):
    name: str
    suffix: str


class ModelWidget(StudyWidget, openclass=True):  # type: ignore[call-arg]
    """The editor sits over the results. A model from an input is shown, locked, in its place."""

    prompt = N_("The input carries no model yet.")
    kind = ""
    #: The title of its picture in a report.
    model_title = ""
    #: The format in which it is exchanged with other tools, if there is one.
    exchange: FileFormat | None = None

    #: The user's own model, as JSON. While it is empty, `first_model` is shown.
    model: str = saved("")
    unit: str = saved("")
    follows_input: bool = saved(True)

    class Warning(StudyWidget.Warning):
        editing = Msg("{}")

    def first_model(self) -> Model:
        raise NotImplementedError

    def add_commands(self) -> None:
        """Add the commands of this kind of model to the editor's toolbar."""
        raise NotImplementedError

    def read_exchange(self, raw: bytes) -> Model:
        raise ReliabilityError(_("This is not a model saved by this add-on. Choose another file."))

    def write_exchange(self, path: str) -> None:
        raise NotImplementedError

    def build(self) -> None:
        #: What the links into the model input carry. An empty link must not pass for no link.
        self.drawings: list[Drawing | None] = []
        self._blank_model = Model(self.kind)
        self.own = (
            self.stored("model", partial(Model.from_content, kind=self.kind)) or self.first_model()
        )
        self.editor = Editor(self.own)
        self._exporting_model = False
        self._meaning = self.own.meaning()
        self.editor.changed.connect(self._edited)
        self.editor.refused.connect(self.notify)
        self.model_menu = self.editor.drop_down(N_("Model"))
        self.editor.command(N_("Open…"), self.open_model, into=self.model_menu)
        self.editor.command(N_("Save as…"), self.save_model, into=self.model_menu, edit=False)
        if self.exchange:
            self.editor.command(
                N_("Export as {format}…").format(format=self.exchange.name),
                self.export_model,
                into=self.model_menu,
                edit=False,
            )
        self.editor.command(
            N_("Save as a picture…"), self.save_picture, into=self.model_menu, edit=False
        )
        self.model_menu.addSeparator()
        self.editor.toolbar.addSeparator()
        self.add_commands()
        self.splitter = QSplitter(Qt.Vertical)
        self.splitter.addWidget(self.editor)
        self.splitter.addWidget(self.results)
        self.results.doubts.most_shown = 1  # the results have half the height
        self.splitter.setCollapsible(0, False)
        sizes = [3000, 3500] if self.kind == "diagram" else [3700, 2900]
        self.splitter.setSizes(sizes)
        self.mainArea.layout().addWidget(self.splitter)
        enlarge = self.editor.command(
            N_("Enlarge"),
            lambda: self.splitter.setSizes([1, 0] if enlarge.isChecked() else sizes),
            "Z",
            N_("Hide the results, to have more room"),
            edit=False,
        )
        enlarge.setCheckable(True)
        self.input_form = self.form(_("Input"))
        self.input_note = self.input_form.add("", plain_label())
        self.copy_button = self.input_form.buttons({N_("Edit a copy"): self._take_copy})
        self.follow_button = self.input_form.buttons(
            {N_("Show the input"): partial(self.change, "follows_input", True)}
        )
        self.panel = Panel(self.editor)
        self.controlArea.layout().addWidget(self.panel)

    def notify(self, text: str) -> None:
        """Over the drawing too, since the bar shows only the error of an unfinished model."""
        self.Warning.editing(inert(text), shown=bool(text))
        self.editor.view.show_notice(text)

    def unit_row(self, form: Form) -> None:
        form.bound(
            "unit",
            _("Unit"),
            Suggested(UNITS),
            _("The unit of every time typed here. Input laws are converted to it."),
        )

    def template_commands(self, menu: QMenu, templates: Mapping[str, Callable[[], Model]]) -> None:
        for title, make in templates.items():
            self.editor.command(title, partial(self._start_from, make), into=menu)

    def _start_from(self, make: Callable[[], Model]) -> None:
        self.replace_model(make())

    def replace_model(self, model: Model) -> None:
        """It can be undone."""
        self.editor.edit(model, [])
        self.editor.view.fit(0.35)

    @property
    def following(self) -> bool:
        return bool(self.drawings) and self.follows_input

    @property
    def drawing(self) -> Drawing | None:
        return next(iter(self.drawings), None)

    @property
    def waiting(self) -> bool:
        return self.following and self.drawing is None

    @property
    def shown_model(self) -> Model:
        if not self.following:
            return self.own
        return self.drawing.model if self.drawing else self._blank_model

    @property
    def model_laws(self) -> Distributions:
        own = {one.name: one for item in self.laws for one in (item, *item.phases)}
        return Distributions(
            (
                {item.name: item for item in (self.drawing.laws if self.drawing else ())} | own
            ).values()
        )

    @property
    def model_unit(self) -> str:
        return self.drawing.unit if self.drawing and self.follows_input else self.unit

    def _take_copy(self) -> None:
        model = self.shown_model
        unit = self.model_unit
        self.store("follows_input", False)
        self.store("unit", unit)
        self.editor.display(self.own, locked=False)
        self.replace_model(model)
        self.refresh()

    def _edited(self) -> None:
        self.notify("")
        self.own = self.editor.model
        self.store("model", self.own.to_json())
        before = self._meaning
        self._meaning = self.own.meaning()
        if before != self._meaning:
            self.refresh()

    def open_model(self) -> None:
        patterns = "*.json *.xml *.pnml" if self.exchange else "*.json"
        filters = _("Models ({patterns});;All files (*)").format(patterns=patterns)
        if path := ask_path(self, _("Open a model"), filters):
            raw = file_content(path)
            self.read_remarks: list[str] = []
            self.replace_model(
                self.read_exchange(raw)
                if is_xml(raw)
                else Model.from_content(parsed_json(raw), self.kind)
            )
            if self.read_remarks:
                self.notify(" ".join(self.read_remarks))

    def save_model(self) -> None:
        if path := ask_path(self, _("Save the model"), _("Model (*.json)"), f"{self.kind}.json"):
            self.shown_model.save(path)

    def export_model(self) -> None:
        assert self.exchange is not None
        name, suffix = self.exchange
        filters = f"{name} (*{suffix})"
        if path := ask_path(self, _("Export the model"), filters, f"{self.kind}{suffix}"):
            self.write_exchange(path)

    def save_picture(self) -> None:
        self._exporting_model = True
        try:
            self.save_graph()
        finally:
            self._exporting_model = False

    @property
    def picture(self) -> Any:
        """The model if it has the focus or there is no plot, and else the current plot."""
        pictures = self.results.pictures()
        drawn = self._exporting_model or self.focusWidget() is self.editor.view or not pictures
        return self.editor.view.picture if drawn else next(iter(pictures.values()))

    @property
    def marks(self) -> Marks:
        return self.outcome.state_as(Marks) or Marks()

    def looks(self) -> dict[int, Look]:
        marks = self.marks
        named = {}
        for key, element in self.shown_model.elements.items():
            name = element["name"]
            problem = marks.problems.get(marks.aliases.get(key, name), "")
            heat = round(40 * marks.heat.get(name, 0.0)) / 40  # no repaint for an unseen change
            look = Look(problem, name in marks.lit, heat, marks.badges.get(name, ""))
            named[key] = look if element["type"] != "transfer" else replace(look, heat=0.0)
        return named

    def upstream(self) -> list:
        return [self.model_laws]

    def is_locked(self) -> bool:
        return self.following

    def update_controls(self) -> None:
        self.editor.display(self.shown_model, self.is_locked())
        self.editor.view.drawing.show_looks(self.looks())
        self.panel.refresh([item.name for item in self.model_laws])
        self.input_form.setVisible(bool(self.drawings))
        self.input_note.setText(
            _("The model comes from the first input link.")
            if self.following
            else _("Your own model is shown, not the input.")
        )
        self.input_form.show_row(self.copy_button, self.following)
        self.input_form.show_row(self.follow_button, not self.following)
        self.fields["unit"].setEnabled(not self.following)
        self.fields["unit"].lineEdit().setPlaceholderText(label(unit_key(self.marks.unit)))

    def send_report(self) -> None:
        self.report_plot(html.escape(label(self.model_title)), self.editor.view.picture)
        super().send_report()
