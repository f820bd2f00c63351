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
    #: Shown in a tree's box, in place of the name.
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

    # The markings of a reachability graph, which is shown and never saved
    first: NotRequired[bool]
    vanishing: NotRequired[bool]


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
