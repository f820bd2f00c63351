"""A repaired system as a Petri net: spares, shared crews and planned replacements."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ..errors import ModelError, ReliabilityError
from ..i18n import _
from ..laws import Constant, Exponential, Law
from ..petri.expressions import MAX_LENGTH, quoted
from ..petri.net import PetriNet
from ..petri.rules import Transition
from .logic import Gate, bottom_up
from .standby import Standby
from .units import Unit

# The names in a net are keys in every language: saved workflows refer to them.
CREWS = "crews"


class Step(NamedTuple):
    """A transition, and where it is drawn. `more` holds further arguments of Transition."""

    name: str
    x: float
    y: float
    inputs: list[str]
    outputs: list[str]
    more: dict[str, Any]


class Plant:
    """Components fail whether or not the system works. With `crews` 0, no repair waits.

    A component is a Unit, or the probability that it has failed from the start.
    """

    def __init__(self, components: Mapping[str, Unit | float], crews: int = 0) -> None:
        self.components = components
        self.crews = crews
        #: By name: x, y and tokens.
        self.places: dict[str, tuple[float, float, int]] = {}
        self.steps: list[Step] = []
        #: By component, the transitions that are its failures and its planned replacements.
        self.failures: dict[str, list[Step]] = defaultdict(list)
        self.replacements: dict[str, list[Step]] = defaultdict(list)
        self._y = 0
        if crews and any(isinstance(c, Unit) and c.repair for c in components.values()):
            self.places[CREWS] = 880, 80 * (len(components) - 1), crews
        for name, component in components.items():
            self._add(name, component)
            self._y += 160

    def net(self) -> PetriNet:
        transitions = [
            Transition(step.name, Counter(step.inputs), Counter(step.outputs), **step.more)
            for step in self.steps
        ]
        return PetriNet({name: tokens for name, (*__, tokens) in self.places.items()}, transitions)

    def place(self, name: str, x: float = 0, y: float = 0, tokens: int = 0) -> str:
        self.places[name] = x, self._y + y, tokens
        return name

    def step(
        self, name: str, x: float, y: float, inputs: list[str], outputs: list[str], **more: Any
    ) -> Step:
        self.steps.append(Step(name, x, self._y + y, inputs, outputs, more))
        return self.steps[-1]

    def _add(self, name: str, unit: Unit | float) -> None:
        up = self.place(f"{name} up", tokens=1)
        down = self.place(f"{name} down", x=280)
        if not isinstance(unit, Unit):
            untried = self.place(f"{name} untried", x=-280, tokens=1)
            if unit < 1:
                self.step(f"{name} holds", -140, 0, [untried], [], weight=1 - unit)
            if unit > 0:
                self.step(f"{name} fails", 140, 60, [untried, up], [down], weight=unit)
        elif unit.test or unit.initial:
            text = _(
                "“{name}” is proof-tested, which a net cannot follow. Do not limit the crews, and "
                "give spares constant rates and replacements no duration."
            )
            raise ModelError.about([name], text.format(name=name))
        elif isinstance(unit.life, Standby) and unit.count > 1:
            self._add_standby(name, unit, unit.life)
        else:
            self._wear(name, name, unit, unit.life, running=up, failed=[down])
            self._replace(name, name, unit, running=up, stopped=[], back=up)
            self._repair(name, unit.repair, count=1, failed=down, back=up)

    def _wear(
        self, owner: str, name: str, unit: Unit, life: Law, running: str, failed: list[str]
    ) -> None:
        memory = "restart" if unit.replacement else "age"
        self.failures[owner].append(
            self.step(
                f"{name} fails", 140, 0, [running], failed, delay=life, memory=memory, failure=True
            )
        )

    def _replace(
        self, owner: str, name: str, unit: Unit, running: str, stopped: list[str], back: str
    ) -> None:
        """A replacement needs no crew."""
        if (plan := unit.replacement) is None:
            return
        after = [running]
        if plan.duration:
            after = [self.place(f"{name} being replaced", -280, 40), *stopped]
            self.step(
                f"{name} replaced", -140, 80, after[:1], [back], delay=Constant(plan.duration)
            )
        more = {"delay": Constant(plan.age), "resets": [f"{name} fails"]}
        self.replacements[owner].append(
            self.step(f"{name} is due", -140, 0, [running], after, **more)
        )

    def _repair(self, name: str, law: Law | None, count: int, failed: str, back: str) -> None:
        """`count` units may be in repair at once. Each needs its own clock, unless exponential."""
        if law is None:
            return
        pooled = {"per_token": True} if count > 1 and isinstance(law, Exponential) else {}
        crew = [CREWS] if self.crews else []
        if not crew and (pooled or count == 1):
            self.step(f"{name} repaired", 140, 80, [failed], [back], delay=law, **pooled)
            return
        for index in range(1 if pooled else count):
            title = f"{name} {index + 1}" if index else name
            x = 340 * index
            busy = self.place(f"{title} in repair", 560 + x)
            free = {"inhibitors": {busy: 1}} if count > 1 and not pooled else {}
            self.step(f"{title} repair starts", 420 + x, 0, [failed, *crew], [busy], **free)
            self.step(f"{title} repaired", 280 + x, 80, [busy], [back, *crew], delay=law, **pooled)

    def _add_standby(self, name: str, unit: Unit, group: Standby) -> None:
        """Units of one law share their places. A failed changeover sends the spare to repair.

        The group is then down until a unit comes back, and that one starts with no changeover.
        """
        up = f"{name} up"
        down = f"{name} down"
        needed = self.place(f"{name} needs a unit", x=560)
        self.step(f"{name} stops", 140, 0, [needed, up], [down], priority=1)
        kinds = Counter(group.laws)
        for index, (life, count) in enumerate(kinds.items()):
            self._y += 320
            title = f"{name} spare {index}" if index else f"{name} unit"
            running = self.place(f"{title} running", tokens=int(not index))
            waiting = self.place(f"{title} waiting", 0, -160, tokens=count - int(not index))
            failed = self.place(f"{title} failed", x=280)
            ready = self.place(f"{title} ready", 0, 160)
            self._wear(name, title, unit, life, running, [failed, needed])
            self._replace(name, title, unit, running, stopped=[needed], back=ready)
            self._repair(title, unit.repair, count, failed, back=ready)
            turn = 3 + len(kinds) - index
            called = [needed, waiting]
            if group.switch > 0:
                more = {"weight": group.switch, "priority": turn}
                self.step(f"{title} takes over", 0, -80, called, [running], **more)
            if group.switch < 1:
                more = {"weight": 1 - group.switch, "priority": turn}
                self.step(
                    f"{title} does not start", 280, -80, [*called, up], [failed, down], **more
                )
            self.step(f"{title} restarts", -140, 160, [ready, down], [running, up], priority=3)
            self.step(f"{title} waits", -280, -80, [ready], [waiting], priority=2)
            if group.dormant_rate:
                dormant = {"delay": Exponential(group.dormant_rate), "per_token": True}
                self.failures[name].append(
                    self.step(f"{title} fails waiting", 140, -160, [waiting], [failed], **dormant)
                )
        self._y += 120

    def condition(self, gates: Mapping[str, Gate], top: str, restored: str = "") -> str:
        """That `top` does not hold; or would not, if the component `restored` worked."""
        texts = dict[str, str]()
        for name in bottom_up([top], lambda name: gates[name].inputs if name in gates else ()):
            if name not in gates:
                can_fail = name in self.components and name != restored
                texts[name] = quoted(f"{name} up") if can_fail else "true"
                continue
            gate = gates[name]
            parts = [texts[i] for i in gate.inputs]
            joined = {"or": " and ", "and": " or "}.get(gate.kind, " + ").join(parts)
            if gate.kind == "atleast":
                joined += f" >= {len(parts) - gate.k + 1}"
            texts[name] = f"({joined})"
            if len(texts[name]) > MAX_LENGTH - 200:
                raise ReliabilityError(
                    _("The diagram is too entangled to be written as a net. Split it into parts.")
                )
        return texts[top][1:-1] if top in gates else f"{texts[top]} >= 1"

    def failure_rate(self, name: str) -> dict[str, float]:
        """For exponential laws: how fast a component's units fail, per token of each place."""
        return {step.inputs[0]: step.more["delay"].rate for step in self.failures[name]}

    def pace(self) -> tuple[float, float]:
        """Roughly, the firings per unit of time, and the longest cycle of a repaired component."""
        cycles = [_cycle(unit) for unit in self._units() if unit.repair or unit.replacement]
        return sum(6 / cycle for cycle in cycles), max(cycles, default=0.0)

    def _units(self) -> Iterable[Unit]:
        return (unit for unit in self.components.values() if isinstance(unit, Unit))


def _cycle(unit: Unit) -> float:
    life = float(unit.lives[0].quantile(0.6))
    if unit.replacement:
        life = min(life, unit.replacement.age)
    return life + (float(unit.repair.quantile(0.6)) if unit.repair else 0) or 1.0
