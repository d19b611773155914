"""Reads grammars in NLTK's notation, and in the ways that people mistype it.

    %start S
    S -> NP VP [0.9] | 'if' S 'then' S [0.1]    # a comment

docs/formats.md describes the whole syntax.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from attrs import define, field

from hastar.errors import FormatError, GrammarError
from hastar.formats.grammars.weights import Draft, read_weight, weigh
from hastar.formats.text import plain_newlines
from hastar.grammar.grammar import Grammar, read_text
from hastar.grammar.rules import Terminal
from hastar.grammar.signatures import Signatures

EMPTY_MARKS = ("ε", "ϵ")
DOUBTFUL = re.compile(r"[εϵ]|\(?[0-9]*\.[0-9]+(?:[eE][-+]?[0-9]+)?\)?")  # or a weight

ARROW = r"-{1,2}>|[–—]>|→|⟶|::=|=>"
_END = rf"(?=[\s|\[;#]|$|{ARROW})"
_JSON = r'"(?:[^"\\\n]|\\.)*"'
SYMBOL = rf"""(?:(?!{ARROW}|\\[^\S\n]*(?:\n|$))[^\s'"‘“„|\[\];#])+(?:'+{_END})?"""
_TOKEN = re.compile(
    rf"""
      (?P<skip>    [^\S\n]+ | \#.* | \\[^\S\n]*(?:\n|$) )
    | (?P<end>     \n | ; )
    | (?P<arrow>   {ARROW} )
    | (?P<bar>     \| )
    | \[ (?P<weight> [^\]\n]* ) \]
    | \$ (?P<escaped_word> {_JSON} )
    | @  (?P<escaped_symbol> {_JSON} )
    | (?P<word>    '[^'\n]*' | "[^"\n]*" | [‘’].*?’{_END} | [“„”].*?[”“]{_END} )
    | (?P<symbol>  {SYMBOL} )
    | (?P<stray>   . )
    """,
    re.VERBOSE,
)


class _Token(NamedTuple):
    kind: str
    text: str
    line: int


@define
class _Reader:
    source: str
    drafts: list[Draft] = field(factory=list)
    doubtful: list[tuple[Draft, str]] = field(factory=list)  # bare names that may be no symbols
    options: dict[str, Any] = field(factory=dict)
    levels: defaultdict[int, dict[str, str]] = field(factory=lambda: defaultdict(dict))
    unnormalized: bool = False

    def statements(self, text: str) -> Iterator[list[_Token]]:
        line, tokens = 1, list[_Token]()
        for match in _TOKEN.finditer(plain_newlines(text) + "\n"):
            kind = str(match.lastgroup)
            if kind == "stray":
                cause = "has no opening [" if match[0] == "]" else "is never closed"
                raise FormatError(f"the {match[0]} {cause}.", self.source, line)
            if kind == "end" and tokens:
                yield tokens
                tokens = []
            elif kind not in ("skip", "end"):
                tokens.append(_Token(kind, match[kind], line))
            line += match[0].count("\n")
        if tokens:
            yield tokens

    def error(self, cause: str, token: _Token) -> FormatError:
        return FormatError(cause, self.source, token.line)

    def item(self, token: _Token) -> str | Terminal:
        if token.kind == "symbol":
            return token.text
        if token.kind == "word":
            return Terminal(token.text[1:-1])
        if not token.kind.startswith("escaped"):
            raise self.error(f"unexpected {token.text!r}. Write one rule a line.", token)
        try:
            name: str = json.loads(token.text)
        except ValueError:
            raise self.error(f"{token.text} is not a JSON string.", token) from None
        return Terminal(name) if token.kind == "escaped_word" else name

    def symbol(self, token: _Token) -> str:
        if isinstance(item := self.item(token), Terminal):
            raise self.error(f"expected a symbol, but {item} is a quoted word.", token)
        return item

    def rules(self, tokens: list[_Token]) -> None:
        if tokens[0].kind == "bar" and self.drafts:
            lhs = self.drafts[-1].lhs
        elif len(tokens) > 1 and tokens[1].kind == "arrow":
            lhs, tokens = self.symbol(tokens[0]), tokens[1:]
        else:
            found = " ".join(token.text for token in tokens[:3])[:60]
            raise self.error(f"expected a rule like S -> A 'b', found {found!r}.", tokens[0])
        for position, token in enumerate(tokens):
            if position == 0 or token.kind == "bar":
                draft = Draft(lhs, [], None, token.line)
                self.drafts.append(draft)
            elif token.kind != "weight":
                draft.rhs.append(self.item(token))
                if token.kind == "symbol" and DOUBTFUL.fullmatch(token.text):
                    self.doubtful.append((draft, token.text))
            elif draft.weight is None:
                draft.weight = read_weight(token.text, self.source, token.line)
            else:
                raise self.error(f"a rule for {lhs} has two weights. Is a | missing?", token)

    def directive(self, tokens: list[_Token]) -> None:
        words = [x.word if isinstance(x, Terminal) else x for x in map(self.item, tokens)]
        first, *rest = words
        match rest if first == "%" else [first.removeprefix("%"), *rest]:
            case ["start", symbol]:
                self.options["start"] = symbol
            case ["unnormalized"]:
                self.unnormalized = True
            case ["closed_unaries"]:
                self.options["closed_unaries"] = True
            case ["signatures", "4" | "5" as level, *fallback] if len(fallback) <= 1:
                self.options["signatures"] = Signatures(int(level), *fallback)
            case ["smooth", word, other, factor]:
                link = other, read_weight(factor, self.source, tokens[0].line)
                self.options.setdefault("smoothing", {})[word] = link
            case ["chain", *labels]:
                self.options.setdefault("chains", []).append(labels)
            case ["hidden", *symbols]:
                self.options.setdefault("hidden", []).extend(symbols)
            case ["label", label, *symbols]:
                self.options.setdefault("labels", {}).update(dict.fromkeys(symbols, label))
            case ["level", level, image, *symbols] if re.fullmatch("[1-9][0-9]?", level):
                self.levels[int(level)].update(dict.fromkeys(symbols, image))
            case _:
                raise self.error(f"{' '.join(words)!r} is no directive like %start S.", tokens[0])

    def settle_doubts(self) -> None:
        """Unless it has rules of its own, a bare ε stands for nothing, and 0.5 for a weight."""
        defined = {draft.lhs for draft in self.drafts}
        for draft, name in self.doubtful:
            if name in defined:
                continue
            if name in EMPTY_MARKS:
                draft.rhs.remove(name)
            elif draft.weight is None:
                draft.rhs.remove(name)
                draft.weight = read_weight(name.strip("()"), self.source, draft.line)


@read_text.fill
def read_notation(
    text: str, source: str, start: str | None, normalize: bool, check_sums: bool
) -> Grammar:
    """The grammar that a text describes. ``source`` names the text in errors."""
    reader = _Reader(source)
    for tokens in reader.statements(text):
        is_rule = any(token.kind == "arrow" for token in tokens)
        if tokens[0].kind == "symbol" and tokens[0].text.startswith("%") and not is_rule:
            reader.directive(tokens)
        else:
            reader.rules(tokens)
    reader.settle_doubts()

    rules = weigh(reader.drafts, source, normalize, check_sums and not reader.unnormalized)
    if start is not None:
        reader.options["start"] = start
    levels = [reader.levels[k + 1] for k in range(max(reader.levels, default=0))]
    try:
        return Grammar(rules, **reader.options, abstractions=levels)
    except GrammarError as error:
        raise FormatError(str(error), source) from None
