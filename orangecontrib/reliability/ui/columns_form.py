"""Controls for column roles that are guessed until the user sets them."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from Orange.data import Table

from ..tables import variables_of
from .fields import Choice
from .form import Form
from .settings import to_json
from .widget import StudyWidget

_GUESS = "\0guess"


def _checked(content: Any) -> dict[str, str]:
    if not all(isinstance(name, str) for name in content.values()):
        raise TypeError
    return dict(content)


class ColumnChoices:
    """Edits the widget's setting `columns`: JSON that holds only what the user chose."""

    def __init__(self, widget: StudyWidget) -> None:
        self._widget = widget
        self.fields: dict[str, Choice] = {}

    def add(self, form: Form, role: str, label: str, tip: str = "") -> None:
        self.fields[role] = form.add(label, Choice(), tip)
        self.fields[role].changed.connect(partial(self._choose, role))

    def chosen(self) -> dict[str, str]:
        return {
            r: n
            for r, n in (self._widget.stored("columns", _checked) or {}).items()
            if r in self.fields
        }

    def _choose(self, role: str, name: str) -> None:
        chosen = self.chosen() | {role: name}
        self._widget.change("columns", to_json({r: n for r, n in chosen.items() if n != _GUESS}))

    def show(self, table: Table | None, guessed: Mapping[str, str]) -> None:
        names, chosen = (
            [] if table is None else [v.name for v in variables_of(table)],
            self.chosen(),
        )
        for role, field in self.fields.items():
            guess = (
                guessed.get(role)
                if guessed.get(role) not in chosen.values() or role in chosen
                else None
            )
            field.offer(
                {_GUESS: f"Auto: {guess or 'none'}", "": "(none)"} | {n: n for n in names},
                chosen.get(role, _GUESS),
            )
