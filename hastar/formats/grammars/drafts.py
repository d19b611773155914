"""From rules as a file gives them to a grammar: which symbols are words, and which is the start."""

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from typing import Any

from attrs import frozen

from hastar.errors import GrammarError
from hastar.formats.grammars.weights import Draft, weigh
from hastar.formats.source import Source
from hastar.grammar import Grammar, Terminal
from hastar.grammar.abstraction import some

ROOTS = ("ROOT", "TOP", "VROOT")


@frozen
class Request:
    """The arguments of `load_grammar`, which every reader gets."""

    source: Source
    start: str | None = None
    normalize: bool = False
    check_sums: bool = True
    encoding: str | None = None

    def grammar(self, drafts: list[Draft], start: str | None = None, **fields: Any) -> Grammar:
        """The grammar of these rules. ``start`` is the file's own, which the request overrules."""
        if not drafts:
            raise self.source.error("the grammar has no rules.")
        rules = weigh(drafts, self.source.name, self.normalize, self.check_sums)
        start = next(symbol for symbol in (self.start, start, drafts[0].lhs) if symbol is not None)
        try:
            return Grammar(rules, start, **fields)
        except GrammarError as error:
            raise self.source.error(str(error)) from None


def make_words(drafts: Sequence[Draft], source: Source, symbols: Container[str] = ()) -> None:
    """Take each symbol without rules for a word, except for these ``symbols``.

    So is the right side of ``. -> .``, where the left is a tag.
    """
    defined = {draft.lhs for draft in drafts}
    phrases = {
        draft.lhs
        for draft in drafts
        if len(draft.rhs) != 1 or (draft.rhs[0] in defined and draft.rhs[0] != draft.lhs)
    }
    words: dict[str, Terminal] = {}
    for draft in drafts:
        for place, item in enumerate(draft.rhs):
            if not isinstance(item, str):
                continue
            is_own_tag = item == draft.lhs and item not in phrases
            if is_own_tag or (item not in defined and item not in symbols):
                draft.rhs[place] = words.setdefault(item, Terminal(item))
    source.note(f"took a symbol without rules for a word: {some(words)}", count=len(words))


def named_start(left_sides: Iterable[str]) -> str | None:
    """The first symbol that has a name such as ROOT."""
    return next((symbol for symbol in left_sides if symbol in ROOTS), None)


def likely_start(drafts: Sequence[Draft], source: Source) -> str | None:
    """The start of a file that names none, and whose rules may stand in any order."""
    left_sides = list(dict.fromkeys(draft.lhs for draft in drafts))
    if start := named_start(left_sides):
        return start
    below = {item for draft in drafts for item in draft.rhs if item != draft.lhs}
    tops = [symbol for symbol in left_sides if symbol not in below]
    candidates = [symbol for symbol in left_sides if symbol in ("START", "S1", "S")]
    if len(tops) == 1 and _reached(drafts, tops[0]).issuperset(candidates):
        candidates = tops
    start = next(iter(candidates + left_sides), None)
    if left_sides and start != left_sides[0]:
        source.note(f"took {start} for the start symbol; start= (--start) names another")
    return start


def _reached(drafts: Sequence[Draft], top: str) -> set[str | Terminal]:
    below = defaultdict[str | Terminal, set[str | Terminal]](set)
    for draft in drafts:
        below[draft.lhs].update(draft.rhs)
    reached: set[str | Terminal] = set()
    new = reached | {top}
    while new:
        reached |= new
        new = {item for symbol in new for item in below[symbol]} - reached
    return reached
