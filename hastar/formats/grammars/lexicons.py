"""Grammars with their lexicon in a file of its own: bitpar's, and plain ones.

          rules             lexicon
bitpar    3 S NP VP         saw<TAB>VBD 3<TAB>NN 1
plain     S -> NP VP 0.5    VBD saw 0.1
"""

from collections.abc import Iterator
from pathlib import Path

from attrs import evolve

from hastar.formats.grammars import columns
from hastar.formats.grammars.drafts import Request, note_odd_names, refuse_second_weights
from hastar.formats.grammars.starts import first_start, likely_start
from hastar.formats.grammars.weights import Draft, read_weight
from hastar.formats.text import read_lines
from hastar.grammar import Grammar, Terminal
from hastar.spaces import split, strip


def read_bitpar(rules: Path, lexicon: Path, request: Request) -> Grammar:
    """Frequencies are normalised."""
    drafts, source = [], request.source.beside(rules)
    for number, line in enumerate(read_lines(rules, request.encoding, source), 1):
        match split(line):
            case [weight, lhs, *rhs]:
                drafts.append(Draft(lhs, [*rhs], read_weight(weight, source.name, number), number))
            case [_] if line.strip():
                raise source.unexpected("a rule like 3 S NP VP", line, number)
    refuse_second_weights(drafts, source)
    start = request.start or first_start(drafts, source)
    drafts += read_tag_counts(lexicon, request)
    note_odd_names(drafts, source)
    return evolve(request, source=source, normalize=True).grammar(drafts, start)


def read_tag_counts(path: Path, request: Request) -> Iterator[Draft]:
    """The rules of a lexicon. A word may hold spaces if a tab ends it."""
    source = request.source.beside(path)
    for number, line in enumerate(read_lines(path, request.encoding, source), 1):
        if not line.strip():
            continue
        word, tab, rest = strip(line).partition("\t")
        word, *fields = [strip(word), *split(rest)] if tab else split(line)
        if not fields or len(fields) % 2:
            raise source.unexpected("a word and pairs of tag and frequency", line, number)
        for tag, weight in zip(fields[::2], fields[1::2], strict=True):
            count = read_weight(weight, source.name, number)
            yield Draft(tag, [Terminal(word)], count, number, source.name)


def read_plain(rules: Path, lexicon: Path, request: Request) -> Grammar:
    """The lexicon has the tag first, unless only its second column has the rules' symbols."""
    source = request.source.beside(rules)
    drafts, named = columns.LAST.read(list(read_lines(rules, request.encoding, source)), source)
    start = request.start or named or likely_start(drafts, source)
    symbols = {item for draft in drafts for item in draft.rhs}

    lines = list(read_lines(lexicon, request.encoding, source))
    pairs = [fields for fields in map(split, lines) if len(fields) > 2]
    if sum(pair[1] in symbols for pair in pairs) > sum(pair[0] in symbols for pair in pairs):
        drafts += read_tag_counts(lexicon, request)
    else:
        entries, _ = columns.LAST.read(lines, source.beside(lexicon))
        for entry in entries:
            word = " ".join(map(str, entry.rhs))
            if len(entry.rhs) > 1:
                entry.place(source).note("took several fields for one word with spaces", entry.line)
            drafts.append(evolve(entry, rhs=[Terminal(word)] if word else []))
    note_odd_names(drafts, source)
    return columns.weighed(drafts, evolve(request, source=source)).grammar(drafts, start)
