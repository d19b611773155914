"""A table of head rules, with one search a line: ``VP left VBD VBZ``."""

import os
from collections import defaultdict

from hastar.formats.files import PathLike
from hastar.formats.source import reading
from hastar.formats.text import read_lines
from hastar.spaces import split
from hastar.trees.heads import HeadRules


def read_head_rules(path: PathLike, encoding: str | None = None) -> HeadRules:
    """A label's lines are tried in their order. One that begins with ``#`` is a comment."""
    table = defaultdict(list)
    with reading(os.fspath(path)) as source:
        for number, line in enumerate(read_lines(path, encoding, source), 1):
            match split(line):
                case [first, *_] if first.startswith("#"):
                    continue
                case [label, "left" | "right" as side, *wanted]:
                    table[label].append((side, wanted))
                case [_, *_]:
                    raise source.unexpected("a rule like VP left VBD VBZ", line, number)
        if not table:
            raise source.error("holds no rules.")
    return HeadRules(table)
