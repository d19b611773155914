"""The Berkeley Parser's binary grammar: one serialised Java object, gzipped.

javaobj only records class names and field values. Nothing in the file is run.
"""

import io
import os
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from attrs import evolve

from hastar.arrays import Floats
from hastar.cache import Cache
from hastar.errors import FormatError, GrammarError
from hastar.formats.grammars.latent import MAX_ROUNDS, LatentGrammar, Splits
from hastar.formats.grammars.native import archive_of, contents_of, grammar_of
from hastar.formats.text import opened, unpack
from hastar.grammar import Grammar, Signatures

MAGIC = b"\xac\xed\x00\x05"
UNSEEN = "UNK-UNSEEN"  # the entry for the tags of rare words, by which all others are smoothed

_COMMON_WORD_SMOOTHING = 0.0001


def is_berkeley_binary(path: Path, source: str) -> bool:
    """Whether the file holds a serialised Java object."""
    if not os.path.isfile(path):  # noqa: PTH113 (unlike Path's, it takes any string)
        return False
    with opened(path) as file:
        return next(unpack(file, source), b"").startswith(MAGIC)


def read_berkeley_binary(path: Path) -> Grammar:
    """The grammar with the jar's own lexicon. Converting takes seconds, so it is cached."""
    with opened(path) as file:
        cache, name = Cache.of_file(file), str(path)
    contents = cache.get(lambda: contents_of(io.BytesIO(archive_of(_convert(path))), name), "gr")
    return grammar_of(contents, name)


def _convert(path: Path) -> Grammar:
    with opened(path) as file:
        content = b"".join(unpack(file, str(path)))
    try:
        return _grammar(_deserialize(content))
    except GrammarError as error:
        raise FormatError(str(error), str(path)) from None
    except Exception as error:  # javaobj raises all kinds, and any field may be missing
        cause = f"is damaged, or no grammar of the Berkeley Parser ({error!r:.100})."
        raise FormatError(cause, str(path)) from None


def _deserialize(content: bytes) -> Any:
    from javaobj import v2
    from javaobj.constants import TypeCode

    class Doubles(v2.api.ObjectTransformer):  # type: ignore[misc]
        """Reads an array of doubles at once."""

        def load_array(self, reader: Any, type_code: Any, size: int) -> Any:
            if type_code != TypeCode.TYPE_DOUBLE:
                return None
            return np.frombuffer(reader.file_descriptor.read(8 * size), ">d", size).tolist()

    return v2.load(io.BytesIO(content), Doubles())


def _unboxed(number: Any) -> Any:
    if not hasattr(number, "field_data"):
        return number
    return next(value for fields in number.field_data.values() for value in fields.values())


def _entries(java_map: Any) -> dict[str, Any]:
    return {str(key): value for key, value in (java_map or {}).items()}


def _grammar(data: Any) -> Grammar:
    rules, lexicon, grammar = data.gr, data.lex, LatentGrammar()
    _check_lexicon(lexicon)
    signatures = Signatures(lexicon.unknownLevel, fallback=UNSEEN)
    numbered = _entries(data.numbs)["tags"].objectToInt
    names = {_unboxed(number): str(name) for name, number in numbered.items()}
    _add_rules(grammar, rules, names)
    for symbol, tree in enumerate(rules.splitTrees):
        grammar.splits[names[symbol]] = _history(tree) if tree else ()
    tags = {tag: name for tag, name in sorted(names.items()) if not rules.isGrammarTag[tag]}
    factors = _add_words(grammar, lexicon, tags)
    smoothing = {word: (UNSEEN, factor) for word, factor in factors.items() if factor > 0}
    chains = _chains(rules, names)
    return evolve(grammar.build(None, signatures), smoothing=smoothing, chains=chains)


def _check_lexicon(lexicon: Any) -> None:
    kind = lexicon.classdesc.name.rpartition(".")[2]
    if kind == "SophisticatedLexicon":
        if not lexicon.isConditional:
            return
        kind = "conditional lexicon"
    raise GrammarError(f"has a {kind}, but hastar reads only the default lexicon.")


def _add_rules(grammar: LatentGrammar, rules: Any, names: dict[int, str]) -> None:
    states = [
        np.array([grammar.state(f"{names[symbol]}_{k}") for k in range(size)], np.int32)
        for symbol, size in enumerate(rules.numSubStates)
    ]
    for rule in rules.binaryRuleMap:
        parent, left, right = rule.parentState, rule.leftChildState, rule.rightChildState
        scores = [_dense(by_right, len(states[parent])) for by_right in rule.scores]
        grammar.add_block(np.array(scores), states[left], states[right], states[parent])
    for rule in chain.from_iterable(rules.closedViterbiRulesWithParent):
        parent, child = states[rule.parentState], states[rule.childState]
        grammar.add_block(_dense(rule.scores, len(parent)), child, parent)


def _add_words(grammar: LatentGrammar, lexicon: Any, tags: dict[int, str]) -> dict[str, float]:
    """Add the tags' entries. Return what each word takes of `UNSEEN` under other tags."""
    counts = {word: _unboxed(n) for word, n in _entries(lexicon.wordCounter.entries).items()}
    factors: dict[str, float] = {}
    for tag, name in tags.items():
        for word, probs in _words(lexicon, tag, counts, factors):
            grammar.add_word(name, word, probs.tolist())
    return factors


def _chains(rules: Any, names: dict[int, str]) -> list[tuple[str, str, str]]:
    """The labels of the closed unary rules that stand for a chain with a node in the middle."""
    labels = {symbol: name.removesuffix("^g") for symbol, name in names.items()}
    return [
        (labels[top], labels[middle], labels[bottom])
        for top, middles in enumerate(rules.closedSumPaths)
        for bottom, middle in enumerate(middles)
        if middle > 0 and middle not in (top, bottom)
    ]


def _dense(rows: Any, width: int) -> Floats:
    return np.array([[0.0] * width if row is None else row for row in rows], float)


def _history(tree: Any) -> Splits:
    history, nodes = list[dict[int, int]](), [tree]
    while len(history) < MAX_ROUNDS:
        # A leaf's children are an instance of Java's empty list, which is no list here.
        inner = [node for node in nodes if isinstance(node.children, list)]
        links = [(child, node) for node in inner for child in node.children]
        if not links:
            break
        history.append({_unboxed(child.label): _unboxed(node.label) for child, node in links})
        nodes = [child for child, _ in links]
    return history


def _words(
    lexicon: Any, tag: int, counts: dict[str, float], factors: dict[str, float]
) -> Iterator[tuple[str, Floats]]:
    """A tag's entries. ``factors`` receives what each takes of `UNSEEN` under other tags."""
    totals = np.array(lexicon.tagCounter[tag])
    unseen = np.array(lexicon.unseenTagCounter[tag]) / lexicon.totalUnseenTokens
    matrix = getattr(lexicon.smoother, "diffWeights", None)
    smoother = np.array(matrix[tag]) if matrix and len(totals) > 1 else np.eye(len(totals))
    for_signatures, for_rare_words = lexicon.smooth

    def score(weights: Floats) -> Floats:
        shares = np.divide(weights, totals, out=np.zeros(len(totals)), where=totals > 0)
        return np.asarray(smoother @ shares)

    yield UNSEEN, score(unseen)
    for word, seen in _entries(lexicon.wordToTagCounters[tag]).items():
        count = counts.get(word, 0)
        common = count > lexicon.smoothInUnknownsThreshold
        weight = _COMMON_WORD_SMOOTHING if common else for_rare_words
        factors[word] = weight * count / (count + weight)
        yield word, score(np.array(seen) * count / (count + weight) + factors[word] * unseen)
    for signature, seen in _entries(lexicon.unseenWordToTagCounters[tag]).items():
        total = counts.get(signature, 0) + for_signatures
        factors[signature] = for_signatures / total
        yield signature, score(np.array(seen) / total + factors[signature] * unseen)
