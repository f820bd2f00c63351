"""The one view that shows every Listing."""

from __future__ import annotations

import html
import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from AnyQt.QtCore import (
    QAbstractTableModel,
    QEvent,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QSize,
    Qt,
)
from AnyQt.QtCore import pyqtSignal as Signal
from AnyQt.QtGui import QColor, QFont, QFontMetrics, QKeyEvent, QKeySequence
from AnyQt.QtWidgets import QApplication, QHeaderView, QStyledItemDelegate, QTableView

from ..engine.i18n import Numeral, _, label, plain
from ..engine.text import number, percent
from ..studies.outcome import Listing
from .colours import ALERT, colour
from .language import spreadsheet_mark

_COPIED_ROWS = 100_000


def cell_text(value: Any, digits: int) -> str:
    if isinstance(value, str):
        return label(value)
    if isinstance(value, pd.Timestamp):
        return value.strftime("%Y-%m-%d %H:%M:%S").removesuffix(":00").removesuffix(" 00:00")
    if not isinstance(value, int | float | np.number):
        return ""
    if 0.999 < value < 1 - 1e-13:  # a reliability must not be rounded up to certainty
        return number(float(plain(percent(float(value), digits))[:-1]) / 100, 14)
    return number(float(value), digits)


def on_two_lines(heading: str) -> str:
    """Wrap a heading at the space nearest to its middle."""
    spaces = [index for index, letter in enumerate(heading) if letter == " "]
    if not spaces:
        return heading
    cut = min(spaces, key=lambda index: abs(2 * index - len(heading)))
    return f"{heading[:cut]}\n{heading[cut + 1 :]}"


def tooltip(text: str) -> str:
    return f"<p>{html.escape(text)}</p>"


def claims_keys(event: Any, keys: list[QKeySequence.StandardKey]) -> bool:
    """Keep these keys from the window's shortcuts, where Ctrl+C copies a picture."""
    if event.type() == QEvent.ShortcutOverride and any(map(event.matches, keys)):
        event.accept()
        return True
    return False


class ListingModel(QAbstractTableModel):
    #: The key of a row, a column, and the text that was typed there.
    edited = Signal(str, str, str)

    def __init__(self, listing: Listing) -> None:
        super().__init__()
        self.listing = listing
        self.names = [name for name in listing.frame.columns if name not in listing.hidden]
        self._columns = [listing.frame[name].array for name in self.names]
        #: The frame's rows, in the order shown.
        self.order: Any = np.arange(len(listing.frame))

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return 0 if parent and parent.isValid() else len(self.order)

    def columnCount(self, parent: QModelIndex | None = None) -> int:
        return 0 if parent and parent.isValid() else len(self.names)

    def text(self, row: int, column: int) -> str:
        examples = self.listing.examples.get(self.names[column])
        if examples is not None and examples[self.order[row]]:
            return _("e.g. {value}").format(value=self._bare_text(row, column))
        return self._bare_text(row, column)

    def _bare_text(self, row: int, column: int) -> str:
        listing = self.listing
        row = self.order[row]
        override = listing.overrides.get(self.names[column])
        if override is not None and listing.frame.index[row] in override.index:
            return label(override[listing.frame.index[row]])
        value = self._columns[column][row]
        if pd.isna(value) and (listing.verbatim or not self._is_numeric(column)):
            return ""
        if self.names[column] in listing.scores and abs(value) < 1e15:
            return Numeral.of(f"{value:.2f}")
        return cell_text(value, 12 if listing.verbatim else listing.digits)

    def _is_numeric(self, column: int) -> bool:
        return self._columns[column].dtype.kind in "fiu"

    def data(self, index: QModelIndex, role: int = Qt.DisplayRole) -> Any:
        listing = self.listing
        row = index.row()
        column = index.column()
        # PyQt5 draws nothing for a subclass of str, such as a Numeral.
        if role == Qt.DisplayRole:
            return str(self.text(row, column))
        if role == Qt.EditRole:
            return str(self._bare_text(row, column))
        if (
            role == Qt.ForegroundRole
            and self.names[column] in listing.editable
            and not listing.edit_tip
        ):
            return colour(0, QApplication.palette())
        if role == Qt.ToolTipRole and self.names[column] in listing.editable:
            return listing.edit_tip or _("Double-click to change it. Empty it to go back.")
        if role == Qt.ToolTipRole:
            text = self.text(row, column)
            may_be_elided = column == 0 and len(text) > 20
            if listing.tip_column and not may_be_elided:
                return tooltip(label(listing.frame[listing.tip_column].iloc[self.order[row]]))
            return tooltip(text) if may_be_elided or len(text) > 30 else None
        if role == Qt.TextAlignmentRole:
            return (Qt.AlignRight if self._is_numeric(column) else Qt.AlignLeft) | Qt.AlignVCenter
        if (
            role == Qt.BackgroundRole
            and listing.flagged is not None
            and listing.flagged[self.order[row]]
        ):
            return QColor(ALERT.red(), ALERT.green(), ALERT.blue(), 60)
        if role == Qt.FontRole and listing.keys and listing.keys[self.order[row]] in listing.picked:
            font = QFont()
            font.setBold(True)
            return font
        return None

    def flags(self, index: QModelIndex) -> Qt.ItemFlags:
        flags = super().flags(index)
        if index.isValid() and self.names[index.column()] in self.listing.editable:
            flags |= Qt.ItemIsEditable
        return flags

    def setData(self, index: QModelIndex, value: Any, role: int = Qt.EditRole) -> bool:
        key = self.listing.edit_keys[self.order[index.row()]]
        self.edited.emit(key, self.names[index.column()], str(value).strip())
        return True

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Qt.DisplayRole
    ) -> Any:
        if (
            role == Qt.TextAlignmentRole
            and orientation == Qt.Horizontal
            and section < len(self.names)
        ):
            return (Qt.AlignRight if self._is_numeric(section) else Qt.AlignLeft) | Qt.AlignVCenter
        if role != Qt.DisplayRole:
            return None
        if orientation == Qt.Vertical:
            return str(self.listing.frame.index[self.order[section]])
        title = str(self.listing.heading(self.names[section]))
        if self._is_numeric(section) and len(title) > 14 and len(self.names) > 5:
            return on_two_lines(title)
        return title if self._is_numeric(section) or not section else f"  {title}"

    def sort(self, column: int, order: Qt.SortOrder = Qt.AscendingOrder) -> None:
        self.beginResetModel()
        if 0 <= column < len(self.names):
            values = pd.Series(self._columns[column])
            values = values if self._is_numeric(column) else values.map(label).astype(str)
            self.order = values.sort_values(
                ascending=order == Qt.AscendingOrder, kind="stable"
            ).index.to_numpy()
        self.endResetModel()


class _Spaced(QStyledItemDelegate):
    """Keeps text clear of the number in the cell before it."""

    def initStyleOption(self, option: Any, index: QModelIndex) -> None:
        super().initStyleOption(option, index)
        if index.column() and option.displayAlignment & Qt.AlignLeft:
            option.text = f"  {option.text}"

    def setModelData(self, editor: Any, model: ListingModel, index: QModelIndex) -> None:
        if editor.isModified():  # a value that was only looked at does not become the user's
            editor.setModified(False)
            model.setData(index, editor.text())


class ListingView(QTableView):
    """Sorts on a header click, and copies its selection for a spreadsheet."""

    #: The key of the row that the user went to.
    picked = Signal(object)
    edited = Signal(str, str, str)
    #: The text on the clipboard; and the keys of the rows and the columns, from the current cell
    #: on.
    pasted = Signal(str, list, list)

    def __init__(self) -> None:
        super().__init__(alternatingRowColors=True, showGrid=False, wordWrap=False)
        self.setItemDelegate(_Spaced(self))
        self.setSelectionBehavior(QTableView.SelectRows)
        self.setHorizontalScrollMode(QTableView.ScrollPerPixel)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        header = self.horizontalHeader()
        header.setMaximumSectionSize(560)
        header.setHighlightSections(False)
        header.setSectionsClickable(True)
        header.sectionClicked.connect(self._sort)
        self._model = ListingModel(Listing(pd.DataFrame()))
        self._sorted: tuple[int, bool] | None = None
        self._quiet = False
        #: The pixels that `narrow` has taken from the first column.
        self._narrowed = 0
        #: A result that came while a cell was being typed in.
        self._waiting: Listing | None = None

    def finish(self) -> None:
        """Take in a cell that is still being typed."""
        if editor := self.indexWidget(self.currentIndex()):
            self.commitData(editor)

    def closeEditor(self, editor: Any, hint: Any) -> None:
        super().closeEditor(editor, hint)
        if self._waiting is not None:
            self.show_listing(self._waiting)

    def show_listing(self, listing: Listing) -> None:
        self._waiting = listing if self.state() == QTableView.EditingState else None
        if self._waiting is not None:
            return
        column = max(self.currentIndex().column(), 0)
        old = self._model
        scrolled = self.verticalScrollBar().value()
        current = self.currentIndex().row()
        old_selection = self.selectionModel()
        self._model = ListingModel(listing)
        self._model.edited.connect(self.edited)
        self.setModel(self._model)
        if old_selection is not None:
            old_selection.deleteLater()
        self.setSelectionMode(
            QTableView.SingleSelection if listing.keys else QTableView.ExtendedSelection
        )
        self.verticalHeader().setVisible(listing.verbatim)
        self.setShowGrid(bool(listing.edit_tip))
        self.setSelectionBehavior(
            QTableView.SelectItems if listing.edit_tip else QTableView.SelectRows
        )
        if old.names != self._model.names:
            self._sorted = None
        self._apply_order()
        if 0 <= current < len(listing.keys or listing.edit_keys):
            self._quiet = True
            self.selectionModel().setCurrentIndex(
                self._model.index(current, column), QItemSelectionModel.NoUpdate
            )
            self._quiet = False
        self.resizeColumnsToContents()
        self._narrowed = 0
        self.setWordWrap(listing.wraps)
        self.horizontalHeader().setStretchLastSection(listing.wraps)
        if listing.wraps:
            self.setColumnWidth(self._model.columnCount() - 1, 80)
            self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeToContents)
        self.verticalScrollBar().setValue(scrolled)
        self.updateGeometry()

    def narrow(self, pixels: int) -> int:
        """Elide a wide first column by up to so much, to keep the figures in sight."""
        natural = self.columnWidth(0) + self._narrowed
        self._narrowed = max(min(pixels, natural - 150), 0)
        self.setColumnWidth(0, natural - self._narrowed)
        return self._narrowed

    def sizeHintForColumn(self, column: int) -> int:
        """From the first and last rows, in bold where a row can be picked."""
        font = self.font()
        count = self._model.rowCount()
        font.setBold(bool(self._model.listing.keys))
        texts = {
            self._model.text(row, column)
            for row in (*range(min(count, 40)), *range(max(count - 5, 0), count))
        }
        if self._model.names[column] in self._model.listing.editable:
            texts.add("0000000")  # room to type
        return max(map(QFontMetrics(font).horizontalAdvance, texts), default=0) + 18

    def _sort(self, column: int) -> None:
        self._sorted = column, self._sorted == (column, False)
        self._apply_order()

    def _apply_order(self) -> None:
        header = self.horizontalHeader()
        listing = self._model.listing
        header.setSortIndicatorShown(self._sorted is not None)
        if self._sorted is not None:
            order = Qt.DescendingOrder if self._sorted[1] else Qt.AscendingOrder
            header.setSortIndicator(self._sorted[0], order)
            self._model.sort(self._sorted[0], order)
        if listing.keys and len(listing.picked) == 1:
            self._quiet = True
            for row in (
                r for r, i in enumerate(self._model.order) if listing.keys[i] in listing.picked
            ):
                self.selectionModel().select(
                    self._model.index(row, 0),
                    QItemSelectionModel.ClearAndSelect | QItemSelectionModel.Rows,
                )
            self._quiet = False

    def selectionChanged(self, selected: QItemSelection, deselected: QItemSelection) -> None:
        super().selectionChanged(selected, deselected)
        keys = self._model.listing.keys
        if keys and not self._quiet:
            rows = self.selectionModel().selectedRows()
            self.picked.emit(keys[self._model.order[rows[0].row()]] if rows else None)

    def event(self, event: Any) -> bool:
        return claims_keys(event, [QKeySequence.Copy, QKeySequence.Paste]) or super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.Copy):
            QApplication.clipboard().setText(self.as_text())
        elif event.matches(QKeySequence.Paste) and self._model.listing.edit_tip:
            at = self.currentIndex()
            keys = [
                self._model.listing.edit_keys[row] for row in self._model.order[max(at.row(), 0) :]
            ]
            self.pasted.emit(
                QApplication.clipboard().text(), keys, self._model.names[max(at.column(), 0) :]
            )
        else:
            super().keyPressEvent(event)

    def as_text(self) -> str:
        """The selected rows, or all of them, with tabs between the cells."""
        model = self._model
        spans = [] if model.listing.keys else self.selectionModel().selection()
        rows = {r for span in spans for r in range(span.top(), span.bottom() + 1)} or range(
            model.rowCount()
        )
        copied = model.listing.frame.iloc[model.order[sorted(rows)[:_COPIED_ROWS]]]
        frame = replace(model.listing, frame=copied).titled()

        mark = spreadsheet_mark()

        def pasted(value: Any) -> Any:
            if isinstance(value, float) and not math.isnan(value):
                return f"{value:.15g}".replace(".", mark)
            if isinstance(value, str) and value[:1] in tuple("=+-@"):
                return f"'{value}"  # a spreadsheet would run it as a formula
            return value

        cells = frame.astype(object).map(pasted).rename(columns=pasted)
        return cells.to_csv(sep="\t", index=False, lineterminator="\n")

    def sizeHint(self) -> QSize:
        rows = (
            min(self._model.rowCount(), self._model.listing.most_rows)
            * self.verticalHeader().defaultSectionSize()
        )
        scrolls = self.horizontalHeader().length() > 700
        return QSize(
            self.horizontalHeader().length() + self._narrowed + 22,
            rows + self.horizontalHeader().sizeHint().height() + 4 + 16 * scrolls,
        )

    def minimumSizeHint(self) -> QSize:
        return QSize(80, min(60, self.sizeHint().height()))
