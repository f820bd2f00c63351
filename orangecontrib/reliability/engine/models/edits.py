"""The edits that change a drawing as a whole. Each returns a new model."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ..errors import ReliabilityError
from ..i18n import _
from .elements import Link, merged
from .layout import hidden, laid_out, reached
from .model import REPEATABLE, Model
from .nets import with_references
from .templates import LIFE, with_new

#: What a block that is added beside another takes from it, with its life.
_INHERITED = ("repair", "interval", "first_test", "coverage")


def joined(model: Model, source: int, target: int) -> Model:
    """Link two elements, or say why they cannot be."""
    a, b = (model.elements[key]["type"] for key in (source, target))
    if model.kind == "net":
        if a == b:
            raise ReliabilityError(_("An arc joins a place and a transition. Put one in between."))
        return model.linked((source, target), weight=model.links.get((source, target, ""), 0) + 1)
    if model.kind == "tree":
        if "gate" not in (a, b):
            raise ReliabilityError(_("Only a gate has inputs. Link from a gate."))
        return model.linked((source, target) if a == "gate" else (target, source))
    if a == "out" or b == "in":
        raise ReliabilityError(_("Links run from the input to the output. Drag the other way."))
    return model.linked((source, target))


def changed(model: Model, key: int, name: str, value: Any) -> Model:
    """Set a property. A new name is carried to whatever refers to the element."""
    old = model.elements[key]["name"]
    kind = model.elements[key]["type"]
    if name in ("group", "common_share"):
        return _regrouped(model, key, name, value)
    if name != "name":
        return model.edited(key, name, value)
    if not value:
        raise ReliabilityError(_("A name cannot be empty. Type one."))
    others = {model.elements[k]["type"] for k in model.named(value) if k != key} - {"transfer"}
    if kind != "transfer" and (others - {kind} or (others and kind not in REPEATABLE)):
        raise ReliabilityError(_("The name “{name}” is taken. Choose another.").format(name=value))
    result = model.edited(key, name, value)
    if kind == "gate":
        return result.updated(
            {
                k: {"name": value}
                for k in model.named(old)
                if model.elements[k]["type"] == "transfer"
            }
        )
    if kind == "place":
        return with_references(result, places={old: value}, transitions={})
    if kind == "transition":
        return with_references(result, places={}, transitions={old: value})
    return result


def all_changed(model: Model, keys: list[int], name: str, value: Any) -> Model:
    """Set a property of several. Where a parameter of the first's law changed, only that is set."""
    before = model
    for key in keys:
        shown, own = (before.elements[one].get(name) for one in (keys[0], key))
        new = value
        if isinstance(value, dict) and isinstance(shown, dict) and isinstance(own, dict):
            if len({(spec.get("law"), "mean" in spec) for spec in (value, shown, own)}) == 1:
                typed = {k: v for k, v in value.items() if (v or "0") != (shown.get(k) or "0")}
                new = own | typed
        model = changed(model, key, name, new)
    return model


def _regrouped(model: Model, key: int, name: str, value: Any) -> Model:
    """The members of a group have one β. An element that joins it takes the group's."""
    group = value if name == "group" else model.elements[key].get("group")
    members = [k for k, e in model.elements.items() if group and e.get("group") == group]
    if name == "common_share":
        return model.updated({k: {"common_share": value} for k in {*members, *model.twins(key)}})
    source = model.elements[members[0] if members else key]
    shared = {own: source.get(own) if group else None for own in ("common_share", "factors")}
    return model.updated({twin: {"group": group, **shared} for twin in model.twins(key)})


def bent(model: Model, link: Link, bend: float) -> Model:
    """Bend an arc. One that is nearly straight goes back to its own way."""
    bends = {**model.elements[link[0]].get("bends", {}), str(link[1]): round(bend)}
    kept = {target: far for target, far in bends.items() if abs(far) > 12}
    return model.updated({link[0]: {"bends": kept or None}})


def voted(model: Model, keys: list[int]) -> tuple[Model, int]:
    """Lead the selected branches into one vote, which needs all of them but one."""
    inside = {key for key in keys if model.elements[key]["type"] not in ("in", "out")}
    ends = sorted(key for key in inside if inside.isdisjoint(model.targets[key]))
    after = {tuple(sorted(model.targets[key])) for key in ends}
    if len(ends) < 2 or len(after) > 1:
        raise ReliabilityError(
            _("Select two or more branches that lead to the same place, to vote between them.")
        )
    targets = after.pop()
    if any(model.elements[t].get("needs", 1) > 1 for t in targets):
        raise ReliabilityError(_("These branches are in a vote already. Change its Links needed."))
    grown, new = with_new(model, "junction", needs=len(ends) - 1)
    grown = grown.without(links=[link for link in model.links if link[0] in ends])
    return laid_out(grown.linked(*((key, new) for key in ends), *((new, t) for t in targets))), new


def with_folded(model: Model, keys: Iterable[int]) -> set[int]:
    """The elements, and those folded away under them."""
    unseen = hidden(model)
    return reached(keys, lambda key: unseen.intersection(model.targets[key]))


def deleted(model: Model, keys: Iterable[int], links: Iterable[Link] = ()) -> Model:
    gone = with_folded(model, keys) - model.of_type("in", "out").keys()
    model = model.without(links=links)
    if model.kind == "diagram":
        return _bridged(model, sorted(gone))
    names = {model.elements[key]["name"] for key in gone}
    resets = {
        k: [n for n in e["resets"] if n not in names]
        for k, e in model.elements.items()
        if "resets" in e
    }
    return model.updated({key: {"resets": kept or None} for key, kept in resets.items()}).without(
        gone
    )


def gate_for(model: Model, selected: list[int]) -> int | None:
    """The gate that a new input goes under: the selected one, the selection's own, or the top."""
    near = [k for key in selected for k in (key, *model.sources[key])]
    tops = [key for key in model.elements if not model.sources[key]]
    return next((key for key in near + tops if model.elements[key]["type"] == "gate"), None)


def folded(model: Model, keys: list[int]) -> Model:
    """Fold the gates among `keys` that are open, and open those that are folded."""
    gates = [key for key in keys if model.elements[key]["type"] == "gate" and model.targets[key]]
    if not gates:
        raise ReliabilityError(_("Select a gate that has inputs, to fold or unfold it."))
    return laid_out(
        model.updated(
            {key: {"folded": not model.elements[key].get("folded") or None} for key in gates}
        )
    )


def beside(model: Model, key: int, in_series: bool) -> tuple[Model, int]:
    """Add a block like this one, after it or beside it."""
    old = model.elements[key]
    like = {"life": old.get("life", LIFE)} | {name: old.get(name) for name in _INHERITED}
    grown, new = with_new(model, "block", old["x"], old["y"] + 1, **like)
    if old["type"] == "out":
        grown = grown.without(links=[k for k in model.links if k[1] == key]).linked(
            *((s, new) for s in model.sources[key]), (new, key)
        )
        grown = grown.updated({new: {"needs": old.get("needs")}, key: {"needs": None}})
    elif in_series or old["type"] != "block":
        grown = grown.without(links=[k for k in model.links if k[0] == key]).linked(
            (key, new), *((new, t) for t in model.targets[key])
        )
    else:
        grown = grown.linked(
            *((s, new) for s in model.sources[key]), *((new, t) for t in model.targets[key])
        ).updated({new: {"needs": old.get("needs")}})
    return laid_out(grown), new


def bypassing(model: Model, keys: list[int]) -> tuple[Model, int]:
    """Add a block in parallel with all of these together."""
    grown, new = with_new(model, "block", 0, max(model.elements[key]["y"] for key in keys) + 1)
    before = [(s, new) for key in keys for s in model.sources[key] if s not in keys]
    after = [(new, t) for key in keys for t in model.targets[key] if t not in keys]
    entries = [key for key in keys if not set(model.sources[key]) <= set(keys)]
    needs = max((model.elements[key].get("needs", 1) for key in entries), default=1)
    grown = grown.updated({new: {"needs": needs if needs > 1 else None}})
    return laid_out(grown.linked(*before, *after)), new


def with_inputs(model: Model, keys: Iterable[int]) -> set[int]:
    """The elements and, in a tree, all that lies under them."""
    return reached(keys, model.targets.__getitem__) if model.kind == "tree" else set(keys)


def _bridged(model: Model, keys: list[int]) -> Model:
    """Delete blocks. One that stood alone in a chain leaves its neighbours linked."""
    for key in keys:
        before = model.sources[key]
        after = model.targets[key]
        alone = all(model.targets[s] == [key] for s in before) or all(
            model.sources[t] == [key] for t in after
        )
        needs = model.elements[key].get("needs", 1)
        is_vote = model.elements[key]["type"] == "junction"
        if alone and needs > 1 and not is_vote:
            model = _with_vote_kept(model, key)
            continue
        votes = [t for t in after if model.elements[t].get("needs", 1) > 1 and t not in keys]
        if alone and len(before) > 1 and votes:  # its inputs must go on counting as one branch
            if is_vote:
                text = _("“{name}” makes its inputs one branch of a vote. Delete its links first.")
                raise ReliabilityError(text.format(name=model.elements[key]["name"]))
            model = _with_vote_kept(model, key)
            continue
        model = model.without([key])
        model = model.linked(*((s, t) for s in before for t in after if s != t)) if alone else model
    return model


def _with_vote_kept(model: Model, key: int) -> Model:
    """Delete a block, and hand its vote to what follows, or else to a junction in its place."""
    old = model.elements[key]
    before = model.sources[key]
    after = model.targets[key]
    vote = {"needs": old.get("needs", 1)}
    if after and all(model.sources[t] == [key] for t in after):
        joined = model.without([key]).linked(*((s, t) for s in before for t in after))
        return joined.updated(dict.fromkeys(after, vote))
    grown, new = with_new(model, "junction", old["x"], old["y"], **vote)
    return grown.without([key]).linked(*((s, new) for s in before), *((new, t) for t in after))


def under(model: Model, parent: int, type_: str, **properties: object) -> tuple[Model, int]:
    """Add an input to a gate."""
    grown, new = with_new(model, type_, 0, 0, **properties)
    return laid_out(grown.linked((parent, new)).updated({parent: {"folded": None}})), new


def pasted(
    model: Model, piece: Model, dx: float, dy: float, as_twins: bool = False
) -> tuple[Model, list[int]]:
    """Add a piece. Names that are taken are changed, unless the copies are to be twins."""
    taken = {e["name"] for e in model.elements.values()}
    names: dict[str, str] = {}
    for element in piece.elements.values():
        name = element["name"]
        if (
            name in taken
            and name not in names
            and element["type"] != "transfer"
            and not (as_twins and element["type"] in REPEATABLE)
        ):
            gap = "_" if model.kind == "net" else " "
            stem = name if name[-1:].isdigit() else name + gap
            names[name] = model.free_name(
                stem, [*names.values(), *(e["name"] for e in piece.elements.values()), f"{stem}1"]
            )
    piece = with_references(piece, names, names)
    first = max(model.elements, default=0) + 1
    keys = {old: first + index for index, old in enumerate(piece.elements)}
    elements = {
        keys[k]: merged(
            e,
            {
                "name": names.get(e["name"], e["name"]),
                "x": e["x"] + dx,
                "y": e["y"] + dy,
                "bends": None,
            },
        )
        for k, e in piece.elements.items()
    }
    there = {(e["type"], e["name"]): e for e in model.of_type(*REPEATABLE).values()}
    for key, element in elements.items():
        if twin := there.get((element["type"], element["name"])):  # it may have changed since
            elements[key] = merged(twin, {name: element.get(name) for name in ("x", "y", "needs")})
    links = {(keys[a], keys[b], kind): weight for (a, b, kind), weight in piece.links.items()}
    return replace(
        model, elements={**model.elements, **elements}, links={**model.links, **links}
    ), list(elements)
