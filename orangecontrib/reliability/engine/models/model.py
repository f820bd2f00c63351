"""A drawing, which may be unfinished, and its JSON form. See doc/formats.md."""

from __future__ import annotations

import json
import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ..errors import ReliabilityError
from ..i18n import N_, _
from ..tables.writing import replacing
from .elements import Element, Link, Properties, merged

FORMAT = "orange3-reliability"
VERSION = 2
#: A model that has none of these is written as version 1, which earlier releases can open.
_SINCE_2 = frozenset(
    ["dormant", "interval", "demand", "initial", "group", "replace_age"]
    + [f"{kind}_cost" for kind in ("failure", "planned", "downtime")]
)
MAX_ELEMENTS = 50_000
MAX_BYTES = 50_000_000
KINDS = {
    "diagram": ("in", "out", "block", "junction"),
    "tree": ("gate", "event", "house", "transfer"),
    "net": ("place", "transition"),
}
#: Elements of these types that share a name are one thing, drawn in several places.
REPEATABLE = ("block", "event", "house")
_PLACEMENT = ("id", "x", "y", "needs")
_TYPES: dict[str, Any] = {
    **dict.fromkeys(("life", "repair", "spare", "delay", "testing", "factors", "bends"), dict),
    **dict.fromkeys(("needs", "spares", "k", "tokens", "priority"), int),
    **dict.fromkeys(("folded", "occurs", "per_token", "failure"), bool),
    **dict.fromkeys(("type", "name", "label", "gate", "guard", "memory", "group"), str),
    "resets": list,
}

KIND_TITLES = {"diagram": N_("diagram"), "tree": N_("tree"), "net": N_("net")}


@dataclass(frozen=True)
class Model:
    """Elements by id, and the weight of each (from, to, type) link. Edits return a new model."""

    kind: str
    elements: Mapping[int, Element] = field(default_factory=dict)
    links: Mapping[Link, int] = field(default_factory=dict)
    #: Text that belongs to the whole: its unit, and a net's observers and stop condition.
    texts: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def targets(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {key: [] for key in self.elements}
        for source, target, __ in self.links:
            found[source].append(target)
        return found

    @cached_property
    def sources(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {key: [] for key in self.elements}
        for source, target, __ in self.links:
            found[target].append(source)
        return found

    def of_type(self, *types: str) -> dict[int, Element]:
        return {key: e for key, e in self.elements.items() if e["type"] in types}

    def named(self, *names: str) -> list[int]:
        wanted = set(names)
        return [key for key, e in self.elements.items() if e["name"] in wanted]

    def meaning(self) -> str:
        """Equal for models that differ only in how they are laid out."""
        bare = [
            {k: v for k, v in e.items() if k not in ("x", "y", "folded", "bends")}
            for e in self.elements.values()
        ]
        return repr((list(self.elements), bare, self.links, self.texts))

    def free_name(self, stem: str, also: Iterable[str] = ()) -> str:
        taken = {e["name"] for e in self.elements.values()} | set(also)
        stem = stem.rstrip("0123456789")
        return next(name for i in range(1, len(taken) + 2) if (name := f"{stem}{i}") not in taken)

    def added(self, element: Properties) -> tuple[Model, int]:
        key = max(self.elements, default=0) + 1
        return replace(self, elements={**self.elements, key: merged(element)}), key

    def linked(self, *links: tuple[int, int] | Link, weight: int = 1) -> Model:
        return replace(self, links={**self.links, **{(*link, "")[:3]: weight for link in links}})  # type: ignore[misc]

    def without(self, keys: Iterable[int] = (), links: Iterable[Link] = ()) -> Model:
        gone = set(keys)
        cut = set(links)
        elements = {key: e for key, e in self.elements.items() if key not in gone}
        return replace(
            self,
            elements=elements,
            links={k: w for k, w in self.links.items() if k not in cut and gone.isdisjoint(k[:2])},
        )

    def updated(self, changes: Mapping[int, Properties]) -> Model:
        """Set properties. None removes one."""
        new = {key: merged(self.elements[key], change) for key, change in changes.items()}
        return replace(self, elements={**self.elements, **new})

    def twins(self, key: int) -> list[int]:
        """The element, and the other drawings of the same thing."""
        element = self.elements[key]
        if element["type"] not in REPEATABLE:
            return [key]
        return [
            k for k in self.named(element["name"]) if self.elements[k]["type"] == element["type"]
        ]

    def edited(self, key: int, name: str, value: Any) -> Model:
        """Set a property of an element and of its twins. Taking a twin's name takes its data."""
        if name in _PLACEMENT:
            return self.updated({key: {name: value}})
        if name != "name":
            return self.updated({twin: {name: value} for twin in self.twins(key)})
        renamed = self.updated({key: {"name": value}})
        if others := [k for k in renamed.twins(key) if k != key]:
            data = {**dict.fromkeys(self.elements[key]), **self.elements[others[0]]}
            return renamed.updated({key: {k: v for k, v in data.items() if k not in _PLACEMENT}})
        return renamed

    @property
    def version(self) -> int:
        """The oldest format that can hold it."""
        for element in self.elements.values():
            if not _SINCE_2.isdisjoint(element) or (self.kind == "tree" and "spares" in element):
                return 2
        return 1

    @property
    def unit(self) -> str | None:
        """The unit of its times. None in a model that does not say."""
        return self.texts.get("unit")

    def in_unit(self, unit: str) -> Model:
        """The same numbers, stated to be in this unit."""
        return replace(self, texts={**self.texts, "unit": unit})

    def to_json(self) -> str:
        links = [_link_content(link, weight) for link, weight in self.links.items()]
        elements = [{"id": key, **element} for key, element in self.elements.items()]
        content = {
            "format": FORMAT,
            "version": self.version,
            "kind": self.kind,
            "elements": elements,
            "links": links,
            "texts": dict(self.texts),
        }
        return json.dumps(content, ensure_ascii=False, separators=(",", ":"))

    @classmethod
    def from_content(cls, content: Any, kind: str) -> Model:
        """From parsed JSON. Only the form is checked here: a half-drawn model is welcome."""
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise ReliabilityError(
                _("This is not a model saved by this add-on. Choose another file.")
            )
        if isinstance(content.get("version"), int) and content["version"] > VERSION:
            raise ReliabilityError(
                _("This model was saved by a newer version. Upgrade the add-on.")
            )
        if content.get("kind") != kind:
            found = str(content.get("kind"))
            text = _("This model is a {found}, not a {kind}. Open it in its own widget.")
            raise ReliabilityError(
                text.format(found=KIND_TITLES.get(found, found), kind=KIND_TITLES[kind])
            )
        try:
            if content["version"] not in range(1, VERSION + 1):
                raise TypeError
            check_count(len(content["elements"]), len(content["links"]))
            elements = {e["id"]: _checked(e, kind) for e in content["elements"]}
            links = {
                (k["from"], k["to"], k.get("type", "")): k.get("weight", 1)
                for k in content["links"]
            }
            sound = len(elements) == len(content["elements"]) and all(
                isinstance(t, str) for t in content.get("texts", {}).values()
            )
            if sound and all(
                a in elements
                and b in elements
                and t in ("", "test", "inhibitor")
                and type(w) is int
                and 0 < w < 2**31
                for (a, b, t), w in links.items()
            ):
                return cls(kind, elements, links, dict(content.get("texts", {})))
        except (KeyError, TypeError, AttributeError):
            pass
        raise ReliabilityError(_("The model is damaged. Use an earlier copy."))

    def save(self, path: str | os.PathLike[str]) -> None:
        with replacing(path) as scratch:
            scratch.write_text(self.to_json(), encoding="utf-8")


def _link_content(link: Link, weight: int) -> dict[str, int | str]:
    source, target, kind = link
    content: dict[str, int | str] = {"from": source, "to": target}
    if kind:
        content["type"] = kind
    if weight != 1:
        content["weight"] = weight
    return content


def _checked(element: Properties, kind: str) -> Element:
    placed = all(
        type(element[axis]) in (int, float)
        and math.isfinite(element[axis])
        and abs(element[axis]) < 1e8
        for axis in "xy"
    )
    typed = all(
        type(value) is _TYPES[key] and not (type(value) is int and abs(value) >= 2**31)
        for key, value in element.items()
        if key in _TYPES
    )
    if not (
        placed
        and typed
        and type(element["id"]) is int
        and element["type"] in KINDS[kind]
        and "name" in element
    ):
        raise TypeError
    if not all(isinstance(name, str) for name in element.get("resets", ())):
        raise TypeError
    if not all(type(b) in (int, float) and abs(b) < 1e8 for b in element.get("bends", {}).values()):
        raise TypeError
    return merged(element, {"id": None})


def check_count(elements: int, links: int = 0) -> None:
    if elements > MAX_ELEMENTS or links > 4 * MAX_ELEMENTS:
        raise ReliabilityError(
            _(
                "The model has more than {max_elements:,} elements or {max_links:,} "
                "links. Split it."
            ).format(max_elements=MAX_ELEMENTS, max_links=4 * MAX_ELEMENTS)
        )


def file_content(path: str | os.PathLike[str]) -> bytes:
    try:
        if Path(path).stat().st_size > MAX_BYTES:
            raise ReliabilityError(
                _("The file is larger than the limit of {max_bytes} MB. Split the model.").format(
                    max_bytes=MAX_BYTES // 10**6
                )
            )
        return Path(path).read_bytes()
    except OSError as error:
        raise ReliabilityError(
            _("The file “{name}” cannot be opened ({reason}). Choose it again.").format(
                name=Path(path).name, reason=error.strerror
            )
        ) from None


def parsed_json(raw: bytes | str) -> Any:
    try:
        return json.loads(raw)
    except (ValueError, RecursionError):
        raise ReliabilityError(
            _("This is not a model saved by this add-on, or it is cut short. Choose another file.")
        ) from None


def is_xml(raw: bytes) -> bool:
    return re.match(rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*<", raw) is not None
