"""Guesses the tags of rare, unknown and oddly capitalised words, in any language.

A token counts as the words that differ from it only in case, each by its `likeness`, and as
`NOVELTY` more occurrences. A log-linear model shares those out among the tags: by the token's
shape, its ends, and the tags of the words that differ from it in their ending.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, lru_cache

from attrs import field, frozen

from hastar.grammar.by_tag import ByTag, by_tag  # older pickles look for ByTag here
from hastar.grammar.casing import Casing, case_of, folded, likeness, shape_of
from hastar.grammar.signatures import is_signature

NOVELTY = 0.5
NEGLIGIBLE = 1e-4  # of a token's occurrences: a tag that is guessed less often is left out
RECENT = 4096  # tokens, whose guesses are kept for the other grammars of a product
STEM, ENDING = 3, 3  # letters: the least of the one, and the most of the other


@frozen(repr=False)
class Guesser:
    """What a treebank says of its words. `hastar.training.train` makes one.

    Attributes:
        counts: How often each word, and each signature, has each tag.
        endings: Those by which many words differ.
        weights: Of each feature, for each tag. ``""`` has all the tags that can be guessed.
    """

    counts: ByTag = field(converter=by_tag)
    endings: tuple[str, ...] = field(converter=tuple[str, ...])
    weights: ByTag = field(converter=by_tag)

    def relatives(self, token: str, casing: Casing) -> dict[str, float]:
        """The words that the token counts as, and how much."""
        words = self._spellings.get(folded(token), ())
        return {word: likeness(token, casing, word) for word in words}

    def seen(self, token: str, casing: Casing) -> dict[str, float]:
        """How often the token counts as having had each tag."""
        tags = defaultdict[str, float](float)
        for word, share in self.relatives(token, casing).items():
            for tag, count in self.counts[word]:
                tags[tag] += share * count
        return tags

    def guess(self, token: str, casing: Casing, seen: Mapping[str, float]) -> dict[str, float]:
        """The occurrences to add to those that were seen, by tag."""
        scores = dict.fromkeys(dict(self.weights.get("", ())), 0.0)
        for feature in self.features(token, casing, seen):
            for tag, weight in self.weights.unsorted(feature):
                if tag in scores:
                    scores[tag] += weight
        best = max(scores.values(), default=0)
        odds = {tag: math.exp(score - best) for tag, score in scores.items()}
        total = sum(odds.values())
        return {tag: NOVELTY * share / total for tag, share in odds.items()}

    @cached_property
    def recall(self) -> Callable[[str, Casing], tuple[Mapping[str, float], Mapping[str, float]]]:
        """A token's `relatives`, and its `guess` without the negligible tags."""
        return lru_cache(RECENT)(self._work_out)

    def _work_out(self, token: str, casing: Casing) -> tuple[dict[str, float], dict[str, float]]:
        seen = self.seen(token, casing)
        guessed = self.guess(token, casing, seen)
        least = NEGLIGIBLE * (sum(seen.values()) + sum(guessed.values()))
        return self.relatives(token, casing), {t: n for t, n in guessed.items() if n >= least}

    def features(self, token: str, casing: Casing, seen: Mapping[str, float]) -> Iterator[str]:
        """Stored weights depend on these names, so none of them may change its meaning."""
        word, case = folded(token), case_of(token, casing)
        likeliest = max(sorted(seen), key=seen.__getitem__, default="")
        yield from ("", f"case {case}", f"length {min(len(word), 8)} {case}")
        yield f"shape {shape_of(word)}"
        yield from (f"end {word[-size:]}" for size in range(1, min(len(word), 5) + 1))
        yield from (f"end {word[-size:]} {case}" for size in (1, 2))
        yield from (f"start {word[:size]}" for size in range(1, min(len(word), 4) + 1))
        yield from (f"seen {tag}" for tag in seen)
        yield from (f"likeliest {likeliest} {case}", f"likeliest {likeliest} end {word[-1:]}")
        if "-" in word and (tags := self._tags_of(word.rpartition("-")[2])):
            yield f"after a hyphen {tags[0]}"
        for length in range(max(len(word) - ENDING, STEM), len(word) + 1):
            stem, own = word[:length], word[length:]
            for ending in self.endings:
                if ending != own and stem + ending in self._spellings:
                    yield from (f"{own}>{ending} {tag}" for tag in self._tags_of(stem + ending))

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        spellings = defaultdict(list)
        for word in self.counts:
            if not is_signature(word):
                spellings[folded(word)].append(word)
        return dict(spellings)

    def _tags_of(self, word: str) -> list[str]:
        """The two commonest tags of a folded word."""
        tags = defaultdict[str, float](float)
        for spelling in self._spellings.get(word, ()):
            for tag, count in self.counts.unsorted(spelling):
                tags[tag] += count
        return sorted(tags, key=lambda tag: (-tags[tag], tag))[:2]

    def __repr__(self) -> str:
        return f"<Guesser of {len(self.counts):,} words and {len(self.weights):,} features>"
