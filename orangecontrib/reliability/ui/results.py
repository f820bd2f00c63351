"""The right-hand side of a widget: the answer, the tables that stay in sight, and the tabs."""

from __future__ import annotations

from functools import partial

from AnyQt.QtCore import Qt
from AnyQt.QtCore import pyqtSignal as Signal
from AnyQt.QtGui import QResizeEvent
from AnyQt.QtWidgets import (
    QHBoxLayout,
    QSizePolicy,
    QSplitter,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ..engine.i18n import label, sentences
from ..engine.models.model import Model
from ..engine.roles.questions import Topic
from ..studies.figure import Figure
from ..studies.outcome import CodeSheet, Listing, Outcome
from .asking import CodesView, DoubtsBox, QuestionBox
from .editor.view import View
from .fields import plain_label
from .plot import Plot
from .table import ListingView
from .veil import Veil

Content = Figure | Listing | Model | CodeSheet


class Results(QWidget):
    """Views are made on first use and kept, so that a drag or a zoom outlives a new result."""

    #: The title of a table or figure, and the key that the user picked in it.
    picked = Signal(str, object)
    selected = Signal(object)
    dragged = Signal(str, float)
    tab_chosen = Signal(str)
    #: A question, and the value of its answer.
    answered = Signal(object, object)
    #: The title of a table, the key of a row, a column, and the text that was typed there.
    edited = Signal(str, str, str, str)
    #: As ListingView's.
    pasted = Signal(str, list, list)

    def __init__(self) -> None:
        super().__init__()
        self.headline = plain_label()
        self.detail = plain_label()
        self.prompt = plain_label(faint=True)
        font = self.headline.font()
        font.setBold(True)
        self.headline.setFont(font)
        self.prompt.setAlignment(Qt.AlignCenter)
        self.doubts = DoubtsBox()
        self.question = QuestionBox()
        self.question.answered.connect(self.answered)
        self.views: dict[str, Plot | ListingView | View | CodesView] = {}
        #: Pages that belong to the widget, such as an editor. They come first.
        self.own_tabs: dict[str, QWidget] = {}
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.tabBarClicked.connect(lambda index: self.tab_chosen.emit(self._key_at(index)))
        self._undrawn: dict[str, Content] = {}
        self.tabs.currentChanged.connect(lambda index: self._draw(self._key_at(index)))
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
            (self.question, 0),
            (self.headline, 0),
            (self.detail, 0),
            (self.doubts, 0),
            (self.splitter, 1),
            (self.prompt, 1),
        ):
            layout.addWidget(widget, stretch)
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Expanding)
        self._top_height = 0
        self.veil = Veil(self, spared=lambda: [self.tabs.tabBar(), *self.own_tabs.values()])

    def show_outcome(self, outcome: Outcome, prompt: str, wanted: str) -> None:
        detail = sentences(outcome.detail, outcome.hint)
        for line, text in ((self.headline, outcome.headline), (self.detail, detail)):
            line.setText(text)
            line.setVisible(bool(text))
        self.question.show_question(outcome.question)
        self.doubts.show_doubts(outcome.doubts or [])
        top = {title: self._view(title, listing) for title, listing in outcome.top.items()}
        self._draw(*top)
        self._show_top(top)
        pages = self.own_tabs | {
            title: self._view(title, content) for title, content in outcome.tabs.items()
        }
        if self.tab_keys() != list(pages):
            self._show_pages(pages, wanted)
        self._draw(self.current_tab())
        self.splitter.setVisible(bool(pages or outcome.top))
        self.prompt.setText("" if outcome.asks else prompt)
        if outcome.question and outcome.question.topic is Topic.CODES:
            self._show_the_codes(outcome)
        self.prompt.setVisible(not pages and not outcome.top)

    def _show_pages(self, pages: dict[str, QWidget], wanted: str) -> None:
        current = self.current_tab()
        for index in reversed(range(self.tabs.count())):
            if self._key_at(index) not in self.own_tabs:  # an editor must keep the focus
                self.tabs.removeTab(index)
        for index, (title, page) in enumerate(pages.items()):
            if self.tabs.indexOf(page) < 0:
                self.tabs.insertTab(index, page, label(title))
        self.tabs.setCurrentWidget(
            pages.get(wanted) or self.own_tabs.get(current) or self.tabs.widget(0)
        )

    def _key_at(self, index: int) -> str:
        page = self.tabs.widget(index)
        pages = self.views | self.own_tabs
        return next((title for title, one in pages.items() if one is page), "")

    def tab_keys(self) -> list[str]:
        """The key of each tab, from left to right."""
        return [self._key_at(index) for index in range(self.tabs.count())]

    def _show_the_codes(self, outcome: Outcome) -> None:
        for title, content in outcome.tabs.items():
            if isinstance(content, CodeSheet):
                self.tabs.setCurrentWidget(self.views[title])

    def current_tab(self) -> str:
        return self._key_at(self.tabs.currentIndex())

    def open_tab(self, title: str) -> None:
        if title in (keys := self.tab_keys()):
            self.tabs.setCurrentIndex(keys.index(title))
            self.tab_chosen.emit(title)

    def set_own_tab(self, title: str, page: QWidget | None) -> None:
        if old := self.own_tabs.pop(title, None):
            self.tabs.removeTab(self.tabs.indexOf(old))
        if page is not None:
            self.own_tabs[title] = page
            self.tabs.insertTab(len(self.own_tabs) - 1, page, label(title))
            self.tabs.setCurrentWidget(page)

    def _show_top(self, views: dict[str, QWidget]) -> None:
        layout = self._top.layout()
        if [layout.itemAt(i).widget() for i in range(layout.count())] != list(views.values()):
            while layout.count():
                layout.takeAt(0).widget().hide()
            for view in views.values():
                layout.addWidget(view)
                view.show()
        self._share_top()
        self._top.setVisible(bool(views))
        height = max((view.sizeHint().height() for view in views.values()), default=0)
        if height != self._top_height:
            self._top_height = height
            self.splitter.setSizes(
                [height, max(self.splitter.height() - height - self.splitter.handleWidth(), 200)]
            )

    def _share_top(self) -> None:
        """Each table gets the width that it needs. If they do not fit, the widest gives way."""
        layout = self._top.layout()
        views = [layout.itemAt(index).widget() for index in range(layout.count())]
        widths = [view.sizeHint().width() for view in views]
        excess = sum(widths) + layout.spacing() * (len(views) - 1) - self.width()
        for index, view in enumerate(views):
            gives = len(views) > 1 and index == widths.index(max(widths))
            wanted = excess if gives else 0
            given = view.narrow(wanted) if isinstance(view, ListingView) else 0
            layout.setStretch(index, widths[index] - given)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_top()

    def _view(self, title: str, content: Content) -> QWidget:
        if title not in self.views:
            view = self.views[title] = self._new_view(title, content)
            view.setParent(self)
            view.hide()
        self._undrawn[title] = content
        return self.views[title]

    def _new_view(self, title: str, content: Content) -> Plot | ListingView | View | CodesView:
        if isinstance(content, Figure):
            plot = Plot()
            plot.resize(760, 460)
            plot.clicked.connect(lambda key: self.picked.emit(title, key or None))
            plot.selected.connect(self.selected)
            plot.dragged.connect(self.dragged)
            return plot
        if isinstance(content, Listing):
            table = ListingView()
            table.picked.connect(lambda key: self.picked.emit(title, key))
            table.edited.connect(partial(self.edited.emit, title))
            table.pasted.connect(self.pasted)
            return table
        if isinstance(content, CodeSheet):
            codes = CodesView()
            codes.answered.connect(self.answered)
            return codes
        drawing = View()
        drawing.drawing.locked = True
        return drawing

    def _draw(self, *titles: str) -> None:
        """Tabs are drawn only once they are looked at."""
        for title in titles:
            content = self._undrawn.pop(title, None)
            view = self.views.get(title)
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
            elif isinstance(view, CodesView) and isinstance(content, CodeSheet):
                view.show_codes(content)

    def pictures(self) -> dict[str, QWidget]:
        """The tabs that can be saved as an image, the current one first."""
        self._draw(*self._undrawn)
        indices = sorted(range(self.tabs.count()), key=lambda i: i != self.tabs.currentIndex())
        pages = {self._key_at(i): self.tabs.widget(i) for i in indices}
        for page in pages.values():
            if isinstance(page, Plot) and not page.isVisible():
                page.lay_out()
        found = {
            title: page if isinstance(page, Plot) else getattr(page, "picture", None)
            for title, page in pages.items()
        }
        return {title: picture for title, picture in found.items() if picture is not None}
