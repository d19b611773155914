"""Hypothesis strategies for small grammars, and for hierarchies and sentences to go with them."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import TypedDict, Unpack

from hypothesis import strategies as st

from hastar.deduction import Edge, Hypergraph, knuth
from hastar.errors import expect
from hastar.grammar import Grammar, Hierarchy, Rule, Terminal

SYMBOLS = "SABC"
WORDS = "ab"
PROBABILITIES = (1.0, 0.5, 0.25, 0.1, 0.9, 0.3, 0.01)  # few, so that derivations often tie


class Shapes(TypedDict, total=False):
    """The keywords of `grammars`."""

    empty_rules: bool
    unary_rules: bool
    long_rules: bool
    closed_unaries: bool


@st.composite
def grammars(
    draw: st.DrawFn,
    *,
    empty_rules: bool = True,
    unary_rules: bool = True,
    long_rules: bool = True,
    closed_unaries: bool = False,
) -> Grammar:
    """Grammars of up to four symbols, with ties. Their weights need not sum to 1.

    Unary rules may form cycles. Long rules have up to four symbols and words. With none of the
    three kinds, the grammars are in Chomsky normal form. Closed unary rules exclude empty ones.
    """
    symbols = list(SYMBOLS[: draw(st.integers(1, len(SYMBOLS)))])
    symbol, word = st.sampled_from(symbols), st.sampled_from(WORDS).map(Terminal)
    pair = st.tuples(symbol, symbol)
    right_sides: list[st.SearchStrategy[tuple[str | Terminal, ...]]] = [st.tuples(word), pair]
    if unary_rules:
        right_sides.append(st.tuples(symbol))
    if long_rules:
        right_sides.append(st.lists(symbol | word, min_size=2, max_size=4).map(tuple))
    if empty_rules and not closed_unaries:
        right_sides.append(st.just(()))

    # The first rules give every symbol a derivation, and the start symbol long ones.
    shapes: list[tuple[str, tuple[str | Terminal, ...]]] = [(s, (draw(word),)) for s in symbols]
    shapes.append(("S", draw(pair)))
    shapes += draw(st.lists(st.tuples(symbol, pair), max_size=4))
    shapes += draw(st.lists(st.tuples(symbol, st.one_of(right_sides)), max_size=10))
    if unary_rules and draw(st.integers(0, 3)) == 3:
        cycle = draw(st.permutations(symbols))[: draw(st.integers(1, len(symbols)))]
        shapes += [(a, (b,)) for a, b in pairwise([*cycle, cycle[0]])]
    probability = st.sampled_from(PROBABILITIES)
    rules = [Rule(lhs, rhs, draw(probability)) for lhs, rhs in dict.fromkeys(shapes)]
    return Grammar(rules, "S", closed_unaries=closed_unaries)


@st.composite
def hierarchies(draw: st.DrawFn, grammar: Grammar, *, max_levels: int = 3) -> Hierarchy:
    """Hierarchies with up to so many levels above the grammar, which merge symbols at random."""
    abstractions, symbols = [], list(expect(grammar, Grammar, "a Grammar").symbols)
    for level in range(1, draw(st.integers(0, max_levels)) + 1):
        group = st.integers(0, len(symbols) - 1)
        abstractions.append({symbol: f"L{level}.{draw(group)}" for symbol in symbols})
        symbols = sorted(set(abstractions[-1].values()))
    return Hierarchy(grammar, abstractions)


def sentences(grammar: Grammar, *, max_length: int = 6) -> st.SearchStrategy[list[str]]:
    """Lists of tokens. Most are derived from the grammar, and the rest are any of its words."""
    language = _Language(expect(grammar, Grammar, "a Grammar"))
    any_words = st.lists(st.sampled_from(list(grammar.words) or WORDS), max_size=max_length)

    @st.composite
    def drawn(draw: st.DrawFn) -> list[str]:
        if draw(st.integers(0, 5)) == 5 or language.least_length([grammar.start]) > max_length:
            return draw(any_words)
        return language.derive(draw, grammar.start, max_length)

    return drawn()


@st.composite
def problems(
    draw: st.DrawFn, *, max_length: int = 6, **shapes: Unpack[Shapes]
) -> tuple[Grammar, list[str]]:
    """Pairs of one of `grammars` and one of its `sentences`."""
    grammar = draw(grammars(**shapes))
    return grammar, draw(sentences(grammar, max_length=max_length))


class _Language:
    """Derives sentences of bounded length, so that earlier choices give shorter ones."""

    def __init__(self, grammar: Grammar) -> None:
        edges = [
            Edge(rule.lhs, _symbols(rule.rhs), len(rule.rhs) - len(_symbols(rule.rhs)), rule)
            for rule in grammar.rules
            if rule.prob
        ]
        shortest = knuth(Hypergraph[str | None, Rule](edges, goal=None))
        shortest.run()
        self._shortest = shortest.chart
        self._rules: defaultdict[str, list[Rule]] = defaultdict(list)
        for edge in sorted(edges, key=lambda edge: self.least_length(edge.label.rhs)):
            self._rules[edge.label.lhs].append(edge.label)

    def least_length(self, form: Sequence[str | Terminal]) -> float:
        """The fewest words that some symbols and words derive."""
        symbols = _symbols(form)
        if not all(symbol in self._shortest for symbol in symbols):
            return float("inf")
        return len(form) - len(symbols) + sum(self._shortest[s].weight for s in symbols)

    def derive(self, draw: st.DrawFn, start: str, max_length: int) -> list[str]:
        """Grow a sentential form by some phrase rules, and then finish it."""
        form: list[str | Terminal] = [start]
        for _ in range(draw(st.integers(0, 2 * max_length))):
            steps = [
                (at, rule)
                for at in range(len(form))
                for rule in self._fitting(form, at, max_length)
                if _symbols(rule.rhs)
            ]
            if steps:
                at, rule = draw(st.sampled_from(steps))
                form[at : at + 1] = rule.rhs

        at = 0
        while at < len(form):
            if isinstance(symbol := form[at], Terminal):
                at += 1
                continue
            last = [rule for rule in self._fitting(form, at, max_length) if not _symbols(rule.rhs)]
            rule = draw(st.sampled_from(last)) if last else self._shortest[symbol].label.label
            form[at : at + 1] = rule.rhs
        return [x.word for x in form if isinstance(x, Terminal)]

    def _fitting(self, form: list[str | Terminal], at: int, max_length: int) -> list[Rule]:
        """The rules for one place in a form after which it can still be short enough."""
        if isinstance(symbol := form[at], Terminal):
            return []
        room = max_length - self.least_length(form[:at] + form[at + 1 :])
        return [rule for rule in self._rules[symbol] if self.least_length(rule.rhs) <= room]


def _symbols(form: Sequence[str | Terminal]) -> list[str]:
    return [x for x in form if isinstance(x, str)]
