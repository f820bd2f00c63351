"""Every input of a drawn model as tables: one to edit, and all that is needed to redo the study."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import pandas as pd
from Orange.data import Table

from ..engine import Distributions
from ..engine.arrays import Progress
from ..engine.i18n import N_, _, joined_keys
from ..engine.models.diagrams import specs_in
from ..engine.models.element_table import LISTED, NAME, columns_of, pairs
from ..engine.models.elements import Properties
from ..engine.models.model import Model, check_count
from ..engine.models.trees import GATES
from ..engine.specs import inputs_among
from ..engine.text import unit_key
from ..tables import UNIT, frame_of
from .outcome import Listing, Memo, Outcome

TABLE = N_("Table")
STRUCTURE = N_("Structure")
INPUT_LAWS = N_("Input laws")
_COUNTS = {"k": N_("k"), "needs": N_("Links needed"), "tokens": N_("Tokens")}
_ARCS = {"test": N_("{name} (test)"), "inhibitor": N_("{name} (inhibitor)")}


def with_inputs(
    study: Callable[[Progress], Outcome],
    model: Model,
    laws: Distributions,
    memo: Memo,
    progress: Progress,
) -> Outcome:
    """The study's Outcome, with the tables. They show even while the model is at fault."""
    out = study(progress)
    if out.question is None:
        if not out.tabs:
            out.detail = out.detail or out.error
        out.tabs[TABLE], out.exported[STRUCTURE] = memo.get(
            "inputs", (model,), lambda: _tables(model)
        )
        if used := inputs_among(specs_in(model), laws):
            rows = [(item.name, item.law.describe(), unit_key(item.unit)) for item in used]
            frame = pd.DataFrame(rows, columns=[NAME, N_("Law"), N_("Unit")], dtype=object)
            out.exported[INPUT_LAWS] = Listing(frame)
    if out.sequel is not None:
        out.sequel = partial(with_inputs, out.sequel, model, laws, memo)
    return out


def _tables(model: Model) -> tuple[Listing, Listing]:
    columns = columns_of(model)
    table = Listing(
        pd.DataFrame(columns, dtype=object),
        editable=list(columns),
        edit_keys=columns[NAME],
        edit_tip=_("Double-click to change it, or paste cells from a spreadsheet."),
    )
    inputs: dict[int, list[str]] = {key: [] for key in model.elements}
    for (source, target, kind), weight in model.links.items():
        owner, other = (source, target) if model.kind == "tree" else (target, source)
        name = model.elements[other]["name"] + (f" × {weight}" if weight > 1 else "")
        inputs[owner].append(_ARCS[kind].format(name=name) if kind else name)
    rows = [
        (element["name"], element.get("label", ""), _setting(element), _listed(inputs[key]))
        for key, element in model.elements.items()
        if inputs[key] or element["type"] not in (LISTED[model.kind], "transfer")
    ]
    titles = [NAME, N_("Label"), N_("Setting"), N_("Inputs")]
    structure = pd.DataFrame(rows, columns=titles, dtype=object)
    if not structure["Label"].any():
        del structure["Label"]
    return table, Listing(structure)


def _listed(keys: list[str]) -> str:
    return joined_keys(N_("{first}; {last}"), keys) if keys else ""


def _setting(element: Properties) -> str:
    said = []
    if element["type"] == "gate":
        said.append(GATES.get(element.get("gate", "or"), ""))
    if element["type"] == "house":
        said.append(N_("on") if element.get("occurs") else N_("off"))
    said += [pairs({title: element[name]}) for name, title in _COUNTS.items() if name in element]
    return _listed(said)


def text_rows(table: Table) -> list[list[str]]:
    """A header, with the units that the columns are marked with, and the rows under it."""
    frame = frame_of(table)
    check_count(len(frame))
    units = {
        v.name: v.attributes.get(UNIT, "") for v in (*table.domain.variables, *table.domain.metas)
    }
    header = [f"{name} ({units[name]})" if units.get(name) else name for name in frame.columns]
    return [header, *([_text(cell) for cell in row] for row in frame.itertuples(index=False))]


def _text(cell: object) -> str:
    if pd.isna(cell):
        return ""
    return f"{cell:.12g}" if isinstance(cell, float) else str(cell)
