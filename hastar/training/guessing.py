"""Fits a `Guesser`, so that each occurrence of a word is predicted by all the others."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping

from attrs import evolve

from hastar.grammar.casing import Casing, casings, folded
from hastar.grammar.guesser import ENDING, NOVELTY, STEM, Guesser
from hastar.grammar.signatures import is_signature
from hastar.training.lexicon import COMMON, Entries
from hastar.training.loglinear import Example, fit
from hastar.trees import Tree

ENDINGS = 16
AS_IF_UNKNOWN = 8  # the most occurrences of a word that also serves as an example of unknown ones
BLIND_SHARE = 0.3  # the weight of each example's copy without its case
PENALTY = 0.5
LEAST = 0.1  # the weight that is kept


def fit_guesser(trees: Iterable[Tree], entries: Entries) -> Guesser:
    """The guesser for some trees, and for the signatures of their lexicon."""
    occurrences = Counter(occurrence for tree in trees for occurrence in _occurrences(tree))
    counts = defaultdict[str, dict[str, float]](dict)
    for (word, _, tag), count in occurrences.items():
        counts[word][tag] = counts[word].get(tag, 0) + count
    endings = _productive_endings(set(map(folded, counts)))
    for (tag, word), weight in zip(entries.pairs, entries.weights.tolist(), strict=True):
        if is_signature(word):
            counts[word][tag] = float(f"{weight:.4g}")
    guesser, tags = Guesser(counts, endings, {}), sorted(counts["UNK"])
    fitted = fit(list(_examples(guesser, occurrences, tags)), len(tags), PENALTY)
    weights = {"": dict.fromkeys(tags, 0.0)}
    for name, row in fitted.items():
        if kept := {tag: round(w, 2) for tag, w in zip(tags, row, strict=True) if abs(w) >= LEAST}:
            weights[name] = weights.get(name, {}) | kept
    return evolve(guesser, weights=weights)


def _occurrences(tree: Tree) -> Iterator[tuple[str, Casing, str]]:
    words = list(map(str, tree.leaves()))
    tags = [node.label for node in tree.subtrees() if node.is_tag]
    return zip(words, casings(words), tags, strict=True)


def _productive_endings(words: set[str]) -> list[str]:
    """The endings that most often make one word of another, or of another's stem."""
    stems = defaultdict(list)
    for word in sorted(words):
        for length in range(max(len(word) - ENDING, STEM + 1), len(word) + 1):
            stems[word[:length]].append(word[length:])
    shared = Counter(ending for found in stems.values() if len(found) > 2 for ending in found)
    return sorted(ending for ending, _ in shared.most_common(ENDINGS))


def _examples(
    guesser: Guesser, occurrences: Mapping[tuple[str, Casing, str], int], tags: list[str]
) -> Iterator[Example]:
    for (word, own_casing, tag), count in occurrences.items():
        total = sum(guesser.seen(word, Casing.BLIND).values())
        if is_signature(word) or total >= COMMON or tag not in tags:
            continue
        for casing, share in (own_casing, 1.0), (Casing.BLIND, BLIND_SHARE):
            seen = guesser.seen(word, casing)
            others = {t: n - (t == tag) for t, n in seen.items() if n - (t == tag) > 1e-9}
            features = list(guesser.features(word, casing, others))
            yield Example(features, tags.index(tag), share * count, others.get(tag, 0) / NOVELTY)
            if 1 < total <= AS_IF_UNKNOWN:
                features = list(guesser.features(word, casing, {}))
                yield Example(features, tags.index(tag), share * count / total)
