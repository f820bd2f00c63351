"""The side panel: the properties of the selected element or arc."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from AnyQt import sip
from AnyQt.QtWidgets import QVBoxLayout, QWidget

from ...engine.laws.catalogue import LAWS
from ...engine.models.model import Element, Link
from ...engine.models.trees import GATES
from ...engine.specs import INPUT, PROBABILITY
from ...engine.systems.standby import MAX_SPARES
from ..fields import Choice, Text, Tick, Ticks, Whole, plain_label
from ..form import Form
from ..law_editor import LawEditor
from .editor import Editor


@dataclass(frozen=True)
class Row:
    name: str
    label: str
    make: Callable[[], Any]
    default: Any = ""
    tip: str = ""
    shown: Callable[[Element], object] = bool


def _has_law(element: Element) -> bool:
    return element.get("life", {}).get("law") in (*LAWS, INPUT)


def _delay(element: Element) -> str:
    return str(element.get("delay", {}).get("law", ""))


_NAME = Row("name", "Name", Text, tip="Elements that share a name are one and the same.")
_LABEL = Row("label", "Label", Text, tip="Shown in the box, in place of the name.")
_NEEDS = Row(
    "needs",
    "Links needed",
    partial(Whole, 1, 9999),
    1,
    "How many of the incoming links must work: the k of k out of n.",
)
_REPAIR = Row(
    "repair", "", partial(LawEditor, "Repair", {"": "None"}, typical=10), None, shown=_has_law
)
ROWS = {
    "block": [
        _NAME,
        Row(
            "life",
            "",
            partial(LawEditor, "Life", {PROBABILITY: "Fixed reliability"}, probability=0.9),
            None,
        ),
        _REPAIR,
        Row(
            "spares",
            "Cold spares",
            partial(Whole, 0, MAX_SPARES),
            0,
            "Spares take over one after another, and do not age while they wait.",
            _has_law,
        ),
        Row(
            "spare",
            "",
            partial(LawEditor, "Spare", {"": "Like the block"}),
            None,
            shown=lambda e: _has_law(e) and e.get("spares"),
        ),
        Row(
            "switch",
            "Switch works",
            partial(Text, "1"),
            "",
            "The probability that a changeover succeeds.",
            lambda e: _has_law(e) and e.get("spares"),
        ),
    ],
    "junction": [_NAME, _NEEDS],
    "in": [],
    "out": [_NEEDS],
    "gate": [
        _NAME,
        _LABEL,
        Row("gate", "Gate", partial(Choice, GATES), "or"),
        Row(
            "k",
            "k",
            partial(Whole, 1, 9999),
            2,
            "How many of the inputs must occur.",
            lambda e: e.get("gate") == "atleast",
        ),
    ],
    "event": [
        _NAME,
        _LABEL,
        Row("life", "", partial(LawEditor, "Occurs by", {PROBABILITY: "Probability"}), None),
        _REPAIR,
    ],
    "house": [_NAME, _LABEL, Row("occurs", "", partial(Tick, "It occurs"), False)],
    "transfer": [Row("name", "Stands for", Choice)],
    "place": [Row("name", "Name", Text), Row("tokens", "Tokens", partial(Whole, 0, 10**7), 0)],
    "transition": [
        Row("name", "Name", Text),
        Row("delay", "", partial(LawEditor, "Delay", {"": "Immediate"}, typical=10), None),
        Row(
            "per_token",
            "",
            partial(Tick, "Rate per token"),
            False,
            "Each token runs its own clock. Otherwise there is one server.",
            lambda e: _delay(e) in ("exponential", INPUT),
        ),
        Row(
            "memory",
            "If disabled",
            partial(Choice, {"restart": "Clock restarts", "age": "Keeps its age"}),
            "restart",
            shown=lambda e: _delay(e) not in ("", "exponential"),
        ),
        Row(
            "weight",
            "Weight",
            partial(Text, "1"),
            "",
            "Its odds against others that are due at the same instant.",
            lambda e: _delay(e) in ("", "constant"),
        ),
        Row(
            "priority",
            "Priority",
            partial(Whole, -999, 999),
            0,
            "At the same instant, the highest goes first.",
            lambda e: _delay(e) in ("", "constant"),
        ),
        Row(
            "guard",
            "Guard",
            partial(Text, "up >= 2 and not test"),
            "",
            "It is enabled only while this holds.",
        ),
        Row(
            "failure",
            "",
            partial(Tick, "It is a part's failure"),
            False,
            "Its lifetimes are recorded, and fitted.",
            _delay,
        ),
        Row(
            "resets",
            "Resets",
            partial(Ticks, 3),
            (),
            "The transitions that get a new clock when this one fires, as a replacement does.",
        ),
    ],
}
_ARCS = {"": "Normal", "test": "Test", "inhibitor": "Inhibitor"}


class Panel(QWidget):
    def __init__(self, editor: Editor) -> None:
        super().__init__()
        self._editor, self._inputs = editor, list[str]()
        self._forms: dict[str, tuple[Form, dict[str, Any]]] = {}
        #: What is being edited, and its controls by property.
        self._key: int | Link | None = None
        self.fields: dict[str, Any] = {}
        self._empty = plain_label(
            (
                "Select an element to edit it, and drag from its blue dot to link it. The wheel "
                "zooms, and Alt with a drag pans."
            ),
            faint=True,
        )
        self.fault = plain_label()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._empty)
        layout.addWidget(self.fault)
        editor.view.drawing.selectionChanged.connect(self._reselect)
        editor.changed.connect(self.refresh)

    def _reselect(self) -> None:
        scene = self._editor.view.drawing  # it reports its selection even as it is destroyed
        if not (sip.isdeleted(scene) or scene.updating):
            for field in self.findChildren(
                Text
            ):  # what is being typed belongs to the old selection
                field.finish()
            self.refresh()

    def refresh(self, inputs: Sequence[str] | None = None) -> None:
        self._inputs = self._inputs if inputs is None else list(inputs)
        model, view = self._editor.model, self._editor.view
        keys, links = view.selection()
        self._key = (
            keys[0]
            if len(keys) == 1
            else links[0]
            if len(links) == 1 and not keys and model.kind == "net"
            else None
        )
        kind = (
            ""
            if self._key is None
            else model.elements[self._key]["type"]
            if isinstance(self._key, int)
            else "arc"
        )
        if kind and kind not in self._forms:
            self._forms[kind] = self._build(kind)
        for name, (form, _) in self._forms.items():
            form.setVisible(name == kind)
            form.setEnabled(not view.drawing.locked)
        self._empty.setVisible(not kind)
        self.fault.setText(view.drawing.elements[keys[0]].look.fault if len(keys) == 1 else "")
        self.fault.setVisible(bool(self.fault.text()))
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
        form, fields = Form({"in": "Input", "out": "Output"}.get(kind, kind.capitalize())), {}
        self.layout().insertWidget(0, form)
        rows = ROWS.get(
            kind,
            [
                Row("type", "Type", partial(Choice, _ARCS)),
                Row("weight", "Weight", partial(Whole, 1, 10**6)),
            ],
        )
        for row in rows:
            field = fields[row.name] = form.add(row.label, row.make(), row.tip)
            if isinstance(field, Ticks):
                field.toggled.connect(
                    lambda *_, ticks=field: self._set("resets", ticks.ticked() or None)
                )
            else:
                field.changed.connect(lambda value, *_, name=row.name: self._set(name, value))
        return form, fields

    def _show(self, form: Form, element: Element) -> None:
        model = self._editor.model
        for row in ROWS[element["type"]]:
            field, value = self.fields[row.name], element.get(row.name, row.default)
            form.show_row(field, bool(row.shown(element)))
            if isinstance(field, LawEditor):
                field.show_spec(value, self._inputs)
            elif isinstance(field, Ticks):
                ageing = [
                    e["name"]
                    for e in model.of_type("transition").values()
                    if _delay(e) not in ("", "exponential") and e is not element
                ]
                field.offer({name: name for name in [*value, *ageing]}, value.__contains__)
                form.show_row(field, field.count() > 0)
            elif element["type"] == "transfer":
                field.offer({e["name"]: e["name"] for e in model.of_type("gate").values()}, value)
            else:
                field.show_value(value)

    def _set(self, name: str, value: Any) -> None:
        editor, key = self._editor, self._key
        if isinstance(key, int):
            if key in editor.model.elements:
                editor.set(key, name, value.strip() or None if isinstance(value, str) else value)
        elif key is not None:
            link, weight = (
                ((*key[:2], value), editor.model.links[key]) if name == "type" else (key, value)
            )
            editor.edit(editor.model.without(links=[key]).linked(link, weight=weight), refit=False)
            editor.view.drawing.links[link].setSelected(True)
        self.refresh()
