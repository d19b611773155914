"""Turns the parameters of split-merge training into a `Grammar`."""

from collections.abc import Sequence

import numpy as np

from hastar.arrays import Floats, Ints, offsets_of
from hastar.grammar import Grammar, RuleTable
from hastar.grammar.guesser import Guesser
from hastar.training.checkpoint import Progress
from hastar.training.corpus import Corpus
from hastar.training.lexicon import SIGNATURES
from hastar.training.substates import Substates
from hastar.trees.transforms import is_added, original

LEAST = 1e-9  # the probability of a phrase rule that the grammar keeps


def to_grammar(corpus: Corpus, done: Progress, guesser: Guesser | None) -> Grammar:
    """The grammar of these counts, with the history of splits as its hierarchy."""
    model = Substates(corpus, done.sizes)
    symbols = np.repeat(np.arange(len(model.sizes)), model.sizes)  # of each state
    names = _names(corpus, symbols)
    rules = _rules(model, model.maximize(done.counts), names)
    used = {state: name for state, name in enumerate(names) if name in rules.symbol_numbers}
    labels = {name: original(corpus.symbols[symbols[state]]) for state, name in used.items()}
    links = () if guesser else corpus.entries.smoothing.items()
    return Grammar(
        rules,
        names[0],
        signatures=SIGNATURES,
        smoothing={word: (kind, _short(np.array(factor)).item()) for word, (kind, factor) in links},
        labels=labels,
        hidden=filter(is_added, rules.symbols),
        abstractions=_abstractions(corpus, symbols, used, done.history),
        guesser=guesser,
    )


def _abstractions(
    corpus: Corpus, symbols: Ints, used: dict[int, str], history: Sequence[Ints]
) -> list[dict[str, str]]:
    """Undo the splits, the last first. ``used`` names the states that the grammar has."""
    abstractions = []
    for origins in reversed(history):
        _, first_halves = np.unique(origins, return_index=True)
        symbols = symbols[first_halves]
        coarser = _names(corpus, symbols)
        abstractions.append({name: coarser[origins[state]] for state, name in used.items()})
        used = {origins.item(state): coarser[origins[state]] for state in used}
    return abstractions


def _rules(model: Substates, probs: Floats, names: list[str]) -> RuleTable:
    lexical = np.arange(len(probs)) < model.lexical
    best = np.maximum.reduceat(probs, model.starts[:-1])[model.rule]  # so that no rule goes whole
    kept = (probs >= np.where(lexical, 0, np.minimum(LEAST, best))) & (probs > 0)
    parent, left, right = model.states[:, kept]
    rhs = np.column_stack([np.where(lexical[kept], ~model.rule[kept], left), right])
    present = rhs != len(names)  # the state of a missing child comes after all others
    words = [word for _, word in model.corpus.entries.pairs]
    return RuleTable.from_columns(
        names, words, parent, present.sum(axis=1), rhs[present], _short(probs[kept])
    )


def _names(corpus: Corpus, symbols: Ints) -> list[str]:
    """A name such as ``NP_3`` for each state, given the symbol of each."""
    firsts = offsets_of(np.bincount(symbols))
    return [f"{corpus.symbols[s]}_{state - firsts[s]}" for state, s in enumerate(symbols.tolist())]


def _short(values: Floats) -> Floats:
    """Rounded to four digits, which no treebank contradicts, so that files compress well."""
    mantissas, exponents = np.frexp(values)
    short: Floats = np.ldexp(np.round(mantissas * 2**14) / 2**14, exponents)
    return short
