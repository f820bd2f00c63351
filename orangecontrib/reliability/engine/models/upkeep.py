"""What blocks and events hold besides a law: spares, tests, replacements, groups and costs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from ..distribution import Distribution
from ..errors import ModelError, ReliabilityError
from ..i18n import _
from ..laws import Law
from ..specs import law_from, number_in, probability_in
from ..systems.causes import CommonCause
from ..systems.proof_tests import ProofTest
from ..systems.standby import MAX_SPARES, Standby
from ..systems.units import Replacement
from .elements import Properties

#: What a file may say of a test, beyond what the editor offers.
TEST_DETAILS = ("duration", "rate_in_test", "start_failure", "detection", "restart_failure")
MAX_UNDRAWN = 100


class Costs(NamedTuple):
    """Of one failure, of one planned replacement, and of a unit of the block's downtime."""

    failure: float
    planned: float
    downtime: float


@lru_cache(maxsize=64)
def _standby(laws: tuple[Law, ...], switch: float, dormant_rate: float) -> Standby:
    return Standby(*laws, switch=switch, dormant_rate=dormant_rate)


def life_of(element: Properties, inputs: Sequence[Distribution], unit: str) -> Law:
    """Its life, with that of its spares."""
    law = law_from(element.get("life", {}), inputs, unit)
    if (spares := element.get("spares", 0)) <= 0:
        return law
    spare = law_from(element["spare"], inputs, unit, _("Spare")) if "spare" in element else law
    return _standby(
        (law, *[spare] * min(spares, MAX_SPARES + 1)),
        probability_in(element, "switch", _("switch's reliability"), 1.0),
        number_in(element, "dormant", _("rate while waiting"), 0.0),
    )


def proof_test_of(element: Properties) -> ProofTest | None:
    if "interval" not in element:
        return None
    interval = number_in(element, "interval", _("test interval"))
    details = element.get("testing", {})
    return ProofTest(
        interval=interval,
        first=number_in(element, "first_test", _("time of the first test"), interval),
        coverage=probability_in(element, "coverage", _("test coverage"), 1.0),
        available_in_test=bool(details.get("available_in_test", True)),
        **{name: number_in(details, name, name) for name in TEST_DETAILS if name in details},
    )


def replacement_of(element: Properties) -> Replacement | None:
    if "replace_age" not in element:
        return None
    return Replacement(
        age=number_in(element, "replace_age", _("age of replacement")),
        duration=number_in(element, "replace_time", _("duration of a replacement"), 0.0),
    )


def demand_of(element: Properties) -> float:
    return probability_in(element, "demand", _("probability of failure on demand"), 0.0)


def costs_of(element: Properties) -> Costs:
    costs = Costs(*(number_in(element, f"{kind}_cost", _("cost"), 0.0) for kind in Costs._fields))
    if min(costs) < 0:
        raise ReliabilityError(_("A cost cannot be negative. Correct it."))
    return costs


def common_causes_of(elements: Iterable[Properties]) -> list[CommonCause]:
    """A group from a file may have members that no gate uses. They get names of their own."""
    members: dict[str, dict[str, Properties]] = {}
    for element in (e for e in elements if e.get("group")):
        members.setdefault(element["group"], {})[element["name"]] = element
    groups = []
    for name, by_name in members.items():
        try:
            found = {_factors_of(element) for element in by_name.values()}
            if len(found) > 1:
                raise ReliabilityError(_("Its members give different factors. Type one again."))
        except ReliabilityError as reason:
            text = _("Common cause “{name}”: {reason}").format(name=name, reason=reason)
            raise ModelError.about(list(by_name), text) from None
        model, factors, undrawn = found.pop()
        others = [f"{name} member {index + 1}" for index in range(undrawn)]
        groups.append(CommonCause(name, (*by_name, *others), factors, model))
    return groups


def _factors_of(element: Properties) -> tuple[str, tuple[float, ...], int]:
    if "common_share" in element or "factors" not in element:
        return "shared-rate", (probability_in(element, "common_share", _("common share β")),), 0
    given = element["factors"]
    texts = str(given.get("values", "")).split()
    factors = tuple(probability_in({"": text}, "", _("factor")) for text in texts)
    undrawn = number_in(given, "undrawn", _("number of members"), 0.0)
    return str(given.get("model")), factors, int(min(undrawn, MAX_UNDRAWN)) if undrawn > 0 else 0
