"""The result of a widget's computation, ready to show, report and export."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ..engine.arrays import Array, Progress
from ..engine.i18n import N_, _, label
from ..engine.models.model import Model
from ..engine.origin import Origin
from ..engine.roles.codes import Code
from ..engine.roles.questions import Question, Topic
from ..engine.text import clauses, named, unit_key
from .figure import Figure

T = TypeVar("T")
GROUP = N_("Group")


@dataclass
class Listing:
    """A table to show."""

    frame: pd.DataFrame
    #: One per row, if the user can pick a row.
    keys: Sequence[Any] | None = None
    picked: Sequence[Any] = ()
    #: Units by column, shown in the header.
    units: Mapping[str, str] = field(default_factory=dict)
    #: Show the frame's index as row numbers, and the values unrounded.
    verbatim: bool = False
    #: A mask of the rows to tint.
    flagged: Array | None = None
    #: By column, text to show in place of some cells, indexed like the frame.
    overrides: Mapping[str, pd.Series] = field(default_factory=dict)
    #: Columns that are sent and exported, but would crowd the screen.
    hidden: Sequence[str] = ()
    digits: int = 4
    #: Columns compared by their differences, such as AIC: they get two decimals.
    scores: Sequence[str] = ("AIC", "AICc", "BIC", "Log-likelihood")
    #: Columns that the user can type in, and by what key each row is then reported.
    editable: Sequence[str] = ()
    edit_keys: Sequence[str] = ()
    #: Set for a table that also takes pasted cells, and says so.
    edit_tip: str = ""
    #: By column, a mask of the figures that the user never gave.
    examples: Mapping[str, Array] = field(default_factory=dict)
    #: The rows that stay in sight, of a table above the tabs.
    most_rows: int = 8
    #: The user's own table, shown as it was read. Reports leave it out.
    is_input: bool = False

    #: A hidden column whose text is each row's tooltip.
    tip_column: str = ""
    #: Whether the last column takes the remaining width, and wraps its text.
    wraps: bool = False

    def heading(self, column: str) -> str:
        """What the user reads above a column: its label and its unit."""
        return with_unit(column, self.units.get(column, ""))

    def titled(self) -> pd.DataFrame:
        """The table as the user reads it, with labels in place of keys."""
        frame = self.frame.copy(deep=False)
        if not self.is_input:
            for name, column in self.frame.items():
                if column.dtype.kind == "O":
                    frame[name] = column.map(label)
        return frame.rename(columns=self.heading)


class WidgetState:
    """The base of what a study tells its widget, so that the controls can follow the result."""


S = TypeVar("S", bound=WidgetState)


@dataclass
class CodeSheet:
    """The codes of a log, for the user to mark."""

    codes: Sequence[Code]


@dataclass
class Outcome:
    #: One or two plain sentences: the answer.
    headline: str = ""
    #: The method, in smaller type under the headline.
    detail: str = ""
    #: What the user can do here that nothing else shows. Reports leave it out.
    hint: str = ""
    #: Tables that stay in sight above the tabs.
    top: dict[str, Listing] = field(default_factory=dict)
    tabs: dict[str, Figure | Listing | Model | CodeSheet] = field(default_factory=dict)
    #: Tables that go into workbooks and reports, and that the screen shows only as a picture.
    exported: dict[str, Listing] = field(default_factory=dict)
    #: Further facts for reports and workbooks.
    about: list[tuple[str, str]] = field(default_factory=list)
    #: Set where there is something to show, but nothing fit to send.
    error: str = ""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    #: What is asked in the main area.
    question: Question | None = None
    #: The sources and doubts that this step adds to those of its inputs, and sends on.
    origin: Origin = field(default_factory=Origin)
    #: The doubts from upstream that show beside the answer. None stands for all of them.
    doubts: list[str] | None = None
    #: The files, columns and windows of the whole chain; and what the controls were set to.
    sources: list[tuple[str, str]] = field(default_factory=list)
    inputs: list[tuple[str, str]] = field(default_factory=list)
    #: By the attribute name of the widget's output.
    outputs: dict[str, Any] = field(default_factory=dict)
    state: WidgetState | None = None
    #: Slow work that is still to do. This Outcome shows until it returns a fuller one.
    sequel: Callable[[Progress], Outcome] | None = None

    def state_as(self, kind: type[S]) -> S | None:
        """The state, if it is of this kind. An error or an idle widget may leave none."""
        return self.state if isinstance(self.state, kind) else None

    @property
    def asks(self) -> bool:
        """Whether a question stands in the way of the result. The call for a file is none."""
        return self.question is not None and self.question.topic is not Topic.FILE

    def listings(self) -> dict[str, Listing]:
        return {
            k: v
            for k, v in (self.top | self.tabs | self.exported).items()
            if isinstance(v, Listing)
        }

    def facts(self) -> list[tuple[str, str]]:
        """The labelled lines that head a report and close a workbook."""
        lines = [
            (_("Result"), self.headline),
            (_("Method"), self.detail),
            *self.about,
            *self.sources,
            (_("Inputs"), clauses(named(name, value) for name, value in self.inputs)),
            (_("Error"), self.error),
            (_("Question"), self.question.text if self.question else ""),
        ]
        lines += [(_("Doubt upstream"), text) for text in self.doubts or ()]
        lines += [(_("Warning"), text) for text in self.warnings]
        lines += [(_("Note"), text) for text in self.notes]
        return [(label(name), label(text)) for name, text in lines if text]


class Memo:
    """The last result of each slow step, so that a change of view does not repeat it."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, tuple[tuple, Any]] = {}

    def get(self, step: Hashable, inputs: tuple, compute: Callable[[], T]) -> T:
        """Plain values in `inputs` are compared by value, and all else by identity."""
        old = self._kept.get(step)
        if old is None or len(old[0]) != len(inputs) or not all(map(_same, old[0], inputs)):
            old = self._kept[step] = inputs, compute()
        return old[1]

    def forget(self) -> None:
        self._kept = {}


def _same(a: Any, b: Any) -> bool:
    return a is b or (
        isinstance(a, str | int | float | tuple | dict) and type(a) is type(b) and a == b
    )


def with_unit(name: str, unit: str) -> str:
    """The label of a column or of an axis, with its unit."""
    if not unit:
        return label(name)
    return f"{label(name)} ({label(unit_key(unit))})"


def unit_fact(unit: str) -> tuple[str, str]:
    """The line of a report that states the unit."""
    return _("Unit"), unit_key(unit)


def stacked(frames: Mapping[str, pd.DataFrame], column: str = GROUP) -> pd.DataFrame:
    """One table for all groups, with a column that names them unless the only one is ""."""
    if list(frames) in ([""], []):
        return frames.get("", pd.DataFrame())
    frame = pd.concat(frames.values(), ignore_index=True)
    codes = np.repeat(range(len(frames)), [len(part) for part in frames.values()])
    frame.insert(0, column, pd.Categorical.from_codes(codes, list(frames)))
    return frame
