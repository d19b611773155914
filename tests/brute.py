"""References that work on the grammar as written, and share no code with hastar's searches."""

import math
from collections import defaultdict
from itertools import combinations_with_replacement, pairwise, product

from hastar import Terminal


def edges(grammar, tokens):
    """For each item (symbol, start, end, may take a unary rule): its rules with their children."""
    found = defaultdict(list)
    for i, k in combinations_with_replacement(range(len(tokens) + 1), 2):
        for rule in grammar.rules:
            if not rule.prob or (not rule.rhs and i != k):
                continue
            unary = len(rule.rhs) == 1 and isinstance(rule.rhs[0], str)
            for cuts in combinations_with_replacement(range(i, k + 1), max(len(rule.rhs) - 1, 0)):
                parts = list(zip(rule.rhs, pairwise((i, *cuts, k)), strict=False))
                words = [(x.word, span) for x, span in parts if isinstance(x, Terminal)]
                if all(list(tokens[a:b]) == [word] for word, (a, b) in words):
                    free = not (unary and grammar.closed_unaries)
                    children = [(x, *span, free) for x, span in parts if isinstance(x, str)]
                    found[rule.lhs, i, k, True].append((rule, children))
                    if not unary and grammar.closed_unaries:
                        found[rule.lhs, i, k, False].append((rule, children))
    return _trimmed(found, goal(grammar, tokens))


def _trimmed(found, root):
    derivable = set()
    while new := {
        item
        for item, ways in found.items()
        if item not in derivable and any(derivable.issuperset(below) for _, below in ways)
    }:
        derivable |= new
    useful, todo = {}, [root]
    while todo:
        if (item := todo.pop()) not in useful:
            useful[item] = [way for way in found[item] if derivable.issuperset(way[1])]
            todo += [child for _, children in useful[item] for child in children]
    return useful


def goal(grammar, tokens):
    return grammar.start, 0, len(tokens), True


def derivations(grammar, tokens):
    """Each derivation in which no item is its own descendant, as its (rule, start, end)."""
    ways = edges(grammar, tokens)

    def below(item, ancestors):
        for rule, children in ways[item] if item not in ancestors else ():
            for parts in product(*(list(below(c, ancestors | {item})) for c in children)):
                yield [(rule, item[1], item[2]), *(node for part in parts for node in part)]

    return list(below(goal(grammar, tokens), frozenset()))


def log_prob(derivation):
    return sum(math.log(rule.prob) for rule, _, _ in derivation)


def _fixed_point(grammar, tokens, span_scores, zero, total):
    """``total`` gets the log weight and the children's values of each way to make an item."""
    ways = edges(grammar, tokens)
    values = dict.fromkeys(ways, zero)
    for _ in range(10_000):
        new = {
            item: total(
                (math.log(rule.prob) + span_scores.get(item[:3], 0), [values[c] for c in below])
                for rule, below in ways[item]
            )
            for item in ways
        }
        if new == values:
            break
        values = new
    return values[goal(grammar, tokens)]


def best_log_probs(grammar, tokens, k, span_scores=None):
    def total(options):
        scores = []
        for own, children in options:
            sums = [own] * (own > -math.inf)
            for child in children:
                sums = sorted((a + b for a in sums for b in child), reverse=True)[:k]
            scores += sums
        return sorted(scores, reverse=True)[:k]

    return _fixed_point(grammar, tokens, span_scores or {}, [], total)


def inside(grammar, tokens, span_scores=None):
    def total(options):
        return sum(math.exp(own) * math.prod(children) for own, children in options)

    return _fixed_point(grammar, tokens, span_scores or {}, 0.0, total)


def count(grammar, tokens):
    ways, counts = edges(grammar, tokens), {}
    while ready := [
        item
        for item in ways
        if item not in counts and all(c in counts for _, cs in ways[item] for c in cs)
    ]:
        counts |= {i: sum(math.prod(counts[c] for c in cs) for _, cs in ways[i]) for i in ready}
    return counts.get(goal(grammar, tokens), math.inf)


def assert_valid(parse, grammar, tokens):
    """The rules are the grammar's, rewrite the start to the tokens, and sum to the score."""
    form, unary_above = [grammar.start], False
    for rule in parse.derivation:
        place = next(i for i, x in enumerate(form) if isinstance(x, str))
        assert rule in grammar.rules
        assert form[place] == rule.lhs
        form[place : place + 1] = rule.rhs
        unary = len(rule.rhs) == 1 and isinstance(rule.rhs[0], str)
        assert not (grammar.closed_unaries and unary and unary_above)
        unary_above = unary
    assert form == [Terminal(token) for token in tokens]
    assert parse.tree.leaves() == list(tokens)
    assert [t.label for t in parse.annotated_tree.subtrees()] == [r.lhs for r in parse.derivation]
    assert math.isclose(parse.log_prob, -sum(r.cost for r in parse.derivation), abs_tol=1e-9)
