"""bitpar's grammars: frequencies, in a file of rules and a lexicon.

rules     3 S NP VP
lexicon   saw<TAB>VBD 3<TAB>NN 1
"""

from collections.abc import Iterator
from pathlib import Path

from hastar.errors import FormatError, GrammarError
from hastar.formats.grammars.weights import Draft, read_weight, weigh
from hastar.formats.text import read_lines
from hastar.grammar import Grammar, Terminal


def read_bitpar(rules: Path, lexicon: Path, start: str | None, encoding: str | None) -> Grammar:
    """Read the two files. The start is ROOT or TOP if there is one, else the first left side."""
    drafts = []
    for number, line in enumerate(read_lines(rules, encoding), 1):
        match line.split():
            case [weight, lhs, *rhs]:
                drafts.append(Draft(lhs, [*rhs], read_weight(weight, str(rules), number), number))
            case [field]:
                cause = f"expected a rule like 3 S NP VP, found {field[:60]!r}."
                raise FormatError(cause, str(rules), number)
    if not drafts:
        raise FormatError("holds no rules.", str(rules))
    start = start or next((d.lhs for d in drafts if d.lhs in ("ROOT", "TOP")), drafts[0].lhs)
    drafts += read_tag_counts(lexicon, encoding)
    try:
        return Grammar(weigh(drafts, str(rules), normalize=True, check_sums=False), start)
    except GrammarError as error:
        raise FormatError(str(error), str(rules)) from None


def read_tag_counts(path: Path, encoding: str | None) -> Iterator[Draft]:
    """The rules of a lexicon. A word may hold spaces if a tab ends it."""
    for number, line in enumerate(read_lines(path, encoding), 1):
        if not (line := line.strip()):
            continue
        word, *rest = line.split("\t" if "\t" in line else None, 1)
        fields = "".join(rest).split()
        if not fields or len(fields) % 2:
            cause = f"expected a word and pairs of tag and frequency, found {line[:60]!r}."
            raise FormatError(cause, str(path), number)
        for tag, weight in zip(fields[::2], fields[1::2], strict=True):
            count = read_weight(weight, str(path), number)
            yield Draft(tag, [Terminal(word.strip())], count, number)
