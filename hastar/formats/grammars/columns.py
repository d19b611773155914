"""Grammars with a rule a line, whose fields are parted by white space and may hold any letter.

1    ROOT   N ran          weight-first, as in Eisner's .gr; perhaps with an arrow
S -> N V ; 1.0             semicolon; the line ``S ; 1.0`` names the start
S -> N V 0.5               weight-last; perhaps without the arrow, and with a lexicon beside it
S -> N V # 0.5             weight-last too
"""

import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from attrs import evolve

from hastar.formats.grammars.doubts import EMPTY_MARKS
from hastar.formats.grammars.drafts import (
    Request,
    make_words,
    note_odd_names,
    refuse_second_weights,
)
from hastar.formats.grammars.headings import Headings, may_be_heading
from hastar.formats.grammars.lexer import ARROW
from hastar.formats.grammars.starts import ROOTS, first_start, likely_start
from hastar.formats.grammars.weights import NUMBER, Draft, read_number, undo_logarithms
from hastar.formats.layouts import Head, Layout
from hastar.formats.source import Source
from hastar.formats.text import read_lines
from hastar.grammar import Grammar, Terminal
from hastar.grammar.abstraction import some
from hastar.spaces import split, strip

_ARROW, _NUMBER = re.compile(ARROW), re.compile(NUMBER)
_QUOTED = re.compile(r"""'.+'|".+\"""")
_COMMENT = re.compile(r"\s#.*", re.ASCII)
_HASH_WEIGHT = re.compile(rf"\s#\s*({NUMBER})\s*$", re.ASCII)
_RULE = rf"(?P<lhs>\S+?)(?:\s*(?P<arrow>{ARROW})|(?=\s|$|;[0-9.]+$))(?P<rhs>.*?)"


class Columns(NamedTuple):
    """A layout's line, and an example of one."""

    line: re.Pattern[str]
    example: str

    def read(self, lines: Sequence[str], source: Source) -> tuple[list[Draft], str | None]:
        """The rules, whose items are all symbols yet, and the start if a heading names it."""
        expected = f"a rule like {self.example}"
        drafts, headings = [], Headings(source, expected)
        hash_has_rules = any(map(self._is_rule_of_hash, lines))
        for number, whole in enumerate(lines, 1):
            is_literal = hash_has_rules or self._has_hash_for_word(whole)
            line = strip(whole if is_literal else _COMMENT.sub("", whole))
            if not line.strip() or (line.startswith("#") and not self._is_rule_of_hash(line)):
                continue
            if not (found := self.line.fullmatch(line)):
                headings.add(whole, number)
                continue
            rhs = split(found["rhs"])
            if len(rhs) > 1 and any(map(_ARROW.fullmatch, rhs)):
                raise source.unexpected(expected, whole, number)
            weight = read_number(found["weight"], source.name, number)
            drafts.append(Draft(found["lhs"], [*rhs], weight, number, source.name))
        if self is FIRST:
            refuse_second_weights(drafts, source)
        _note_further_columns(drafts, lines, source)
        return drafts, headings.start(drafts)

    def _is_rule_of_hash(self, line: str) -> bool:
        """``#`` is a tag of the Penn Treebank, as well as the mark of comments."""
        found = self.line.fullmatch(strip(line)) if "#" in line else None
        return bool(found and found["lhs"] == "#" and (found["arrow"] or _is_sign(found["rhs"])))

    def _has_hash_for_word(self, line: str) -> bool:
        found = self.line.fullmatch(strip(line)) if "#" in line else None
        return bool(found and strip(found["rhs"]) == "#")


def _note_further_columns(drafts: Sequence[Draft], lines: Sequence[str], source: Source) -> None:
    """Point out a last item without rules that may be a column of its own, such as a head's place.

    It is a number, or a tab sets it off in a file where spaces part the items.
    """
    defined = {draft.lhs for draft in drafts}
    long = [(draft, lines[draft.line - 1]) for draft in drafts if len(draft.rhs) > 1]
    has_spaces = any(f"{draft.rhs[0]} {draft.rhs[1]}" in line for draft, line in long)
    found = []
    for draft, line in long:
        if (last := str(draft.rhs[-1])) not in defined:
            is_set_off = has_spaces and f"{draft.rhs[-2]}\t{last}" in line
            found += [draft] if is_set_off or _NUMBER.fullmatch(last) else []
    if found:
        names = some({str(draft.rhs[-1]) for draft in found})
        what = f"took {names} for the end of a right side, not for a further column"
        source.note(what, found[0].line, len(found))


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
            cause = "a line with a weight holds one rule, so it has no |."
            raise draft.place(source).error(cause, draft.line)
    note_odd_names(drafts, source, words)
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
    guess_start: Callable[[list[Draft], Source], str | None],
    text: str,
    request: Request,
) -> Grammar:
    lines = text.split("\n")
    if columns is LAST and _has_hash_weights(Head.of_text("", text)):
        request.source.note("took the numbers after # for weights, not for comments")
        lines = [_HASH_WEIGHT.sub(r" \1", line) for line in lines]
    drafts, start = columns.read(lines, request.source)
    if columns is SEMICOLON:
        start = _start_by_lines(drafts) or start
    start = request.start or start or guess_start(drafts, request.source)
    return _grammar(drafts, start, request, are_relative=columns is FIRST)


def read_joined(paths: Sequence[Path], request: Request) -> Grammar:
    """One grammar of files with the weight first. Only one of them may have the start's rules."""
    source, drafts, start = request.source, list[Draft](), None
    for path in paths:
        lines = list(read_lines(path, request.encoding, source))
        rules, named = FIRST.read(lines, source.beside(path))
        drafts, start = drafts + rules, start or named
    start = start or likely_start(drafts, Source("") if request.start else source)
    if len(owners := {Path(str(draft.file)).name for draft in drafts if draft.lhs == start}) > 1:
        raise source.error(
            f"holds several grammars: {some(owners)} each have rules for {start}. "
            "Name one, or join those that belong together in one file."
        )
    source.note(f"read as one grammar: {', '.join(path.name for path in paths)}")
    return _grammar(drafts, start, request, are_relative=True)


def _grammar(
    drafts: list[Draft], start: str | None, request: Request, *, are_relative: bool
) -> Grammar:
    find_words(drafts, request.source)
    request = weighed(drafts, request, are_relative=are_relative) if drafts else request
    return request.grammar(drafts, start)


def _start_by_lines(drafts: list[Draft]) -> str | None:
    """The first lines may name a start each. Several become the rules of a new symbol."""
    starts = list(takewhile(lambda draft: not draft.rhs, drafts))
    if len(starts) == 1 and starts[0].weight == 1:
        return drafts.pop(0).lhs
    if not starts:
        return None
    symbols, root = {draft.lhs for draft in drafts}, "ROOT"
    while root in symbols:
        root += "'"
    for draft in starts:
        draft.lhs, draft.rhs = root, [draft.lhs]
    return root


def _rules(head: Head) -> list[str]:
    return [line for line in head.lines if not (line.startswith("#") or _is_heading(line))]


def _is_heading(line: str) -> bool:
    """``N dog 1`` has the shape of a title too."""
    return not line[-1].isdigit() and may_be_heading(line)


def _most_fit(pattern: str, head: Head) -> bool:
    fit = re.compile(pattern, re.ASCII).fullmatch
    lines = [line for line in head.lines if not line.startswith("#")]
    fits = sum(bool(fit(_COMMENT.sub("", x).strip()) or ("#" in x and fit(x))) for x in lines)
    return 2 * fits > len(lines) or (fits > 0 and 2 * fits > len(_rules(head)))


def has_weight_first(head: Head) -> bool:
    """In ``1 -> 2 3`` the number is a symbol."""
    return _most_fit(rf"{NUMBER}\s+(?!{ARROW})\S+?(?:\s|{ARROW}).*", head)


def has_weight_last(head: Head) -> bool:
    """Whether the lines are like ``S -> N V 0.5``, without what only NLTK's notation has."""
    of_notation = r"%|.*(?:\s\|\s|[0-9]\||\]$|\\$)"
    return (
        _most_fit(rf"(?!{NUMBER}\s){_RULE}\S\s+{NUMBER}", head)
        and not head.mostly(r".*\s(?:;\s*|:\s+)\S+$")
        and not any(
            re.match(of_notation, line) or len(_ARROW.findall(line)) > 1 for line in _rules(head)
        )
    )


def _has_hash_weights(head: Head) -> bool:
    """Whether most rules have no weight but a probability after ``#``."""
    weight = r"(?:1|[01]?\.[0-9]+(?:[eE]-[0-9]+)?)"
    return head.mostly(rf"(?!.*\s{NUMBER}\s+#).*\s#\s*{weight}$")


def _needs_weight_last(head: Head) -> bool:
    """Whether NLTK's notation, which also takes a last number for a weight, would not do."""
    if not has_weight_last(head) or head.has(r""".*\s(?:'(?!n')\w[^']*'|"[^"]+")\s"""):
        return False
    left_sides = [split(line)[0] for line in _rules(head)]
    is_unordered = left_sides[0] not in ROOTS and not set(ROOTS).isdisjoint(left_sides)
    has_odd_symbols = head.has(rf"""(?!#\s(?!{ARROW})).*(?:[|;\[\]]|''|\s['"#]\s.*\s{NUMBER}$)""")
    lacks_arrows = not head.mostly(rf".*(?:{ARROW})")
    has_odd_weights = head.has(r".*\s-[0-9.]+\S*$") or _has_hash_weights(head)
    return is_unordered or has_odd_symbols or lacks_arrows or has_odd_weights


_OTHERS = ("nltk", "features")
LAYOUTS = (
    Layout(
        "weight-first",
        "a grammar with the weight before each rule",
        has_weight_first,
        partial(_read, FIRST, likely_start),
        _OTHERS,
    ),
    Layout(
        "weight-last",
        "a grammar with the weight after each rule",
        _needs_weight_last,
        partial(_read, LAST, first_start),
        _OTHERS,
    ),
    Layout(
        "semicolon",
        "a grammar with each weight after a semicolon",
        lambda head: _most_fit(SEMICOLON.line.pattern, head),
        partial(_read, SEMICOLON, likely_start),
        _OTHERS,
    ),
)
