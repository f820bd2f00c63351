"""Fault trees in the Open-PSA Model Exchange Format."""

from __future__ import annotations

import os
import re
import unicodedata
import xml.etree.ElementTree as ET
from collections.abc import Mapping
from itertools import chain, count
from typing import Any

from ..errors import ModelError, ReliabilityError
from ..i18n import _
from ..laws import Exponential, Weibull
from ..maintenance.renewal import Availability
from ..systems.events import Event
from ..systems.logic import KINDS, Gate
from ..systems.tree import FaultTree
from .elements import Properties
from .model import Model, file_content
from .psa_numbers import NOTES, Parameters, content_of, unsupported
from .psa_scopes import REFERENCES, flattened
from .trees import Problems, drawn_tree, event_of
from .xml_files import number_of, parse_xml, write_xml

_DEFINITIONS = ("define-gate", "define-basic-event", "define-house-event", "define-parameter")
_OUR_NAME = "orange3-reliability-name"


def read_fault_tree(path: str | os.PathLike[str], top: str | None = None) -> FaultTree:
    """Read a fault tree from an Open-PSA file.

    Parameters
    ----------
    path : str or path
    top : str, optional
        The top gate, if the file has several.

    Returns
    -------
    FaultTree
        Its times are in hours.

    Examples
    --------
    >>> import tempfile
    >>> from orangecontrib.reliability import engine as rel
    >>> tree = rel.FaultTree({"top": rel.Gate("and", ["A", "B"])}, {"A": 0.5, "B": 0.1})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     frozen = rel.write_fault_tree(f"{folder}/tree.xml", tree)
    ...     rel.read_fault_tree(f"{folder}/tree.xml").probability()
    0.05
    """
    reader = _Reader(file_content(path))
    problems = Problems()
    events = {
        name: problems.attempt(name, event_of, e, (), "") for name, e in reader.events.items()
    }
    problems.check()
    return FaultTree(reader.gates, {name: e for name, e in events.items() if e is not None}, top)


def draw_open_psa(raw: bytes) -> Model:
    """An event that the file uses and does not define is drawn with no law, to be filled in."""
    reader = _Reader(raw)
    return drawn_tree(reader.gates, reader.events, reader.labels)


class _Reader:
    def __init__(self, raw: bytes) -> None:
        root = parse_xml(raw)
        if root.tag != "opsa-mef":
            raise ReliabilityError(
                _(
                    "This is not an Open-PSA file: it starts with <{tag}>, not <opsa-mef>. Choose "
                    "another file."
                ).format(tag=root.tag)
            )
        self.gates: dict[str, Gate] = {}
        self.events: dict[str, Properties] = {}
        self.parameters = Parameters()
        found: dict[str, ET.Element] = {}
        for item in flattened(root):
            name = item.get("name", "")
            if item.tag in _DEFINITIONS:
                table = self.parameters.definitions if item.tag == "define-parameter" else found
                if table.setdefault(name, item) is not item:
                    raise ReliabilityError(
                        _("“{name}” is defined twice. Remove one definition.").format(name=name)
                    )
            elif item.tag not in NOTES:
                raise unsupported(item.tag, name)
        ours = {
            name: item.find(f"attributes/attribute[@name='{_OUR_NAME}']")
            for name, item in found.items()
        }
        self.names = {
            name: name if mark is None else mark.get("value", name) for name, mark in ours.items()
        }
        self.labels = {
            self.names[name]: " ".join(item.findtext("label", "").split())
            for name, item in found.items()
        }
        for key, item in found.items():
            self._define(self.names[key], item.tag, content_of(item))
        if not self.gates:
            raise ReliabilityError(
                _("The file defines no gate. Choose a file that holds a fault tree.")
            )

    def _define(self, name: str, tag: str, content: ET.Element | None) -> None:
        if tag == "define-house-event":
            self.events[name] = {
                "type": "house",
                "occurs": content is not None and content.get("value") == "true",
            }
        elif tag == "define-basic-event":
            self.events[name] = {"type": "event"} | (
                {} if content is None else self._event(content, name)
            )
        else:
            self.gates[name] = Gate("or", ()) if content is None else self._gate(content, name)

    def _helper(self, gate: Gate, owner: str) -> str:
        """Name a formula that the file nests inside another."""
        self.gates[name := f"{owner}.{len(self.gates) + 1}"] = gate
        return name

    def _argument(self, item: ET.Element, owner: str) -> str:
        if item.tag in REFERENCES:
            name = item.get("name", "")
            return self.names.get(name, name)
        if item.tag == "constant":
            occurs = item.get("value") == "true"
            self.events[name := f"({'always' if occurs else 'never'})"] = {
                "type": "house",
                "occurs": occurs,
            }
            return name
        return self._helper(self._gate(item, owner), owner)

    def _gate(self, formula: ET.Element, owner: str) -> Gate:
        tag = formula.tag
        if tag in (*REFERENCES, "constant"):
            return Gate("or", (self._argument(formula, owner),))
        if tag not in (*KINDS, "nand", "nor", "iff", "imply", "cardinality"):
            raise unsupported(tag, owner)
        inputs = tuple(self._argument(item, owner) for item in formula)
        least, most = (int(number_of(formula.get(key, "0"), owner)) for key in ("min", "max"))

        def negated(gate: Gate) -> Gate:
            return Gate("not", (self._helper(gate, owner),))

        if tag in KINDS:
            return Gate(tag, inputs, least)
        if tag == "imply":
            return Gate("or", (self._helper(Gate("not", inputs[:1]), owner), *inputs[1:]))
        if tag == "cardinality":
            sides = []
            if least > 0:
                sides.append(Gate("atleast", inputs, least))
            if most < len(inputs):
                sides.append(negated(Gate("atleast", inputs, most + 1)))
            return Gate(
                "and",
                tuple(self._helper(g, owner) for g in sides)
                or (self._argument(ET.Element("constant", value="true"), owner),),
            )
        return negated(Gate({"nand": "and", "nor": "or", "iff": "xor"}[tag], inputs))

    def _event(self, expression: ET.Element, name: str) -> dict[str, Any]:
        item = self.parameters.resolved(expression, name)
        sizes = {"exponential": 2, "Weibull": 4, "GLM": 4}
        if item.tag not in sizes:
            return {
                "life": {
                    "law": "probability",
                    "value": repr(self.parameters.number(expression, name)),
                }
            }
        if len(item) != sizes[item.tag]:
            raise ReliabilityError(
                _("<{tag}>, in “{name}”, needs {count} arguments. Correct it.").format(
                    tag=item.tag, name=name, count=sizes[item.tag]
                )
            )
        values = [self.parameters.number(part, name) for part in item[:-1]]
        if item.tag == "GLM" and values[0]:
            raise unsupported(_("GLM with a failure on demand"), name)
        rate = values[item.tag == "GLM"]
        found: dict[str, Any] = {
            "life": {"law": "exponential", "rate": repr(rate)}
            if rate
            else {"law": "probability", "value": "0"}
        }
        if item.tag == "Weibull":
            found = {
                "life": {"law": "weibull"}
                | dict(zip(("eta", "beta", "gamma"), map(repr, values), strict=True))
            }
        elif item.tag == "GLM" and values[2] and rate:
            found["repair"] = {"law": "exponential", "rate": repr(values[2])}
        if self.parameters.resolved(item[-1], name).tag == "system-mission-time":
            return found
        alone = FaultTree({}, {name: event_of({"type": "event"} | found, (), "")}, name)
        return {
            "life": {
                "law": "probability",
                "value": repr(alone.probability(self.parameters.number(item[-1], name))),
            }
        }


def write_fault_tree(
    path: str | os.PathLike[str],
    tree: FaultTree,
    mission: float | None = None,
    labels: Mapping[str, str] | None = None,
    hours: float = 1.0,
) -> list[str]:
    """Write a fault tree as an Open-PSA file, whose times are in hours.

    Parameters
    ----------
    path : str or path
    tree : FaultTree
    mission : float, optional
        A law that the format lacks is written as its probability at this time.
    labels : dict of str to str, optional
        A description of each gate or event.
    hours : float
        The length of the tree's unit of time, in hours.

    Returns
    -------
    list of str
        The events that were written as a probability.

    Examples
    --------
    >>> import tempfile
    >>> from orangecontrib.reliability import engine as rel
    >>> tree = rel.FaultTree({"top": rel.Gate("or", ["A"])}, {"A": rel.Lognormal(5, 1)})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rel.write_fault_tree(f"{folder}/tree.xml", tree, mission=100)
    ['A']
    """
    keys: dict[str, str] = {}
    taken: set[str] = set()

    def key_of(name: str) -> str:
        if name not in keys:
            plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
            stem = re.sub(r"^(?=[^A-Za-z]|$)", "e", re.sub(r"\W+", "-", plain).strip("-"))
            numbered = (f"{stem}_{number}" for number in count(len(keys)))
            keys[name] = next(key for key in chain([stem], numbered) if key.lower() not in taken)
            taken.add(keys[name].lower())
        return keys[name]

    def define(parent: ET.Element, tag: str, name: str) -> ET.Element:
        item = ET.SubElement(parent, tag, name=key_of(name))
        if labels and labels.get(name):
            ET.SubElement(item, "label").text = labels[name]
        if key_of(name) != name:
            ET.SubElement(
                ET.SubElement(item, "attributes"), "attribute", name=_OUR_NAME, value=name
            )
        return item

    root = ET.Element("opsa-mef")
    body = ET.SubElement(root, "define-fault-tree", name="tree")
    data = ET.SubElement(root, "model-data")
    for name, gate in (gates := _plain_gates(tree)).items():
        formula = define(body, "define-gate", name)
        if len(gate.inputs) > 1 or gate.kind == "not":
            formula = ET.SubElement(
                formula, gate.kind, {"min": str(gate.k)} if gate.kind == "atleast" else {}
            )
        for child in gate.inputs:
            tag = "gate" if child in gates else _event_tag(tree.events[child])
            ET.SubElement(formula, tag, name=key_of(child))
    frozen = []
    for name, event in tree.events.items():
        item = define(data, f"define-{_event_tag(event)}", name)
        if not _write_event(item, event, hours):
            if mission is None:
                text = _(
                    "Open-PSA has no law like that of “{name}”. Give a mission time, to write its "
                    "probability then."
                )
                raise ModelError.about([name], text.format(name=name))
            _write_event(item, FaultTree({}, {name: event}, name).probability(mission), hours)
            frozen.append(name)
    write_xml(path, root)
    return frozen


def _event_tag(event: Event) -> str:
    return "house-event" if isinstance(event, bool) else "basic-event"


def _plain_gates(tree: FaultTree) -> dict[str, Gate]:
    """Gates as strict readers want them: no repeated input, two to an XOR, a real vote."""
    gates: dict[str, Gate] = {}

    def helper(owner: str, gate: Gate) -> str:
        name = f"{owner}.{len(gates)}"
        while name in tree.gates or name in tree.events or name in gates:
            name += "x"
        gates[name] = gate
        return name

    for name, gate in tree.gates.items():
        n = len(gate.inputs)
        kind = {1: "or", n: "and"}.get(gate.k, "atleast") if gate.kind == "atleast" else gate.kind
        inputs = list(dict.fromkeys(gate.inputs))
        if kind not in ("and", "or"):
            inputs = [
                helper(name, Gate("or", (i,))) if i in gate.inputs[:at] else i
                for at, i in enumerate(gate.inputs)
            ]
        while kind == "xor" and len(inputs) > 2:
            inputs[:2] = [helper(name, Gate("xor", tuple(inputs[:2])))]
        gates[name] = Gate(kind, tuple(inputs), gate.k)
    return gates or {f"{tree.top} occurs": Gate("or", (tree.top,))}


def _write_event(item: ET.Element, event: Event, hours: float) -> bool:
    if isinstance(event, bool):
        ET.SubElement(item, "constant", value=str(event).lower())
        return True
    if isinstance(event, int | float):
        ET.SubElement(item, "float", value=repr(float(event)))
        return True
    if isinstance(event, Exponential):
        tag = "exponential"
        values = [event.rate / hours]
    elif isinstance(event, Weibull) and event.gamma >= 0:
        tag = "Weibull"
        values = [event.eta * hours, event.beta, event.gamma * hours]
    elif (
        isinstance(event, Availability)
        and isinstance(event.life, Exponential)
        and isinstance(event.repair, Exponential)
    ):
        tag = "GLM"
        values = [0.0, event.life.rate / hours, event.repair.rate / hours]
    else:
        return False
    formula = ET.SubElement(item, tag)
    for value in values:
        ET.SubElement(formula, "float", value=repr(value))
    ET.SubElement(formula, "system-mission-time")
    return True
