"""The Reliability category of the canvas."""

from pathlib import Path

from ..engine.i18n import _

NAME = _("Reliability")
DESCRIPTION = _("Life data, maintenance, block diagrams, fault trees and Petri nets.")
ICON = "icons/category.svg"
BACKGROUND = "#f6e7b4"
PRIORITY = 120

WIDGET_HELP_PATH = ((str(Path(__file__).parent.parent / "help" / "index.html"), None),)
