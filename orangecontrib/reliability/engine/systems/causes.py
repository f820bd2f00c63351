"""Common causes and failures on demand: further events, any of which fails a component."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ..arrays import Array, Values
from ..errors import ModelError, ReliabilityError, check_choice
from ..i18n import N_, _
from ..laws import Exponential, Law
from ..text import unique_name
from .components import Component, component_of
from .derived import Partial, thinned
from .events import BasicEvent, Event, basic_event
from .logic import Gate
from .standby import Standby

#: Open-PSA's models, which split each member's probability.
SPLITTING = ("beta-factor", "MGL", "alpha-factor", "phi-factor")
#: Members of a group in which every combination may fail together.
MAX_MEMBERS = 10
_COMMON = N_("{group} (common)")


@dataclass(frozen=True)
class CommonCause:
    """Components that may fail together.

    Parameters
    ----------
    name : str
    members : sequence of str
    factors : sequence of float
        β; or MGL's factors from level 2; or the α or φ factors from level 1.
    model : {"shared-rate", "beta-factor", "MGL", "alpha-factor", "phi-factor"}
        "shared-rate" makes a share β of the failure rate common, as IEC 61508 does. The others are
        Open-PSA's, and split the probability.

    Examples
    --------
    >>> from orangecontrib.reliability import engine as rel
    >>> tree = rel.FaultTree(
    ...     gates={"top": rel.Gate("and", ["A", "B"])},
    ...     events={"A": 0.1, "B": 0.1},
    ...     common_causes=[rel.CommonCause("Pumps", ["A", "B"], factors=[0.2])],
    ... )
    >>> round(tree.probability(), 6), tree.cut_sets()
    (0.026272, [('Pumps (common)',), ('A', 'B')])
    """

    name: str
    members: Sequence[str]
    factors: Sequence[float]
    model: str = "shared-rate"

    def shares(self) -> dict[int, float]:
        """By the number of members that fail together: each such event's share of a member's."""
        check_choice(_("common-cause model"), self.model, ("shared-rate", *SPLITTING))
        count = len(self.members)
        factors = list(self.factors)
        if count < 2 or len(set(self.members)) < count:
            raise ReliabilityError(_("A common cause needs two members or more. Add another."))
        most = {"shared-rate": 1, "beta-factor": 1, "MGL": count - 1}.get(self.model, count)
        if not (1 <= len(factors) <= most and all(0 <= factor <= 1 for factor in factors)):
            text = _("Its factors must lie from 0 to 1, and number {most} at most. Correct them.")
            raise ReliabilityError(text.format(most=most))
        if self.model in ("shared-rate", "beta-factor"):
            return {1: 1 - factors[0], count: factors[0]}
        if count > MAX_MEMBERS:
            text = _("This model takes at most {most} members. Use a β factor.")
            raise ReliabilityError(text.format(most=MAX_MEMBERS))
        if self.model == "MGL":
            chain = [1, *factors, 0]
            totals = {k: math.prod(chain[:k]) * (1 - chain[k]) for k in range(1, len(chain))}
        elif abs(sum(factors) - 1) > 1e-3 and (self.model == "phi-factor" or not any(factors)):
            raise ReliabilityError(_("Its factors must add up to 1. Correct them."))
        elif self.model == "phi-factor":
            return dict(enumerate(factors, 1))
        else:
            whole = sum(k * alpha for k, alpha in enumerate(factors, 1))
            totals = {k: k * alpha / whole for k, alpha in enumerate(factors, 1)}
        return {k: total / math.comb(count - 1, k - 1) for k, total in totals.items()}


@dataclass(frozen=True)
class Share:
    """An event whose probability is a share of another's."""

    whole: BasicEvent
    share: float

    @property
    def life(self) -> Law | None:
        return self.whole.life and Partial(self.whole.life, self.share)

    @property
    def is_repaired(self) -> bool:
        return self.whole.is_repaired

    @property
    def frequency(self) -> float:
        return self.share * self.whole.frequency

    def probabilities(self, times: Array) -> tuple[Values, Values]:
        failed = self.share * self.whole.probabilities(times)[0]
        return failed, 1 - failed

    def intensity(self, times: Array) -> Values:
        return self.share * self.whole.intensity(times)


class Expansion:
    """The same logic over independent leaves. A component's own failure keeps its name."""

    def __init__(
        self,
        gates: Mapping[str, Gate],
        events: Mapping[str, Event],
        common_causes: Sequence[CommonCause],
        on_demand: Mapping[str, float],
    ) -> None:
        self.leaves = dict(events)
        #: For each further leaf, the components that it fails.
        self.victims: dict[str, tuple[str, ...]] = {}
        self._taken = {*gates, *events}
        grouped = set[str]()
        for group in common_causes:
            try:
                if strays := [m for m in group.members if m in grouped or m not in events]:
                    text = _("“{name}” is no event, or is in another group too. Correct that.")
                    raise ReliabilityError(text.format(name=strays[0]))
                self._split(group)
            except ReliabilityError as reason:
                text = _("Common cause “{name}”: {reason}").format(name=group.name, reason=reason)
                raise ModelError.about(list(group.members), text) from None
            grouped.update(group.members)
        for name, chance in on_demand.items():
            self._add(N_("{name} (on demand)").format(name=name), chance, victims=(name,))
        causes: dict[str, list[str]] = {}
        for leaf, victims in self.victims.items():
            for victim in victims:
                causes.setdefault(victim, [victim]).append(leaf)
        #: By component, the gate that stands in its place.
        self.stand_ins = {name: self._free(f"{name} (any cause)") for name in causes}
        self.gates = dict(gates)
        if causes:
            for name, gate in gates.items():
                self.gates[name] = replace(gate, inputs=tuple(map(self.node, gate.inputs)))
        for name, leaves in causes.items():
            self.gates[self.stand_ins[name]] = Gate("or", tuple(leaves))

    def node(self, name: str) -> str:
        return self.stand_ins.get(name, name)

    def _free(self, name: str) -> str:
        self._taken.add(name := unique_name(name, self._taken))
        return name

    def _add(self, name: str, event: Event, victims: tuple[str, ...]) -> None:
        name = self._free(name)
        self.leaves[name] = event
        self.victims[name] = victims

    def _split(self, group: CommonCause) -> None:
        shares = group.shares()
        members = {name: self.leaves[name] for name in group.members}
        if group.model == "shared-rate" and not all(
            isinstance(e, int | float) for e in members.values()
        ):
            own, common = _split_rates(members, beta=group.factors[0])
            self.leaves |= own
            if group.factors[0]:
                self._add(_COMMON.format(group=group.name), common, tuple(members))
            return
        first, *others = members.values()
        if any(other != first for other in others):
            raise _unlike()
        self.leaves |= dict.fromkeys(members, _share_of(first, shares[1]))
        for victims, share in _combinations(list(members), shares):
            title = _COMMON.format(group=group.name)
            if len(victims) < len(members):
                title = f"{group.name} ({' + '.join(victims)})"
            self._add(title, _share_of(first, share), victims)


def _unlike() -> ReliabilityError:
    return ReliabilityError(
        _("Its members must have the same law or probability, and no spares. Make them alike.")
    )


def _combinations(
    members: list[str], shares: dict[int, float]
) -> Iterator[tuple[tuple[str, ...], float]]:
    for size, share in shares.items():
        if size > 1 and share:
            yield from ((victims, share) for victims in combinations(members, size))


def _share_of(event: Event, share: float) -> Event:
    if isinstance(event, int | float):
        return share * event
    whole = basic_event(event)
    assert whole is not None
    return Share(whole, share)


def _split_rates(members: Mapping[str, Event], beta: float) -> tuple[dict[str, Event], Event]:
    """Each member's own failures, and the common ones, which are mended as slowly as any.

    Where constant rates differ, β applies to the lowest.
    """
    units = {name: unit for name, event in members.items() if (unit := component_of(event))}
    lives = [unit.life for unit in units.values()]
    if len(units) < len(members) or any(isinstance(life, Standby) for life in lives):
        raise _unlike()
    rates = np.ones(len(lives))
    if all(isinstance(life, Exponential) for life in lives):
        rates = np.array([1 / life.mean() for life in lives])
    elif any(life != lives[0] for life in lives):
        raise _unlike()
    kept = 1 - beta * (rates.min() / rates)
    own = {name: _thinned(units[name], share) for name, share in zip(units, kept, strict=True)}
    slowest = max(units.values(), key=_slowness)
    common = replace(slowest, life=lives[int(rates.argmin())])
    return own, _thinned(replace(common, life=common.renewed_life, replacement=None), beta)


def _slowness(unit: Component) -> tuple[float, ...]:
    """Any member that is mended comes after all that are not."""
    test = (unit.test.interval, -unit.test.coverage, unit.test.start) if unit.test else (0, 0, 0)
    repair = unit.repair.mean() if unit.repair else 0
    age = unit.replacement.age if unit.replacement else math.inf
    return bool(unit.repair or unit.test), *test, repair, age


def _thinned(unit: Component, share: float) -> Event:
    if not (share or unit.replacement):
        return 0.0
    life = thinned(unit.life, float(share) or 1e-12)  # it is still replaced on plan
    return replace(unit, life=life) if unit.is_repaired else life
