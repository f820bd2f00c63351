"""An Outcome as an Orange report. Orange escapes nothing, so all text is escaped here."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from typing import Any

from AnyQt.QtCore import Qt

from ..engine.i18n import label, ngettext
from ..studies.outcome import Listing, Outcome
from .table import ListingModel

_ROWS = 60


def report_outcome(
    widget: Any, outcome: Outcome, pictures: Mapping[str, Any], omitted: str = ""
) -> None:
    """The facts, the tables on top, then the current tab, or every tab if `widget.reports_all`."""
    widget.report_items([(escape(name), escape(text)) for name, text in outcome.facts()])
    for title, listing in outcome.top.items():
        widget.report_raw(escape(label(title)), table_html(listing))
    results = widget.results
    current = {results.current_tab(), *list(pictures)[:1], *results.own_tabs}
    for title in (title for title in results.tab_keys() if title != omitted):
        content = outcome.tabs.get(title)
        if title in current or getattr(widget, "reports_all", False):
            if title in pictures:
                widget.report_plot(escape(label(title)), pictures[title])
            elif isinstance(content, Listing) and not (content.is_input and title not in current):
                widget.report_raw(escape(label(title)), table_html(content))
    if getattr(widget, "reports_all", False):
        for title, listing in outcome.exported.items():
            if len(listing.frame) <= _ROWS and listing is not outcome.tabs.get(title):
                widget.report_raw(escape(label(title)), table_html(listing))


def table_html(listing: Listing, most: int = _ROWS) -> str:
    model = ListingModel(listing)
    columns = range(model.columnCount())
    rows = range(min(model.rowCount(), most))
    head = "".join(f"<th>{escape(model.headerData(c, Qt.Horizontal))}</th>" for c in columns)
    lines = []
    for row in rows:
        picked = listing.keys and listing.keys[row] in listing.picked
        cells = "".join(f"<td>{escape(model.text(row, c))}</td>" for c in columns)
        lines.append(f"<tr style='font-weight:{'bold' if picked else 'normal'}'>{cells}</tr>")
    html = f"<table><tr>{head}</tr>{''.join(lines)}</table>"
    if rest := model.rowCount() - len(rows):
        more = ngettext(
            "And {count:,} more row: export to Excel for all of them.",
            "And {count:,} more rows: export to Excel for all of them.",
            rest,
        )
        html += f"<p>{escape(more.format(count=rest))}</p>"
    return html
