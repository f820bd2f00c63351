"""A small spreadsheet to type and paste into."""

from __future__ import annotations

from typing import Any

from AnyQt.QtCore import QAbstractTableModel, QModelIndex, Qt
from AnyQt.QtCore import pyqtSignal as Signal
from AnyQt.QtGui import QKeyEvent, QKeySequence
from AnyQt.QtWidgets import QAbstractItemDelegate, QApplication, QTableView, QWidget

from ..engine import ReliabilityError
from ..engine.i18n import _
from ..engine.tables.delimited import Delimited
from .table import claims_keys

MAX_CELLS = 200_000
Cells = list[list[str]]


def checked_cells(rows: Any) -> Cells:
    if not all(isinstance(row, list) and all(isinstance(c, str) for c in row) for row in rows):
        raise TypeError
    return list(rows)


_KEYS = [
    QKeySequence.Copy,
    QKeySequence.Cut,
    QKeySequence.Paste,
    QKeySequence.Undo,
    QKeySequence.Redo,
]


class _Model(QAbstractTableModel):
    edited = Signal(int, int, str)

    def __init__(self, cells: Cells) -> None:
        super().__init__()
        self.cells = cells
        self.size = 0, 0
        self.show(cells)

    def show(self, cells: Cells) -> None:
        self.cells = cells
        rows = max(len(cells) + 40, self.size[0])
        columns = max(max(map(len, cells), default=0) + 2, 7, self.size[1])
        if rows > self.size[0]:
            self.beginInsertRows(QModelIndex(), self.size[0], rows - 1)
            self.size = rows, self.size[1]
            self.endInsertRows()
        if columns > self.size[1]:
            self.beginInsertColumns(QModelIndex(), self.size[1], columns - 1)
            self.size = rows, columns
            self.endInsertColumns()
        self.dataChanged.emit(self.index(0, 0), self.index(rows - 1, columns - 1))

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return 0 if parent and parent.isValid() else self.size[0]

    def columnCount(self, parent: QModelIndex | None = None) -> int:
        return 0 if parent and parent.isValid() else self.size[1]

    def flags(self, index: QModelIndex) -> Qt.ItemFlags:
        return super().flags(index) | Qt.ItemIsEditable

    def text(self, row: int, column: int) -> str:
        return (
            self.cells[row][column]
            if row < len(self.cells) and column < len(self.cells[row])
            else ""
        )

    def data(self, index: QModelIndex, role: int = Qt.DisplayRole) -> Any:
        return (
            str(self.text(index.row(), index.column()))
            if role in (Qt.DisplayRole, Qt.EditRole)
            else None
        )

    def setData(self, index: QModelIndex, value: Any, role: int = Qt.EditRole) -> bool:
        self.edited.emit(index.row(), index.column(), str(value))
        return True


class Grid(QTableView):
    """Typing, Enter, Delete, copy, cut, paste, undo and redo work as in a spreadsheet."""

    changed = Signal(object)
    refused = Signal(str)

    def __init__(self, cells: Cells) -> None:
        super().__init__(selectionMode=QTableView.ContiguousSelection)
        self._model = _Model(cells)
        self._model.edited.connect(lambda row, column, text: self._write(row, column, [[text]]))
        self.setModel(self._model)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setDefaultSectionSize(140)
        self._undone: list[Cells] = []
        self._done: list[Cells] = []

    @property
    def cells(self) -> Cells:
        return self._model.cells

    def event(self, event: Any) -> bool:
        return claims_keys(event, _KEYS) or super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.Paste):
            self.paste()
        elif event.matches(QKeySequence.Copy) or event.matches(QKeySequence.Cut):
            self._copy()
            if event.matches(QKeySequence.Cut):
                self._erase()
        elif event.key() in (Qt.Key_Delete, Qt.Key_Backspace):
            self._erase()
        elif event.matches(QKeySequence.Undo) or event.matches(QKeySequence.Redo):
            source, target = (self._done, self._undone)[
                :: 1 if event.matches(QKeySequence.Undo) else -1
            ]
            if source:
                target.append(self.cells)
                self._show(source.pop())
        elif (
            event.key() in (Qt.Key_Return, Qt.Key_Enter) and self.state() != QTableView.EditingState
        ):
            self.setCurrentIndex(self.moveCursor(QTableView.MoveDown, Qt.NoModifier))
        else:
            super().keyPressEvent(event)

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        super().closeEditor(editor, hint)
        if hint == QAbstractItemDelegate.SubmitModelCache:
            self.setCurrentIndex(self.moveCursor(QTableView.MoveDown, Qt.NoModifier))

    def finish(self) -> None:
        """Take in a cell that is still being typed."""
        if editor := self.indexWidget(self.currentIndex()):
            self.commitData(editor)

    def paste(self) -> None:
        text = QApplication.clipboard().text()
        try:
            if len(text) > 30 * MAX_CELLS:
                raise self._too_large()
            block = Delimited(text, "\t" if "\t" in text.strip() else None).rows()
            if len(block) == 1 and len(block[0]) > 8:  # one long line of values
                block = [[cell] for cell in block[0]]
            top, left, __, __ = self._selected()
            self._write(top, left, [[cell.strip() for cell in row] for row in block])
        except ReliabilityError as reason:
            self.refused.emit(str(reason))

    def clear(self) -> None:
        self._replace([])

    @staticmethod
    def _too_large() -> ReliabilityError:
        return ReliabilityError(
            _("The grid holds at most {max_cells:,} cells. Open these data as a file.").format(
                max_cells=MAX_CELLS
            )
        )

    def _selected(self) -> tuple[int, int, int, int]:
        spans = list(self.selectionModel().selection())
        if not spans:
            row = max(self.currentIndex().row(), 0)
            column = max(self.currentIndex().column(), 0)
            return row, column, row, column
        return (
            min(s.top() for s in spans),
            min(s.left() for s in spans),
            max(s.bottom() for s in spans),
            max(s.right() for s in spans),
        )

    def _copy(self) -> None:
        top, left, bottom, right = self._selected()
        lines = (
            "\t".join(self._model.text(r, c) for c in range(left, right + 1))
            for r in range(top, bottom + 1)
        )
        QApplication.clipboard().setText("\n".join(lines))

    def _erase(self) -> None:
        top, left, bottom, right = self._selected()
        self._write(top, left, [[""] * (right - left + 1)] * (bottom - top + 1))

    def _write(self, top: int, left: int, block: Cells) -> None:
        cells = self.cells + [[] for __ in range(top + len(block) - len(self.cells))]
        for index, new in enumerate(block, top):
            row = cells[index] + [""] * (left - len(cells[index]))
            row[left : left + len(new)] = new
            while row and not row[-1]:
                row.pop()
            cells[index] = row
        while cells and not cells[-1]:
            cells.pop()
        if sum(map(len, cells)) > MAX_CELLS:
            self.refused.emit(str(self._too_large()))
        else:
            self._replace(cells)

    def _replace(self, cells: Cells) -> None:
        if cells != self.cells:
            self._done = [*self._done[-99:], self.cells]
            self._undone = []
            self._show(cells)

    def _show(self, cells: Cells) -> None:
        self._model.show(cells)
        self.changed.emit(cells)
