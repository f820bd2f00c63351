"""Asking in the main area: a question with its answers, and the table of a log's codes."""

from __future__ import annotations

from functools import partial

from AnyQt.QtCore import Qt
from AnyQt.QtCore import pyqtSignal as Signal
from AnyQt.QtGui import QColor, QPainter, QPaintEvent
from AnyQt.QtWidgets import (
    QButtonGroup,
    QGridLayout,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QPushButton,
    QRadioButton,
    QSizePolicy,
    QSpinBox,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..engine.i18n import _, label, ngettext
from ..engine.maintenance.kinds import KINDS
from ..engine.roles.codes import Code
from ..engine.roles.questions import Option, Question, Topic
from ..engine.text import whole
from ..studies.outcome import CodeSheet
from .colours import ASKING, CAUTION
from .fields import plain_label
from .table import on_two_lines, tooltip

_LONGEST_BUTTON = 48  # in widths of a digit


class _Tinted(QWidget):
    """A box with a pale ground and a stripe, which reads on light and dark palettes."""

    def __init__(self, colour: QColor) -> None:
        super().__init__()
        self._colour = colour
        self.setSizePolicy(QSizePolicy.Preferred, QSizePolicy.Maximum)

    def paintEvent(self, event: QPaintEvent) -> None:
        pale = QColor(self._colour)
        pale.setAlpha(34)
        painter = QPainter(self)
        painter.fillRect(self.rect(), pale)
        painter.fillRect(0, 0, 4, self.height(), self._colour)
        painter.end()


class DoubtsBox(_Tinted):
    """What was doubtful further up the workflow."""

    def __init__(self) -> None:
        super().__init__(CAUTION)
        self.most_shown = 3
        self.label = plain_label()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(12, 4, 8, 4)
        layout.addWidget(self.label)

    def show_doubts(self, doubts: list[str]) -> None:
        lines = doubts[: self.most_shown]
        if lines:
            lines[0] = _("From upstream: {doubt}").format(doubt=lines[0])
        if more := len(doubts) - len(lines):
            text = ngettext(
                "{count:,} more is listed in the report.",
                "{count:,} more are listed in the report.",
                more,
            )
            lines[-1] += " " + text.format(count=more)
        self.label.setText("\n".join(lines))
        self.setToolTip("".join(map(tooltip, doubts[:20])))
        self.setVisible(bool(doubts))


class QuestionBox(_Tinted):
    """Each answer is one button."""

    #: The question, and the value of the answer; with its number if it takes one.
    answered = Signal(object, object)

    def __init__(self) -> None:
        super().__init__(ASKING)
        self.question: Question | None = None
        self.label = plain_label()
        font = self.label.font()
        font.setBold(True)
        self.label.setFont(font)
        self._answers = QWidget()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(14, 8, 10, 8)
        layout.addWidget(self.label)
        layout.addWidget(self._answers)

    def show_question(self, question: Question | None) -> None:
        self.setVisible(question is not None)
        if question == self.question:
            return
        self.question = question
        self.label.setText(question.text if question else "")
        for button in self._answers.findChildren(QPushButton):
            button.blockSignals(True)
        old = self._answers
        self._answers = QWidget()
        self.layout().replaceWidget(old, self._answers)
        old.hide()
        old.deleteLater()
        if question is None:
            return
        hints = {option.hint for option in question.options}
        if len(hints) == 1 and len(question.options) <= 5:
            self._in_a_row(question, hints.pop())
        else:
            self._in_a_column(question)

    def _in_a_row(self, question: Question, hint: str) -> None:
        row = QHBoxLayout(self._answers)
        row.setContentsMargins(0, 0, 0, 0)
        if hint:
            row.addWidget(QLabel(hint, textFormat=Qt.PlainText))
        for option in question.options:
            for control in self._controls(question, option):
                row.addWidget(control)
        row.addStretch(1)

    def _in_a_column(self, question: Question) -> None:
        grid = QGridLayout(self._answers)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(4)
        grid.setColumnStretch(1, 1)
        for row, option in enumerate(question.options):
            grid.addWidget(self._controls(question, option)[0], row, 0)
            grid.addWidget(plain_label(option.hint), row, 1)

    def _controls(self, question: Question, option: Option) -> list[QWidget]:
        metrics = self.fontMetrics()
        room = _LONGEST_BUTTON * metrics.horizontalAdvance("0")
        shown = metrics.elidedText(option.label, Qt.ElideMiddle, room)
        button = QPushButton(shown.replace("&", "&&"), autoDefault=False)
        if shown != option.label:
            button.setToolTip(tooltip(option.label))
        if option.counts is None:
            button.clicked.connect(lambda: self.answered.emit(question, option.value))
            return [button]
        count = QSpinBox(minimum=option.counts[0], maximum=option.counts[1], prefix=option.prefix)
        count.setValue(option.count or option.counts[1])
        button.clicked.connect(lambda: self.answered.emit(question, (option.value, count.value())))
        return [button, count]


class CodesView(QTableWidget):
    """One row per code, and one button per kind."""

    answered = Signal(object, object)

    _KINDS_FROM = 2  # the first column of buttons

    def __init__(self) -> None:
        super().__init__(0, len(KINDS) + 3)
        kinds = [on_two_lines(label(title)) for title in KINDS.values()]
        self.setHorizontalHeaderLabels([_("Code"), _("Rows"), *kinds, _("For example")])
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setEditTriggers(QTableWidget.NoEditTriggers)
        self.setSelectionMode(QTableWidget.NoSelection)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        header = self.horizontalHeader()
        header.setMaximumSectionSize(320)
        header.setStretchLastSection(True)
        header.setSectionResizeMode(QHeaderView.Interactive)
        self.horizontalHeaderItem(self.columnCount() - 1).setTextAlignment(
            Qt.AlignLeft | Qt.AlignVCenter
        )
        self._codes: list[Code] = []
        self._groups: list[QButtonGroup] = []

    def button(self, code: str, kind: str) -> QRadioButton:
        row = [one.key for one in self._codes].index(code)
        return self._groups[row].button(list(KINDS).index(kind))

    def show_codes(self, sheet: CodeSheet) -> None:
        codes = list(sheet.codes)
        if [code.key for code in codes] != [code.key for code in self._codes]:
            self._make_rows(codes)
        self._codes = codes
        pale = QColor(ASKING)
        pale.setAlpha(40)
        for row, (code, group) in enumerate(zip(codes, self._groups, strict=True)):
            title = code.key
            if code.is_table:
                title = _("All rows of “{table}”").format(table=code.key)
            texts = {0: title, 1: whole(code.rows), self.columnCount() - 1: code.example}
            for column in range(self.columnCount()):
                item = QTableWidgetItem(texts.get(column, ""))
                item.setToolTip(tooltip(item.text()) if len(item.text()) > 30 else "")
                if column == 1:
                    item.setTextAlignment(Qt.AlignRight | Qt.AlignVCenter)
                if code.kind is None:
                    item.setBackground(pale)
                self.setItem(row, column, item)
            group.setExclusive(False)
            for button, kind in zip(group.buttons(), KINDS, strict=True):
                button.setChecked(kind == code.kind)
            group.setExclusive(True)
        for column in range(self.columnCount() - 1):
            self.resizeColumnToContents(column)
            self.setColumnWidth(column, self.columnWidth(column) + 14)
        self.horizontalHeaderItem(self.columnCount() - 1).setText(
            _("For example") if any(code.example for code in codes) else ""
        )

    def _make_rows(self, codes: list[Code]) -> None:
        self.setRowCount(0)
        self.setRowCount(len(codes))
        for group in self._groups:
            group.deleteLater()
        self._groups = [QButtonGroup(self) for _code in codes]
        for row, (code, group) in enumerate(zip(codes, self._groups, strict=True)):
            for index, kind in enumerate(KINDS):
                button = QRadioButton(accessibleName=f"{code.key}: {_(KINDS[kind])}")
                button.clicked.connect(partial(self._mark, code.key, kind))
                group.addButton(button, index)
                self.setCellWidget(row, self._KINDS_FROM + index, _Cell(button))

    def _mark(self, code: str, kind: str, _checked: bool = True) -> None:
        self.answered.emit(Question(Topic.CODES, "", ()), {code: kind})


class _Cell(QWidget):
    """Centres a button, and takes a click anywhere for a click on it."""

    def __init__(self, button: QRadioButton) -> None:
        super().__init__()
        self._button = button
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(button, alignment=Qt.AlignCenter)

    def mousePressEvent(self, event: object) -> None:
        self._button.click()
