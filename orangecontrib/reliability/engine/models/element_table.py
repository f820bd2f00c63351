"""The blocks, events or transitions of a model as rows of text, and rows as edits of a model."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..errors import ReliabilityError
from ..i18n import N_, _, joined_keys, label
from ..laws.registry import LAWS
from ..specs import INPUT, PROBABILITY, Spec, has_constant_rate, law_class, law_from, number_in
from ..tables.typed import shown_number, stored_number, typed_number
from ..text import fold, named, named_key
from ..units import conversion, known_unit
from . import edits
from .elements import Properties
from .model import Model

#: By kind of model, the type of the elements that have laws.
LISTED = {"diagram": "block", "tree": "event", "net": "transition"}
NAME = N_("Name")
_INPUT = N_("Input")
_PROBABILITY = N_("Probability")
_MOMENTS = {"mean": N_("mean"), "std": N_("deviation")}
_MEMORIES = {"restart": N_("Clock restarts"), "age": N_("Keeps its age")}
_NAMES = ("name", "nom", "block", "bloc", "event", "evenement", "transition", "component")
_NAMES_TOO = ("composant", "equipment", "equipement", "machine", "repere", "tag", "part", "piece")


@dataclass(frozen=True)
class Column:
    title: str
    #: The property that it shows and sets.
    key: str
    shown: Callable[[Any], str] = shown_number
    parsed: Callable[[str], Any] = stored_number
    #: Other headers that mean it, folded.
    also: tuple[str, ...] = ()
    #: 1 for a time, and -1 for a rate.
    power: int = 0
    #: Whether it is listed even if no element has it.
    always: bool = False

    def text(self, element: Properties) -> str:
        return self.shown(element[self.key]) if self.key in element else ""


def spec_text(spec: Spec) -> str:
    """A law in one cell, as a key.

    >>> spec_text({"law": "weibull", "beta": "2", "eta": "1000"})
    'Weibull: β = 2; η = 1000'
    """
    if spec.get("law") == INPUT:
        return named_key(_INPUT, str(spec.get("name", "")))
    if spec.get("law") == PROBABILITY:
        return named_key(_PROBABILITY, shown_number(spec.get("value", "")))
    if (law := law_class(spec)) is None:
        return ""
    symbols = _MOMENTS if "mean" in spec else {p.name: p.symbol for p in law.parameters}
    return named_key(
        law.title, pairs({symbols[n]: shown_number(spec[n]) for n in symbols if n in spec})
    )


def pairs(values: Properties) -> str:
    """Names and their values, as a key."""
    said = [N_("{name} = {value}").format(name=name, value=value) for name, value in values.items()]
    return joined_keys(N_("{first}; {last}"), said) if said else ""


def _spellings(*keys: str) -> set[str]:
    return {fold(text) for key in keys for text in (key, label(key))}


def spec_from(text: str) -> Spec:
    """The reverse of `spec_text`. Titles, symbols and values in their order are understood too.

    >>> spec_from("Weibull: 2; η = 1000")
    {'law': 'weibull', 'beta': '2', 'eta': '1000'}
    """
    head, __, rest = (part.strip() for part in text.partition(":"))
    if fold(head) in _spellings(_INPUT):
        return {"law": INPUT, "name": rest}
    if fold(head) in _spellings(_PROBABILITY):
        return {"law": PROBABILITY, "value": stored_number(rest.rpartition("=")[2].strip())}
    laws = {name: law for law in LAWS.values() for name in _spellings(law.key, law.title)}
    if (law := laws.get(fold(head))) is None:
        example = spec_text({"law": "weibull", "beta": "2", "eta": "1000"})
        raise ReliabilityError(
            _("“{text}” is not a law. Write it as “{example}”.").format(text=text, example=example)
        )
    names = {spelt: p.name for p in law.parameters for spelt in (p.name, p.symbol)}
    names |= {spelt: name for name, key in _MOMENTS.items() for spelt in _spellings(name, key)}
    spec = {"law": law.key}
    for part in filter(str.strip, rest.split(";")):
        name, __, value = (piece.strip() for piece in part.rpartition("="))
        usual = next((p.name for p in law.parameters if p.name not in spec), None)
        if (key := names.get(name) if name else usual) is None or key in spec:
            cause = _("“{text}” is not a further parameter of this law. Give each of: {names}.")
            known = ", ".join(p.name for p in law.parameters)
            raise ReliabilityError(cause.format(text=part.strip(), names=known))
        spec[key] = stored_number(value)
    return spec


def _exponential(name: str, text: str) -> Spec:
    return {"law": "exponential", name: stored_number(text)}


def _typed(name: str, spec: Spec) -> str:
    """The rate or the mean of an exponential law: as it was typed, or else from the other."""
    given = "mean" if "mean" in spec else "rate"
    if has_constant_rate(spec) and given == name:
        return shown_number(spec.get(name, ""))
    with suppress(ReliabilityError, ZeroDivisionError):
        if has_constant_rate(spec):
            return shown_number(f"{1 / number_in(spec, given, given):.6g}")
    return ""


def _whole(text: str) -> int:
    value = typed_number(text, _("count"), whole=True)
    if value != int(value) or abs(value) > 10**6:
        raise ReliabilityError(_("“{text}” is not a whole number. Correct it.").format(text=text))
    return int(value)


def _exponential_column(title: str, key: str, name: str, *also: str) -> Column:
    return Column(
        title,
        key,
        shown=partial(_typed, name),
        parsed=partial(_exponential, name),
        also=also,
        power=1 if name == "mean" else -1,
        always=True,
    )


def _law_column(title: str, key: str, *also: str, always: bool = True) -> Column:
    return Column(title, key, shown=spec_text, parsed=spec_from, also=also, always=always)


def _probability_column(title: str, *also: str) -> Column:
    return Column(
        title,
        "life",
        shown=lambda spec: shown_number(spec.get("value", "")),
        parsed=lambda text: {"law": PROBABILITY, "value": stored_number(text)},
        also=also,
        always=True,
    )


def _fixed(text: str) -> Any:
    raise ReliabilityError(_("This column cannot be edited here. Select the element instead."))


_RATES = ("rate", "lambda", "λ", "taux", "taux de defaillance", "taux de panne")
_COMPONENT = (
    _exponential_column(N_("Failure rate"), "life", "rate", *_RATES),
    _exponential_column(N_("MTTF"), "life", "mean", "mtbf", "mut", "mean life", "duree de vie"),
    _exponential_column(N_("MTTR"), "repair", "mean", "mdt", "repair time", "duree de reparation"),
    _law_column(N_("Life"), "life", "law", "loi", "distribution"),
    _law_column(N_("Repair"), "repair", "repair law", "reparation"),
    Column(N_("Spares"), "spares", parsed=_whole, also=("rechanges", "secours")),
    _law_column(N_("Spare"), "spare", always=False),
    Column(N_("Switch works"), "switch"),
    Column(N_("Rate while waiting"), "dormant", power=-1),
    Column(N_("Test interval"), "interval", also=("interval", "intervalle de test"), power=1),
    Column(N_("First test"), "first_test", power=1),
    Column(N_("Test coverage"), "coverage", also=("coverage", "couverture")),
    Column(N_("Test details"), "testing", shown=pairs, parsed=_fixed),
    Column(N_("Fails on demand"), "demand"),
    Column(N_("Failed at the start"), "initial"),
    Column(N_("Common cause"), "group", shown=str, parsed=str, also=("cause commune",)),
    Column(N_("Common share"), "common_share"),
    Column(N_("Common factors"), "factors", shown=pairs, parsed=_fixed),
    Column(N_("Replace at age"), "replace_age", power=1),
    Column(N_("Replacement takes"), "replace_time", power=1),
    Column(N_("Cost of a failure"), "failure_cost", also=("failure cost", "cout de panne")),
    Column(N_("Cost of a replacement"), "planned_cost", also=("planned cost",)),
    Column(N_("Cost of downtime"), "downtime_cost", also=("downtime cost",), power=-1),
)
_LABEL = Column(
    N_("Label"),
    "label",
    shown=str,
    parsed=str,
    also=("libelle", "description", "designation"),
    always=True,
)
COLUMNS = {
    "diagram": (
        *_COMPONENT[:3],
        _probability_column(N_("Reliability"), "fiabilite"),
        *_COMPONENT[3:],
    ),
    "tree": (_LABEL, _probability_column(N_("Probability"), "probabilite", "q"), *_COMPONENT),
    "net": (
        _exponential_column(N_("Rate"), "delay", "rate", *_RATES),
        _exponential_column(N_("Mean delay"), "delay", "mean", "mean", "moyenne"),
        _law_column(N_("Delay"), "delay", "law", "loi", "delai"),
        Column(N_("Guard"), "guard", shown=str, parsed=str, also=("garde",), always=True),
        Column(N_("Weight"), "weight", also=("poids",)),
        Column(N_("Priority"), "priority", parsed=_whole, also=("priorite",)),
        Column(
            N_("If disabled"), "memory", shown=lambda key: _MEMORIES.get(key, key), parsed=_fixed
        ),
        Column(
            N_("Rate per token"), "per_token", shown=lambda on: "✓" if on else "", parsed=_fixed
        ),
        Column(N_("Failure"), "failure", shown=lambda on: "✓" if on else "", parsed=_fixed),
        Column(N_("Resets"), "resets", shown=", ".join, parsed=_fixed),
    ),
}


def keys_by_name(model: Model) -> dict[str, int]:
    found: dict[str, int] = {}
    for key, element in model.of_type(LISTED[model.kind]).items():
        found.setdefault(element["name"], key)
    return found


def columns_of(model: Model) -> dict[str, list[str]]:
    """By title, a cell for each element. An element that is drawn twice has one row."""
    elements = [model.elements[key] for key in keys_by_name(model).values()]
    table: dict[str, list[str]] = {NAME: [element["name"] for element in elements]}
    for column in COLUMNS[model.kind]:
        cells = [column.text(element) for element in elements]
        if column.always or any(cells):
            table[column.title] = cells
    return table


def with_cells(model: Model, cells: Iterable[tuple[str, str, str]]) -> Model:
    """Set cells, each given as an element's name, a column's title and a text."""
    keys = keys_by_name(model)
    before = model
    columns = {column.title: column for column in COLUMNS[model.kind]}
    names = {}
    given: dict[tuple[str, str], Any] = {}
    for name, title, text in (cell for cell in cells if cell[0] in keys):
        try:
            if (column := columns.get(title)) is None:
                names[name] = text
            elif text not in (old := column.text(before.elements[keys[name]]), label(old)):
                value = column.parsed(text) if text else None
                group = model.elements[keys[name]].get("group")
                owner = group if group and column.key == "common_share" else name
                if not _agree(given.setdefault((owner, column.key), value), value):
                    cause = _("“{text}”, under “{column}”, contradicts another cell. Keep one.")
                    raise ReliabilityError(cause.format(text=text, column=title))
                model = edits.changed(model, keys[name], column.key, value)
        except ReliabilityError as reason:
            raise ReliabilityError(named(name, str(reason))) from None
    return _renamed(model, {old: new for old, new in names.items() if old != new})


def _agree(first: Any, second: Any) -> bool:
    """Whether two cells say the same, as a rate and its rounded mean do."""
    if isinstance(first, dict) and isinstance(second, dict):
        if has_constant_rate(first) and has_constant_rate(second):
            return math.isclose(law_from(first).mean(), law_from(second).mean(), rel_tol=1e-3)
    return first == second


def _renamed(model: Model, names: dict[str, str]) -> Model:
    """Rename every drawing of each, so that rows neither split nor merge. Two may swap names."""
    keys = keys_by_name(model)
    final = Counter(names.get(name, name) for name in keys)
    if taken := [name for name in names.values() if final[name] > 1]:
        raise ReliabilityError(
            _("The name “{name}” is taken. Choose another.").format(name=taken[0])
        )
    drawings = {key: new for old, new in names.items() for key in model.twins(keys[old])}
    for key in drawings:
        model = edits.changed(model, key, "name", model.free_name("Renamed_"))
    for key, new in drawings.items():
        model = edits.changed(model, key, "name", new)
    return model


def _header(text: str) -> tuple[str, str]:
    """Its folded name, and the unit in brackets after it."""
    found = re.fullmatch(r"(.*?)\s*[(\[](.*)[)\]]", text.strip())
    return (fold(found[1]), found[2].strip()) if found else (fold(text), "")


def name_column(headers: Sequence[str]) -> int | None:
    folded = [_header(header)[0] for header in headers]
    wanted = (fold(label(NAME)), *_NAMES, *_NAMES_TOO)
    return next((folded.index(name) for name in wanted if name in folded), None)


def _converted(text: str, column: Column, stated: str, unit: str) -> str:
    if column.parsed is spec_from and known_unit(stated) and conversion(stated, unit) != 1:
        cause = _("The laws of “{column}” are in “{unit}”. Give them in the model's unit.")
        raise ReliabilityError(cause.format(unit=stated, column=label(column.title)))
    if not (stated and column.power):
        return f"{text}%" if stated == "%" and not text.endswith("%") else text
    bare = re.sub(r"^(1?\s*/|per |par )\s*|(\^?-1|⁻¹)$", "", stated)
    if known_unit(bare) is None and fold(bare) != fold(unit):
        cause = _("The unit “{unit}” of “{column}” is unknown. Give it in the model's unit.")
        raise ReliabilityError(cause.format(unit=stated, column=label(column.title)))
    factor = conversion(bare, unit) ** column.power
    return text if factor == 1 else f"{factor * typed_number(text, label(column.title)):.12g}"


def with_table(model: Model, rows: Sequence[Sequence[str]], unit: str) -> tuple[Model, list[str]]:
    """Set laws by name, from rows under a header. Empty cells change nothing.

    Also returns the names and the headers that matched nothing.
    """
    headers = [_header(header) for header in rows[0]]
    spelt = [name for name, __ in headers]
    known = {
        name: column
        for column in COLUMNS[model.kind]
        for name in (fold(column.title), fold(label(column.title)), *column.also)
    }
    columns = {index: known[name] for index, name in enumerate(spelt) if name in known}
    weibull = [spelt.index(n) for pair in ("beta β", "eta η") for n in pair.split() if n in spelt]
    weibull = weibull if len(weibull) == 2 else []
    if (at := name_column(rows[0])) is None or not (columns or weibull):
        titles = ", ".join(label(column.title) for column in COLUMNS[model.kind] if column.always)
        cause = _(
            "The table needs a column Name, and one or more of: {titles}. Rename its columns."
        )
        raise ReliabilityError(cause.format(titles=titles))
    names = {fold(name): name for name in keys_by_name(model)}
    unused = [h for i, h in enumerate(rows[0]) if h and i not in (at, *columns, *weibull)]
    cells = []
    seen = set[str]()
    for row in ([*map(str.strip, row), *[""] * len(headers)] for row in rows[1:] if any(row)):
        if (name := names.get(fold(row[at]))) is None:
            unused.append(row[at])
            continue
        if name in seen:
            cause = _("The table has two rows for “{name}”. Keep one.")
            raise ReliabilityError(cause.format(name=name))
        seen.add(name)
        for index, column in columns.items():
            if row[index] and not (
                column.parsed is spec_from and ":" not in row[index] and weibull
            ):
                cells.append(
                    (name, column.title, _converted(row[index], column, headers[index][1], unit))
                )
        if weibull and all(row[index] for index in weibull):
            law = known["law"]
            eta = _converted(row[weibull[1]], _COMPONENT[1], headers[weibull[1]][1], unit)
            cells.append((name, law.title, f"weibull: {row[weibull[0]]}; {eta}"))
    return with_cells(model, cells), unused
