"""Sphinx settings. The pages must work offline, and build where the add-on is not installed."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent / "extensions"))

project = "Orange3-Reliability"
extensions = ["myst_parser", "svg_math", "engine_reference"]
# A translation is built on its own, by build.py.
exclude_patterns = ["_build", "??/**"]
default_role = "literal"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 2
toc_object_entries = False
html_math_renderer = "svg"
html_title = project
html_show_copyright = html_copy_source = html_use_index = False
html_theme_options = {"page_width": "1100px", "fixed_sidebar": False}
