"""A titled box of labelled controls."""

from __future__ import annotations

import html
from collections.abc import Callable, Mapping
from typing import Any, Protocol, TypeVar

from AnyQt.QtCore import Qt, QTimer
from AnyQt.QtWidgets import (
    QFormLayout,
    QGroupBox,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..engine.estimation.bounds.limits import SIDES
from ..engine.i18n import _, label
from .fields import Choice, Level, Number, Text, Tick, Whole, typed_text

W = TypeVar("W", bound=QWidget)

LEVELS = (0.8, 0.9, 0.95, 0.99)


class Owner(Protocol):
    """What a form needs of the widget whose settings it edits."""

    def bind(self, name: str, field: Any, valid: Callable[[Any], bool] | None = None) -> None: ...


class Form(QWidget):
    """With `folded`, the rows stay out of sight until the title is clicked."""

    def __init__(self, title: str = "", owner: Owner | None = None, folded: bool = False) -> None:
        super().__init__()
        self._owner = owner
        self._unused: set[QWidget] = set()
        outer = QVBoxLayout(self)
        outer.setContentsMargins(0, 0, 0, 0)
        outer.setSpacing(0)
        heading = "" if folded else title
        self.body = QGroupBox(heading) if title else QWidget()
        if folded:
            self.opener = QToolButton(
                text=title,
                checkable=True,
                autoRaise=True,
                arrowType=Qt.RightArrow,
                toolButtonStyle=Qt.ToolButtonTextBesideIcon,
            )
            self.opener.toggled.connect(self._open)
            outer.addWidget(self.opener)
            self.body.hide()
        outer.addWidget(self.body)
        self.rows = QFormLayout(self.body, fieldGrowthPolicy=QFormLayout.AllNonFixedFieldsGrow)
        self.rows.setContentsMargins(*[6 if title else 0] * 4)
        self.rows.setVerticalSpacing(4)

    def _open(self, opened: bool) -> None:
        self.opener.setArrowType(Qt.DownArrow if opened else Qt.RightArrow)
        self.body.setVisible(opened)
        if opened:
            QTimer(self, singleShot=True, timeout=self._scroll_into_view).start(30)

    def _scroll_into_view(self) -> None:
        area = self.parentWidget()
        while area is not None and not isinstance(area, QScrollArea):
            area = area.parentWidget()
        if area is not None:
            area.ensureWidgetVisible(self, 0, 0)

    def add(self, label: str, field: W, tip: str = "") -> W:
        if not label:
            self.rows.addRow(field)
        else:
            self.rows.addRow(label, field)
            self._line_up(self.rows.labelForField(field))
        if tip:
            field.setToolTip(f"<p>{tip}</p>")
        return field

    def add_named(self, name: str, field: W) -> W:
        """Add a row whose label is the user's own text, such as the name of a column."""
        title = QLabel(
            self.fontMetrics().elidedText(name, Qt.ElideRight, 120), textFormat=Qt.PlainText
        )
        title.setToolTip(f"<p>{html.escape(name)}</p>")
        self._line_up(title)
        self.rows.addRow(title, field)
        return field

    def _line_up(self, title: QWidget) -> None:
        """So that the fields of nested and neighbouring forms line up."""
        title.setMinimumWidth(self.fontMetrics().horizontalAdvance(_("Mission time")))

    def show_row(self, field: QWidget, visible: bool, label: str | None = None) -> None:
        (self._unused.discard if visible else self._unused.add)(field)
        title = self.rows.labelForField(field)
        if title is not None and label is not None:
            title.setText(label)
        if hasattr(self.rows, "setRowVisible"):
            self.rows.setRowVisible(field, bool(visible))
        else:  # Qt 5
            field.setVisible(bool(visible))
            if title is not None:
                title.setVisible(bool(visible))

    def entries(self) -> list[tuple[str, str]]:
        """The label and the value of each control that applies and is set, folded away or not."""
        found = []
        for row in range(self.rows.rowCount()):
            item = self.rows.itemAt(row, QFormLayout.FieldRole)
            field = item.widget() if item else None
            if field is not None and field not in self._unused and (text := typed_text(field)):
                title = self.rows.labelForField(field) or field
                found.append((title.text() if hasattr(title, "text") else "", text))
        return found

    def clear(self) -> None:
        self._unused.clear()
        while self.rows.count():
            widget = self.rows.takeAt(0).widget()
            widget.blockSignals(True)
            widget.hide()
            widget.deleteLater()
        while self.rows.rowCount():
            self.rows.removeRow(0)

    def buttons(self, actions: Mapping[str, Callable[[], object]]) -> QWidget:
        row = QWidget()
        layout = QHBoxLayout(row)
        layout.setContentsMargins(0, 0, 0, 0)
        for text, action in actions.items():
            button = QPushButton(label(text), autoDefault=False)
            button.clicked.connect(lambda __=False, act=action: act())
            layout.addWidget(button)
        return self.add("", row)

    def bound(
        self,
        name: str,
        label: str,
        field: W,
        tip: str = "",
        valid: Callable[[Any], bool] | None = None,
    ) -> W:
        """Add a control that edits the owner's setting `name`."""
        assert self._owner is not None
        self._owner.bind(name, field, valid)
        return self.add(label, field, tip)

    def choice(
        self, name: str, label: str, choices: Mapping[Any, str] | None = None, tip: str = ""
    ) -> Choice:
        """Without `choices`, they come from the data, through `Choice.offer`."""
        return self.bound(
            name, label, Choice(choices), tip, choices.__contains__ if choices else None
        )

    def text(self, name: str, label: str, placeholder: str = "", tip: str = "") -> Text:
        """For a number or a date."""
        return self.bound(name, label, Number(placeholder), tip)

    def output_name(self, placeholder: str, tip: str) -> Text:
        return self.bound("output_name", _("Name"), Text(placeholder), tip)

    def whole(
        self, name: str, label: str, low: int, high: int, tip: str = "", lowest_means: str = ""
    ) -> Whole:
        return self.bound(
            name, label, Whole(low, high, lowest_means), tip, lambda v: low <= v <= high
        )

    def tick(self, name: str, text: str, tip: str = "") -> Tick:
        return self.bound(name, "", Tick(text), tip)

    def level(self, tip: str = "") -> Level:
        tip = tip or _("Of the bounds. Choose a level, or type any other.")
        return self.bound("level", _("Confidence"), Level(LEVELS), tip, lambda v: 0 < v < 1)

    def sides(self) -> Choice:
        tip = _("A lower bound at 95% is the lower end of two-sided bounds at 90%.")
        return self.choice("sides", _("Sides"), SIDES, tip)
