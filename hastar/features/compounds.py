"""Values that are built from others: tuples, their concatenations, and lambda terms.

Each is a node with its parts under numbers, and its kind in place of a slash. So it unifies only
with its like, part by part. `reduce` works out what it can once parts are bound.
"""

from collections.abc import Iterator, Mapping, Sequence

from hastar.errors import GrammarError
from hastar.features.structures import SLASH, TooLarge, Value, Workspace, is_compound

TUPLE, CONCATENATION, TERM = "(,", "(+", "<"
MAX_PARTS = 9999


def compound(kind: str, parts: Sequence[Value]) -> dict[str, Value]:
    """The features of a tuple or a concatenation, or of a term if that is given as the kind."""
    if len(parts) > MAX_PARTS:
        raise TooLarge(f"a tuple has over {MAX_PARTS:,} parts.")
    numbered = {f"{place:04}": part for place, part in enumerate(parts)}
    return {SLASH: kind if kind.startswith(TERM) else f"{kind}{len(parts)}", **numbered}


def kind_of(features: Mapping[str, Value] | None) -> str | None:
    """`TUPLE`, `CONCATENATION` or a term. None for a variable or a plain structure."""
    if not (features and is_compound(features)):
        return None
    kind = features[SLASH]
    assert isinstance(kind, str)
    return kind if kind.startswith(TERM) else kind[:2]


def parts_of(features: Mapping[str, Value]) -> list[Value]:
    return [features[name] for name in sorted(features) if name != SLASH]


def reduce(space: Workspace) -> bool:
    """Reduce all compounds as far as their parts allow. False if one is a part of itself."""
    is_done: dict[int, bool] = {}
    todo = list(_compounds(space, space.compounds))
    while todo:
        node = todo[-1]
        if node not in is_done:
            is_done[node] = False
            inner = list(_compounds(space, parts_of(space.features(node) or {})))
            if any(is_done.get(part) is False for part in inner):
                return False
            todo += [part for part in inner if part not in is_done]
        elif not is_done[todo.pop()]:
            is_done[node] = True
            space.replace(node, _reduced(space, node))
    return True


def _compounds(space: Workspace, values: Sequence[Value]) -> Iterator[int]:
    for value in map(space.resolve, values):
        if isinstance(value, int) and kind_of(space.features(value)):
            yield value


def _reduced(space: Workspace, node: int) -> Value:
    features = space.features(node) or {}
    kind, parts = kind_of(features), [space.resolve(part) for part in parts_of(features)]
    if kind == CONCATENATION:
        return _concatenated(space, node, parts)
    is_bound = any(isinstance(part, str) or space.features(part) for part in parts)
    return _applied(space, kind, parts) if kind and kind != TUPLE and is_bound else node


def _concatenated(space: Workspace, node: int, parts: list[Value]) -> Value:
    """A part that is no tuple counts as a tuple of one. While a variable is left, it stays open."""
    flat, is_open = list[Value](), False
    for part in parts:
        features = space.features(part)
        kind = kind_of(features)
        flat += parts_of(features) if features and kind in (TUPLE, CONCATENATION) else [part]
        is_open |= kind == CONCATENATION or (isinstance(part, int) and features is None)
    return node if is_open else space.new(compound(TUPLE, flat))


def _applied(space: Workspace, template: str, parts: list[Value]) -> Value:
    from hastar.features.terms import Term, filled

    def argument(part: Value) -> tuple[str, list[int]] | int:
        features = space.features(part)
        if isinstance(part, int) and features is None:
            return part
        if features and isinstance(kind := kind_of(features), Term):
            return kind, [x for x in map(space.resolve, parts_of(features)) if isinstance(x, int)]
        if isinstance(part, str) and (
            isinstance(part, Term) or part.isalnum() or part.isidentifier()
        ):
            return part, []
        what = part if isinstance(part, str) else "a structure or a tuple"
        raise GrammarError(f"only a term or a name can stand in the term {template}, not {what}.")

    assert isinstance(template, Term)
    term, variables = filled(template, list(map(argument, parts)))
    return space.new(compound(term, variables)) if variables else term
