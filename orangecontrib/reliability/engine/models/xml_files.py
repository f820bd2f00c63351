"""XML read with no entities, no includes and a limit on nesting; and XML written whole."""

from __future__ import annotations

import math
import os
import re
import xml.etree.ElementTree as ET
from typing import Any
from xml.parsers import expat

from ..errors import ReliabilityError
from ..i18n import _
from ..tables.writing import replacing

MAX_DEPTH = 200


def parse_xml(raw: bytes) -> ET.Element:
    """The root element, with namespaces dropped from the tags."""
    builder = ET.TreeBuilder()
    parser = expat.ParserCreate()
    depth = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > MAX_DEPTH:
            raise ReliabilityError(
                _("The file nests more than {max_depth} levels deep. Flatten it.").format(
                    max_depth=MAX_DEPTH
                )
            )
        if tag.rpartition(":")[2] == "include":
            raise ReliabilityError(
                _(
                    "The file includes another (XInclude), which is never followed. Merge them "
                    "into one file."
                )
            )
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    def entity(name: str, *__: Any) -> None:
        raise ReliabilityError(
            _(
                "The file uses the XML entity “{name}”, which is never expanded. Write its text in "
                "place."
            ).format(name=name)
        )

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    try:
        parser.Parse(raw.lstrip(b" \t\r\n"), True)
    except (expat.ExpatError, LookupError, ValueError) as error:
        if isinstance(error, ReliabilityError):
            raise
        raise ReliabilityError(
            _(
                "The file is not well-formed XML, or is cut short ({error}). Export it again."
            ).format(error=error)
        ) from None
    return builder.close()


def label_of(item: ET.Element, tag: str) -> str:
    """The text of a PNML label, wherever its dialect puts it."""
    found = item.find(tag)
    if found is None:
        return ""
    text = found.findtext("text") or found.findtext("value") or found.get("value") or found.text
    return (text or "").strip()


def number_of(text: str, owner: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise ReliabilityError(
        _("In “{owner}”, “{text}” is not a plain number. Write one, with a decimal point.").format(
            owner=owner, text=text[:40]
        )
    )


def write_xml(path: str | os.PathLike[str], root: ET.Element) -> None:
    ET.indent(root)
    text = re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f]", " ", ET.tostring(root, "unicode"))
    with replacing(path) as scratch:
        scratch.write_text(f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n', encoding="utf-8")
