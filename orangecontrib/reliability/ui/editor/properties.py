"""The properties that the side panel offers for each type of element."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from ...engine.i18n import N_, _
from ...engine.models.elements import Element
from ...engine.models.trees import GATES
from ...engine.specs import INPUT, PROBABILITY, has_constant_rate, is_deterministic, law_class
from ...engine.systems.standby import MAX_SPARES
from ..fields import Choice, Number, Text, Tick, Ticks, Whole
from ..law_editor import LawEditor

ARC = "arc"
TITLES = {
    "in": N_("Input"),
    "out": N_("Output"),
    "block": N_("Block"),
    "junction": N_("Junction"),
    "gate": N_("Gate"),
    "event": N_("Event"),
    "house": N_("House"),
    "transfer": N_("Transfer"),
    "place": N_("Place"),
    "transition": N_("Transition"),
    ARC: N_("Arc"),
}


@dataclass(frozen=True, kw_only=True)
class Row:
    """A property, and the control that edits it."""

    name: str
    make: Callable[[], Any]
    caption: str = ""
    default: Any = ""
    tip: str = ""
    shown: Callable[[Element], object] = bool
    #: Whether it is folded away under the usual rows.
    is_rare: bool = False


def _has_law(element: Element) -> bool:
    life = element.get("life", {})
    return law_class(life) is not None or life.get("law") == INPUT


def _has_spares(element: Element) -> bool:
    return _has_law(element) and bool(element.get("spares"))


def _is_timed(transition: Element) -> bool:
    return bool(transition.get("delay", {}).get("law"))


def ages(transition: Element) -> bool:
    """Whether the time that its clock has already run makes a difference."""
    return _is_timed(transition) and not has_constant_rate(transition.get("delay"))


def _may_be_per_token(transition: Element) -> bool:
    delay = transition.get("delay", {})
    return has_constant_rate(delay) or delay.get("law") == INPUT


def _may_tie(transition: Element) -> bool:
    return not _is_timed(transition) or is_deterministic(transition.get("delay"))


def _law_row(
    name: str,
    caption: str,
    others: dict[str, str],
    shown: Callable[[Element], object] = bool,
    **options: Any,
) -> Row:
    make = partial(LawEditor, caption, others, **options)
    return Row(name=name, make=make, default=None, shown=shown)


def rows_of(kind: str) -> list[Row]:
    """The rows for a type of element, or for an arc."""
    shared_name = Row(
        name="name",
        caption=_("Name"),
        make=Text,
        tip=_("Elements that share a name are one and the same."),
    )
    own_name = Row(name="name", caption=_("Name"), make=Text)
    description = Row(
        name="label",
        caption=_("Label"),
        make=Text,
        tip=_("Shown in the box and in the tables, with the name."),
    )
    needs = Row(
        name="needs",
        caption=_("Links needed"),
        make=partial(Whole, 1, 9999),
        default=1,
        tip=_("How many of the incoming links must work: the k of k out of n."),
    )
    repair = _law_row("repair", _("Repair"), {"": _("None")}, _has_law, typical=10, is_repair=True)
    match kind:
        case "block":
            fixed = {PROBABILITY: _("Fixed reliability")}
            life = _law_row("life", _("Life"), fixed, probability=0.9)
            return [shared_name, life, repair, *_standby_rows(), *_upkeep_rows(), *_cost_rows()]
        case "junction":
            return [shared_name, needs]
        case "in":
            return []
        case "out":
            return [needs]
        case "gate":
            return [shared_name, description, *_gate_rows()]
        case "event":
            life = _law_row("life", _("Occurs by"), {PROBABILITY: _("Probability")})
            return [shared_name, description, life, repair, *_standby_rows(), *_upkeep_rows()]
        case "house":
            occurs = Row(name="occurs", make=partial(Tick, _("It occurs")), default=False)
            return [shared_name, description, occurs]
        case "transfer":
            return [Row(name="name", caption=_("Stands for"), make=Choice)]
        case "place":
            whole = partial(Whole, 0, 10**7)
            return [own_name, Row(name="tokens", caption=_("Tokens"), make=whole, default=0)]
        case "transition":
            return [own_name, *_transition_rows()]
    types = {"": _("Ordinary"), "test": _("Test"), "inhibitor": _("Inhibitor")}
    return [
        Row(name="type", caption=_("Type"), make=partial(Choice, types)),
        Row(name="weight", caption=_("Weight"), make=partial(Whole, 1, 10**6)),
    ]


def _standby_rows() -> list[Row]:
    return [
        Row(
            name="spares",
            caption=_("Spares"),
            make=partial(Whole, 0, MAX_SPARES),
            default=0,
            tip=_("Spares take over one after another, and do not age while they wait."),
            shown=_has_law,
        ),
        _law_row("spare", _("Spare"), {"": _("Like the block")}, _has_spares),
        Row(
            name="switch",
            caption=_("Switch works"),
            make=partial(Number, "1"),
            tip=_("The probability that a changeover succeeds."),
            shown=_has_spares,
        ),
        Row(
            name="dormant",
            caption=_("Rate while waiting"),
            make=partial(Number, "0"),
            tip=_("For warm standby: the rate at which a spare fails while it waits."),
            shown=_has_spares,
        ),
    ]


def _rare(
    name: str, caption: str, placeholder: str, tip: str, shown: Callable[[Element], object] = bool
) -> Row:
    """A row that is folded away. It always shows once it is filled in."""
    return Row(
        name=name,
        caption=caption,
        make=partial(Text if name == "group" else Number, placeholder),
        tip=tip,
        shown=lambda element: name in element or shown(element),
        is_rare=True,
    )


def _with(name: str) -> Callable[[Element], bool]:
    return lambda element: name in element


def _upkeep_rows() -> list[Row]:
    return [
        _rare(
            "interval",
            _("Test interval"),
            "",
            _("Its failures stay hidden until a proof test."),
            _has_law,
        ),
        _rare(
            "first_test",
            _("First test"),
            _("one interval"),
            _("Set it to stagger the tests."),
            _with("interval"),
        ),
        _rare(
            "coverage",
            _("Test coverage"),
            "100%",
            _("The share of the failures that a test can find."),
            _with("interval"),
        ),
        _rare(
            "demand",
            _("Fails on demand"),
            "0",
            _("A further probability of failing when it is called upon."),
        ),
        _rare(
            "group", _("Common cause"), "", _("Give the same name to all that may fail together.")
        ),
        _rare(
            "common_share",
            _("Common share β"),
            "",
            _("The share of the failure rate that strikes the whole group, such as 10%."),
            _with("group"),
        ),
        _rare(
            "replace_age",
            _("Replace at age"),
            "",
            _("It is replaced on plan, once it has run this long."),
            _has_law,
        ),
        _rare(
            "replace_time",
            _("Replacement takes"),
            "0",
            _("How long it is then stopped."),
            _with("replace_age"),
        ),
    ]


def _cost_rows() -> list[Row]:
    return [
        _rare("failure_cost", _("Cost of a failure"), "", _("Parts and labour."), _with("repair")),
        _rare(
            "planned_cost",
            _("Cost of a replacement"),
            "",
            _("Parts and labour."),
            _with("replace_age"),
        ),
        _rare(
            "downtime_cost",
            _("Cost of downtime"),
            "",
            _("For each unit of time that this block is down."),
            _with("repair"),
        ),
    ]


def _gate_rows() -> list[Row]:
    return [
        Row(name="gate", caption=_("Gate"), make=partial(Choice, GATES), default="or"),
        Row(
            name="k",
            caption="k",
            make=partial(Whole, 1, 9999),
            default=2,
            tip=_("How many of the inputs must occur."),
            shown=lambda gate: gate.get("gate") == "atleast",
        ),
    ]


def _transition_rows() -> list[Row]:
    memories = {"restart": _("Clock restarts"), "age": _("Keeps its age")}
    return [
        _law_row("delay", _("Delay"), {"": _("Immediate")}, typical=10),
        Row(
            name="per_token",
            make=partial(Tick, _("Rate per token")),
            default=False,
            tip=_("Each token runs its own clock. Otherwise there is one server."),
            shown=_may_be_per_token,
        ),
        Row(
            name="memory",
            caption=_("If disabled"),
            make=partial(Choice, memories),
            default="restart",
            shown=ages,
        ),
        Row(
            name="weight",
            caption=_("Weight"),
            make=partial(Number, "1"),
            tip=_("Its odds against others that are due at the same instant."),
            shown=_may_tie,
        ),
        Row(
            name="priority",
            caption=_("Priority"),
            make=partial(Whole, -999, 999),
            default=0,
            tip=_("At the same instant, the highest goes first."),
            shown=_may_tie,
        ),
        Row(
            name="guard",
            caption=_("Guard"),
            make=partial(Text, _("up >= 2 and not test")),
            tip=_("It is enabled only while this holds."),
        ),
        Row(
            name="failure",
            make=partial(Tick, _("It is a part's failure")),
            default=False,
            tip=_("Its lifetimes are recorded, and fitted."),
            shown=_is_timed,
        ),
        Row(
            name="resets",
            caption=_("Resets"),
            make=partial(Ticks, 3),
            default=(),
            tip=_(
                "The transitions that get a new clock when this one fires, as a replacement does."
            ),
        ),
    ]
