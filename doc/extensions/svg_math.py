"""Draws formulas as SVG. MathJax needs a network, and the help window of Qt 5 has no MathML."""

import re
from html import escape

import ziamath
from docutils import nodes

_SIZE = 17
ziamath.config.svg2 = False  # shared symbols would need ids that are unique in the page
ziamath.config.precision = 2


def _spaced(node):
    """ziamath leaves no space between a symbol and the name of a function."""
    return re.sub(r"(?<=[\w}]) (?=\\(exp|ln|min|max)\b)", r"\\,", node.astext())


def _inline(translator, node):
    formula = ziamath.Latex(_spaced(node), size=_SIZE, inline=True)
    style = f"display: inline-block; line-height: 0; vertical-align: {formula.getyofst() - 1:.1f}px"
    translator.body.append(_picture("span", node, formula, style))
    raise nodes.SkipNode


def _block(translator, node):
    formula = ziamath.Latex(_spaced(node), size=_SIZE + 1)
    style = "text-align: center; margin: 1em 0; overflow-x: auto"
    translator.body.append(_picture("div", node, formula, style))
    raise nodes.SkipNode


def _picture(tag, node, formula, style):
    source = escape(node.astext())
    return f'<{tag} role="img" aria-label="{source}" style="{style}">{formula.svg()}</{tag}>'


def setup(app):
    app.add_html_math_renderer("svg", (_inline, None), (_block, None))
    return {"parallel_read_safe": True}
