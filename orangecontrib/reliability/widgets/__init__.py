"""The Reliability category of the canvas."""

import sys
from importlib import metadata
from pathlib import Path
from typing import Any

from orangecanvas.registry.utils import category_from_package_globals

from ..engine.i18n import _, language, source_of
from ..ui.language import use_chosen_language

use_chosen_language()

NAME = _("Reliability")
DESCRIPTION = _("Life data, maintenance, block diagrams, fault trees and Petri nets.")
ICON = "icons/category.svg"
BACKGROUND = "#f6e7b4"
PRIORITY = 120

_HELP = Path(__file__).parent.parent / "help"
#: Orange takes the first that exists.
WIDGET_HELP_PATH = tuple(
    (str(folder / "index.html"), None) for folder in (_HELP / language(), _HELP)
)
_CACHED_IN = "!reliability-language"


def widget_discovery(discovery: Any) -> None:
    """List the widgets for Orange, whose cache would keep their names in the last language."""
    cache = discovery.cached_descriptions
    messages = source_of(language()).with_suffix(".mo")
    stamp = language(), messages.stat().st_mtime if messages.exists() else 0
    if cache.get(_CACHED_IN) != stamp:
        for path in [path for path in cache if Path(path).parent == Path(__file__).parent]:
            del cache[path]
        cache[_CACHED_IN] = stamp
    distribution = metadata.distribution("Orange3-Reliability")
    category = category_from_package_globals(sys.modules[__name__])
    category.project_name = distribution.name
    discovery.handle_category(category)
    for widget in discovery.iter_widget_descriptions(__name__, category.name, distribution):
        discovery.handle_widget(widget)
