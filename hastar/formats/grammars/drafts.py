"""From rules as a file gives them to a grammar: which of their names are words."""

import re
from collections.abc import Container, Sequence
from typing import Any

from attrs import frozen

from hastar.errors import GrammarError
from hastar.formats.grammars.weights import Draft, weigh
from hastar.formats.source import Source
from hastar.grammar import Grammar, Terminal
from hastar.grammar.abstraction import some

_DECIMAL = re.compile(r"-?[0-9]*\.[0-9]+(?:[eE][-+]?[0-9]+)?")
_MARK = re.compile(r"[(){}\[\]<>?*+,;|]")
_BRACKET_OR_BAR = re.compile(r"[(\[{]\w|\w[)\]}]|\w\|\w")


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
    capitals = {word for word in words if word[1:] and word.isupper() and not _MARK.search(word)}
    if capitals and 2 * len(capitals) < len(words):
        long = {item for draft in drafts if len(draft.rhs) > 1 for item in draft.rhs}
        if odd := [word for word in capitals if words[word] in long]:
            source.note(f"these words may be symbols that lack rules: {some(odd)}", count=len(odd))


def refuse_second_weights(drafts: Sequence[Draft], source: Source) -> None:
    """Where the weight is first, ``3 0.5 S NP VP`` would be a rule for the symbol ``0.5``."""
    odd = [draft for draft in drafts if _DECIMAL.fullmatch(draft.lhs)]
    if 2 * len(odd) > len(drafts):
        cause = f"expected a symbol after the weight, found the number {odd[0].lhs}."
        raise source.error(f"{cause} Keep one number for each rule.", odd[0].line)


def note_odd_names(drafts: Sequence[Draft], source: Source, symbols: Container[str] = ()) -> None:
    """Point out the names without rules that look like notation, such as ``(D)`` or ``NP,VP``."""
    defined = {draft.lhs for draft in drafts}
    others = {item for draft in drafts for item in draft.rhs if isinstance(item, str)} - defined

    def is_odd(name: str) -> bool:
        parts = _MARK.split(name)
        has_symbol = any(part[:1].isalpha() and part in defined for part in parts)
        return has_symbol or bool(_BRACKET_OR_BAR.search(name))

    if odd := {x for x in others if _MARK.search(x) and x not in symbols and is_odd(x)}:
        first = next(draft for draft in drafts if not odd.isdisjoint(draft.rhs))
        what = f"took the marks in {some(odd)} for letters, not for operators or brackets"
        first.place(source).note(what, first.line, len(odd))
