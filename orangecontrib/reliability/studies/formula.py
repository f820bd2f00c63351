"""System RBD's tab that shows the working of a small diagram."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from ..engine import BlockDiagram
from ..engine.i18n import N_, _
from ..engine.systems.formula import MAX_BLOCKS, Formula, formula_of
from .outcome import Listing, Outcome

FORMULA = N_("Formula")
_MAX_PATHS = 40


def add_formula(
    out: Outcome, system: BlockDiagram, reliabilities: Mapping[str, float], pivot: str
) -> None:
    """Nothing is added for a large diagram, or for one whose blocks share a cause."""
    if len(reliabilities) > MAX_BLOCKS or system.tree.expansion.victims:
        return
    paths = system.minimal_paths(_MAX_PATHS + 1)
    if len(paths) > _MAX_PATHS or not set(reliabilities) <= set(system.blocks):
        return
    if pivot and pivot not in reliabilities:
        out.notes.append(
            _("No block is named “{name}”, so none is factored on.").format(name=pivot)
        )
        pivot = ""
    formula = formula_of(paths, pivot)
    steps = [
        (N_("R of {name}").format(name=name), Formula("block", name)) for name in reliabilities
    ]
    steps = [(N_("System"), formula), *_cases(formula), *steps]
    frame = pd.DataFrame(
        {
            N_("Step"): [title for title, _part in steps],
            N_("Value"): [part.value(reliabilities) for _title, part in steps],
            FORMULA: [part.text() for _title, part in steps],
        }
    )
    out.tabs[FORMULA] = Listing(frame, digits=6, wraps=True)


def _cases(formula: Formula) -> list[tuple[str, Formula]]:
    """The two cases of each outermost factoring."""
    if formula.rule != "factoring":
        return [case for part in formula.parts for case in _cases(part)]
    return [
        (N_("If {name} works").format(name=formula.block), formula.parts[0]),
        (N_("If {name} has failed").format(name=formula.block), formula.parts[1]),
    ]
