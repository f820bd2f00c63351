"""Write Orange workflows from a short description. The tutorials and some tests use it."""

import importlib
import re
import xml.etree.ElementTree as ET
from dataclasses import dataclass, field
from pathlib import Path

WIDGETS = "orangecontrib.reliability.widgets"


def widget_class(name):
    """The class of one of our widgets, from its name on the canvas."""
    module = importlib.import_module(
        f"{WIDGETS}.ow{name.lower().replace(' ', '').replace('-', '')}"
    )
    return next(c for c in vars(module).values() if getattr(c, "name", None) == name)


@dataclass
class Workflow:
    """Positions are in columns and rows of a grid."""

    title: str
    description: str = ""
    nodes: list = field(default_factory=list)
    links: list = field(default_factory=list)
    notes: list = field(default_factory=list)

    def add(self, widget, at, *inputs, title="", **settings):
        """Each input is (node, output's attribute name, input's attribute name)."""
        self.nodes.append((widget_class(widget), title or widget, at, settings))
        self.links += [(*link, len(self.nodes) - 1) for link in inputs]
        return len(self.nodes) - 1

    def note(self, at, text, columns=1.0, rows=1.0):
        # No line ends inside "R = 0.9" or "708 h".
        text = re.sub(r" (?==)|(?<==) |(?<=\d) (?=(h|min)\b)", "\u00a0", text)
        self.notes.append((at, text, columns, rows))

    def write(self, path):
        root = ET.Element("scheme", version="2.0", title=self.title, description=self.description)
        nodes, links, notes, _, properties = (
            ET.SubElement(root, tag)
            for tag in ("nodes", "links", "annotations", "thumbnail", "node_properties")
        )
        for index, (cls, title, at, settings) in enumerate(self.nodes):
            qualified = f"{cls.__module__}.{cls.__name__}"
            ET.SubElement(
                nodes,
                "node",
                id=str(index),
                name=cls.name,
                qualified_name=qualified,
                project_name="Orange3-Reliability",
                version="",
                title=title,
                position=str(_point(at)),
            )
            ET.SubElement(
                properties, "properties", node_id=str(index), format="literal"
            ).text = repr(settings | {"__version__": cls.settings_version})
        for index, (source, output, input_, sink) in enumerate(self.links):
            ET.SubElement(
                links,
                "link",
                id=str(index),
                source_node_id=str(source),
                sink_node_id=str(sink),
                enabled="true",
                source_channel=getattr(self.nodes[source][0].Outputs, output).name,
                sink_channel=getattr(self.nodes[sink][0].Inputs, input_).name,
                source_channel_id=output,
                sink_channel_id=input_,
            )
        for index, (at, text, columns, rows) in enumerate(self.notes):
            x, y = _point(at)
            look = {"font-family": "Helvetica", "font-size": "13"}
            note = ET.SubElement(
                notes,
                "text",
                look,
                id=str(index),
                type="text/plain",
                rect=str((x - 80, y, 200.0 * columns - 30, 100.0 * rows)),
            )
            note.text = text
        ET.indent(root, "\t")
        Path(path).write_bytes(ET.tostring(root, "utf-8", xml_declaration=True) + b"\n")


def _point(at):
    return 120.0 + 220 * at[0], 40.0 + 100 * at[1]
