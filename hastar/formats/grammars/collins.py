"""The counts of Michael Collins's course on parsing.

7 NONTERMINAL S
7 BINARYRULE S NP VP
2 UNARYRULE NP _RARE_
"""

from attrs import evolve

from hastar.formats.grammars.drafts import Request
from hastar.formats.grammars.starts import likely_start
from hastar.formats.grammars.weights import Draft, read_weight
from hastar.formats.layouts import Layout
from hastar.grammar import Grammar, Signatures, Terminal
from hastar.spaces import split

RARE = "_RARE_"  # which stands for all unknown words


def read_counts(text: str, request: Request) -> Grammar:
    """Relative frequencies. A symbol's own count is the sum of its rules', so it is not needed."""
    source, drafts = request.source, []
    for number, line in enumerate(text.split("\n"), 1):
        rhs: list[str | Terminal]
        match split(line):
            case [count, "BINARYRULE", lhs, left, right]:
                rhs = [left, right]
            case [count, "UNARYRULE", lhs, word]:
                rhs = [Terminal(word)]
            case [] | [_, "NONTERMINAL", _]:
                continue
            case _:
                raise source.unexpected("a count like 7 BINARYRULE S NP VP", line, number)
        drafts.append(Draft(lhs, rhs, read_weight(count, source.name, number), number))
    has_rare = any(draft.rhs == [Terminal(RARE)] for draft in drafts)
    return evolve(request, normalize=True).grammar(
        drafts,
        request.start or likely_start(drafts, source),
        signatures=Signatures(fallback=RARE) if has_rare else None,
    )


COLLINS = Layout(
    "collins",
    "a grammar in Collins's counts",
    lambda head: head.mostly(r"\S+\s+(?:NONTERMINAL|UNARYRULE|BINARYRULE)\s"),
    read_counts,
    ("weight-first", "nltk"),
)
