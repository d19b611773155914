"""cdec's rules with one side, whose scores are natural logarithms.

[S] ||| [NP] runs ||| -0.1
"""

import re

from attrs import evolve

from hastar.formats.grammars.drafts import Request
from hastar.formats.grammars.starts import likely_start
from hastar.formats.grammars.weights import NUMBER, Draft, read_number, undo_logarithms
from hastar.formats.layouts import Layout
from hastar.formats.source import Source
from hastar.grammar import Grammar, Terminal
from hastar.spaces import split

_SYMBOL = re.compile(r"\[(.+?)(?:,[0-9]+)?\]")
_SCORE = re.compile(rf"(?:\S+=)?({NUMBER})")


def read_cdec(text: str, request: Request) -> Grammar:
    """The scores need not sum to 1. If none is negative, they may be probabilities or costs."""
    source = request.source
    drafts = [
        _draft(line, number, source)
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip() and not line.lstrip().startswith("#")
    ]
    if not any(draft.weight for draft in drafts):
        drafts = [evolve(draft, weight=None) for draft in drafts]
    elif not undo_logarithms(drafts, source):
        source.note("read a score as a probability, since none is negative", count=len(drafts))
        drafts = [evolve(x, weight=1.0) if x.weight is None else x for x in drafts]
    start = request.start or likely_start(drafts, source)
    return evolve(request, check_sums=False).grammar(drafts, start)


def _draft(line: str, number: int, source: Source) -> Draft:
    match [split(field) for field in line.split("|||")]:
        case [[left], right, *rest] if (lhs := _SYMBOL.fullmatch(left)) and len(rest) < 2:
            scores = [_SCORE.fullmatch(score) for field in rest for score in field]
            if all(scores):
                if len(scores) > 1:
                    source.note("gave a rule's several scores equal weight", number)
                total = sum(read_number(score[1], source.name, number) for score in scores if score)
                return Draft(lhs[1], list(map(_item, right)), total if scores else None, number)
    raise source.unexpected("a rule with one side, like [S] ||| [NP] runs ||| -0.1", line, number)


def _item(text: str) -> str | Terminal:
    symbol = _SYMBOL.fullmatch(text)
    return symbol[1] if symbol else Terminal(text)


CDEC = Layout(
    "cdec",
    "a grammar in cdec's rules",
    lambda head: head.mostly(r"\[\S+\]\s*\|\|\|"),
    read_cdec,
    ("nltk", "features", "weight-last", "semicolon"),
)
