"""What counts when parses are scored, and the parameter files of evalb and disco-dop."""

import os
from collections import defaultdict
from collections.abc import Mapping
from itertools import permutations
from typing import Any, Self

from attrs import asdict, field, frozen

from hastar.formats.files import PathLike
from hastar.formats.source import Source, reading
from hastar.formats.text import read_lines
from hastar.spaces import split

_NUMBERS = {"LABELED": 1, "CUTOFF_LEN": 40, "MAX_ERROR": 10, "DEBUG": 0}
_SETS = ("DELETE_LABEL", "DELETE_LABEL_FOR_LENGTH", "QUOTE_LABEL", "DELETE_WORD")
_PAIRS = ("EQ_LABEL", "EQ_WORD")
_OTHER_MEASURES = ("LA", "TED", "DEP")
_OF_DISCO_DOP = ("DISC_ONLY", "DELETE_ROOT_PRETERMS", *_OTHER_MEASURES)


@frozen
class Evalb:
    """Asks for evalb's own ways, where those differ from ours.

    Attributes:
        unequal: The pairs that only a chain of equalities joins. evalb follows no chains.
        quote_labels: The tags of quotes that stay where only one tree's tag would delete them.
        max_errors: How many sentences with other words are skipped, before that is an error.
    """

    unequal: frozenset[tuple[str, str]] = frozenset()
    quote_labels: frozenset[str] = frozenset()
    max_errors: int = 10


@frozen(getstate_setstate=False)
class Conventions:
    """What counts. The defaults are those of evalb's COLLINS.prm, with ROOT deleted too.

    Attributes:
        deleted: Labels whose brackets do not count. A word with such a gold tag is removed.
        not_in_length: Tags whose words do not count towards a sentence's length.
        equal_labels, equal_words: Each key counts as its value.
        cutoff: The longest sentence of the second summary.
        only_discontinuous: Count only the brackets that have gaps, and the sentences with some.
        deleted_words: Words that are removed, whatever their tag.
        delete_root_tags: Remove the words that hang on the gold tree's root.
        evalb: Set by `from_file`, to give evalb's figures.
    """

    labelled: bool = True
    deleted: frozenset[str] = frozenset({"TOP", "ROOT", "-NONE-", ",", ":", ".", "``", "''"})
    not_in_length: frozenset[str] = frozenset({"-NONE-"})
    equal_labels: Mapping[str, str] = field(factory=lambda: {"PRT": "ADVP"}, hash=False)
    equal_words: Mapping[str, str] = field(factory=dict, hash=False)
    cutoff: int = 40
    only_discontinuous: bool = False
    deleted_words: frozenset[str] = frozenset()
    delete_root_tags: bool = False
    evalb: Evalb | None = None

    @classmethod
    def from_file(cls, path: PathLike, *, encoding: str | None = None) -> Self:
        """Read a ``.prm`` file: evalb's, or disco-dop's if it has any of that one's own keys."""
        with reading(os.fspath(path)) as source:
            numbers, sets, pairs = _read_prm(list(read_lines(path, encoding)), source)
        labels, words = (_classes(pairs[key]) for key in _PAIRS)
        unequal = _chained(labels, pairs["EQ_LABEL"]) | _chained(words, pairs["EQ_WORD"])
        evalb = Evalb(unequal, frozenset(sets["QUOTE_LABEL"]), numbers["MAX_ERROR"])
        return cls(
            labelled=bool(numbers["LABELED"]),
            deleted=frozenset(sets["DELETE_LABEL"]),
            not_in_length=frozenset(sets["DELETE_LABEL_FOR_LENGTH"]),
            equal_labels=labels,
            equal_words=words,
            cutoff=numbers["CUTOFF_LEN"],
            only_discontinuous=bool(numbers.get("DISC_ONLY")),
            deleted_words=frozenset(sets["DELETE_WORD"]),
            delete_root_tags=bool(numbers.get("DELETE_ROOT_PRETERMS")),
            evalb=None if sets["DELETE_WORD"] or numbers.keys() & _OF_DISCO_DOP else evalb,
        )

    def __str__(self) -> str:
        kind = "labelled" if self.labelled else "unlabelled"
        only = ", only those with gaps" if self.only_discontinuous else ""
        whose = "each tree's own" if self.evalb else "the gold"
        pairs = {**self.equal_labels, **self.equal_words}
        equal = ", ".join(f"{name} = {other}" for name, other in pairs.items())
        lines = [
            f"brackets: {kind}, without function tags{only}",
            f"deleted, by {whose} tags: {' '.join(sorted(self.deleted)) or 'nothing'}",
            f"equal: {equal or 'nothing'}",
        ]
        if self.deleted_words:
            lines.append(f"deleted words: {' '.join(sorted(self.deleted_words))}")
        return "\n".join(lines)

    def __getstate__(self) -> dict[str, Any]:
        return asdict(self, recurse=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The pickle of an earlier release lacks the newer fields, which get their defaults."""
        Conventions.__init__(self, **state)


def _read_prm(
    lines: list[str], source: Source
) -> tuple[dict[str, int], dict[str, set[str]], dict[str, list[tuple[str, str]]]]:
    """The numbers, the sets and the pairs, each by their keys."""
    numbers = dict(_NUMBERS)
    sets: dict[str, set[str]] = {key: set() for key in _SETS}
    pairs: dict[str, list[tuple[str, str]]] = {key: [] for key in _PAIRS}
    if not any(map(str.strip, lines)):
        raise source.error("holds no settings.")
    for number, line in enumerate(lines, 1):
        match split(line):
            case [key, value] if key in (*_NUMBERS, *_OF_DISCO_DOP) and _is_number(value):
                numbers[key] = int(value)
                if key in _OTHER_MEASURES and int(value):
                    source.note(f"ignored {key}, as only brackets are scored", number)
            case [key, item] if key in sets:
                sets[key].add(item)
            case [key, first, second] if key in pairs:
                pairs[key].append((first, second))
            case [key, *_] if line.strip() and not key.startswith("#"):
                raise source.unexpected("a setting like DELETE_LABEL TOP", line, number)
    return numbers, sets, pairs


def _is_number(text: str) -> bool:
    return text.isdecimal() and len(text) < 10


def _classes(pairs: list[tuple[str, str]]) -> dict[str, str]:
    """Let each second, and all that are equal to it, count as what its first counts as."""
    counts_as: dict[str, str] = {}
    for first, second in pairs:
        kept, replaced = counts_as.get(first, first), counts_as.get(second, second)
        for name, value in counts_as.items():
            if value == replaced:
                counts_as[name] = kept
        counts_as[replaced] = kept
    return counts_as


def _chained(counts_as: dict[str, str], pairs: list[tuple[str, str]]) -> frozenset[tuple[str, str]]:
    classes = defaultdict[str, set[str]](set)
    for name, value in counts_as.items():
        classes[value] |= {name, value}
    joined = {pair for names in classes.values() for pair in permutations(names, 2)}
    return frozenset(joined - set(pairs) - {(second, first) for first, second in pairs})
