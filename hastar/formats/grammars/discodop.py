"""disco-dop's LCFRS: a file of rules, and a lexicon as bitpar has it.

    S  VP_2  NP  010  2/3

After the parent and its children come the yield function and the weight. A comma parts the
components, and a digit takes the next component of that child.
"""

import re
from collections import defaultdict
from itertools import count
from pathlib import Path

from attrs import evolve

from hastar.errors import FormatError, GrammarError
from hastar.formats.grammars.bitpar import read_tag_counts
from hastar.formats.grammars.weights import read_weight
from hastar.formats.text import read_lines
from hastar.grammar import Terminal
from hastar.lcfrs import LCFRS, LinearRule

RULE = re.compile(r"(\S+)\s+(\S+(?:\s+\S+)?)\s+([01]+(?:,[01]+)*)\s+(\S+)")


def read_discodop(rules: Path, lexicon: Path, start: str | None, encoding: str | None) -> LCFRS:
    """Read the two files, and normalise the weights. The start is ROOT if there is one."""
    weighted = []
    for number, line in enumerate(read_lines(rules, encoding), 1):
        if fields := RULE.fullmatch(line.strip()):
            uses = count(), count()
            components = [[(int(d), next(uses[int(d)])) for d in c] for c in fields[3].split(",")]
            try:
                rule = LinearRule(fields[1], components, fields[2].split())
            except GrammarError as error:
                raise FormatError(str(error), str(rules), number) from None
            weighted.append((rule, read_weight(fields[4], str(rules), number)))
        elif line.strip():
            cause = f"expected a rule like S VP_2 NP 010 2/3, found {line[:60]!r}."
            raise FormatError(cause, str(rules), number)
    for entry in read_tag_counts(lexicon, encoding):
        words = [word for word in entry.rhs if isinstance(word, Terminal)]
        weighted.append((LinearRule(entry.lhs, [words]), entry.weight or 0))

    totals: defaultdict[str, float] = defaultdict(float)
    for rule, weight in weighted:
        totals[rule.lhs] += weight
    symbols = {symbol for rule, _ in weighted for symbol in (rule.lhs, *rule.rhs)}
    try:
        return LCFRS(
            [evolve(rule, prob=weight / (totals[rule.lhs] or 1)) for rule, weight in weighted],
            start or ("ROOT" if "ROOT" in totals else weighted[0][0].lhs),
            labels={
                symbol: re.sub(r"(?<=.)(?:\^<.*>)?(?:_[0-9]+)?$", "", symbol) for symbol in symbols
            },
            hidden=[symbol for symbol in symbols if "|<" in symbol],
        )
    except GrammarError as error:
        raise FormatError(str(error), str(rules)) from None
