"""Reads grammars in NLTK's notation, and in the dialects of it that people write by hand.

    %start S
    S -> NP VP [0.9] | 'if' S 'then' S [0.1]    # a comment

docs/formats.md describes the whole syntax.
"""

import json
import re
from functools import cached_property

from attrs import evolve

from hastar.formats.grammars.directives import Directives
from hastar.formats.grammars.doubts import DOUBTFUL, settle_doubts
from hastar.formats.grammars.drafts import Request, make_words
from hastar.formats.grammars.lexer import ARROW, Dialect, Token, line_of, statements
from hastar.formats.grammars.operators import MAY_HAVE_MARKS, Helpers, taken_apart
from hastar.formats.grammars.weights import Draft, read_weight
from hastar.formats.layouts import Layout
from hastar.formats.source import Source, quoted
from hastar.grammar import Grammar, Terminal
from hastar.grammar.abstraction import some

NO_WORDS = "# The symbols without rules are not words."
"""A comment, so that NLTK can read what we write."""

PARTNER = "%partner"
"""The line with which the next grammar of a product begins."""

_WEIGHT_AS_COMMENT = re.compile(rf"(?:{ARROW})[^#\n]*#[^\S\n]*[01]?\.[0-9]+[^\S\n]*$", re.MULTILINE)


def read_notation(text: str, request: Request) -> Grammar:
    """The grammar that a text describes."""
    dialect = Dialect.of(text)
    readers = [reader := _Reader(text, dialect, request.source)]
    for tokens in statements(text, dialect, request.source):
        is_rule = any(token.kind == "arrow" for token in tokens)
        if is_rule or tokens[0].kind != "symbol" or not tokens[0].text.startswith("%"):
            reader.rules(tokens)
        elif tokens[0].text == PARTNER and len(tokens) == 1:
            readers.append(reader := _Reader(text, dialect, request.source))
        else:
            reader.directive(tokens)
    first, *partners = (reader.grammar(request) for reader in readers)
    return evolve(first, partners=partners) if partners else first


class _Reader:
    def __init__(self, text: str, dialect: Dialect, source: Source) -> None:
        self.dialect = dialect
        self._said = Directives(source)
        self._text, self._source = text, source
        self._drafts: list[Draft] = []
        self._helpers = Helpers(source, self._item)
        self._escaped: set[str] = set()
        self._has_doubts = self._has_words = False

    @cached_property
    def _defined(self) -> set[str]:
        """The symbols that have rules, wherever in the text."""
        rules = statements(self._text, self.dialect, self._source)
        return {tokens[0].text for tokens in rules if tokens[1:] and tokens[1].kind == "arrow"}

    def _error(self, cause: str, token: Token) -> Exception:
        found = quoted(line_of(self._text, token.line))
        return self._source.error(f"{cause} The line is {found}.", token.line)

    def _item(self, token: Token) -> str | Terminal:
        if token.kind in ("symbol", "helper"):
            return token.text
        if token.kind == "word":
            self._has_words |= len(token.text) > 2
            return Terminal(token.text[1:-1])
        if not token.kind.startswith("escaped"):
            raise self._error(f"unexpected {token.text!r}. Write one rule a line.", token)
        try:
            name: str = json.loads(token.text)
        except ValueError:
            raise self._error(f"{token.text} is not a JSON string.", token) from None
        if token.kind == "escaped_word":
            self._has_words = True
            return Terminal(name)
        self._escaped.add(name)
        return name

    def rules(self, tokens: list[Token]) -> None:
        first = tokens[0]
        if first.kind == "bar" and self._drafts:
            lhs, right = self._drafts[-1].lhs, tokens[1:]
        elif len(tokens) > 1 and tokens[1].kind == "arrow":
            if isinstance(item := self._item(first), Terminal):
                raise self._error(f"expected a symbol, but {item} is a quoted word.", first)
            lhs, right = item, tokens[2:]
        else:
            line = line_of(self._text, first.line)
            raise self._source.unexpected("a rule like S -> A 'b'", line, first.line)

        self._drafts.append(draft := Draft(lhs, [], None, first.line))
        for token in self._without_operators(right):
            if token.kind == "bar":
                self._drafts.append(draft := Draft(lhs, [], None, token.line))
            elif token.kind != "weight":
                draft.rhs.append(self._item(token))
                self._has_doubts |= token.kind == "symbol" and bool(DOUBTFUL.fullmatch(token.text))
            elif draft.weight is None:
                draft.weight = read_weight(token.text, self._source.name, token.line)
            else:
                raise self._error(f"a rule for {lhs} has two weights. Is a | missing?", token)

    def _without_operators(self, tokens: list[Token]) -> list[Token]:
        if not any(t.kind == "symbol" and MAY_HAVE_MARKS.search(t.text) for t in tokens):
            return tokens
        return self._helpers.replaced(taken_apart(tokens, self._defined, self.dialect))

    def directive(self, tokens: list[Token]) -> None:
        words = [x.word if isinstance(x, Terminal) else x for x in map(self._item, tokens)]
        self._said.add(words, tokens[0].line)

    def grammar(self, request: Request) -> Grammar:
        drafts = self._finish()
        if self._said.unnormalized:
            request = evolve(request, check_sums=False)
        return request.grammar(drafts, **self._said.fields())

    def _finish(self) -> list[Draft]:
        """All rules, once it is known which names have rules of their own."""
        written, source = self._drafts, self._source
        helpers = [draft for drafts in self._helpers.rules.values() for draft in drafts]
        options, levels = self._said.options, self._said.levels
        symbols = {draft.lhs for draft in written + helpers} | self._escaped
        symbols.update(levels.get(1, ()), options.get("hidden", ()), options.get("labels", ()))
        if self._has_doubts:
            settle_doubts(written, symbols, not self._has_words, source)
        if any(draft.weight is not None for draft in written):
            self._weigh_helpers()
        elif comments := _WEIGHT_AS_COMMENT.findall(self._text):
            source.note("took a number after # for a comment, not a weight", count=len(comments))
        if helpers:
            source.note(f"read as operators or groups: {some(self._helpers.rules)}")
            options.setdefault("hidden", []).extend(self._helpers.rules)
        if not self._has_words and NO_WORDS not in self._text:
            if self.dialect.is_bnf:
                symbols.update(re.findall(r"<[^<>\n]+>", self._text))
            make_words(written + helpers, source, symbols)
        return written + helpers

    def _weigh_helpers(self) -> None:
        for drafts in self._helpers.rules.values():
            self._source.note(
                "made the choices of ?, *, + or a group equally likely", drafts[0].line
            )
            for draft in drafts:
                draft.weight = 1 / len(drafts)


NOTATION = Layout(
    "nltk",
    "a grammar in NLTK's notation",
    lambda head: head.has(rf"(?!<!--|.*-->$)[^#]*?(?:{ARROW})"),
    read_notation,
)
