"""Write Orange workflows from a short description. The tutorials and some tests use it."""

import importlib
import re
import xml.etree.ElementTree as ET
from dataclasses import dataclass, field
from pathlib import Path

from orangecontrib.reliability.engine.i18n import _

WIDGETS = "orangecontrib.reliability.widgets"
#: The canvas of the window that Orange first opens on a screen of 1366 × 768, less a margin.
CANVAS = 590, 465


def widget_class(name):
    """The class of one of our widgets, from its name on the canvas."""
    module = importlib.import_module(
        f"{WIDGETS}.ow{name.lower().replace(' ', '').replace('-', '')}"
    )
    own = (c for c in vars(module).values() if getattr(c, "__module__", "") == module.__name__)
    return next(c for c in own if getattr(c, "name", None))


def page_of(widget):
    """The stem of a widget's page and picture, from the name of its class."""
    name = type(widget).__name__.removeprefix("OW")
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "-", name).lower()


@dataclass
class Workflow:
    """Positions are in columns and rows of a grid."""

    title: str
    description: str = ""
    nodes: list = field(default_factory=list)
    links: list = field(default_factory=list)
    #: The text over the widgets, and under them.
    above: str = ""
    below: str = ""

    def add(self, widget, at, *inputs, title="", **settings):
        """Each input is (node, output's attribute name, input's attribute name)."""
        self.nodes.append((widget_class(widget), title or _(widget), at, settings))
        self.links += [(*link, len(self.nodes) - 1) for link in inputs]
        return len(self.nodes) - 1

    def write(self, path):
        root = ET.Element("scheme", version="2.0", title=self.title, description=self.description)
        nodes, links, notes, _thumbnail, properties = (
            ET.SubElement(root, tag)
            for tag in ("nodes", "links", "annotations", "thumbnail", "node_properties")
        )
        for index, (cls, title, at, settings) in enumerate(self.nodes):
            qualified = f"{cls.__module__}.{cls.__name__}"
            ET.SubElement(
                nodes,
                "node",
                id=str(index),
                name=_(cls.name),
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
        under = max((_point(at)[1] for _cls, _title, at, _settings in self.nodes), default=0) + 64
        areas = [(self.above, 0.0, 42.0), (self.below, under, CANVAS[1] - under)]
        for index, (text, top, height) in enumerate(area for area in areas if area[0]):
            look = {"font-family": "Helvetica", "font-size": "12"}
            rect = str((10.0, top, CANVAS[0] - 20.0, height))
            note = ET.SubElement(notes, "text", look, id=str(index), type="text/plain", rect=rect)
            # No line ends inside "R = 0.9" or "708 h".
            note.text = re.sub(r" (?==)|(?<==) |(?<=\d) (?=(h|min)\b)", "\u00a0", text)
        ET.indent(root, "\t")
        Path(path).write_bytes(ET.tostring(root, "utf-8", xml_declaration=True) + b"\n")


def _point(at):
    return round(70.0 + 150 * at[0], 1), round(82.0 + 88 * at[1], 1)
