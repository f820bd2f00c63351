"""Open-PSA's names: public ones, and those that are private to a tree or a component."""

from __future__ import annotations

import xml.etree.ElementTree as ET
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..errors import ReliabilityError
from ..i18n import _

REFERENCES = ("gate", "basic-event", "house-event", "event")
_CONTAINERS = ("define-fault-tree", "define-component")


class _Entry(NamedTuple):
    item: ET.Element
    #: The names of the containers around it, from the outermost.
    path: tuple[str, ...]
    private: bool

    @property
    def name(self) -> str:
        return self.item.get("name", "")

    @property
    def is_parameter(self) -> bool:
        """Parameters have names of their own, apart from those of gates and events."""
        return self.item.tag == "define-parameter"


def flattened(roots: Iterable[ET.Element]) -> list[ET.Element]:
    """All that the containers hold, with names and references rewritten to be unique.

    A private name gets its path in front only where it is used twice.
    """
    entries = [entry for root in roots for entry in _entries(root, path=(), private=False)]
    uses = Counter((e.is_parameter, e.name) for e in entries)
    by_path = {}
    by_name = {}
    for entry in (e for e in entries if e.name):
        full = ".".join((*entry.path, entry.name))
        shared = entry.private and uses[entry.is_parameter, entry.name] > 1
        by_path[entry.is_parameter, full] = full if shared else entry.name
        if not shared:
            by_name[entry.is_parameter, entry.name] = entry.name
        entry.item.set("name", by_path[entry.is_parameter, full])
    for entry in entries:
        for reference in (r for r in entry.item.iter() if r.tag in (*REFERENCES, "parameter")):
            kind = reference.tag == "parameter"
            name = reference.get("name", "")
            nearest_first = range(len(entry.path), -1, -1)
            paths = [(kind, ".".join((*entry.path[:depth], name))) for depth in nearest_first]
            found = next((by_path[path] for path in paths if path in by_path), None)
            last = name if (kind, name) in by_name else name.rpartition(".")[2]
            if found is None and (kind, last) in uses and (kind, last) not in by_name:
                raise ReliabilityError(
                    _(
                        "“{owner}” uses “{name}”, which is private to several other trees. Put "
                        "its tree's name and a dot in front."
                    ).format(owner=entry.name, name=name)
                )
            reference.set("name", found or last)
    return [entry.item for entry in entries]


def _entries(parent: ET.Element, path: tuple[str, ...], private: bool) -> Iterator[_Entry]:
    for item in parent:
        hidden = item.get("role", "private" if private else "public") == "private"
        if item.tag in _CONTAINERS:
            yield from _entries(item, (*path, item.get("name", "")), hidden)
        elif item.tag == "model-data":
            yield from _entries(item, path, private)
        else:
            yield _Entry(item, path, hidden)
