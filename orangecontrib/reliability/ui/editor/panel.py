"""The side panel: the properties of the selected element or arc."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from AnyQt import sip
from AnyQt.QtWidgets import QVBoxLayout, QWidget

from ...engine.i18n import _, label
from ...engine.models.element_table import LISTED
from ...engine.models.elements import Element, Link
from ..fields import Text, Ticks, plain_label
from ..form import Form
from ..law_editor import LawEditor
from .editor import Editor
from .properties import ARC, TITLES, ages, rows_of


class Panel(QWidget):
    def __init__(self, editor: Editor) -> None:
        super().__init__()
        self._editor = editor
        self._inputs = list[str]()
        self._forms: dict[str, tuple[Form, dict[str, Any]]] = {}
        #: What is being edited, and its controls by property.
        self._key: int | Link | None = None
        #: The elements that are selected with it, and change with it.
        self._others: list[int] = []
        self._rare: dict[str, Form] = {}
        self.fields: dict[str, Any] = {}
        self._several = plain_label()
        self._empty = plain_label(
            (
                _(
                    "Select an element to edit it, and drag from its blue dot to link it. The "
                    "wheel zooms, and Alt with a drag pans."
                )
            ),
            faint=True,
        )
        self.problem = plain_label()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._several)
        layout.addWidget(self._empty)
        layout.addWidget(self.problem)
        editor.view.drawing.selectionChanged.connect(self._reselect)
        editor.changed.connect(self.refresh)

    def _reselect(self) -> None:
        scene = self._editor.view.drawing  # it reports its selection even as it is destroyed
        if not (sip.isdeleted(scene) or scene.updating):
            # What is being typed belongs to the old selection.
            for field in self.findChildren(Text):
                field.finish()
            self.refresh()

    def refresh(self, inputs: Sequence[str] | None = None) -> None:
        self._inputs = self._inputs if inputs is None else list(inputs)
        model = self._editor.model
        view = self._editor.view
        keys, links = view.selection()
        self._key = None
        kind = ""
        if len(keys) > 1:  # a frame takes in ends, gates or places too
            keys = [k for k in keys if model.elements[k]["type"] == LISTED[model.kind]] or keys
        self._others = keys[1:]
        if len({model.elements[key]["type"] for key in keys}) == 1:
            self._key = keys[0]
            kind = model.elements[keys[0]]["type"]
        elif len(links) == 1 and not keys and model.kind == "net":
            self._key = links[0]
            kind = ARC
        if kind and kind not in self._forms:
            self._forms[kind] = self._build(kind)
        for name, (form, __) in self._forms.items():
            form.setVisible(name == kind)
            form.setEnabled(not view.drawing.locked)
        self._empty.setVisible(not kind)
        several = _("{count} are selected. The first is shown, and a change applies to them all.")
        self._several.setText(several.format(count=len(keys)))
        self._several.setVisible(bool(kind and self._others))
        self.problem.setText(view.drawing.elements[keys[0]].look.fault if len(keys) == 1 else "")
        self.problem.setVisible(bool(self.problem.text()))
        self.fields = self._forms[kind][1] if kind else {}
        if isinstance(self._key, int):
            self._show(self._forms[kind][0], model.elements[self._key])
        elif self._key is not None:
            self.fields["type"].show_value(self._key[2])
            self.fields["weight"].show_value(model.links[self._key])
            self._forms[kind][0].show_row(
                self.fields["type"], model.elements[self._key[0]]["type"] == "place"
            )

    def _build(self, kind: str) -> tuple[Form, dict[str, Any]]:
        form = Form(label(TITLES[kind]))
        fields = {}
        self.layout().insertWidget(0, form)
        for row in rows_of(kind):
            if row.is_rare and kind not in self._rare:
                self._rare[kind] = form.add("", Form(_("Tests, causes and upkeep"), folded=True))
            home = self._rare[kind] if row.is_rare else form
            field = fields[row.name] = home.add(row.caption, row.make(), row.tip)
            if isinstance(field, Ticks):
                field.toggled.connect(
                    lambda *__, ticks=field: self._set("resets", ticks.ticked() or None)
                )
            else:
                field.changed.connect(lambda value, *__, name=row.name: self._set(name, value))
        return form, fields

    def _show(self, form: Form, element: Element) -> None:
        model = self._editor.model
        for row in rows_of(element["type"]):
            field = self.fields[row.name]
            value: Any = element.get(row.name, row.default)
            home = self._rare[element["type"]] if row.is_rare else form
            home.show_row(
                field, bool(row.shown(element)) and not (self._others and row.name == "name")
            )
            if isinstance(field, LawEditor):
                field.show_spec(value, self._inputs)
            elif isinstance(field, Ticks):
                ageing = [
                    e["name"]
                    for e in model.of_type("transition").values()
                    if ages(e) and e is not element
                ]
                field.offer({name: name for name in [*value, *ageing]}, value.__contains__)
                form.show_row(field, field.count() > 0)
            elif element["type"] == "transfer":
                field.offer({e["name"]: e["name"] for e in model.of_type("gate").values()}, value)
            else:
                field.show_value(value)

    def _set(self, name: str, value: Any) -> None:
        editor = self._editor
        key = self._key
        if isinstance(key, int):
            value = value.strip() or None if isinstance(value, str) else value
            keys = [one for one in (key, *self._others) if one in editor.model.elements]
            if len(keys) > 1:
                editor.set_all(keys, name, value)
            elif keys:
                editor.set(keys[0], name, value)
        elif key is not None:
            link, weight = (
                ((*key[:2], value), editor.model.links[key]) if name == "type" else (key, value)
            )
            editor.edit(editor.model.without(links=[key]).linked(link, weight=weight), refit=False)
            editor.view.drawing.links[link].setSelected(True)
        self.refresh()
