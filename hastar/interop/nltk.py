"""NLTK's grammars and trees, in both directions, and a stand-in for its ``ViterbiParser``."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import nltk

from hastar.errors import NoParse, Reason, UsageError, expect
from hastar.grammar import Grammar, Rule, Terminal
from hastar.parser import Parser
from hastar.results import Parse
from hastar.trees import Tree


def from_nltk(value: Any) -> Any:
    """The `Grammar` for an ``nltk.CFG`` or ``PCFG``, or the `Tree` for an ``nltk.Tree``."""
    if isinstance(value, nltk.Tree):
        return _convert(value, nltk.Tree, lambda node: node, lambda n, cs: Tree(str(n.label()), cs))
    if not isinstance(value, nltk.CFG) or isinstance(value, nltk.grammar.FeatureGrammar):
        raise UsageError(f"expected NLTK's CFG, PCFG or Tree, got a {type(value).__name__}.")
    weighted = isinstance(value, nltk.PCFG)
    rules = [
        Rule(
            str(rule.lhs()),
            [str(x) if isinstance(x, nltk.Nonterminal) else Terminal(x) for x in rule.rhs()],
            rule.prob() if weighted else 1,
        )
        for rule in value.productions()
    ]
    return Grammar(rules if weighted else dict.fromkeys(rules), str(value.start()))


def to_nltk(value: Grammar | Tree | Parse) -> Any:
    """NLTK's ``PCFG`` or, without weights, ``CFG``; its ``Tree``; or its ``ProbabilisticTree``."""
    if isinstance(value, Tree):
        return _convert(
            value, Tree, lambda node: node.children, lambda n, cs: nltk.Tree(n.label, cs)
        )
    if isinstance(value, Parse):
        return _probabilistic(value)
    if expect(value, Grammar, "a context-free Grammar, a Tree or a Parse").closed_unaries:
        raise UsageError("NLTK would chain this grammar's closed unary rules, and so change it.")
    start, symbol = nltk.Nonterminal(value.start), nltk.Nonterminal
    rules = [
        (symbol(r.lhs), [x.word if isinstance(x, Terminal) else symbol(x) for x in r.rhs], r.prob)
        for r in value.rules
    ]
    if (value.rules.probs == 1).all() and max(value.rules.sums().values()) > 1:
        return nltk.CFG(start, [nltk.Production(lhs, rhs) for lhs, rhs, _ in rules])
    try:
        return nltk.PCFG(start, [nltk.ProbabilisticProduction(a, b, prob=p) for a, b, p in rules])
    except ValueError as error:
        raise UsageError(f"NLTK refuses the grammar: {error} Use grammar.normalized().") from None


class ViterbiParser(nltk.ParserI):  # type: ignore[misc]
    """Takes the place of ``nltk.ViterbiParser``. The grammar may be NLTK's or hastar's.

    ``trace`` is ignored, ``max_time`` is the timeout, and other options go to `hastar.Parser`.
    """

    def __init__(
        self, grammar: Any, trace: int = 0, max_time: float | None = None, **options: Any
    ) -> None:
        self._grammar = grammar
        ours = grammar if isinstance(grammar, Grammar) else from_nltk(grammar)
        self._parser = Parser(ours, **{"timeout": max_time, **options})

    def grammar(self) -> Any:
        return self._grammar

    def trace(self, trace: int = 2) -> None:
        """Accepted for NLTK's sake. `hastar.Parser.trace` shows a search."""

    def parse(self, tokens: Sequence[str]) -> Iterator[Any]:
        """The best tree, if there is one. As in NLTK, an unknown word is a ValueError."""
        try:
            yield to_nltk(self._parser.parse(tokens))
        except NoParse as failure:
            if failure.reason == Reason.UNKNOWN_WORD:
                raise UsageError(
                    f"Grammar does not cover some of the input words: {failure}"
                ) from None
            if failure.reason not in (Reason.NO_DERIVATION, Reason.EMPTY):
                raise


def _probabilistic(parse: Parse) -> Any:
    """Where each node is one rule, each gets its subtree's probability; else only the root does."""
    nodes = list(parse.tree.subtrees())
    one_each = len(nodes) == len(parse.derivation) and parse.log_inside is None
    own = {
        id(n): -rule.cost / math.log(2) for n, rule in zip(nodes, parse.derivation, strict=False)
    }

    def build(node: Tree, children: list[Any]) -> Any:
        if node is parse.tree:
            return nltk.ProbabilisticTree(
                node.label, children, logprob=parse.log_prob / math.log(2)
            )
        if not one_each or parse.partial:
            return nltk.Tree(node.label, children)
        below = sum(child.logprob() for child in children if not isinstance(child, str))
        return nltk.ProbabilisticTree(node.label, children, logprob=own[id(node)] + below)

    return _convert(parse.tree, Tree, lambda node: node.children, build)


def _convert(root: Any, kind: type, children_of: Any, build: Any) -> Any:
    """Rebuild a tree of either library from the bottom up."""
    order, done = [root], dict[int, Any]()
    for node in order:
        order += [child for child in children_of(node) if isinstance(child, kind)]
    for node in reversed(order):
        children = [done[id(c)] if isinstance(c, kind) else _leaf(c) for c in children_of(node)]
        done[id(node)] = build(node, children)
    return done[id(root)]


def _leaf(leaf: object) -> str:
    if not isinstance(leaf, str):
        raise UsageError(f"the leaf {leaf!r} is not a string.")
    return leaf
