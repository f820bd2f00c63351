"""What a drawing is made of. These types describe the JSON of doc/formats.md."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NotRequired, TypeAlias, TypedDict, cast

from ..specs import Spec


class Element(TypedDict):
    """A block, gate, event, place or transition. What is not set has its default."""

    type: str
    name: str
    x: float
    y: float
    #: Shown in a tree's box, under the name.
    label: NotRequired[str]

    # Blocks and basic events
    life: NotRequired[Spec]
    repair: NotRequired[Spec]
    spares: NotRequired[int]
    spare: NotRequired[Spec]
    #: The probability that a changeover succeeds, as typed.
    switch: NotRequired[str]
    #: How many of its incoming links must work.
    needs: NotRequired[int]

    # Blocks and basic events, from version 2. Numbers are kept as typed.
    #: The rate at which a spare fails while it waits.
    dormant: NotRequired[str]
    interval: NotRequired[str]
    first_test: NotRequired[str]
    coverage: NotRequired[str]
    #: The further arguments of a ProofTest, from a file.
    testing: NotRequired[dict[str, float]]
    #: The probabilities of failing on demand, and of being failed at time 0.
    demand: NotRequired[str]
    initial: NotRequired[str]
    #: Its common-cause group; and β, or else a file's model, values and undrawn members.
    group: NotRequired[str]
    common_share: NotRequired[str]
    factors: NotRequired[dict[str, Any]]
    replace_age: NotRequired[str]
    replace_time: NotRequired[str]
    failure_cost: NotRequired[str]
    planned_cost: NotRequired[str]
    downtime_cost: NotRequired[str]

    # Gates and house events
    gate: NotRequired[str]
    k: NotRequired[int]
    folded: NotRequired[bool]
    occurs: NotRequired[bool]

    # Places and transitions
    tokens: NotRequired[int]
    delay: NotRequired[Spec]
    per_token: NotRequired[bool]
    memory: NotRequired[str]
    guard: NotRequired[str]
    weight: NotRequired[str]
    priority: NotRequired[int]
    resets: NotRequired[list[str]]
    failure: NotRequired[bool]
    #: How far its arcs to some elements are bent, by the id of each as text.
    bends: NotRequired[dict[str, float]]

    # The markings of a reachability graph, which is shown and never saved
    first: NotRequired[bool]
    vanishing: NotRequired[bool]
    #: The printed page that a transfer leads to.
    page: NotRequired[int]


#: Some properties of an element, by their names in Element. In an edit, None removes one.
Properties: TypeAlias = Mapping[str, Any]
#: The ids of its source and of its target, and its type: "", "test" or "inhibitor".
Link: TypeAlias = tuple[int, int, str]


def merged(*parts: Properties) -> Element:
    """The element that has these properties. Later ones win, and it lies at 0 unless placed.

    >>> merged({"type": "place", "name": "up", "tokens": 1}, {"x": 40, "tokens": None})
    {'x': 40, 'y': 0, 'type': 'place', 'name': 'up'}
    """
    properties: dict[str, Any] = {"x": 0, "y": 0}
    for part in parts:
        properties.update(part)
    return cast(Element, {name: value for name, value in properties.items() if value is not None})


def specs_of(element: Element) -> list[Spec]:
    """The laws that an element holds."""
    laws = element.get("life"), element.get("repair"), element.get("spare"), element.get("delay")
    return [spec for spec in laws if spec is not None]
