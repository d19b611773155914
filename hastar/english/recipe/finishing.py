"""Makes a trained product fit to ship: small, and with a parse for any tokens."""

import numpy as np
from attrs import evolve

from hastar.grammar import Grammar, Rule, RuleTable
from hastar.grammar.abstraction import with_symbols
from hastar.grammar.signatures import is_signature

GLUE = "@GLUE_0"
TO_GLUE, TO_GO_ON = 1e-6, 1e-3  # the probability of a row of chunks, and of one more in it

LEAST = 1e-5  # the probability of a phrase rule that is kept
STEP, PARTNERS_STEP = 0.005, 0.025  # between the square roots of the costs that are stored
COARSEST = 5  # the number of the last level
UNLISTED = 2  # occurrences of a word that the partners leave to the guesser


def finished(product: Grammar) -> Grammar:
    """The partners only vote on trees, so they can be coarser."""
    partners = [_glued(_shrunk(partner, PARTNERS_STEP, UNLISTED)) for partner in product.partners]
    return evolve(with_all_levels(_glued(_shrunk(product, STEP, 0))), partners=partners)


def with_all_levels(grammar: Grammar) -> Grammar:
    """The coarsest is repeated, so that each level that a released program names is there."""
    maps = list(grammar.abstractions)
    same = {symbol: symbol for symbol in (maps[-1].values() if maps else grammar.symbols)}
    return evolve(grammar, abstractions=[*maps, *[same] * (COARSEST - len(maps))])


def _shrunk(grammar: Grammar, step: float, unlisted: int) -> Grammar:
    rules, counts = grammar.rules, grammar.guesser.counts if grammar.guesser else {}
    is_listed = [is_signature(x) or sum(n for _, n in counts[x]) > unlisted for x in rules.words]
    first = rules.rhs[rules.offsets[:-1]]
    kept = np.where(first < 0, np.take(is_listed, ~first, mode="clip"), rules.probs >= LEAST)
    rules = rules.take(np.flatnonzero(kept))
    roots = np.round(np.sqrt(rules.costs) / step) * step
    return evolve(grammar, rules=rules.with_probs(np.exp(-(roots**2))), partners=())


def _glued(grammar: Grammar) -> Grammar:
    """The root may be a row of any phrases and tags."""
    chunks = [x for x in grammar.symbols if x != grammar.start and x not in grammar.hidden]
    glue = [Rule(grammar.start, [GLUE], TO_GLUE)]
    glue += [Rule(GLUE, [chunk], (1 - TO_GO_ON) / len(chunks)) for chunk in chunks]
    glue += [Rule(GLUE, [GLUE, chunk], TO_GO_ON / len(chunks)) for chunk in chunks]
    return evolve(
        grammar,
        rules=_joined(grammar.rules, RuleTable.of(glue)),
        labels={**grammar.labels, GLUE: "@GLUE"},
        hidden=grammar.hidden | {GLUE},
        abstractions=with_symbols(grammar.abstractions, {GLUE}),
    )


def _joined(rules: RuleTable, more: RuleTable) -> RuleTable:
    """``more`` has no words."""
    return RuleTable.from_columns(
        rules.symbols + more.symbols,
        rules.words,
        np.append(rules.lhs, more.lhs + len(rules.symbols)),
        np.append(rules.lengths, more.lengths),
        np.append(rules.rhs, more.rhs + len(rules.symbols)),
        np.append(rules.probs, more.probs),
    )
