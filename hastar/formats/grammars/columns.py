"""Grammars with a rule a line, whose fields are parted by white space and may hold any letter.

1    ROOT   N ran          weight-first, as in Eisner's .gr; perhaps with an arrow
S -> N V ; 1.0             semicolon; the line ``S ; 1.0`` names the start
S -> N V 0.5               weight-last; perhaps without the arrow, and with a lexicon beside it
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import takewhile
from typing import NamedTuple

from attrs import evolve

from hastar.formats.grammars.doubts import EMPTY_MARKS
from hastar.formats.grammars.drafts import ROOTS, Request, likely_start, make_words, named_start
from hastar.formats.grammars.lexer import ARROW
from hastar.formats.grammars.weights import NUMBER, Draft, read_number, undo_logarithms
from hastar.formats.layouts import Head, Layout
from hastar.formats.source import Source
from hastar.grammar import Grammar, Terminal
from hastar.spaces import split, strip

_ARROW = re.compile(ARROW)
_QUOTED = re.compile(r"""'.+'|".+\"""")
_COMMENT = re.compile(r"\s#.*", re.ASCII)
_RULE = rf"(?P<lhs>\S+?)(?:\s*(?P<arrow>{ARROW})|(?=\s|$|;[0-9.]+$))(?P<rhs>.*?)"


class Columns(NamedTuple):
    """A layout's line, and an example of one."""

    line: re.Pattern[str]
    example: str

    def drafts(self, lines: Sequence[str], source: Source) -> Iterator[Draft]:
        """The rules, whose items are all symbols yet."""
        hash_has_rules = any(map(self._is_rule_of_hash, lines))
        for number, whole in enumerate(lines, 1):
            is_literal = hash_has_rules or self._has_hash_for_word(whole)
            line = strip(whole if is_literal else _COMMENT.sub("", whole))
            if not line.strip() or (line.startswith("#") and not self._is_rule_of_hash(line)):
                continue
            found = self.line.fullmatch(line)
            rhs = split(found["rhs"]) if found else []
            if not found or (len(rhs) > 1 and any(map(_ARROW.fullmatch, rhs))):
                raise source.unexpected(f"a rule like {self.example}", whole, number)
            weight = read_number(found["weight"], source.name, number)
            yield Draft(found["lhs"], [*rhs], weight, number, source.name)

    def _is_rule_of_hash(self, line: str) -> bool:
        """``#`` is a tag of the Penn Treebank, as well as the mark of comments."""
        found = self.line.fullmatch(strip(line)) if "#" in line else None
        return bool(found and found["lhs"] == "#" and (found["arrow"] or _is_sign(found["rhs"])))

    def _has_hash_for_word(self, line: str) -> bool:
        found = self.line.fullmatch(strip(line)) if "#" in line else None
        return bool(found and strip(found["rhs"]) == "#")


def _is_sign(text: str) -> bool:
    return len(strip(text)) == 1 and not strip(text).isalnum()


def _columns(pattern: str, example: str) -> Columns:
    return Columns(re.compile(pattern, re.ASCII), example)


FIRST = _columns(rf"(?P<weight>{NUMBER})\s+{_RULE}", "0.5 S NP VP")
LAST = _columns(rf"{_RULE}\s(?P<weight>{NUMBER})", "S -> NP VP 0.5")
SEMICOLON = _columns(rf"{_RULE}\s?;\s*(?P<weight>{NUMBER})", "S -> NP VP ; 0.5")


def find_words(drafts: Sequence[Draft], source: Source) -> None:
    """The words are in quotes if most symbols without rules are. Otherwise they are all those."""
    defined = {draft.lhs for draft in drafts}
    for draft in drafts:
        draft.rhs = [item for item in draft.rhs if item in defined or item not in EMPTY_MARKS]
    others = {item for draft in drafts for item in draft.rhs if isinstance(item, str)} - defined
    words = {item: Terminal(item[1:-1]) for item in others if _QUOTED.fullmatch(item)}
    for draft in drafts:
        if "|" in draft.rhs[1:-1] and "|" not in defined:
            raise source.error("a line with a weight holds one rule, so it has no |.", draft.line)
    if 2 * len(words) <= len(others):
        make_words(drafts, source)
        return
    for draft in drafts:
        draft.rhs = [words.get(item, item) if isinstance(item, str) else item for item in draft.rhs]


def weighed(drafts: list[Draft], request: Request, *, are_relative: bool = False) -> Request:
    """Find out what the weights are. Return the request by which they become probabilities."""
    weights = [draft.weight or 0 for draft in drafts]
    are_whole = all(weight >= 0 and weight % 1 == 0 for weight in weights)
    if not (are_whole and 0 not in weights) and undo_logarithms(drafts, request.source):
        return evolve(request, check_sums=False)
    exceed = max(weights, default=0) > 1
    if (are_whole and exceed) or (are_relative and (request.check_sums or exceed)):
        return evolve(request, normalize=True)
    return request


def _read(
    columns: Columns,
    start: Callable[[list[Draft], Source], str | None],
    text: str,
    request: Request,
) -> Grammar:
    drafts = list(columns.drafts(text.split("\n"), request.source))
    goal = start(drafts, request.source) if request.start is None or columns is SEMICOLON else None
    find_words(drafts, request.source)
    request = weighed(drafts, request, are_relative=columns is FIRST) if drafts else request
    return request.grammar(drafts, goal)


def _start_by_name(drafts: list[Draft], source: Source) -> str | None:
    start = named_start(draft.lhs for draft in drafts)
    if start and start != drafts[0].lhs:
        source.note(f"took {start} for the start symbol; start= (--start) names another")
    return start


def _start_by_lines(drafts: list[Draft], source: Source) -> str | None:
    """The first lines may name a start each. Several become the rules of a new symbol."""
    starts = list(takewhile(lambda draft: not draft.rhs, drafts))
    if len(starts) == 1 and starts[0].weight == 1:
        return drafts.pop(0).lhs
    if not starts:
        return likely_start(drafts, source)
    symbols, root = {draft.lhs for draft in drafts}, "ROOT"
    while root in symbols:
        root += "'"
    for draft in starts:
        draft.lhs, draft.rhs = root, [draft.lhs]
    return root


def _rules(head: Head) -> list[str]:
    return [line for line in head.lines if not line.startswith("#")]


def _most_fit(pattern: str, lines: Iterable[str]) -> bool:
    fit = re.compile(pattern, re.ASCII).fullmatch
    fits = [bool(fit(_COMMENT.sub("", line).strip()) or fit(line)) for line in lines]
    return 2 * sum(fits) > len(fits)


def _has_weight_first(head: Head) -> bool:
    """In ``1 -> 2 3`` the number is a symbol."""
    return _most_fit(rf"{NUMBER}\s+(?!{ARROW})\S+?(?:\s|{ARROW}).*", _rules(head))


def has_weight_last(head: Head) -> bool:
    """Whether the lines are like ``S -> N V 0.5``, without what only NLTK's notation has."""
    lines = _rules(head)
    of_notation = r"%|.*(?:\s\|\s|[0-9]\||\]$|\\$)"
    return (
        _most_fit(rf"(?!{NUMBER}\s){_RULE}\S\s+{NUMBER}", lines)
        and not head.mostly(r".*\s(?:;\s*|:\s+)\S+$")
        and not any(re.match(of_notation, line) or len(_ARROW.findall(line)) > 1 for line in lines)
    )


def _needs_weight_last(head: Head) -> bool:
    """Whether NLTK's notation, which also takes a last number for a weight, would not do."""
    if not has_weight_last(head) or head.has(r""".*\s(?:'(?!n')\w[^']*'|"[^"]+")\s"""):
        return False
    left_sides = [split(line)[0] for line in _rules(head)]
    is_unordered = left_sides[0] not in ROOTS and bool(named_start(left_sides))
    has_odd_symbols = head.has(rf"""(?!#\s(?!{ARROW})).*(?:[|;\[\]]|''|\s['"#]\s.*\s{NUMBER}$)""")
    lacks_arrows = not head.mostly(rf".*(?:{ARROW})")
    return is_unordered or has_odd_symbols or lacks_arrows or head.has(r".*\s-[0-9.]+\S*$")


_OTHERS = ("nltk", "features")
LAYOUTS = (
    Layout(
        "weight-first",
        "a grammar with the weight before each rule",
        _has_weight_first,
        partial(_read, FIRST, likely_start),
        _OTHERS,
    ),
    Layout(
        "weight-last",
        "a grammar with the weight after each rule",
        _needs_weight_last,
        partial(_read, LAST, _start_by_name),
        _OTHERS,
    ),
    Layout(
        "semicolon",
        "a grammar with each weight after a semicolon",
        lambda head: _most_fit(SEMICOLON.line.pattern, _rules(head)),
        partial(_read, SEMICOLON, _start_by_lines),
        _OTHERS,
    ),
)
