"""The `engine-reference` directive: the docstring of every public name.

It parses the source and imports nothing, since a wheel is built without NumPy.
"""

import ast
import textwrap
from pathlib import Path

from sphinx.ext.napoleon import Config, NumpyDocstring
from sphinx.util.docutils import SphinxDirective

ENGINE = Path(__file__).parents[2] / "orangecontrib" / "reliability" / "engine"
_STYLE = Config(napoleon_use_ivar=True, napoleon_use_rtype=False, napoleon_use_param=False)
#: The methods that a law's author writes, and that its user does not call.
_FORMULAS = ("log_", "age_at", "require_", "families", "from_moments", "table_factors", "batch")


def _statements(path):
    return ast.parse(path.read_text("utf-8")).body


def _definition(path, name):
    """Follow a name through relative imports, to its class or function."""
    for statement in _statements(path):
        if getattr(statement, "name", "") == name:
            return statement
        if isinstance(statement, ast.ImportFrom) and name in (a.name for a in statement.names):
            module = path.parents[statement.level - 1].joinpath(*statement.module.split("."))
            source = module / "__init__.py" if module.is_dir() else module.with_suffix(".py")
            return _definition(source, name)
    raise LookupError(name)


def _arguments(function):
    for argument in ast.walk(function.args):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    return ast.unparse(function.args).removeprefix("self").removeprefix("cls").removeprefix(", ")


def _entry(kind, signature, node, members=""):
    text = str(NumpyDocstring(ast.get_docstring(node), _STYLE, what="function"))
    body = textwrap.indent(f"{text}\n{members}", "   ")
    return f".. py:{kind}:: {signature}\n\n{body}\n"


def _class_entry(node):
    methods = [part for part in node.body if isinstance(part, ast.FunctionDef)]
    members = ""
    for method in methods:
        if ast.get_docstring(method) and not method.name.startswith(("_", *_FORMULAS)):
            if any("property" in ast.unparse(mark) for mark in method.decorator_list):
                members += _entry("property", method.name, method)
            else:
                members += _entry("method", f"{method.name}({_arguments(method)})", method)
    own = [_arguments(method) for method in methods if method.name == "__init__"]
    fields = [part.target.id for part in node.body if isinstance(part, ast.AnnAssign)]
    if "Parameters\n---" not in ast.get_docstring(node):  # a result, which nobody builds
        return _entry("class", node.name, node, members)
    return _entry("class", f"{node.name}({', '.join(own or fields)})", node, members)


class EngineReference(SphinxDirective):
    def run(self):
        self.env.note_reread()
        source = ENGINE / "__init__.py"
        names = ast.literal_eval(_statements(source)[-1].value)
        text = ""
        for name in sorted(names, key=str.lower):
            node = _definition(source, name)
            if isinstance(node, ast.ClassDef):
                text += _class_entry(node)
            else:
                text += _entry("function", f"{name}({_arguments(node)})", node)
        return self.parse_text_to_nodes(text)


def setup(app):
    app.add_directive("engine-reference", EngineReference)
    return {"parallel_read_safe": True}
