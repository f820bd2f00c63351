"""Fault trees in the Open-PSA Model Exchange Format."""

from __future__ import annotations

import os
import re
import unicodedata
import xml.etree.ElementTree as ET
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import wraps
from itertools import chain, count
from typing import TypeAlias

from ..errors import ModelError, ReliabilityError
from ..i18n import _
from ..systems.causes import MAX_MEMBERS, SPLITTING, Expansion
from ..systems.components import Component
from ..systems.derived import thinned
from ..systems.events import Event
from ..systems.logic import KINDS, Gate
from ..systems.tree import FaultTree
from ..text import unique_name
from .elements import Properties
from .model import Model, file_content
from .psa_events import properties_of, write_expression
from .psa_numbers import NOTES, Parameters, content_of, unsupported
from .psa_scopes import REFERENCES, flattened
from .trees import Problems, drawn_tree, tree_over
from .xml_files import number_of, parse_xml, write_xml

_DEFINITIONS = ("define-gate", "define-basic-event", "define-house-event", "define-parameter")
File: TypeAlias = str | os.PathLike[str]
_OUR_NAME = "orange3-reliability-name"


def _top_by_keyword(read: Callable[..., FaultTree]) -> Callable[..., FaultTree]:
    """Let further files follow the first, though the top gate was released as second argument."""

    @wraps(read)
    def either_way(path: File, *more: File, top: str | None = None) -> FaultTree:
        if more and top is None and _names_no_file(more[0]):
            return read(path, *more)
        return read(path, top, *more)

    return either_way


def _names_no_file(name: File | None) -> bool:
    if not isinstance(name, str):
        return name is None
    return not (name.lower().endswith(".xml") or os.path.isfile(name))


@_top_by_keyword
def read_fault_tree(path: File, top: str | None = None, *more: File) -> FaultTree:
    """Read a fault tree from an Open-PSA file, or from several: ``read_fault_tree(tree, data)``.

    Parameters
    ----------
    path : str or path
    top : str, optional
        The top gate, if the file has several.
    *more : str or path
        Further files of the same model.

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
    reader = _Reader([file_content(one) for one in (path, *more)])
    return tree_over(reader.gates, reader.events, (), "", top, Problems())


def draw_open_psa(*contents: bytes) -> Model:
    """An event that the file uses and does not define is drawn with no law, to be filled in."""
    reader = _Reader(contents)
    used = {name for gate in reader.gates.values() for name in gate.inputs}
    undrawn = Counter(e.get("group") for name, e in reader.events.items() if name not in used)
    for name, event in reader.events.items():
        if "group" in event and undrawn[event["group"]]:
            factors = event["factors"] | {"undrawn": undrawn[event["group"]]}
            reader.events[name] = {**event, "factors": factors}
    return drawn_tree(reader.gates, reader.events, reader.labels).in_unit("h")


class _Reader:
    def __init__(self, contents: Sequence[bytes]) -> None:
        roots = [parse_xml(raw) for raw in contents]
        for root in (root for root in roots if root.tag != "opsa-mef"):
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
        groups = []
        for item in flattened(roots):
            name = item.get("name", "")
            if item.tag in _DEFINITIONS:
                table = self.parameters.definitions if item.tag == "define-parameter" else found
                if table.setdefault(name, item) is not item:
                    raise ReliabilityError(
                        _("“{name}” is defined twice. Remove one definition.").format(name=name)
                    )
            elif item.tag == "define-CCF-group":
                groups.append(item)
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
        for item in groups:
            self._group(item)
        if not self.gates:
            raise ReliabilityError(
                _("The file defines no gate. Choose it together with the file of its tree.")
            )

    def _define(self, name: str, tag: str, content: ET.Element | None) -> None:
        if tag == "define-house-event":
            self.events[name] = {
                "type": "house",
                "occurs": content is not None and content.get("value") == "true",
            }
        elif tag == "define-basic-event":
            self.events[name] = {"type": "event"} | (
                {} if content is None else properties_of(content, name, self.parameters)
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

    def _group(self, item: ET.Element) -> None:
        """A common-cause group, which also defines its members."""
        name = item.get("name", "")
        model = item.get("model", "")
        if model not in SPLITTING:
            text = _("The group “{name}” has no known model. Give one of: {models}.")
            raise ReliabilityError(text.format(name=name, models=", ".join(SPLITTING)))
        expression = item.find("distribution/*")
        if expression is None:
            text = _("The group “{name}” has no distribution. Give it one.")
            raise ReliabilityError(text.format(name=name))
        first = 2 if model == "MGL" else 1
        by_level: dict[int, float] = {}
        for factor in item.iter("factor"):
            level = number_of(
                factor.get("level") or str(max(by_level, default=first - 1) + 1), name
            )
            level = 1 if model == "beta-factor" else int(level)
            if not (len(factor) and first <= level <= MAX_MEMBERS) or level in by_level:
                text = _(
                    "A factor of the group “{name}” has no value or a wrong level. Correct it."
                )
                raise ReliabilityError(text.format(name=name))
            by_level[level] = self.parameters.number(factor[0], name)
        values = (by_level.get(level, 0.0) for level in range(first, max(by_level, default=0) + 1))
        member = {"type": "event", "group": name} | properties_of(expression, name, self.parameters)
        member["factors"] = {"model": model, "values": " ".join(map(repr, values))}
        for reference in item.iterfind("members/*"):
            if (key := reference.get("name", "")) in self.events:
                text = _("“{name}” is defined twice. Remove one definition.")
                raise ReliabilityError(text.format(name=key))
            self.events[key] = member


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

    def expression(parent: ET.Element, name: str) -> None:
        if write_expression(parent, tree.events[name], hours):
            return
        if mission is None:
            text = _(
                "Open-PSA has no law like that of “{name}”. Give a mission time, to write its "
                "probability then."
            )
            raise ModelError.about([name], text.format(name=name))
        alone = FaultTree({}, {name: tree.events[name]}, name)
        write_expression(parent, float(alone.probability(mission)), hours)
        frozen.append(name)

    tree = _in_its_terms(tree)
    frozen: list[str] = []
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
    members = {name for group in tree.common_causes for name in group.members}
    for name, event in tree.events.items():
        if name not in members:
            expression(define(data, f"define-{_event_tag(event)}", name), name)
    for group in tree.common_causes:
        item = ET.SubElement(body, "define-CCF-group", name=key_of(group.name), model=group.model)
        listed = ET.SubElement(item, "members")
        for name in group.members:
            ET.SubElement(listed, "basic-event", name=key_of(name))
        expression(ET.SubElement(item, "distribution"), group.members[0])
        first = {"MGL": 2, "beta-factor": len(group.members)}.get(group.model, 1)
        factors = ET.SubElement(item, "factors")
        for level, factor in enumerate(group.factors, first):
            write_expression(ET.SubElement(factors, "factor", level=str(level)), factor, hours)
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


def _in_its_terms(tree: FaultTree) -> FaultTree:
    """With gates for what the format lacks: shared rates, failures on demand, partial coverage."""
    kept = [group for group in tree.common_causes if group.model in SPLITTING]
    others = [group for group in tree.common_causes if group not in kept]
    expansion = Expansion(tree.gates, tree.events, others, tree.on_demand)
    gates = dict(expansion.gates)
    events = dict(expansion.leaves)
    members = {name for group in kept for name in group.members}
    for name, unit in expansion.leaves.items():
        if isinstance(unit, Component) and unit.test and 0 < unit.test.coverage < 1:
            if name not in members:
                parts = [unique_name(f"{name} ({part})", events) for part in ("tested", "untested")]
                test = replace(unit.test, coverage=1.0)
                events[parts[0]] = replace(
                    unit, life=thinned(unit.life, unit.test.coverage), test=test
                )
                events[parts[1]] = thinned(unit.life, 1 - unit.test.coverage)
                gates[name] = Gate("or", tuple(parts))
                del events[name]
    return FaultTree(gates, events, expansion.node(tree.top), common_causes=kept)
