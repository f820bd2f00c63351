"""What is asked when a table does not say enough."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from ..errors import ReliabilityError


class Topic(Enum):
    """What an answer sets."""

    #: The value is the whole `Roles` of a life table.
    LIFE_ROLES = auto()
    #: The value is a status, and whether it means failure.
    STATUS = auto()
    #: The value is the name of a log's column, or "" for none.
    COLUMN = auto()
    #: The value gives a kind for each of some codes.
    CODES = auto()
    #: The value is the number of units that were put on test; 0 if all are in the table.
    ON_TEST = auto()
    DATE_ORDER = auto()
    DURATION_UNIT = auto()
    SINCE = auto()
    UNTIL = auto()
    #: The value says which file to ask for.
    FILE = auto()
    #: The value says how to lay blocks out.
    STRUCTURE = auto()


@dataclass(frozen=True)
class Option:
    """An answer that takes one click."""

    value: Any
    label: str
    #: A few of a column's values, or what the answer leads to.
    hint: str = ""
    #: The least and the most of a whole number that goes with the answer.
    counts: tuple[int, int] | None = None
    #: What stands before that number, and its first value if that is not the most.
    prefix: str = "k = "
    count: int | None = None


@dataclass(frozen=True)
class Question:
    topic: Topic
    text: str
    options: tuple[Option, ...]
    #: For a program, the argument to give.
    remedy: str = ""
    #: For a log's column: its role, and the key of its table.
    role: str = ""
    table: str = ""


class OpenQuestion(ReliabilityError):
    """A result would be a guess. A widget asks `question`; a program is told what to give."""

    def __init__(self, question: Question) -> None:
        self.question = question
        super().__init__(f"{question.text} {question.remedy}".strip())

    def __reduce__(self) -> tuple:
        return type(self), (self.question,)
