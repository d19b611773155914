"""Checks a parser's answer against exhaustive CKY."""

import math
from collections.abc import Hashable, Iterable, Sequence
from itertools import takewhile

from hastar.errors import UsageError, expect
from hastar.grammar import Grammar, Terminal
from hastar.grammar.lexicon import spellings
from hastar.inputs import Sentence
from hastar.parser import Parser
from hastar.testing.reference import chart, look_up
from hastar.trees import Tree

TIES = 1000  # best derivations among which a tree without substates is looked for
SHOWN_RULES = 40


class _NoDerivation(Exception):
    """Says why a tree is not one."""


def assert_best(grammar: Grammar, tokens: Sequence[str] | str, tree: Tree | str | None) -> None:
    """Raise `AssertionError` unless the tree is that of a best derivation. Any tied one passes.

    ``tree`` may be in brackets, and is None for "no parse". Costs tie if they agree to six digits.
    """
    __tracebackhide__ = True  # for pytest
    words = list(Sentence(tokens).tokens)
    if isinstance(tree, str):
        tree = Tree.from_string(tree)
    if fault := _fault(grammar, words, tree):
        shown = grammar.to_string() if len(grammar.rules) <= SHOWN_RULES else repr(grammar)
        raise AssertionError(f"{fault}\nTokens: {words}\nGrammar:\n{shown}")


def _fault(grammar: Grammar, tokens: list[str], tree: Tree | None) -> str | None:
    least = chart(grammar, tokens).cost
    if tree is None and least == math.inf:
        return None
    if tree is None:
        return f"there is a parse: {_best(grammar, tokens)} costs {least:.6g}."
    expect(tree, Tree, "a Tree, its text, or None")
    try:
        cost = _cost(grammar, tokens, tree)
    except _NoDerivation as cause:
        fault = f"{tree} is no best derivation: {cause}"
    else:
        if _tie(cost, least):
            return None
        fault = f"{tree} costs {cost:.6g}, but {_best(grammar, tokens)} costs {least:.6g}."
    if least == math.inf or not (grammar.labels or grammar.hidden):
        return fault
    if _is_tree_of_a_best_derivation(grammar, tokens, tree, least):
        return None
    return f"{tree} is no best derivation, nor the tree of one, such as {_best(grammar, tokens)}."


def _tie(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-6)


def _best(grammar: Grammar, tokens: list[str]) -> Tree:
    return Parser(grammar, "cky", "python").parse(tokens).annotated_tree


def _is_tree_of_a_best_derivation(
    grammar: Grammar, tokens: list[str], tree: Tree, least: float
) -> bool:
    """For a tree without substates and hidden nodes."""
    ranked = Parser(grammar, "cky", "python").ranked(tokens)
    for number, parse in enumerate(takewhile(lambda p: _tie(-p.log_prob, least), ranked)):
        if parse.tree == tree:
            return True
        if number == TIES:
            raise UsageError(f"over {TIES} derivations tie. Pass the tree with its substates.")
    return False


def _cost(grammar: Grammar, tokens: list[str], tree: Tree) -> float:
    """The sum over a tree's nodes, each by the cheapest rule that makes it."""
    if list(tree.leaves()) != tokens:
        raise _NoDerivation("its leaves are not the tokens.")
    if tree.label != grammar.start:
        raise _NoDerivation(f"its root is not {grammar.start}.")
    rules = _least(((rule.lhs, rule.rhs), rule.cost) for rule in grammar.rules)
    normal, task = look_up(grammar, tokens)
    tags = _least(((normal.level.names[s], i), cost) for _, s, i, _, cost in task.each_reading())

    def symbol(child: Tree | str) -> str | Terminal:
        if isinstance(child, Tree):
            return child.label
        return Terminal(next((word for word in spellings(child) if word in grammar.words), child))

    total = 0.0
    for node, positions in tree.constituents():
        if node.is_tag:
            cost = tags.get((node.label, positions[0]), math.inf)
        else:
            cost = rules.get((node.label, tuple(map(symbol, node.children))), math.inf)
        if cost == math.inf:
            raise _NoDerivation(f"no rule makes the top of {node}.")
        if grammar.closed_unaries and _is_unary(node) and _is_unary(node.children[0]):
            raise _NoDerivation(f"closed unary rules do not chain, as they do in {node}.")
        total += cost
    return total


def _is_unary(node: Tree | str) -> bool:
    return isinstance(node, Tree) and len(node.children) == 1 and not node.is_tag


def _least(costs: Iterable[tuple[Hashable, float]]) -> dict[Hashable, float]:
    least: dict[Hashable, float] = {}
    for key, cost in costs:
        least[key] = min(cost, least.get(key, math.inf))
    return least
