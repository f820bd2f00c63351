"""The rules of doc/architecture.md that ruff has no check for."""

import ast
import re

import pytest

from harness.messages import PACKAGE, PLACEHOLDER, marked
from orangecontrib.reliability import engine as rel
from orangecontrib.reliability.engine.laws.registry import FAMILIES, LAWS

TRANSLATORS = ("_", "N_", "ngettext")
#: These translate between our laws and the names that another format gives them.
FORMATS = ("open_psa.py", "pnml.py")
PARAMETERS = {name for family in FAMILIES.values() for name in family.names}
#: Keys and parameter names that mean something else too.
HOMONYMS = {"share", "value", "k", "a", "b", "shape", "constant", "low", "high", "rate"}


def called(node):
    if not isinstance(node, ast.Call):
        return ""
    return getattr(node.func, "id", getattr(node.func, "attr", ""))


def is_text(node):
    return isinstance(node, ast.JoinedStr) or isinstance(getattr(node, "value", None), str)


def text_times_condition(node, _parent):
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)):
        return False
    is_condition = isinstance(node.right, ast.Compare | ast.BoolOp) or called(node.right) == "bool"
    return is_text(node.left) or (isinstance(node.left, ast.List | ast.Tuple) and is_condition)


def nested_conditional(node, _parent):
    return isinstance(node, ast.IfExp) and sum(isinstance(n, ast.IfExp) for n in ast.walk(node)) > 1


def three_assignments_in_one(node, _parent):
    if not (isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Tuple)):
        return False
    return isinstance(node.value, ast.Tuple) and len(node.value.elts) > 2


def label_compared_or_edited(node, _parent):
    def is_label(part):
        return called(part) in ("_", "ngettext", "label", "tabText", "itemText")

    if isinstance(node, ast.Compare):
        sides = [node.left, *node.comparators]
        shown = any(called(side) == "text" for side in sides) and any(map(is_text, sides))
        return shown or any(map(is_label, sides))
    edits = ("replace", "lower", "upper", "capitalize", "removeprefix", "removesuffix")
    return called(node) in edits and is_label(getattr(node.func, "value", None))


def message_built_before_translation(node, _parent):
    return called(node) in TRANSLATORS and isinstance(node.args[0], ast.JoinedStr | ast.BinOp)


def unmarked_sentence(node, parent):
    if not is_text(node) or isinstance(parent, ast.Expr | ast.JoinedStr):
        return False
    parts = node.values if isinstance(node, ast.JoinedStr) else [node]
    text = "".join(part.value if isinstance(part, ast.Constant) else "X" for part in parts)
    is_sentence = re.search(r"[A-Z].* [a-z]{2,}.*[.?]$", text)
    return bool(is_sentence) and called(parent) not in TRANSLATORS


def law_tested_by_name(node, _parent):
    if not isinstance(node, ast.Compare):
        return False
    names = (set(LAWS) | set(FAMILIES) | PARAMETERS) - HOMONYMS
    return any(getattr(part, "value", None) in names for part in ast.walk(node))


RULES = {
    text_times_condition: '"s" * (count > 1)',
    nested_conditional: "a if b else c if d else e",
    three_assignments_in_one: "a, b, c = 1, 2, 3",
    label_compared_or_edited: 'button.text() == "Stop"',
    message_built_before_translation: '_(f"{count} failures")',
    unmarked_sentence: 'say("The file is empty.")',
    law_tested_by_name: 'family.key == "weibull"',
}


def breaches(rule, tree):
    pairs = ((node, parent) for parent in ast.walk(tree) for node in ast.iter_child_nodes(parent))
    return [node.lineno for node, parent in pairs if rule(node, parent)]


@pytest.fixture(scope="module")
def sources():
    return {path: ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py")}


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.__name__)
def test_the_source_has_no(rule, sources):
    assert breaches(rule, ast.parse(RULES[rule])) == [1]
    if rule is law_tested_by_name:
        own = {f"{law.__module__.rpartition('.')[2]}.py" for law in LAWS.values()}
        sources = {p: tree for p, tree in sources.items() if p.name not in (*own, *FORMATS)}
    found = [f"{p.name}:{line}" for p, tree in sources.items() for line in breaches(rule, tree)]
    assert found == []


def test_placeholders_are_named_and_alike_in_both_numbers():
    for message in marked():
        forms = [message] if isinstance(message, str) else message
        names = [set(PLACEHOLDER.findall(form)) for form in forms]
        assert all(re.match(r"\{[a-z]", name) for name in names[-1]), message
        assert names[0] <= names[-1], message


@pytest.mark.parametrize("name", rel.__all__)
def test_a_public_name_has_an_example(name):
    assert re.search(r"Examples\n *-+\n", getattr(rel, name).__doc__)
