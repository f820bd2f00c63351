"""The right-hand side of a widget: the answer, the tables that stay in sight, and the tabs."""

from __future__ import annotations

from AnyQt.QtCore import Qt
from AnyQt.QtCore import pyqtSignal as Signal
from AnyQt.QtGui import QPalette
from AnyQt.QtWidgets import (
    QHBoxLayout,
    QLabel,
    QSizePolicy,
    QSplitter,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ..engine.models.model import Model
from ..studies.figure import Figure
from ..studies.outcome import Listing, Outcome
from .editor.view import View
from .plot import Plot
from .table import ListingView


def plain_label(text: str = "", faint: bool = False) -> QLabel:
    label = QLabel(text, wordWrap=True, textFormat=Qt.PlainText)
    label.setTextInteractionFlags(Qt.TextSelectableByMouse)
    label.setMinimumWidth(120)
    if faint:
        label.setForegroundRole(QPalette.PlaceholderText)
    return label


class Results(QWidget):
    """Views are made on first use and kept, so that a drag or a zoom outlives a new result."""

    #: The title of a table or figure, and the key that the user picked in it.
    picked = Signal(str, object)
    selected = Signal(object)
    dragged = Signal(str, float)
    tab_chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.headline, self.detail, self.prompt = (
            plain_label(),
            plain_label(),
            plain_label(faint=True),
        )
        font = self.headline.font()
        font.setBold(True)
        self.headline.setFont(font)
        self.prompt.setAlignment(Qt.AlignCenter)
        self.views: dict[str, Plot | ListingView | View] = {}
        #: Pages that belong to the widget, such as an editor. They come first.
        self.own_tabs: dict[str, QWidget] = {}
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.tabBarClicked.connect(
            lambda index: self.tab_chosen.emit(self.tabs.tabText(index))
        )
        self._undrawn: dict[str, Figure | Listing | Model] = {}
        self.tabs.currentChanged.connect(lambda index: self._draw(self.tabs.tabText(index)))
        self._top = QWidget()
        QHBoxLayout(self._top).setContentsMargins(0, 0, 0, 0)
        self.splitter = QSplitter(Qt.Vertical, childrenCollapsible=False)
        self.splitter.addWidget(self._top)
        self.splitter.addWidget(self.tabs)
        self.splitter.setStretchFactor(1, 1)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(2, 2, 2, 0)
        layout.setSpacing(4)
        for widget, stretch in (
            (self.headline, 0),
            (self.detail, 0),
            (self.splitter, 1),
            (self.prompt, 1),
        ):
            layout.addWidget(widget, stretch)
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Expanding)
        self._top_height = 0

    def show_outcome(self, outcome: Outcome, prompt: str, wanted: str) -> None:
        for label, text in ((self.headline, outcome.headline), (self.detail, outcome.detail)):
            label.setText(text)
            label.setVisible(bool(text))
        top = {title: self._view(title, listing) for title, listing in outcome.top.items()}
        self._draw(*top)
        self._show_top(top)
        pages = self.own_tabs | {
            title: self._view(title, content) for title, content in outcome.tabs.items()
        }
        titles = [self.tabs.tabText(index) for index in range(self.tabs.count())]
        if titles != list(pages):
            current = self.tabs.tabText(self.tabs.currentIndex())
            for index in reversed(range(len(titles))):
                if titles[index] not in self.own_tabs:  # an editor must keep the focus
                    self.tabs.removeTab(index)
            for index, (title, page) in enumerate(pages.items()):
                if self.tabs.indexOf(page) < 0:
                    self.tabs.insertTab(index, page, title)
            self.tabs.setCurrentWidget(
                pages.get(wanted)
                or pages.get(current if current in self.own_tabs else "")
                or self.tabs.widget(0)
            )
        self._draw(self.tabs.tabText(self.tabs.currentIndex()))
        self.splitter.setVisible(bool(pages or outcome.top))
        self.prompt.setText(prompt)
        self.prompt.setVisible(not pages and not outcome.top)

    def open_tab(self, title: str) -> None:
        for index in (i for i in range(self.tabs.count()) if self.tabs.tabText(i) == title):
            self.tabs.setCurrentIndex(index)
            self.tab_chosen.emit(title)

    def set_own_tab(self, title: str, page: QWidget | None) -> None:
        if old := self.own_tabs.pop(title, None):
            self.tabs.removeTab(self.tabs.indexOf(old))
        if page is not None:
            self.own_tabs[title] = page
            self.tabs.insertTab(len(self.own_tabs) - 1, page, title)
            self.tabs.setCurrentWidget(page)

    def _show_top(self, views: dict[str, QWidget]) -> None:
        layout = self._top.layout()
        if [layout.itemAt(i).widget() for i in range(layout.count())] != list(views.values()):
            while layout.count():
                layout.takeAt(0).widget().hide()
            for view in views.values():
                layout.addWidget(view)
                view.show()
        for index, view in enumerate(views.values()):
            layout.setStretch(index, view.sizeHint().width())
        self._top.setVisible(bool(views))
        height = max((view.sizeHint().height() for view in views.values()), default=0)
        if height != self._top_height:
            self._top_height = height
            self.splitter.setSizes(
                [height, max(self.splitter.height() - height - self.splitter.handleWidth(), 200)]
            )

    def _view(self, title: str, content: Figure | Listing | Model) -> QWidget:
        if title not in self.views:
            view = self.views[title] = (
                Plot()
                if isinstance(content, Figure)
                else ListingView()
                if isinstance(content, Listing)
                else View()
            )
            view.setParent(self)
            view.hide()
            if isinstance(view, Plot):
                view.resize(760, 460)
                view.clicked.connect(lambda key: self.picked.emit(title, key or None))
                view.selected.connect(self.selected)
                view.dragged.connect(self.dragged)
            elif isinstance(view, View):
                view.drawing.locked = True
            else:
                view.picked.connect(lambda key: self.picked.emit(title, key))
        self._undrawn[title] = content
        return self.views[title]

    def _draw(self, *titles: str) -> None:
        """Tabs are drawn only once they are looked at."""
        for title in titles:
            content, view = self._undrawn.pop(title, None), self.views.get(title)
            if (
                isinstance(view, Plot)
                and isinstance(content, Figure)
                and view.figure is not content
            ):
                view.show_figure(content)
            elif isinstance(view, View) and isinstance(content, Model):
                view.show_model(content)
            elif isinstance(view, ListingView) and isinstance(content, Listing):
                view.show_listing(content)

    def pictures(self) -> dict[str, QWidget]:
        """The tabs that can be saved as an image, the current one first."""
        self._draw(*self._undrawn)
        indices = sorted(range(self.tabs.count()), key=lambda i: i != self.tabs.currentIndex())
        pages = {self.tabs.tabText(i): self.tabs.widget(i) for i in indices}
        found = {
            title: page if isinstance(page, Plot) else getattr(page, "picture", None)
            for title, page in pages.items()
        }
        return {title: picture for title, picture in found.items() if picture is not None}
