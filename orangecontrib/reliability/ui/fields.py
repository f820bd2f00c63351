"""Plain controls that tell the user's changes from the program's."""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from AnyQt.QtCore import QRegularExpression, QSize, Qt, QTimer
from AnyQt.QtCore import pyqtSignal as Signal
from AnyQt.QtGui import QPalette, QRegularExpressionValidator, QValidator, QWheelEvent
from AnyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QLabel,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QPlainTextEdit,
    QSizePolicy,
    QSpinBox,
    QToolTip,
)

from ..engine.i18n import _, label
from ..engine.tables.typed import shown_number, stored_number
from ..engine.text import percent


def plain_label(text: str = "", faint: bool = False) -> QLabel:
    line = QLabel(text, wordWrap=True, textFormat=Qt.PlainText)
    line.setTextInteractionFlags(Qt.TextSelectableByMouse)
    line.setMinimumWidth(120)
    if faint:
        line.setForegroundRole(QPalette.PlaceholderText)
    return line


class Choice(QComboBox):
    """Chooses a key. A key that is no longer offered stays in sight, marked as missing."""

    changed = Signal(object)

    def __init__(self, choices: Mapping[Any, str] | None = None) -> None:
        super().__init__(minimumContentsLength=5, focusPolicy=Qt.StrongFocus, maxVisibleItems=20)
        self.setSizeAdjustPolicy(QComboBox.AdjustToMinimumContentsLengthWithIcon)
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Fixed)
        self._choices: dict[Any, str] = {}
        self._keys: list[Any] = []
        self._shown: list[tuple[Any, str]] = []
        self.activated.connect(lambda index: self.changed.emit(self._keys[index]))
        self.offer(choices or {}, next(iter(choices or {}), None))

    def offer(self, choices: Mapping[Any, str], value: Any) -> None:
        self._choices = {key: label(text) for key, text in choices.items()}
        self.show_value(value)

    def show_value(self, value: Any) -> None:
        shown = dict(self._choices)
        if value not in shown and value not in (None, ""):
            shown[value] = _("{name} (missing)").format(name=value)
        if list(shown.items()) != self._shown:
            self._shown = list(shown.items())
            self._keys = list(shown)
            self.clear()
            self.addItems(list(shown.values()))
            self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 30, 500))
        self.setCurrentIndex(self._keys.index(value) if value in shown else -1)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:  # scrolling the panel must not change a result
            event.ignore()


class Text(QLineEdit):
    changed = Signal(object)

    def __init__(self, placeholder: str = "") -> None:
        super().__init__(placeholderText=placeholder)
        self.editingFinished.connect(self.finish)

    @property
    def stored(self) -> str:
        return self.text()

    def finish(self) -> None:
        if self.isModified():
            self.setModified(False)
            self.changed.emit(self.stored)

    def show_value(self, value: Any) -> None:
        if not self.isModified() and self.text() != str(value):
            self.setText(str(value))
            self.setCursorPosition(0)

    def sizeHint(self) -> QSize:
        return QSize(90, super().sizeHint().height())


class Number(Text):
    """Shows the user's decimal mark, and gives text that reads the same in every language."""

    def __init__(self, placeholder: str = "") -> None:
        super().__init__(shown_number(placeholder))

    @property
    def stored(self) -> str:
        return stored_number(self.text())

    def show_value(self, value: Any) -> None:
        super().show_value(shown_number(value))


class Lines(QPlainTextEdit):
    """A few lines of text, taken in when the focus leaves or typing pauses."""

    changed = Signal(object)

    def __init__(self, placeholder: str = "") -> None:
        super().__init__(placeholderText=placeholder, tabChangesFocus=True)
        self.setFixedHeight(3 * self.fontMetrics().height() + 12)
        self._pause = QTimer(self, singleShot=True, interval=1200, timeout=self.finish)
        self.textChanged.connect(self._pause.start)

    def finish(self) -> None:
        if self.document().isModified():
            self.document().setModified(False)
            self.changed.emit(self.toPlainText())

    def show_value(self, value: str) -> None:
        if not self.document().isModified() and self.toPlainText() != value:
            self.setPlainText(value)

    def focusOutEvent(self, event: Any) -> None:
        super().focusOutEvent(event)
        self.finish()


class Suggested(QComboBox):
    """Free text, with suggestions. A key among them shows as its label."""

    changed = Signal(object)

    def __init__(self, suggestions: Iterable[str]) -> None:
        super().__init__(editable=True, insertPolicy=QComboBox.NoInsert, focusPolicy=Qt.StrongFocus)
        self._labels = {str(key): label(key) for key in suggestions}
        self.addItems(["", *self._labels.values()])
        self.setCompleter(None)
        self.setSizeAdjustPolicy(QComboBox.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(5)
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Fixed)
        self._shown = ""
        self.activated.connect(self.finish)
        self.lineEdit().editingFinished.connect(self.finish)

    def finish(self) -> None:
        typed = self.currentText().strip()
        text = {shown: key for key, shown in self._labels.items()}.get(typed, typed)
        if text != self._shown:
            self._shown = text
            self.changed.emit(text)

    def show_value(self, value: str) -> None:
        self._shown = value
        self.setEditText(self._labels.get(value, value))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Level(QComboBox):
    """A confidence level: one of the usual ones, or any that is typed, as 97.5 or as 0.975."""

    changed = Signal(object)

    def __init__(self, usual: Iterable[float]) -> None:
        super().__init__(editable=True, insertPolicy=QComboBox.NoInsert, focusPolicy=Qt.StrongFocus)
        self.addItems([percent(level) for level in usual])
        self.setCompleter(None)
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Fixed)
        pattern = QRegularExpression(r"\d{0,3}([.,]\d{0,6})?[ \x{a0}\x{202f}]?%?")
        self.setValidator(QRegularExpressionValidator(pattern, self))
        self._level = 0.95
        self.activated.connect(self.finish)
        self.lineEdit().editingFinished.connect(self.finish)

    def finish(self) -> None:
        typed = self.currentText()
        digits = re.sub(r"[\s%]", "", typed).replace(",", ".")
        value = float(digits) if digits.strip(".") else 0.0
        level = value if value < 1 and "%" not in typed else round(value / 100, 10)
        if level >= 1:
            corner = self.mapToGlobal(self.rect().bottomLeft())
            QToolTip.showText(corner, _("A confidence level must be below 100%."), self)
            level = 0
        is_new = 0 < level != self._level
        self.show_value(level or self._level)
        if is_new:
            self.changed.emit(level)

    def show_value(self, value: float) -> None:
        self._level = value
        self.setCurrentIndex(self.findText(percent(value, 8)))
        self.setEditText(percent(value, 8))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class Whole(QSpinBox):
    changed = Signal(object)

    def __init__(self, low: int, high: int, lowest_means: str = "") -> None:
        super().__init__(
            minimum=low,
            maximum=high,
            keyboardTracking=False,
            specialValueText=lowest_means,
            focusPolicy=Qt.StrongFocus,
        )
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Fixed)
        self.valueChanged.connect(lambda value: self.changed.emit(value))

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        """A decimal mark can be typed, and is then refused: dropping it would make 25 of 2,5."""
        if re.fullmatch(r"\d*[.,]\d*", text):
            return QValidator.Intermediate, text, position
        return super().validate(text, position)

    def fixup(self, text: str) -> str:
        return text

    def show_value(self, value: int) -> None:
        self.blockSignals(True)
        self.setValue(max(self.minimum(), min(value, self.maximum())))
        self.blockSignals(False)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


class Tick(QCheckBox):
    changed = Signal(object)

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.clicked.connect(lambda: self.changed.emit(self.isChecked()))

    def show_value(self, value: bool) -> None:
        self.setChecked(bool(value))


class Ticks(QListWidget):
    """A list of check boxes, as tall as its rows. A state of None is shown as undecided."""

    #: The key that the user ticked or unticked, and its new state.
    toggled = Signal(str, bool)

    def __init__(self, most_rows: int = 6) -> None:
        super().__init__(
            selectionMode=QListWidget.NoSelection, horizontalScrollBarPolicy=Qt.ScrollBarAlwaysOff
        )
        self._most_rows = most_rows
        self._shown: dict[str, str] = {}
        self.itemChanged.connect(
            lambda item: self.toggled.emit(item.data(Qt.UserRole), item.checkState() == Qt.Checked)
        )

    def offer(self, labels: Mapping[str, str], state: Callable[[str], bool | None]) -> None:
        self.blockSignals(True)
        if list(labels.items()) != list(self._shown.items()):
            self._shown = dict(labels)
            self.clear()
            for key, text in labels.items():
                item = QListWidgetItem(label(text), self)
                item.setToolTip(f"<p>{html.escape(label(text))}</p>")
                item.setData(Qt.UserRole, str(key))
                item.setSizeHint(QSize(40, self.fontMetrics().height() + 3))
        for row, key in enumerate(labels):
            self.item(row).setCheckState(
                {True: Qt.Checked, False: Qt.Unchecked, None: Qt.PartiallyChecked}[state(key)]
            )
        self.blockSignals(False)
        rows = max(1, min(self.count(), self._most_rows))
        self.setFixedHeight(
            rows * max(self.sizeHintForRow(0), self.fontMetrics().height())
            + 2 * self.frameWidth()
            + 2
        )

    def ticked(self) -> list[str]:
        return [
            key for row, key in enumerate(self._shown) if self.item(row).checkState() == Qt.Checked
        ]

    def sizeHint(self) -> QSize:
        return QSize(110, self.height())


def typed_text(field: object) -> str:
    """What a control was set to, in words; "" if it is empty, or ticked off."""
    if isinstance(field, QComboBox):
        return field.currentText()
    if isinstance(field, QCheckBox):
        return _("yes") if field.isChecked() else ""
    if isinstance(field, QLineEdit | QSpinBox):
        return field.text()
    return ""
