"""A view with its toolbar, undo history, clipboard and shortcuts."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from AnyQt.QtCore import QEvent, QObject, QPoint, QPointF, Qt
from AnyQt.QtCore import pyqtSignal as Signal
from AnyQt.QtGui import QKeySequence
from AnyQt.QtWidgets import (
    QAction,
    QApplication,
    QMenu,
    QToolBar,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ...engine import ReliabilityError
from ...engine.i18n import N_, _, label
from ...engine.models import edits
from ...engine.models.layout import laid_out
from ...engine.models.model import KIND_TITLES, Model, check_count, parsed_json
from ...engine.models.templates import with_new
from .view import GRID, View

_ARROWS = {Qt.Key_Left: (-1, 0), Qt.Key_Right: (1, 0), Qt.Key_Up: (0, -1), Qt.Key_Down: (0, 1)}
_SAME_KEYS = {Qt.Key_Backspace: "Del", Qt.Key_Equal: "+"}


class Editor(QWidget):
    #: The user edited the model.
    changed = Signal()
    #: Why an edit was not made, or what it did that may surprise.
    refused = Signal(str)

    def __init__(self, model: Model) -> None:
        super().__init__()
        self.model = model
        self.view = View()
        self.toolbar = QToolBar()
        #: Every command, by its key.
        self.commands: dict[str, QAction] = {}
        self._editing: list[QAction] = []
        self._done: list[Model] = []
        self._undone: list[Model] = []
        self._menu_at: QPointF | None = None
        #: What was cut and not yet pasted. It is moved, and so keeps its names.
        self._cut_text: str | None = None
        self.menu = QMenu(self)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(2, 0, 2, 0)
        layout.setSpacing(0)
        layout.addWidget(self.toolbar)
        layout.addWidget(self.view)
        self.view.moved.connect(lambda places: self.edit(self.model.updated(places), refit=False))
        self.view.linked.connect(
            lambda a, b: self.attempt(
                lambda: self.edit(edits.joined(self.model, a, b), refit=False)
            )
        )
        self.view.renamed.connect(lambda key, name: self.set(key, "name", name))
        self.view.bent.connect(
            lambda link, bend: self.edit(edits.bent(self.model, link, bend), refit=False)
        )
        self.view.installEventFilter(self)
        self.view.setContextMenuPolicy(Qt.CustomContextMenu)
        self.view.customContextMenuRequested.connect(self._context_menu)
        self.view.show_model(model)

    def command(
        self,
        title: str,
        act: Callable[[], object],
        keys: str = "",
        tip: str = "",
        into: QMenu | None = None,
        edit: bool = True,
    ) -> QAction:
        """Add to the toolbar, or to a menu. An `edit` is disabled while the model is locked."""
        action = self.commands[title] = QAction(
            label(title), self, shortcut=QKeySequence(keys), shortcutContext=Qt.WidgetShortcut
        )
        tip = label(tip or title)
        if shortcut := action.shortcut().toString(QKeySequence.NativeText):
            tip += f" ({shortcut})"
        action.setToolTip(tip)
        action.triggered.connect(lambda _checked=False: self._obey(act))
        (into or self.toolbar).addAction(action)
        if edit:
            self._editing.append(action)
        return action

    def drop_down(self, text: str, menu: QMenu | None = None) -> QMenu:
        menu = menu or QMenu(self)
        button = QToolButton(text=f"{label(text)}  ", popupMode=QToolButton.InstantPopup)
        button.setMenu(menu)
        self.toolbar.addWidget(button)
        return menu

    def add_command(
        self, title: str, type_: str, keys: str, into: QMenu | None = None, **properties: Any
    ) -> None:
        """A command that adds an element. It is in the context menu too."""
        add = partial(self.add, type_, **properties)
        tip = _("Add: {element}").format(element=title)
        self.menu.addAction(self.command(title, add, keys, tip, into))

    def common_commands(self) -> None:
        link = self.command(
            N_("Link"),
            lambda: setattr(self.view, "linking", link.isChecked()),
            "L",
            N_("While this is on, a drag from one element to another links them"),
        )
        link.setCheckable(True)
        self.toolbar.addSeparator()
        self.menu.addSeparator()
        edit_menu = self.drop_down(N_("Edit"))

        def offer(title: str, act: Callable[[], object], keys: str, edit: bool = True) -> None:
            self.menu.addAction(self.command(title, act, keys, into=edit_menu, edit=edit))

        offer(N_("Undo"), partial(self._travel, self._done, self._undone), "Ctrl+Z")
        offer(N_("Redo"), partial(self._travel, self._undone, self._done), "Ctrl+Y")
        offer(N_("Cut"), self.cut, "Ctrl+X")
        offer(N_("Copy"), self.copy, "Ctrl+C", edit=False)
        offer(N_("Paste"), self.paste, "Ctrl+V")
        if self.model.kind != "net":
            offer(N_("Paste as the same"), partial(self.paste, as_twins=True), "Ctrl+Shift+V")
        offer(N_("Rename"), self.rename, "F2")
        offer(N_("Delete"), self.delete, "Del")
        offer(N_("Select all"), self._select_all, "Ctrl+A", edit=False)
        self.command(
            N_("Arrange"),
            self.arrange,
            "A",
            N_("Lay the model out automatically"),
        )
        self.command("−", partial(self.view.zoom, 0.8), "-", N_("Zoom out"), edit=False)
        self.command("+", partial(self.view.zoom, 1.25), "+", N_("Zoom in"), edit=False)
        self.command(N_("Fit"), self.view.fit, "F", N_("Show the whole model"), edit=False)

    def _obey(self, act: Callable[[], object]) -> None:
        self.view.setFocus()  # the keys that follow a press on the toolbar are for the drawing
        self.attempt(act)

    def attempt(self, act: Callable[[], object]) -> None:
        try:
            act()
        except ReliabilityError as reason:
            self.refused.emit(str(reason))

    def _select_all(self) -> None:
        self.view.select(list(self.model.elements))

    def selected(self) -> list[int]:
        return self.view.selection()[0]

    def display(self, model: Model, locked: bool) -> None:
        """Show a model that is no edit: one from an input, or the user's own again."""
        if model is not self.model or locked != self.view.drawing.locked:
            self.model = model
            self.view.drawing.locked = locked
            for action in self._editing:
                action.setEnabled(not locked)
            self.view.show_model(model)

    def edit(self, model: Model, select: list[int] | None = None, refit: bool = True) -> None:
        check_count(len(model.elements), len(model.links))
        if model != self.model and not self.view.drawing.locked:
            self._done[:] = [*self._done[-199:], self.model]
            self._undone[:] = []
            self._show(model, select, refit)
        else:
            self.view.show_model(self.model, refit=False)

    def set_all(self, keys: list[int], name: str, value: Any) -> None:
        """Set a property of several elements, as one edit."""
        self.attempt(
            lambda: self.edit(edits.all_changed(self.model, keys, name, value), refit=False)
        )

    def set(self, key: int, name: str, value: Any) -> None:
        before = self.model
        self.attempt(lambda: self.edit(edits.changed(self.model, key, name, value), refit=False))
        if name == "name" and self.model is not before and len(self.model.twins(key)) > 1:
            self.refused.emit(
                _(
                    "“{name}” is now one component, drawn in several places, with one law. Undo "
                    "if you meant two."
                ).format(name=value)
            )

    def _show(self, model: Model, select: list[int] | None = None, refit: bool = True) -> None:
        self.model = model
        self.view.show_model(model, refit)
        if select is not None:
            self.view.select(select)
        self.changed.emit()

    def _travel(self, source: list[Model], target: list[Model]) -> None:
        if source:
            target.append(self.model)
            self._show(source.pop())

    def spot(self) -> QPointF:
        """Where the context menu was opened, or else a free place in sight."""
        at = self._menu_at or self.view.mapToScene(self.view.viewport().rect().center())
        at = QPointF(GRID * round(at.x() / GRID), GRID * round(at.y() / GRID))
        while self._menu_at is None and any(
            abs(e["x"] - at.x()) < 100 and abs(e["y"] - at.y()) < 70
            for e in self.model.elements.values()
        ):
            at += QPointF(40, 0) if self.model.kind == "net" else QPointF(0, 40)
        return at

    def add(self, type_: str, **properties: Any) -> None:
        """In a tree, the new element goes under the selected gate."""
        if (gate := edits.gate_for(self.model, self.selected())) is not None:
            model, key = edits.under(self.model, gate, type_, **properties)
        else:
            model, key = with_new(
                self.model, type_, round((at := self.spot()).x()), round(at.y()), **properties
            )
        self.show_new(model, key)

    def show_new(self, model: Model, key: int) -> None:
        """Make the edit that adds an element, and leave its name ready to be typed."""
        self.edit(model, [key])
        if key in self.model.elements and model.elements[key]["type"] != "transfer":
            self.view.ensureVisible(self.view.drawing.elements[key], 10, 10)
            self.view.rename(key)

    def arrange(self) -> None:
        self.edit(laid_out(self.model))
        self.view.fit(0.35)

    def rename(self) -> None:
        for key in self.selected()[:1]:
            self.view.rename(key)

    def cut(self) -> None:
        self.copy()
        self._cut_text = QApplication.clipboard().text()
        keys, links = self.view.selection()
        self.edit(
            edits.deleted(self.model, edits.with_inputs(self.model, keys), links), refit=False
        )

    def delete(self) -> None:
        self.edit(edits.deleted(self.model, *self.view.selection()), refit=False)

    def copy(self) -> None:
        self._cut_text = None
        if keys := edits.with_inputs(self.model, self.selected()):
            piece = self.model.without(self.model.elements.keys() - keys)
            QApplication.clipboard().setText(
                Model(piece.kind, piece.elements, piece.links).to_json()
            )

    def paste(self, as_twins: bool = False) -> None:
        try:
            piece = Model.from_content(
                parsed_json(QApplication.clipboard().text()), self.model.kind
            )
        except ReliabilityError:
            raise ReliabilityError(
                _("The clipboard holds no part of a {kind}. Copy some elements first.").format(
                    kind=KIND_TITLES[self.model.kind]
                )
            ) from None
        as_twins = as_twins or QApplication.clipboard().text() == self._cut_text
        self._cut_text = None
        piece = piece.without(piece.of_type("in", "out"))
        lowest = max((e["y"] for e in self.model.elements.values()), default=0)
        highest = min((e["y"] for e in piece.elements.values()), default=0)
        model, keys = edits.pasted(self.model, piece, 0, lowest - highest + 100, as_twins)
        if (gate := edits.gate_for(self.model, self.selected())) is not None:
            roots = [(gate, key) for key in keys if not model.sources[key]]
            model = laid_out(model.linked(*roots))
        self.edit(model, keys)

    def _context_menu(self, point: QPoint) -> None:
        if (item := self.view.element_at(point)) and not item.isSelected():
            self.view.select([item.key])
        self._menu_at = None if item else self.view.mapToScene(point)
        self.menu.exec(self.view.mapToGlobal(point))
        self._menu_at = None

    def eventFilter(self, watched: QObject, event: Any) -> bool:
        """While the view has the focus, its keys win over the window's own shortcuts."""
        if event.type() not in (QEvent.KeyPress, QEvent.ShortcutOverride):
            return False
        if event.type() == QEvent.KeyPress:
            self.view.end_rename()
        pressed = _shortcut_of(event)
        action = next(
            (a for a in self.commands.values() if pressed and a.shortcut().toString() == pressed),
            None,
        )
        if action is None and event.key() not in _ARROWS:
            return False
        if event.type() == QEvent.KeyPress and action is not None and action.isEnabled():
            action.trigger()
        elif event.type() == QEvent.KeyPress and action is None:
            dx, dy = _ARROWS[event.key()]
            elements = self.model.elements
            self.edit(
                self.model.updated(
                    {
                        k: {"x": elements[k]["x"] + GRID * dx, "y": elements[k]["y"] + GRID * dy}
                        for k in self.selected()
                    }
                ),
                refit=False,
            )
        event.accept()
        return True


def _shortcut_of(event: Any) -> str:
    """The keys of an event, spelt as the commands spell theirs."""
    letter = _SAME_KEYS.get(event.key()) or QKeySequence(event.key()).toString()
    if not event.modifiers() & Qt.ControlModifier:
        return letter
    if not event.modifiers() & Qt.ShiftModifier:
        return f"Ctrl+{letter}"
    return "Ctrl+Y" if letter == "Z" else f"Ctrl+Shift+{letter}"
