"""Expressions over markings, such as `up >= 2 and not test`, read by our own small grammar."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..errors import ReliabilityError
from ..i18n import _, sentences

MAX_LENGTH = 20_000
MAX_DEPTH = 50
#: The instructions of a stack machine. Those from ADD on take two values.
(
    NUMBER,
    PLACE,
    NOT,
    NEGATE,
    ADD,
    SUBTRACT,
    TIMES,
    LESS,
    AT_MOST,
    EQUAL,
    DIFFER,
    AT_LEAST,
    MORE,
    AND,
    OR,
) = range(15)

_TOKEN = re.compile(r'\s*(?:(\d+(?:\.\d+)?)(?!\w)|"((?:[^"]|"")*)"|(\w+)|([<>=!]=|<>|&&|\|\||\S))')
_WORDS = {
    "et": "and",
    "ou": "or",
    "non": "not",
    "&&": "and",
    "&": "and",
    "||": "or",
    "|": "or",
    "!": "not",
}
_KEYWORDS = ("and", "or", "not", "et", "ou", "non", "true", "false")
_COMPARISONS = {
    "<": LESS,
    "<=": AT_MOST,
    "≤": AT_MOST,
    "=": EQUAL,
    "==": EQUAL,
    "!=": DIFFER,
    "<>": DIFFER,
    "≠": DIFFER,
    ">=": AT_LEAST,
    "≥": AT_LEAST,
    ">": MORE,
}
_LEVELS = [{"or": OR}, {"and": AND}, _COMPARISONS, {"+": ADD, "-": SUBTRACT}, {"*": TIMES}]
_BINARY: list[Callable[..., Array]] = [
    np.add,
    np.subtract,
    np.multiply,
    np.less,
    np.less_equal,
    np.equal,
    np.not_equal,
    np.greater_equal,
    np.greater,
    np.logical_and,
    np.logical_or,
]


@dataclass(frozen=True)
class Expression:
    text: str
    #: (instruction, number or place) pairs, in postfix order.
    program: tuple[tuple[int, float], ...]

    @property
    def places(self) -> set[int]:
        return {int(value) for op, value in self.program if op == PLACE}

    @property
    def is_condition(self) -> bool:
        return self.program[-1][0] == NOT or self.program[-1][0] >= LESS

    @property
    def step(self) -> float:
        """Roughly how far one token moves its value: its largest factor."""
        scaled = not self.is_condition and any(op == TIMES for op, __ in self.program)
        return max([1.0, *(value for op, value in self.program if op == NUMBER and scaled)])

    def __call__(self, markings: Array) -> Array:
        """Its value for markings whose last axis is the place. True is 1, and false 0."""
        stack: list[Array] = []
        for op, value in self.program:
            if op <= PLACE:
                stack.append(
                    markings[..., int(value)]
                    if op == PLACE
                    else np.full(markings.shape[:-1], value)
                )
            elif op < ADD:
                stack[-1] = stack[-1] == 0 if op == NOT else -stack[-1]
            else:
                stack[-2:] = [_BINARY[op - ADD](*stack[-2:])]
            stack[-1] = np.asarray(stack[-1], dtype=float)
        return stack[0]


def quoted(name: str) -> str:
    """A place's name, as an expression must spell it."""
    plain = re.fullmatch(r"(?!\d)\w+", name) and name.lower() not in _KEYWORDS
    return name if plain else '"' + name.replace('"', '""') + '"'


def renamed(text: str, names: Mapping[str, str]) -> str:
    """The expression, with some places given new names."""

    def swap(found: re.Match[str]) -> str:
        old = found[3] if found[2] is None else found[2].replace('""', '"')
        if old not in names or (found[3] or "").lower() in _KEYWORDS:
            return found[0]
        return found[0][: -len(found[0].lstrip())] + quoted(names[old])

    return _TOKEN.sub(swap, text)


def parse(text: str, places: Mapping[str, int]) -> Expression:
    if len(text) > MAX_LENGTH:
        raise ReliabilityError(
            _("The expression is longer than {max_length:,} characters. Shorten it.").format(
                max_length=MAX_LENGTH
            )
        )
    return _Parser(text, places).expression()


class _Parser:
    def __init__(self, text: str, places: Mapping[str, int]) -> None:
        self.text = text
        self.places = places
        self.program: list[tuple[int, float]] = []
        self.tokens: list[tuple[str, str]] = [("end", "")]
        for found in reversed(list(_TOKEN.finditer(text.rstrip()))):
            number, in_quotes, word, sign = found.groups()
            if in_quotes is not None or (word and word.lower() not in _KEYWORDS):
                self.tokens.append(("name", word or in_quotes.replace('""', '"')))
            else:
                spelt = number or sign or word.lower()
                self.tokens.append(("number" if number else _WORDS.get(spelt, spelt), spelt))

    def expression(self) -> Expression:
        self._level(0, 0)
        if self.tokens[-1][0] != "end":
            raise self._unexpected(_("an operator such as >=, and, or"))
        return Expression(self.text, tuple(self.program))

    def _unexpected(self, wanted: str) -> ReliabilityError:
        kind, spelt = self.tokens[-1]
        if kind == "end":
            cause = _("In “{text}”, it ends where {wanted} should be.")
        else:
            cause = _("In “{text}”, “{found}” stands where {wanted} should be.")
        return ReliabilityError(
            sentences(
                cause.format(text=self.text[:60], found=spelt, wanted=wanted),
                _("Correct it, and put a name with spaces in double quotes."),
            )
        )

    def _level(self, level: int, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise ReliabilityError(
                _("The expression nests more than {max_depth} levels deep. Simplify it.").format(
                    max_depth=MAX_DEPTH
                )
            )
        if level == len(_LEVELS):
            self._value(depth)
        elif _LEVELS[level] is _COMPARISONS and self.tokens[-1][0] == "not":
            self.tokens.pop()
            self._level(level, depth + 1)
            self.program.append((NOT, 0))
        else:
            self._level(level + 1, depth)
            while (op := _LEVELS[level].get(self.tokens[-1][0])) is not None:
                self.tokens.pop()
                self._level(level + 1, depth)
                self.program.append((op, 0))
                if _LEVELS[level] is _COMPARISONS and self.tokens[-1][0] in _COMPARISONS:
                    raise self._unexpected(_("“and” between two comparisons"))

    def _value(self, depth: int) -> None:
        kind, spelt = self.tokens[-1]
        if kind not in ("number", "true", "false", "name", "-", "("):
            raise self._unexpected(_("a place or a number"))
        self.tokens.pop()
        if kind == "name":
            if spelt not in self.places:
                raise ReliabilityError(
                    _(
                        "No place is named “{name}”. Check its spelling, and put a name with "
                        "spaces in double quotes."
                    ).format(name=spelt)
                )
            self.program.append((PLACE, self.places[spelt]))
        elif kind == "-":
            self._level(len(_LEVELS), depth + 1)
            self.program.append((NEGATE, 0))
        elif kind == "(":
            self._level(0, depth + 1)
            if self.tokens[-1][0] != ")":
                raise self._unexpected(_("a closing bracket"))
            self.tokens.pop()
        else:
            self.program.append(
                (NUMBER, float(spelt) if kind == "number" else float(kind == "true"))
            )
