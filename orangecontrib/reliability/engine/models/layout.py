"""Automatic layout: trees from the top down, networks from left to right."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable

from .elements import Properties
from .model import Model

TREE_STEP = 120, 130
_STEPS = {"diagram": (170, 80), "net": (110, 100), "graph": (260, 80)}


def hidden(model: Model) -> set[int]:
    """The elements that only folded gates lead to."""
    folded = {key for key, element in model.elements.items() if element.get("folded")}
    if not folded:
        return set()
    roots = [key for key in model.elements if not model.sources[key]]
    in_sight = reached(roots, lambda key: () if key in folded else model.targets[key])
    return reached(roots, model.targets.__getitem__) - in_sight


def reached(roots: Iterable[int], onward: Callable[[int], Iterable[int]]) -> set[int]:
    """The roots, and all that they lead to. A half-drawn model may hold cycles."""
    seen = set(roots)
    stack = list(seen)
    while stack:
        stack += (new := set(onward(stack.pop())) - seen)
        seen |= new
    return seen


def laid_out(model: Model) -> Model:
    return model.updated(_tree(model) if model.kind == "tree" else _layers(model))


def _tree(model: Model) -> dict[int, Properties]:
    """Each leaf takes the next column, and each gate sits over the middle of its inputs."""
    placed: dict[int, Properties] = {}
    seen = hidden(model)
    column = 0
    for root in sorted(model.elements, key=lambda key: bool(model.sources[key])):
        stack: list[tuple[int, int, list[int] | None]] = [] if root in seen else [(root, 0, None)]
        seen.add(root)
        while stack:
            key, depth, children = stack.pop()
            if children is None:
                is_open = not model.elements[key].get("folded")
                children = [t for t in model.targets[key] if is_open and t not in seen]
                seen.update(children)
                stack += [
                    (key, depth, children),
                    *((child, depth + 1, None) for child in reversed(children)),
                ]
            else:
                if children:
                    x = (placed[children[0]]["x"] + placed[children[-1]]["x"]) // 2
                else:
                    x = TREE_STEP[0] * column
                    column += 1
                placed[key] = {"x": x, "y": TREE_STEP[1] * depth}
    return placed


def _layers(model: Model) -> dict[int, Properties]:
    """Columns by distance from the start, each sorted by where its sources are."""
    across, down = _STEPS[model.kind]
    placed = dict[int, Properties]()
    top = 0.0
    for part in _parts(model):
        rank = _ranks(model, part)
        columns: dict[int, list[int]] = {}
        for key in part:
            columns.setdefault(rank[key], []).append(key)
        row: dict[int, float] = {}
        for _, keys in sorted(columns.items()):
            before = {k: [row[s] for s in model.sources[k] if s in row] or [0.0] for k in keys}
            wished = {k: sum(rows) / len(rows) for k, rows in before.items()}
            keys.sort(key=lambda k: (wished[k], model.elements[k]["y"], k))
            rows: list[float] = []
            for key in keys:
                rows.append(max(wished[key], rows[-1] + 1) if rows else wished[key])
            shift = (sum(rows) - sum(wished.values())) / len(rows)
            row |= {key: at - shift for key, at in zip(keys, rows, strict=True)}
        _step_aside(model, rank, row, columns)
        first = min(row.values())
        placed |= {
            key: {"x": across * rank[key], "y": 10 * round(down * (row[key] - first + top) / 10)}
            for key in part
        }
        top += max(row.values()) - first + 1.3
    return placed


def _step_aside(
    model: Model, rank: dict[int, int], row: dict[int, float], columns: dict[int, list[int]]
) -> None:
    """Move a lone block out of the way of a link that passes over its column."""
    if model.kind == "diagram" and len(rank) < 500:
        for a, b, _ in (link for link in model.links if link[0] in rank):
            for column in range(rank[a] + 1, rank[b]):
                if any(abs(row[key] - row[a]) < 0.4 for key in columns.get(column, ())):
                    row |= {key: row[key] + 1 for key in columns[column] if row[key] > row[a] - 0.4}


def _parts(model: Model) -> list[list[int]]:
    parts = []
    seen = set[int]()
    for start in model.elements:
        if start not in seen:
            part = reached([start], lambda key: model.targets[key] + model.sources[key])
            seen |= part
            parts.append(sorted(part))
    return parts


def _ranks(model: Model, part: list[int]) -> dict[int, int]:
    """The longest distance from a start. In a cycle, a marked place is a start."""
    waiting = {key: len(model.sources[key]) for key in part}
    rank = dict.fromkeys(part, 0)
    ready = deque(key for key in part if not waiting[key])
    done = set[int]()
    while len(done) < len(part):
        if not ready:
            left = (key for key in part if key not in done)
            ready.append(
                min(
                    left,
                    key=lambda k: (not rank[k], not model.elements[k].get("tokens"), rank[k], k),
                )
            )
        if (key := ready.popleft()) not in done:
            done.add(key)
            for target in (t for t in model.targets[key] if t not in done):
                rank[target] = max(rank[target], rank[key] + 1)
                waiting[target] = waiting[target] - 1
                if not waiting[target]:
                    ready.append(target)
    return rank
