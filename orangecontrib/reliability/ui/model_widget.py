"""The base of the widgets in which a model is drawn."""

from __future__ import annotations

import html
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from AnyQt.QtCore import Qt
from AnyQt.QtWidgets import QMenu, QSplitter
from Orange.data import Table
from Orange.widgets.widget import Msg

from ..engine import Distributions, ReliabilityError
from ..engine.errors import name_some
from ..engine.i18n import N_, _, label
from ..engine.models.diagrams import Drawing
from ..engine.models.element_table import name_column, with_cells, with_table
from ..engine.models.model import Model, file_content, is_xml, parsed_json
from ..engine.models.pages import pages_of
from ..engine.tables.delimited import Delimited
from ..engine.text import unit_key
from ..engine.units import UNITS
from ..studies.marks import Marks
from ..studies.model_inputs import INPUT_LAWS, STRUCTURE, TABLE, text_rows, with_inputs
from .editor.editor import Editor
from .editor.panel import Panel
from .editor.scene import Scene
from .editor.symbols import Look
from .fields import Suggested, plain_label
from .files import ask_path, ask_paths
from .form import Form
from .messages import inert
from .report import table_html
from .settings import saved
from .tasks import Job
from .widget import StudyWidget

_REPORTED = 2000  # rows of a table of inputs


class FileFormat(NamedTuple):
    name: str
    suffix: str


class ModelWidget(StudyWidget, openclass=True):  # type: ignore[call-arg]
    """The editor sits over the results. A model from an input is shown, locked, in its place."""

    prompt = N_("The input carries no model yet.")
    reported_apart = TABLE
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

    def read_exchange(self, *contents: bytes) -> Model:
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
        self._new_table: Table | None = None
        self.results.pasted.connect(
            lambda *block: self.editor.attempt(partial(self._paste, *block))
        )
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
        """It can be undone, and the unit then comes back with the model that it belonged to."""
        if model.unit not in (None, self.unit):
            self.editor.model = self.editor.model.in_unit(self.unit)
        elif self.editor.model.unit is not None:
            model = model.in_unit(self.unit)
        self._edit_whole(model)
        self.editor.view.fit(0.35)

    def _edit_whole(self, model: Model) -> None:
        self.editor.edit(model, [])

    def store(self, name: str, value: Any) -> None:
        super().store(name, value)
        if name == "unit" and self.own.unit not in (None, value):
            self.own = self.own.in_unit(value)
            self._meaning = self.own.meaning()
            self.store("model", self.own.to_json())
            self.editor.display(self.shown_model, self.is_locked())

    def with_inputs(self, study: Job) -> Job:
        """The job of a study, which also lists the model's inputs."""
        return partial(with_inputs, study, self.shown_model, self.model_laws, self.memo)

    # The table of elements

    def edit(self, title: str, key: str, column: str, text: str) -> None:
        self.editor.attempt(lambda: self._take(with_cells(self.own, [(key, column, text)])))

    def _paste(self, text: str, names: list[str], columns: list[str]) -> None:
        """Rows under a header go by name. Any others fill the cells from the current one on."""
        rows = Delimited(text, "\t").rows()
        if len(rows) > 1 and name_column(rows[0]) is not None:
            self._take_rows(rows)
            return
        if len(rows) > len(names) or max(map(len, rows), default=0) > len(columns):
            raise ReliabilityError(
                _(
                    "The pasted cells do not fit. Start higher, or add the elements that are "
                    "missing."
                )
            )
        cells = [
            (name, column, cell.strip())
            for name, row in zip(names, rows, strict=False)
            for column, cell in zip(columns, row, strict=False)
            if cell.strip()
        ]
        self._take(with_cells(self.own, cells))

    def _take(self, model: Model) -> None:
        if self.is_locked():
            raise ReliabilityError(_("The model is locked. Edit a copy of it first."))
        self.editor.edit(model, refit=False)

    def _take_rows(self, rows: list[list[str]]) -> None:
        model, unused = with_table(self.own, rows, self.unit or self.marks.unit)
        self._take(model)
        if unused:
            text = _(
                "These names or columns of the table match nothing, and were left out: {names}."
            )
            self.notify(text.format(names=name_some(unused)))

    def take_table(self, table: Table | None) -> None:
        """A table of laws is an edit, made each time that it comes."""
        self._new_table = table

    def handleNewSignals(self) -> None:
        table = self._new_table
        self._new_table = None
        if table is not None and self.newer_settings is None:
            self.editor.attempt(lambda: self._take_rows(text_rows(table)))
        super().handleNewSignals()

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
        self.editor.display(self.own, locked=False)
        self.replace_model(model.in_unit(unit))
        self.refresh()

    def _edited(self) -> None:
        self.notify("")
        self.own = self.editor.model
        self.store("model", self.own.to_json())
        if self.own.unit is not None:
            self.store("unit", self.own.unit)
        before = self._meaning
        self._meaning = self.own.meaning()
        if before != self._meaning:
            self.refresh()

    def open_model(self) -> None:
        patterns = "*.json *.xml *.pnml" if self.exchange else "*.json"
        filters = _("Models ({patterns});;All files (*)").format(patterns=patterns)
        if contents := [file_content(path) for path in self._ask_for_models(filters)]:
            self.read_remarks: list[str] = []
            if all(map(is_xml, contents)):
                self.replace_model(self.read_exchange(*contents))
            elif len(contents) == 1:
                self.replace_model(Model.from_content(parsed_json(contents[0]), self.kind))
            else:
                raise ReliabilityError(_("Only Open-PSA files can be opened together. Choose one."))
            if self.read_remarks:
                self.notify(" ".join(self.read_remarks))

    def _ask_for_models(self, filters: str) -> list[str]:
        if self.kind == "tree":
            return ask_paths(self, _("Open a model, or all of its files"), filters)
        return [path] if (path := ask_path(self, _("Open a model"), filters)) else []

    @property
    def model_to_save(self) -> Model:
        unit = self.model_unit or self.marks.unit
        return self.shown_model.in_unit(unit) if unit else self.shown_model

    def save_model(self) -> None:
        if path := ask_path(self, _("Save the model"), _("Model (*.json)"), f"{self.kind}.json"):
            self.model_to_save.save(path)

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
        lit = marks.spread(dict.fromkeys(marks.lit, 1.0))
        heats = marks.spread(marks.heat)
        named = {}
        for key, element in self.shown_model.elements.items():
            name = element["name"]
            problem = marks.problems.get(marks.aliases.get(key, name), "")
            heat = round(40 * heats.get(name, 0.0)) / 40  # no repaint for an unseen change
            look = Look(problem, name in lit, heat, marks.badges.get(name, ""))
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
        pages, more = pages_of(self.shown_model) if self.kind == "tree" else ([], 0)
        if len(pages) <= 1:
            self.report_plot(html.escape(label(self.model_title)), self.editor.view.picture)
        for number, page in enumerate(pages if len(pages) > 1 else (), 1):
            scene = Scene()
            scene.show_model(page)
            self.report_plot(_("Page {number}").format(number=number), scene.picture())
        if more:
            self.report_paragraph(_("The further pages are left out. The tables list every gate."))
        listings = self.outcome.listings()
        for title in (title for title in (TABLE, STRUCTURE, INPUT_LAWS) if title in listings):
            self.report_raw(html.escape(label(title)), table_html(listings[title], _REPORTED))
        super().send_report()
