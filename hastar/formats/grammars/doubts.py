"""Bare names that may be no symbols: ``ε`` for nothing, and ``0.5`` or ``1`` for a weight."""

import re
from collections.abc import Container, Sequence

from hastar.formats.grammars.weights import Draft, read_weight
from hastar.formats.source import Source

EMPTY_MARKS = ("ε", "ϵ")

_EMPTY_NAME = re.compile(r"(?i:epsilon|<epsilon>|<empty>)|λ")
_DECIMAL = re.compile(r"\(?(?:[0-9]*\.[0-9]+(?:[eE][-+]?[0-9]+)?|[0-9]+[eE]-[0-9]+)\)?")
_WHOLE = re.compile(r"[0-9]+\.?(?:/[0-9]+)?|\([0-9]+\)")
DOUBTFUL = re.compile(f"[εϵ]|{_EMPTY_NAME.pattern}|{_DECIMAL.pattern}|{_WHOLE.pattern}")


def settle_doubts(
    drafts: Sequence[Draft], symbols: Container[str], is_bare: bool, source: Source
) -> None:
    """Take such names off the right sides, unless they are among the ``symbols``."""

    def fits(pattern: re.Pattern[str], item: object) -> bool:
        return isinstance(item, str) and item not in symbols and bool(pattern.fullmatch(item))

    def take_weight(draft: Draft, place: int) -> None:
        text = str(draft.rhs.pop(place)).strip("()")
        draft.weight = read_weight(text, source.name, draft.line)
        if draft.rhs[-1:] == [":"] and ":" not in symbols:
            draft.rhs.pop()

    has_brackets = any(draft.weight is not None for draft in drafts)
    for draft in drafts:
        places = [place for place, item in enumerate(draft.rhs) if fits(_DECIMAL, item)]
        if places and draft.weight is None:
            take_weight(draft, places[0])

    # Whole numbers are common as bare words, as in ``digit -> 0 | 1``.
    open_ones = [draft for draft in drafts if draft.weight is None]
    numbered = [draft for draft in open_ones if draft.rhs and fits(_WHOLE, draft.rhs[-1])]
    has_decimals = len(open_ones) < len(drafts) and not has_brackets
    only_at_ends = len(numbered) == len(open_ones) and not any(
        len(draft.rhs) == 1 or any(fits(_WHOLE, item) for item in draft.rhs[:-1])
        for draft in numbered
    )
    if not is_bare or only_at_ends or has_decimals:
        for draft in numbered:
            if not is_bare or len(draft.rhs) > 1:
                take_weight(draft, -1)
    drop_empty_marks(drafts, symbols, source)


def drop_empty_marks(drafts: Sequence[Draft], symbols: Container[str], source: Source) -> None:
    """Take ``ε`` and the like off the right sides, unless they are among the ``symbols``."""
    for draft in drafts:
        draft.rhs = [item for item in draft.rhs if item not in EMPTY_MARKS or item in symbols]
        match draft.rhs:
            case [str(name)] if name not in symbols and _EMPTY_NAME.fullmatch(name):
                source.note(f"took {draft.rhs.pop()} for an empty right side", draft.line)
