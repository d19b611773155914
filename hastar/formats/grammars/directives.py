"""The lines of NLTK's notation that begin with %: all that a grammar holds besides its rules."""

import re
from collections import defaultdict
from typing import Any

from hastar.formats.grammars.weights import read_weight
from hastar.formats.source import Source
from hastar.grammar import Guesser, Signatures

_SIGNED = re.compile(r"-?[0-9]{1,20}(\.[0-9]+)?(e-[0-9]+|e\+?[0-9]{1,2})?")


class Directives:
    """What those of one grammar have said so far."""

    def __init__(self, source: Source) -> None:
        self.options: dict[str, Any] = {}
        self.levels: defaultdict[int, dict[str, str]] = defaultdict(dict)
        self.unnormalized = False
        self._source = source
        self._endings: list[str] | None = None
        self._tables: dict[str, dict[str, dict[str, float]]] = {"seen": {}, "feature": {}}

    def add(self, words: list[str], line: int) -> None:
        first, *rest = words
        match rest if first == "%" else [first.removeprefix("%"), *rest]:
            case ["start", symbol]:
                self.options["start"] = symbol
            case ["unnormalized"]:
                self.unnormalized = True
            case ["closed_unaries"]:
                self.options["closed_unaries"] = True
            case ["signatures", "4" | "5" as level, *fallback] if len(fallback) <= 1:
                self.options["signatures"] = Signatures(int(level), *fallback)
            case ["smooth", word, other, factor]:
                link = other, read_weight(factor, self._source.name, line)
                self.options.setdefault("smoothing", {})[word] = link
            case ["chain", *labels]:
                self.options.setdefault("chains", []).append(labels)
            case ["hidden", *symbols]:
                self.options.setdefault("hidden", []).extend(symbols)
            case ["label", label, *symbols]:
                self.options.setdefault("labels", {}).update(dict.fromkeys(symbols, label))
            case ["level", level, image, *symbols] if re.fullmatch("[1-9][0-9]?", level):
                self.levels[int(level)].update(dict.fromkeys(symbols, image))
            case ["guesser", *endings]:
                self._endings = endings
            case ["seen" | "feature" as table, name, *pairs] if self._is_row(table, pairs):
                numbers = map(float, pairs[1::2])
                self._tables[table][name] = dict(zip(pairs[::2], numbers, strict=True))
            case _:
                cause = f"{' '.join(words)!r} is no directive like %start S."
                raise self._source.error(cause, line)

    def _is_row(self, table: str, pairs: list[str]) -> bool:
        """Tags with their numbers, after %guesser. Counts have no sign."""
        numbers = pairs[1::2]
        is_signed = table == "seen" and any(number.startswith("-") for number in numbers)
        is_paired = len(pairs) % 2 == 0 and all(map(_SIGNED.fullmatch, numbers))
        return self._endings is not None and is_paired and not is_signed

    def fields(self) -> dict[str, Any]:
        """Keywords of `Grammar`."""
        levels = [self.levels[k + 1] for k in range(max(self.levels, default=0))]
        fields = self.options | {"abstractions": levels}
        if self._endings is not None:
            seen, features = self._tables.values()
            fields["guesser"] = Guesser(seen, self._endings, features)
        return fields
