"""The right-hand side of a widget: the answer, the tables that stay in sight, and the tabs."""

from __future__ import annotations

from functools import partial

from AnyQt.QtCore import Qt
from AnyQt.QtCore import pyqtSignal as Signal
from AnyQt.QtWidgets import (
    QHBoxLayout,
    QSizePolicy,
    QSplitter,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ..engine.models.model import Model
from ..engine.roles.questions import Topic
from ..studies.figure import Figure
from ..studies.outcome import CodeSheet, Listing, Outcome
from .asking import CodesView, DoubtsBox, QuestionBox
from .editor.view import View
from .fields import plain_label
from .plot import Plot
from .table import ListingView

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
        self.doubts = DoubtsBox()
        self.question = QuestionBox()
        self.question.answered.connect(self.answered)
        self.views: dict[str, Plot | ListingView | View | CodesView] = {}
        #: Pages that belong to the widget, such as an editor. They come first.
        self.own_tabs: dict[str, QWidget] = {}
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.tabBarClicked.connect(
            lambda index: self.tab_chosen.emit(self.tabs.tabText(index))
        )
        self._undrawn: dict[str, Content] = {}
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

    def show_outcome(self, outcome: Outcome, prompt: str, wanted: str) -> None:
        detail = f"{outcome.detail} {outcome.hint}".strip()
        for label, text in ((self.headline, outcome.headline), (self.detail, detail)):
            label.setText(text)
            label.setVisible(bool(text))
        self.question.show_question(outcome.question)
        self.doubts.show_doubts(outcome.doubts or [])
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
        asks = outcome.question is not None and outcome.question.topic is not Topic.FILE
        self.prompt.setText("" if asks else prompt)
        if outcome.question and outcome.question.topic is Topic.CODES:
            self._show_the_codes(outcome)
        self.prompt.setVisible(not pages and not outcome.top)

    def _show_the_codes(self, outcome: Outcome) -> None:
        for title, content in outcome.tabs.items():
            if isinstance(content, CodeSheet):
                self.tabs.setCurrentWidget(self.views[title])

    def current_tab(self) -> str:
        return self.tabs.tabText(self.tabs.currentIndex())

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
            elif isinstance(view, CodesView) and isinstance(content, CodeSheet):
                view.show_codes(content)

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
