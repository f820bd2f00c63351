"""XML read with no entities, no includes and a limit on nesting; and XML written whole."""

from __future__ import annotations

import math
import os
import re
import xml.etree.ElementTree as ET
from typing import Any
from xml.parsers import expat

from ..errors import ReliabilityError
from ..tables.writing import replacing

MAX_DEPTH = 200


def parse_xml(raw: bytes) -> ET.Element:
    """The root element, with namespaces dropped from the tags."""
    builder, parser, depth = ET.TreeBuilder(), expat.ParserCreate(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > MAX_DEPTH:
            raise ReliabilityError(f"The file nests more than {MAX_DEPTH} levels deep. Flatten it.")
        if tag.rpartition(":")[2] == "include":
            raise ReliabilityError(
                "The file includes another (XInclude), which is never followed. Merge them into "
                "one file."
            )
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    def entity(name: str, *_: Any) -> None:
        raise ReliabilityError(
            f"The file uses the XML entity “{name}”, which is never expanded. Write its text in "
            "place."
        )

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = (
        start,
        end,
        builder.data,
    )
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    try:
        parser.Parse(raw.lstrip(b" \t\r\n"), True)
    except (expat.ExpatError, LookupError, ValueError) as error:
        if isinstance(error, ReliabilityError):
            raise
        raise ReliabilityError(
            f"The file is not well-formed XML, or is cut short ({error}). Export it again."
        ) from None
    return builder.close()


def number_of(text: str, owner: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise ReliabilityError(
        f"In “{owner}”, “{text[:40]}” is not a plain number. Write one, with a decimal point."
    )


def write_xml(path: str | os.PathLike[str], root: ET.Element) -> None:
    ET.indent(root)
    text = re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f]", " ", ET.tostring(root, "unicode"))
    with replacing(path) as scratch:
        scratch.write_text(f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n', encoding="utf-8")
