"""Petri nets in PNML, in the dialects of the standard, PIPE, pm4py, ProM, GreatSPN and TINA."""

from __future__ import annotations

import json
import os
import warnings
import xml.etree.ElementTree as ET
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import spatial

from ..errors import ReliabilityError, ReliabilityWarning, name_some
from ..i18n import _
from ..petri.net import PetriNet
from ..units import known_unit
from .elements import Element, Link, merged
from .layout import laid_out
from .model import FORMAT, Model, check_count, file_content, parsed_json
from .nets import net_of
from .pnml_timing import pm4py_timing, prom_remarks, prom_settings, timing_of
from .xml_files import label_of, number_of, parse_xml, write_xml

_GRAMMAR = "http://www.pnml.org/version-2009/grammar"
_PLAIN_NET = f"{_GRAMMAR}/ptnet"
_INHIBITOR_NET = "http://www.pnml.org/version-2009/extensions/inhibitorptnet"
_ARCS = {
    "": "",
    "normal": "",
    "regular": "",
    "inhibitor": "inhibitor",
    "read": "test",
    "test": "test",
}
_BLOCK_VERSION = "1"
#: The room of a symbol with its texts, and the most that a drawing is stretched to give it.
_ROOM = (80, 80)
_WIDEST = 3
_DRAWN = ("type", "name", "x", "y", "tokens", "bends")


def read_pnml(path: str | os.PathLike[str]) -> PetriNet:
    """Read a Petri net from a PNML file. What the file leaves open is told in a warning.

    Parameters
    ----------
    path : str or path
        In the dialect of the standard, PIPE, pm4py, ProM, GreatSPN or TINA.

    Returns
    -------
    PetriNet

    Examples
    --------
    >>> import pathlib, tempfile
    >>> text = '''<pnml><net id="n"><page id="p">
    ...   <place id="up"><initialMarking><text>2</text></initialMarking></place>
    ...   <transition id="fails"><timed><value>true</value></timed></transition>
    ...   <arc id="a" source="up" target="fails"/>
    ... </page></net></pnml>'''
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     size = pathlib.Path(folder, "net.pnml").write_text(text)
    ...     read_pnml(f"{folder}/net.pnml").places
    {'up': 2}
    """
    model, remarks = draw_pnml(file_content(path))
    for remark in remarks:
        warnings.warn(remark, ReliabilityWarning, stacklevel=2)
    return net_of(model)


def _ours(item: ET.Element) -> dict[str, Any] | None:
    """What our own block holds: in a child, or as bare text in files of the first release."""
    block = item.find(f"toolspecific[@tool='{FORMAT}']")
    if block is not None and block.get("version") != _BLOCK_VERSION:
        raise ReliabilityError(_("This net was saved by a newer version. Upgrade the add-on."))
    content = None if block is None else parsed_json("".join(block.itertext()))
    return content if isinstance(content, dict) else None


def _contents(page: ET.Element) -> Iterator[ET.Element]:
    for item in page:
        yield from _contents(item) if item.tag == "page" else [item]


def _count(text: str, owner: str, default: int) -> int:
    """ "3" or, in PIPE, "Default,3"."""
    numbers = [number_of(part, owner) for part in (text.split(",")[1::2] or [text]) if part.strip()]
    if any(numbers[1:]):
        raise ReliabilityError(
            _("“{owner}” uses coloured tokens, which are not supported. Unfold the net.").format(
                owner=owner
            )
        )
    if numbers and not (0 <= numbers[0] < 2**31 and numbers[0] == int(numbers[0])):
        raise ReliabilityError(
            _("In “{owner}”, “{text}” is not a whole number of tokens. Correct it.").format(
                owner=owner, text=text
            )
        )
    return int(numbers[0]) if numbers else default


def draw_pnml(raw: bytes) -> tuple[Model, list[str]]:
    """The drawn net, and remarks on it."""
    root = parse_xml(raw)
    if root.tag != "pnml" or not (nets := root.findall("net")):
        raise ReliabilityError(_("This is not a PNML file with a net in it. Choose another file."))
    if any(word in nets[0].get("type", "").lower() for word in ("symmetric", "highlevel", "hlpng")):
        raise ReliabilityError(
            _("This is a coloured net, which is not supported. Export it as a P/T net.")
        )
    items = list(_contents(nets[0]))
    nodes = [item for item in items if item.tag in ("place", "transition")]
    check_count(len(nodes), len(items) - len(nodes))
    remarks = []
    if len(nets) > 1:
        text = _("The file holds {count} nets, and the first was read.")
        remarks.append(text.format(count=len(nets)))
    keys = {item.get("id", ""): key for key, item in enumerate(nodes, 1)}
    if len(keys) < len(nodes):
        raise ReliabilityError(_("Two places or transitions share an id. Export the file again."))
    keys |= _references(items, keys)
    prom = prom_settings(nets[0])
    remarks += prom_remarks(prom)
    elements = dict[int, Element]()
    untimed = []
    taken = set[tuple[str, str]]()
    for key, item in enumerate(nodes, 1):
        name = label_of(item, "name") or item.get("id", "")
        while (item.tag, name) in taken:
            name = f"{name}_{key}"
        taken.add((item.tag, name))
        position = item.find("graphics/position")
        x, y = (
            0.0 if position is None else number_of(position.get(axis, "0"), name) for axis in "xy"
        )
        own = _ours(item)
        if item.tag == "place":
            own = (own or {}) | (
                {"tokens": n} if (n := _count(label_of(item, "initialMarking"), name, 0)) else {}
            )
        elif own is None and (own := timing_of(item, name, prom)) is None:
            untimed.append(name)
        elements[key] = merged(own or {}, Element(type=item.tag, name=name, x=x, y=y))
    if untimed:
        remarks.append(
            _(
                "The file gives no timing, or only a firing window, for {names}. They are "
                "immediate until you give them a delay."
            ).format(names=name_some(untimed))
        )
    links = _links([item for item in items if item.tag == "arc"], keys, elements)
    _add_capacities(nodes, elements, links)
    texts = _ours(nets[0])
    unit = known_unit(prom.get("timeUnit", ""))
    model = Model.from_content(
        parsed_json(
            Model("net", elements, links, texts or ({"unit": unit} if unit else {})).to_json()
        ),
        "net",
    )
    return (model if texts is not None else _spread_out(model)), remarks


def _spread_out(model: Model) -> Model:
    """Other tools draw smaller symbols. If more room is not enough, the net is laid out anew."""
    points = [(e["x"], e["y"]) for e in model.elements.values()]
    if len(points) < 2:
        return model
    tree = spatial.KDTree(np.array(points) / _ROOM)
    closest = float(tree.query(tree.data, k=2, p=np.inf)[0][:, 1].min())
    if closest * _WIDEST < 1:
        return laid_out(model)
    spread = min(max(1.4, 1 / closest), 2 / closest)
    return model.updated(
        {k: {"x": spread * e["x"], "y": spread * e["y"]} for k, e in model.elements.items()}
    )


def _references(items: list[ET.Element], keys: dict[str, int]) -> dict[str, int]:
    """The node that each reference stands for, through any other references."""
    referrers = defaultdict(list)
    for item in (item for item in items if item.tag.startswith("reference")):
        referrers[item.get("ref", "")].append(item.get("id", ""))
    found = {}
    waiting = list(keys.items())
    while waiting:
        name, key = waiting.pop()
        found[name] = key
        waiting += [(referrer, key) for referrer in referrers.pop(name, ())]
    return found


def _links(
    arcs: list[ET.Element], keys: dict[str, int], elements: dict[int, Element]
) -> dict[Link, int]:
    links: dict[Link, int] = {}
    for arc in arcs:
        name = arc.get("id", "")
        ends = [keys.get(arc.get(end, ""), 0) for end in ("source", "target")]
        kind = (label_of(arc, "type") or label_of(arc, "arctype") or arc.get("type", "")).lower()
        own = _ours(arc) or {}
        if "returns" in own:  # the second half of a test arc
            continue
        if own.get("type") == "test":
            kind = "test"
        if kind not in _ARCS:
            raise ReliabilityError(
                _(
                    "Arc “{name}” is of the type “{kind}”, which is not supported. Use normal, "
                    "read or inhibitor arcs."
                ).format(name=name, kind=kind)
            )
        if 0 in ends or elements[ends[0]]["type"] == elements[ends[1]]["type"]:
            raise ReliabilityError(
                _("Arc “{name}” does not join a place and a transition. Correct it.").format(
                    name=name
                )
            )
        source, target = (
            ends[::-1] if _ARCS[kind] and elements[ends[0]]["type"] == "transition" else ends
        )
        if weight := _count(label_of(arc, "inscription"), name, 1):
            link = source, target, _ARCS[kind]
            # Parallel arcs add up. Tests and inhibitors do not.
            links[link] = weight if _ARCS[kind] else weight + links.get(link, 0)
    return links


def _add_capacities(
    nodes: list[ET.Element], elements: dict[int, Element], links: dict[Link, int]
) -> None:
    """A place's capacity becomes an inhibitor arc to each transition that fills it."""
    for place, item in enumerate(nodes, 1):
        if item.tag == "place" and (
            capacity := _count(label_of(item, "capacity"), elements[place]["name"], 0)
        ):
            for (source, target, __), weight in list(links.items()):
                if target == place and (gain := weight - links.get((place, source, ""), 0)) > 0:
                    if gain > capacity:
                        raise ReliabilityError(
                            _(
                                "“{name}” overfills “{place}” at every firing. Correct the "
                                "capacity."
                            ).format(name=elements[source]["name"], place=elements[place]["name"])
                        )
                    links[place, source, "inhibitor"] = min(
                        capacity - gain + 1, links.get((place, source, "inhibitor"), capacity)
                    )


def write_pnml(path: str | os.PathLike[str], model: Model) -> None:
    """A standard P/T net. Our own blocks hold the rest, and pm4py's the timing that it can."""
    root = ET.Element("pnml", xmlns=f"{_GRAMMAR}/pnml")
    inhibits = any(kind == "inhibitor" for *__, kind in model.links)
    net = ET.SubElement(root, "net", id="net", type=_INHIBITOR_NET if inhibits else _PLAIN_NET)
    page = ET.SubElement(net, "page", id="page")

    def label(parent: ET.Element, tag: str, text: object) -> None:
        ET.SubElement(ET.SubElement(parent, tag), "text").text = str(text)

    def ours(parent: ET.Element, content: Any) -> None:
        block = ET.SubElement(parent, "toolspecific", tool=FORMAT, version=_BLOCK_VERSION)
        ET.SubElement(block, "properties").text = json.dumps(content)

    for key, element in model.elements.items():
        item = ET.SubElement(page, element["type"], id=f"n{key}")
        label(item, "name", element["name"])
        ET.SubElement(
            ET.SubElement(item, "graphics"), "position", x=str(element["x"]), y=str(element["y"])
        )
        if element.get("tokens"):
            label(item, "initialMarking", element["tokens"])
        if element["type"] == "transition" and (timing := pm4py_timing(element)):
            block = ET.SubElement(item, "toolspecific", tool="StochasticPetriNet", version="0.2")
            for name, value in timing.items():
                ET.SubElement(block, "property", key=name).text = value
        ours(item, {name: value for name, value in element.items() if name not in _DRAWN})
    for index, ((a, b, kind), weight) in enumerate(model.links.items(), 1):
        arc = ET.SubElement(page, "arc", id=f"a{index}", source=f"n{a}", target=f"n{b}")
        label(arc, "inscription", weight)
        if kind == "inhibitor":
            ET.SubElement(arc, "arctype").text = kind
        elif kind:  # the standard has no test arc: other tools see the tokens taken and put back
            ours(arc, {"type": kind})
            back = ET.SubElement(page, "arc", id=f"r{index}", source=f"n{b}", target=f"n{a}")
            label(back, "inscription", weight)
            ours(back, {"returns": f"a{index}"})
    ours(net, dict(model.texts))
    write_xml(path, root)
