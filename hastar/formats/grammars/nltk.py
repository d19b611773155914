"""Reads grammars in NLTK's notation, and in the dialects of it that people write by hand.

    %start S
    S -> NP VP [0.9] | 'if' S 'then' S [0.1]    # a comment

docs/formats.md describes the whole syntax.
"""

import ast
import json
import re
from functools import cached_property

from attrs import evolve

from hastar.formats.grammars.automata import disambiguated
from hastar.formats.grammars.directives import Directives
from hastar.formats.grammars.doubts import DOUBTFUL, drop_empty_marks, settle_doubts
from hastar.formats.grammars.drafts import Request, make_words, note_odd_names
from hastar.formats.grammars.headings import Headings
from hastar.formats.grammars.lexer import ARROW, Dialect, Token, line_of, statements
from hastar.formats.grammars.operators import MAY_HAVE_MARKS, Helpers, taken_apart
from hastar.formats.grammars.starts import nltk_start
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
_PYTHON_ESCAPES = re.compile(
    r"""(?:[^\\\0]|\\(?:[\\'"nrt]|x[0-9a-f]{2}|u[0-9a-f]{4}|U00(?:0[0-9a-f]|10)[0-9a-f]{4}))*"""
)
_CHARACTER_CLASS = re.compile(r"""\^.+|0[0-9]+|(?:\w-\w|\\.|[^\w\s'"\\]|_)++""")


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
        self._headings = Headings(source, "a rule like S -> A 'b'")
        self._escaped: set[str] = set()
        self._has_doubts = self._has_words = False

    @cached_property
    def _defined(self) -> set[str]:
        """The symbols that have rules, wherever in the text."""
        rules = statements(self._text, self.dialect, self._source)
        return {tokens[0].text for tokens in rules if tokens[1:] and tokens[1].kind == "arrow"}

    @cached_property
    def _lines(self) -> list[str]:
        return self._text.split("\n")

    def _error(self, cause: str, token: Token) -> Exception:
        found = quoted(line_of(self._text, token.line))
        return self._source.error(f"{cause} The line is {found}.", token.line)

    def _item(self, token: Token) -> str | Terminal:
        if token.kind in ("symbol", "helper"):
            return token.text
        if token.kind == "word":
            self._has_words |= len(token.text) > 2
            return Terminal(token.text[1:-1])
        if token.kind == "python_word":
            self._has_words = True
            return Terminal(self._python_string(token))
        if token.kind == "weight":
            self._weight(token)  # whose error is the better one, if this is no number
            raise self._error("a weight belongs to a whole rule, not to a part of it.", token)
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

    def _python_string(self, token: Token) -> str:
        if "\\" not in token.text:
            return token.text.removeprefix("u")[1:-1]
        if not _PYTHON_ESCAPES.fullmatch(token.text):
            raise self._error(f"{token.text} is not a string as Python prints it.", token)
        return str(ast.literal_eval(token.text))

    def _weight(self, token: Token) -> float:
        if _CHARACTER_CLASS.fullmatch(token.text):
            raise self._error(
                f"[{token.text}] is no weight, but seems to be a character class. "
                "Rules match whole words: list them, as in ('+' | '-').",
                token,
            )
        return read_weight(token.text, self._source.name, token.line)

    def rules(self, tokens: list[Token]) -> None:
        first = tokens[0]
        if first.kind == "bar" and self._drafts:
            lhs, right = self._drafts[-1].lhs, tokens[1:]
        elif len(tokens) > 1 and tokens[1].kind == "arrow":
            if isinstance(item := self._item(first), Terminal):
                raise self._error(f"expected a symbol, but {item} is a quoted word.", first)
            lhs, right = item, tokens[2:]
        else:
            self._headings.add(self._lines[first.line - 1], first.line)
            return

        self._drafts.append(draft := Draft(lhs, [], None, first.line))
        for token in self._without_operators(right):
            if token.kind == "bar":
                self._drafts.append(draft := Draft(lhs, [], None, token.line))
            elif token.kind != "weight":
                draft.rhs.append(self._item(token))
                self._has_doubts |= token.kind == "symbol" and bool(DOUBTFUL.fullmatch(token.text))
            elif draft.weight is None:
                draft.weight = self._weight(token)
            else:
                self._weight(token)
                raise self._error(f"a rule for {lhs} has two weights. Is a | missing?", token)

    def _without_operators(self, tokens: list[Token]) -> list[Token]:
        if not any(t.kind == "symbol" and MAY_HAVE_MARKS.search(t.text) for t in tokens):
            return tokens
        return self._helpers.replaced(taken_apart(tokens, self._defined, self.dialect))

    def directive(self, tokens: list[Token]) -> None:
        words = [x.word if isinstance(x, Terminal) else x for x in map(self._item, tokens)]
        self._said.add(words, tokens[0].line)

    def grammar(self, request: Request) -> Grammar:
        source, options = self._source, self._said.options
        named = self._headings.start(self._drafts)
        self._settle_names()
        drafts = self._with_helpers() if self._helpers.rules else self._drafts
        if request.start is None and "start" not in options:
            # A rule that operators have made superfluous still counts as the first.
            rules = [*self._drafts[:1], *drafts]
            options["start"] = named or nltk_start(rules, source, is_binding=self._has_words)
        if self._said.unnormalized:
            request = evolve(request, check_sums=False)
        return request.grammar(drafts, **self._said.fields())

    def _settle_names(self) -> None:
        """Find the weights, empty marks and words among the names, now that all rules are known."""
        written, source = self._drafts, self._source
        helpers = [draft for drafts in self._helpers.rules.values() for draft in drafts]
        options, levels = self._said.options, self._said.levels
        symbols = {draft.lhs for draft in written + helpers} | self._escaped
        symbols.update(levels.get(1, ()), options.get("hidden", ()), options.get("labels", ()))
        if self._has_doubts:
            settle_doubts(written, symbols, not self._has_words, source)
        drop_empty_marks(helpers, symbols, source)
        if not self._has_weights() and (comments := _WEIGHT_AS_COMMENT.findall(self._text)):
            source.note("took a number after # for a comment, not a weight", count=len(comments))
        if self.dialect.is_bnf:
            symbols.update(re.findall(r"<[^<>\n]+>", self._text))
        has_bare_words = self.dialect.is_bnf or not self._has_words
        if has_bare_words or self.dialect.is_printed:
            note_odd_names(written + helpers, source, symbols)
        if has_bare_words and NO_WORDS not in self._text:
            make_words(written + helpers, source, symbols)

    def _has_weights(self) -> bool:
        return any(draft.weight is not None for draft in self._drafts)

    def _with_helpers(self) -> list[Draft]:
        """The rules, and those of the hidden symbols that stand for their operators."""
        source = self._source
        source.note(f"read as operators or groups: {some(self._helpers.rules)}")
        rules, helpers = disambiguated(self._drafts, self._helpers.rules, source)
        self._said.options.setdefault("hidden", []).extend(helpers)
        if self._has_weights():
            for drafts in helpers.values():
                source.note("made the choices of ?, *, + or a group equally likely", drafts[0].line)
                for draft in drafts:
                    draft.weight = 1 / len(drafts)
        return rules + [draft for drafts in helpers.values() for draft in drafts]


NOTATION = Layout(
    "nltk",
    "a grammar in NLTK's notation",
    lambda head: head.has(rf"(?!<!--|.*-->$)[^#]*?(?:{ARROW})"),
    read_notation,
)
