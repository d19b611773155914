"""The lines of a grammar that are no rules: one that names the start, and titles.

    start_variable S
    Grammar
    S -> N V [1.0]
    Lexicon
    N -> 'we' [1.0]

A rule that lacks its arrow or its weight looks much the same, and must not pass for a title.
"""

import re
from collections.abc import Sequence, Set

from hastar.formats.grammars.weights import Draft
from hastar.formats.source import Source, quoted
from hastar.grammar import Terminal
from hastar.spaces import strip

PRINTED = r"Grammar with [0-9]+ productions \(start state = (\S+)\)"
"""The first line of a grammar as NLTK prints it."""

_COMMENT = re.compile(r"\s#.*")
_DECLARED = r"(?i:%?start(?:[ _-]?(?:symbol|variable|state))?)(?:\s*[:=]\s*|\s+)(\S+)"
_START = re.compile(f"{PRINTED}|{_DECLARED}")
_LONE = re.compile(r"[^\W\d][\w^/-]*'*|<\w[^<>]*>")
_TITLE = re.compile(r"[-=*_~/\[ ]*+([^\W\d][\w ,()-]*+)[-=*_~/\]:. ]*|[-=*_~]{3,}")
_TOPIC = re.compile(r"(?i)\b(?:grammar|lexicon|rules|productions|vocabulary|(?:non)?terminals)\b")


def may_be_heading(line: str) -> bool:
    """Whether a line without spaces at its ends has the shape of one."""
    return any(pattern.fullmatch(line) for pattern in (_START, _LONE, _TITLE))


class Headings:
    """Those of one text. They are judged once its rules are known."""

    def __init__(self, source: Source, expected: str) -> None:
        self._source, self._expected = source, expected
        self._lines: dict[int, str] = {}

    def add(self, line: str, number: int) -> None:
        """Keep a line that is no rule, or refuse it."""
        self._lines[number] = strip(_COMMENT.sub("", line))
        if not may_be_heading(self._lines[number]):
            raise self._source.unexpected(self._expected, line, number)

    def start(self, drafts: Sequence[Draft]) -> str | None:
        """The start that a line above the rules names. All other lines must be titles."""
        if not self._lines:
            return None
        left_sides = {draft.lhs for draft in drafts}
        items = {item for draft in drafts for item in draft.rhs}
        names = left_sides | {x.word if isinstance(x, Terminal) else x for x in items}
        start, is_grammar = None, len(self._lines) <= 3 * len(drafts)
        for number, line in self._lines.items():
            is_above = is_grammar and number < drafts[0].line
            declared = _START.fullmatch(line)
            if is_above and start is None and (declared or line in left_sides):
                start = declared[1] or declared[2] if declared else line
            elif is_grammar and not declared and _is_title(line, names, is_above):
                self._source.note(f"skipped the title {quoted(line)}", number)
            else:
                raise self._source.unexpected(self._expected, line, number)
        return start


def _is_title(line: str, names: Set[str], is_above: bool) -> bool:
    """It names a part of a grammar. Or it is first or adorned, and has none of the names."""
    if line in names or not (title := _TITLE.fullmatch(line)):
        return False
    text = title[1] or ""
    is_foreign = names.isdisjoint(re.findall(r"[\w-]+", text))
    return bool(_TOPIC.search(text)) or (is_foreign and (is_above or line[0] in "-=*_~/["))
