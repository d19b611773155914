"""Random grammars, hierarchies and sentences."""

import random

from attrs import evolve
from hypothesis import strategies as st

from hastar import Grammar, Hierarchy, Lattice, Rule, Terminal
from hastar.deduction import Edge, Hypergraph
from hastar.inputs import Arc

WORDS = "ab"
TIES = (1.0, 0.5, 0.5, 0.25, 0.1)

seeds = st.integers(0, 2**32).map(random.Random)


def small_grammar(rng, *, general=True):
    """It may have unary cycles, ties and repeated rules; if general, long, mixed and empty ones."""
    symbols = "SABC"[: rng.randint(1, 4)]
    closed = rng.random() < 0.25
    shortest = 0 if general and not closed and rng.random() < 0.5 else 1

    def weight():
        return rng.choice(TIES) if rng.random() < 0.6 else rng.uniform(0.01, 1)

    def item(length):
        mixed = general and length > 1 and rng.random() < 0.25
        return Terminal(rng.choice(WORDS)) if mixed else rng.choice(symbols)

    rules = [Rule(rng.choice(symbols), [Terminal(w)], weight()) for w in WORDS + rng.choice(WORDS)]
    for lhs in ["S", *rng.choices(symbols, k=rng.randint(1, 7))]:
        length = rng.choice([shortest, 1, 2, 2, 2, *([3, 4] if general else [])])
        rules.append(Rule(lhs, [item(length) for _ in range(length)], weight()))
    return Grammar(rules, "S", closed_unaries=closed)


def subcritical(grammar):
    """The grammar with sums of 0.8, so that iterating its equations converges fast."""
    rules = grammar.normalized().rules
    return evolve(grammar, rules=rules.with_probs(0.8 * rules.probs))


def wide_grammar(rng, symbols=40, rules=3000, spread=40):
    """Enough states for several blocks, and costs of up to ``spread``."""
    names = [f"X{number}" for number in range(symbols)]
    phrases = names[: symbols * 2 // 3]

    def rule(lhs, rhs):
        return Rule.from_cost(lhs, rhs, rng.uniform(0, spread))

    table = [rule(rng.choice(phrases), rng.choices(names, k=2)) for _ in range(rules)]
    table += [rule(rng.choice(phrases), [rng.choice(names)]) for _ in range(symbols)]
    table += [rule(tag, [Terminal(word)]) for word in WORDS for tag in rng.sample(names, 8)]
    return Grammar(table, closed_unaries=rng.random() < 0.5)


def hierarchy(rng, grammar):
    abstractions, symbols = [], grammar.symbols
    for level in range(rng.randint(0, 3)):
        size = rng.randint(1, len(symbols))
        abstractions.append({s: f"L{level}.{rng.randrange(size)}" for s in symbols})
        symbols = sorted(set(abstractions[-1].values()))
    return Hierarchy(grammar, abstractions)


def hypergraph(rng):
    """Thirty edges between the statements 0 to 11, with cycles and ties."""

    def edge():
        tails = rng.choices(range(12), k=rng.choice([0, 1, 1, 2, 2, 3]))
        return Edge(rng.randrange(12), tails, rng.choice([0, 1, 2, rng.random()]))

    return Hypergraph([edge() for _ in range(30)], 11)


def sentence(rng, longest=4, shortest=1):
    return rng.choices(WORDS, k=rng.randint(shortest, longest))


# Names that a notation must quote or escape.
odd_names = st.text("aε.5 '\"\\#%@$|[];->→=‘’”\n\ufeff", max_size=4) | st.text(max_size=3)


def lattice(rng, words):
    nodes = rng.sample(range(50), rng.randint(2, 5))
    links = [(i, k) for k in range(len(nodes)) for i in range(k)]
    arcs = [
        Arc(nodes[i], nodes[k], rng.choice(words), rng.uniform(-3, 3))
        for i, k in rng.choices(links, k=7)
    ]
    return Lattice(arcs, nodes[0], nodes[-1])
