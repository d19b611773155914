"""Random scores from outside a grammar, and each derivation's total under them."""

import math
from itertools import combinations

from hypothesis import assume

from hastar import Terminal, UsageError
from tests import brute, randomly

AMBIGUOUS = "she saw the dog in the park"


def random_scores(rng, grammar, tokens):
    """Each word keeps a tag that the grammar has for it, so that none needs a new rule."""

    def tags(word):
        own = [rule.lhs for rule in grammar.rules if rule.rhs == (Terminal(word),)]
        allowed = [rng.choice(own), *rng.choices(grammar.symbols, k=2)]
        return {tag: rng.uniform(-3, 3) for tag in allowed}

    spans = list(combinations(range(len(tokens) + 1), 2))
    scored = [(rng.choice(grammar.symbols), *rng.choice(spans)) for _ in range(rng.randint(0, 8))]
    return {
        "tag_scores": [tags(word) if rng.random() < 0.4 else None for word in tokens],
        "span_scores": {span: rng.uniform(-4, 4) for span in scored},
    }


def total(derivation, tag_scores, span_scores):
    """−∞ where a word with scores has another tag, or none."""
    tags = {
        start: rule.lhs
        for rule, start, _ in derivation
        if len(rule.rhs) == 1 and isinstance(rule.rhs[0], Terminal)
    }
    of_tags = [row.get(tags.get(i), -math.inf) for i, row in enumerate(tag_scores) if row]
    of_spans = [span_scores.get((rule.lhs, start, end), 0) for rule, start, end in derivation]
    return brute.log_prob(derivation) + sum(of_tags) + sum(of_spans)


def problem(rng):
    """A grammar, a sentence, scores, and each derivation with its total."""
    grammar, tokens = randomly.small_grammar(rng), randomly.sentence(rng)
    assume(0 < brute.count(grammar, tokens) < 300)
    scores = random_scores(rng, grammar, tokens)
    every = [(total(x, **scores), x) for x in brute.derivations(grammar, tokens)]
    return (
        grammar,
        tokens,
        scores,
        sorted((x for x in every if x[0] > -math.inf), key=lambda x: -x[0]),
    )


def unless_a_cycle_gains(function, *args, **options):
    try:
        return function(*args, **options)
    except UsageError as error:
        assume("cycle" not in str(error))
        raise
