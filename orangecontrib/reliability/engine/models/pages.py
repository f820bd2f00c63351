"""A large tree as pages that can be read on paper, joined by transfers."""

from __future__ import annotations

from .elements import Element, Link, merged
from .layout import laid_out
from .model import Model

#: The columns of a page. A gate with more inputs than this goes on over further pages.
_WIDTH = 7
_DEPTH = 4
MAX_PAGES = 60


def pages_of(model: Model) -> tuple[list[Model], int]:
    """The first pages, and how many more are waiting. A transfer names its page."""
    gates = model.of_type("gate")
    waiting = [(key, 0) for key in gates if not model.sources[key]]
    drawn = {key for key, __ in waiting}
    pages: list[Model] = []
    while len(pages) < min(len(waiting), MAX_PAGES):
        top, first = waiting[len(pages)]
        elements: dict[int, Element] = {top: merged(gates[top], {"folded": None})}
        links: dict[Link, int] = {}
        inputs = model.targets[top][first:]
        queue = [(top, inputs if len(inputs) <= _WIDTH else inputs[: _WIDTH - 1], 1)]
        width = min(len(inputs), _WIDTH)
        for parent, children, depth in queue:
            for key in children:
                links[parent, key, ""] = 1
                elements[key] = merged(model.elements[key], {"folded": None})
                below = model.targets[key]
                if key not in gates:
                    continue
                if key not in drawn and depth < _DEPTH and width + len(below) - 1 <= _WIDTH:
                    width += len(below) - 1
                    queue.append((key, below, depth + 1))
                else:
                    waiting += [] if key in drawn else [(key, 0)]
                    elements[key] = _transfer(gates[key], None if key in drawn else len(waiting))
                drawn.add(key)
        if len(inputs) > _WIDTH:
            waiting.append((top, first + _WIDTH - 1))
            more = max(model.elements) + 1
            elements[more] = _transfer(gates[top], len(waiting))
            links[top, more, ""] = 1
        pages.append(laid_out(Model("tree", elements, links)))
    return pages, len(waiting) - len(pages)


def _transfer(gate: Element, page: int | None) -> Element:
    return merged(
        {"type": "transfer", "name": gate["name"], "label": gate.get("label"), "page": page}
    )
