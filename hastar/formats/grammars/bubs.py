"""The grammars of the BUBS parser, whose weights are natural logarithms.

format=Berkeley start=ROOT
ROOT => NP VP -0.1
===== LEXICON =====
NN => fish -2.3
"""

import re

from attrs import evolve

from hastar.formats.grammars.drafts import Request, make_words
from hastar.formats.grammars.starts import first_start
from hastar.formats.grammars.weights import Draft, from_logarithms, read_number
from hastar.formats.layouts import Head, Layout
from hastar.grammar import Grammar, Signatures, Terminal
from hastar.spaces import split, strip

_LEXICON = "===== LEXICON ====="
_START = re.compile(r"(?:\w+=\S*\s+)*start=(\S+)(?:\s+\w+=\S*)*|(\S+)")
_ANNOTATION = re.compile(r"(?<=.)(?:\^<.*>|(?:\^g)?_[0-9]+)$")  # the parents, or a substate


def read_bubs(text: str, request: Request) -> Grammar:
    """Trees show neither the nodes of the binarisation, nor annotations."""
    source, drafts, start, in_lexicon = request.source, list[Draft](), None, False
    for number, line in enumerate(text.split("\n"), 1):
        match split(line):
            case []:
                continue
            case _ if not (drafts or start) and (header := _START.fullmatch(strip(line))):
                start = header[1] or header[2]
            case _ if strip(line) == _LEXICON:
                in_lexicon = True
            case [lhs, "=>" | "->", *rhs, weight] if 1 <= len(rhs) <= (1 if in_lexicon else 2):
                items = [Terminal(item) if in_lexicon else item for item in rhs]
                drafts.append(Draft(lhs, items, read_number(weight, source.name, number), number))
            case _:
                raise source.unexpected("a rule like S => NP VP -0.1", line, number)
    from_logarithms(drafts, source)
    if not in_lexicon:
        make_words(drafts, source)
    items = [item for draft in drafts for item in (draft.lhs, *draft.rhs)]
    symbols = {item for item in items if isinstance(item, str)}
    return evolve(request, check_sums=False).grammar(
        drafts,
        start or request.start or first_start(drafts, source),
        signatures=Signatures.infer({item.word for item in items if isinstance(item, Terminal)}),
        labels={symbol: _ANNOTATION.sub("", symbol) for symbol in symbols},
        hidden=[symbol for symbol in symbols if re.match(r"@.|.+\|", symbol)],
    )


def _looks_like_bubs(head: Head) -> bool:
    header = _START.fullmatch(head.first)
    return bool(header and (header[1] or _LEXICON in head.lines))


BUBS = Layout("bubs", "a BUBS grammar", _looks_like_bubs, read_bubs, ("nltk", "weight-last"))
