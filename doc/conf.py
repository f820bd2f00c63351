"""Sphinx settings. The pages must work offline, so formulas are plain text."""

project = "Orange3-Reliability"
extensions = ["myst_parser"]
exclude_patterns = ["_build"]
myst_heading_anchors = 2
html_title = project
html_show_copyright = html_copy_source = html_use_index = False
html_theme_options = {"page_width": "1100px", "fixed_sidebar": False}
