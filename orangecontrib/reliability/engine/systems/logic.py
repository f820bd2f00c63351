"""The logic of a system's failure: checked, simplified, and cut into independent modules."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import filterfalse
from typing import NamedTuple, TypeVar

from ..errors import ModelError
from ..i18n import _

KINDS = ("and", "or", "atleast", "xor", "not")
N = TypeVar("N", bound=Hashable)


@dataclass(frozen=True)
class Gate:
    """A gate of a fault tree.

    Parameters
    ----------
    kind : {"and", "or", "atleast", "xor", "not"}
        "xor" occurs when an odd number of its inputs do.
    inputs : sequence of str
        The names of gates and events.
    k : int
        For "atleast", how many of the inputs must occur.

    Examples
    --------
    >>> Gate("atleast", ["A", "B", "C"], k=2)
    Gate(kind='atleast', inputs=('A', 'B', 'C'), k=2)
    """

    kind: str
    inputs: tuple[str, ...]
    k: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "inputs", tuple(self.inputs))


class Node(NamedTuple):
    """A simplified gate. Events are the numbers from 0 up, and nodes those from -1 down."""

    kind: str
    inputs: tuple[int, ...]
    k: int = 0


def bottom_up(roots: Iterable[N], inputs: Callable[[N], Iterable[N]]) -> Iterator[N]:
    """Yield all that the roots reach, each after its inputs. A cycle is refused, by name."""
    done: set[N] = set()
    is_done = done.__contains__
    for root in roots:
        path = {} if root in done else {root: filterfalse(is_done, inputs(root))}
        while path:
            current = next(reversed(path))
            child = next(path[current], None)
            if child is None:
                path.popitem()
                done.add(current)
                yield current
            elif child in path:
                loop = [str(name) for name in list(path)[list(path).index(child) :]]
                shown = loop if len(loop) <= 8 else [*loop[:8], "…"]
                text = _("There is a cycle: {cycle}. Remove one of its links.")
                raise ModelError.about(loop, text.format(cycle=" → ".join([*shown, loop[0]])))
            else:
                path[child] = filterfalse(is_done, inputs(child))


def gate_problems(gates: Mapping[str, Gate], events: Collection[str]) -> Iterator[tuple[str, str]]:
    for name, gate in gates.items():
        if name in events:
            yield name, _("“{name}” is both a gate and an event. Rename one.").format(name=name)
        if text := _why_unsound(gate):
            values = {"kind": gate.kind, "kinds": ", ".join(KINDS), "k": gate.k}
            yield name, text.format(name=name, count=len(gate.inputs), **values)
        for missing in (i for i in gate.inputs if i not in gates and i not in events):
            text = _("“{missing}”, an input of “{name}”, is not defined. Define it, or remove it.")
            yield missing, text.format(missing=missing, name=name)


def _why_unsound(gate: Gate) -> str:
    """A message with its placeholders still open; "" for a sound gate."""
    if gate.kind not in KINDS:
        return _("Gate “{name}” is of the unknown kind “{kind}”. Use {kinds}.")
    if not gate.inputs:
        return _("Gate “{name}” has no input. Give it one.")
    if gate.kind == "not" and len(gate.inputs) > 1:
        return _("NOT gate “{name}” has {count} inputs. Keep one.")
    if gate.kind == "atleast" and gate.k > len(gate.inputs):
        return _(
            "Gate “{name}” asks for {k} of its inputs, and has {count}. Add inputs, or lower k."
        )
    if gate.kind == "atleast" and gate.k < 1:
        return _("Gate “{name}” asks for {k} of its inputs, and has {count}. Raise k.")
    return ""


@dataclass(frozen=True)
class Logic:
    """`top` is an event, a node or a constant. Node -i is `nodes[i - 1]`."""

    events: tuple[str, ...]
    nodes: tuple[Node, ...]
    top: int | bool

    @classmethod
    def of(cls, gates: Mapping[str, Gate], top: str, constants: Mapping[str, bool]) -> Logic:
        """Fold constants and single inputs away, and share the gates that are alike."""
        events: list[str] = []
        nodes: dict[Node, int] = {}
        made: dict[str, int | bool] = {}

        def node(kind: str, inputs: Iterable[int], k: int = 0) -> int:
            return nodes.setdefault(Node(kind, tuple(inputs), k), -len(nodes) - 1)

        for name in bottom_up([top], lambda name: gates[name].inputs if name in gates else ()):
            if name in constants:
                made[name] = bool(constants[name])
            elif name not in gates:
                made[name] = len(events)
                events.append(name)
            else:
                made[name] = _simplified(gates[name], [made[i] for i in gates[name].inputs], node)
        return cls(tuple(events), tuple(nodes), made[top])

    def dual(self) -> Logic:
        """The logic of success. Its minimal cut sets are this one's minimal paths."""
        swap = {"and": "or", "or": "and"}
        nodes = (
            Node(swap.get(n.kind, n.kind), n.inputs, len(n.inputs) - n.k + 1) for n in self.nodes
        )
        return Logic(
            self.events, tuple(nodes), (not self.top) if isinstance(self.top, bool) else self.top
        )

    def modules(self) -> tuple[dict[int, Node], list[int], set[int]]:
        """The nodes after merging; the roots of modules, inner ones first; and the coherent nodes.

        A module shares no event with the rest, so it is solved alone and then acts as one event.
        Only coherent ones are used, since only their cut sets can be put in an event's place.
        """
        nodes = _merged({-i: node for i, node in enumerate(self.nodes, 1)}, self.top)
        order = [
            n for n in bottom_up([self.top], lambda n: nodes[n].inputs if n < 0 else ()) if n < 0
        ]
        uses = Counter(i for n in order for i in nodes[n].inputs)
        first, left, last = _visit_dates(nodes, self.top)
        span = {e: (first[e], last[e]) for e in first if e >= 0}
        roots = list[int]()
        coherent = set[int]()
        alone = set(span)
        for n in order:
            kind, inputs, k = nodes[n]
            low, high = min(span[i][0] for i in inputs), max(span[i][1] for i in inputs)
            span[n] = min(low, first[n]), max(high, last[n])
            if kind not in ("xor", "not") and all(i >= 0 or i in coherent for i in inputs):
                coherent.add(n)
            private = [i for i in inputs if uses[i] == 1 and i in alone]
            if kind in ("and", "or") and 1 < len(private) < len(inputs):
                group = -len(self.nodes) - len(roots) - 1
                nodes[group] = Node(kind, tuple(private))
                nodes[n] = Node(
                    kind, (group, *(i for i in inputs if not (uses[i] == 1 and i in alone))), k
                )
                roots.append(group)
                coherent.add(group)
            if n == self.top or (n in coherent and low > first[n] and high < left[n]):
                roots.append(n)
                alone.add(n)
        return nodes, roots, coherent


def _simplified(gate: Gate, inputs: list[int | bool], node: Callable[..., int]) -> int | bool:
    true = sum(i is True for i in inputs)
    free = [i for i in inputs if not isinstance(i, bool)]
    if gate.kind in ("xor", "not"):
        flipped = (true + (gate.kind == "not")) % 2 == 1
        if not free:
            return flipped
        odd = free[0] if len(free) == 1 else node("xor", free)
        return node("not", [odd]) if flipped else odd
    k = {"and": len(inputs), "or": 1}.get(gate.kind, gate.k) - true
    if not 0 < k <= len(free):
        return k <= 0
    if 1 < k < len(free):
        return node("atleast", free, k)
    distinct = list(dict.fromkeys(free))
    if len(distinct) == 1:
        return distinct[0]
    return node("or" if k == 1 else "and", distinct)


def _merged(nodes: dict[int, Node], top: int) -> dict[int, Node]:
    """Pour each AND or OR that has one parent, of its own kind, into that parent."""
    order = [n for n in bottom_up([top], lambda n: nodes[n].inputs if n < 0 else ()) if n < 0]
    uses = Counter(i for n in order for i in nodes[n].inputs)
    for n in order:
        kind = nodes[n].kind
        if kind in ("and", "or"):
            parts = (
                nodes[i].inputs if i < 0 and uses[i] == 1 and nodes[i].kind == kind else (i,)
                for i in nodes[n].inputs
            )
            nodes[n] = Node(kind, tuple(dict.fromkeys(i for part in parts for i in part)))
    return nodes


def _visit_dates(nodes: dict[int, Node], top: int) -> tuple[dict[int, int], ...]:
    """When a depth-first walk first meets, leaves and last meets each (Dutuit and Rauzy, 1996)."""
    first: dict[int, int] = {}
    left = {}
    last = {}
    stack = [(top, False)]
    date = 0
    while stack:
        n, leaving = stack.pop()
        date = date + 1
        last[n] = date
        if leaving:
            left[n] = date
        elif n not in first:
            first[n] = date
            if n < 0:
                stack += [(n, True), *((i, False) for i in reversed(nodes[n].inputs))]
    return first, left, last
