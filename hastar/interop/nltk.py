"""NLTK's grammars and trees, in both directions, and a stand-in for its ``ViterbiParser``."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import Any

import nltk

from hastar.errors import NoParse, Reason, UsageError, expect
from hastar.grammar import Grammar, Rule, Terminal
from hastar.parser import Parser
from hastar.results import Parse
from hastar.spaces import split
from hastar.trees import Tree

_LN_2 = math.log(2)  # NLTK's logarithms are to base 2


def from_nltk(value: Any) -> Any:
    """The `Grammar` for an ``nltk.CFG`` or ``PCFG``, or the `Tree` for an ``nltk.Tree``."""
    if isinstance(value, nltk.Tree):
        return _convert(value, lambda node, children: Tree(str(node.label()), children))
    return _our_grammar(value, _names_of_symbols(_context_free(value)), {})


def _context_free(value: Any) -> Any:
    if not isinstance(value, nltk.CFG) or isinstance(value, nltk.grammar.FeatureGrammar):
        raise UsageError(f"expected NLTK's CFG, PCFG or Tree, got a {type(value).__name__}.")
    return value


def _our_grammar(value: Any, symbols: Mapping[Any, str], words: Mapping[Hashable, str]) -> Grammar:
    """``symbols`` has a string for each ``Nonterminal``, and ``words`` for each that is none."""

    def item(x: Any) -> str | Terminal:
        return symbols[x] if isinstance(x, nltk.Nonterminal) else Terminal(words.get(x, x))

    weighted = isinstance(value, nltk.PCFG)
    rules = [
        Rule(symbols[rule.lhs()], map(item, rule.rhs()), rule.prob() if weighted else 1)
        for rule in value.productions()
    ]
    return Grammar(rules if weighted else dict.fromkeys(rules), symbols[value.start()])


def to_nltk(value: Grammar | Tree | Parse) -> Any:
    """NLTK's ``PCFG`` or, without weights, ``CFG``; its ``Tree``; or its ``ProbabilisticTree``."""
    if isinstance(value, Tree):
        return _convert(value, lambda node, children: nltk.Tree(node.label, children))
    if isinstance(value, Parse):
        return _probabilistic(value, {}, {})
    return _nltk_grammar(expect(value, Grammar, "a context-free Grammar, a Tree or a Parse"))


def _nltk_grammar(grammar: Grammar) -> Any:
    if grammar.closed_unaries:
        raise UsageError("NLTK would chain this grammar's closed unary rules, and so change it.")

    def sides(rule: Rule) -> tuple[Any, list[Any]]:
        rhs = [x.word if isinstance(x, Terminal) else nltk.Nonterminal(x) for x in rule.rhs]
        return nltk.Nonterminal(rule.lhs), rhs

    start, rules = nltk.Nonterminal(grammar.start), grammar.rules
    unweighted = (rules.probs == 1).all() and max(rules.sums().values()) > 1
    if unweighted:
        return nltk.CFG(start, [nltk.Production(*sides(rule)) for rule in rules])
    productions = [nltk.ProbabilisticProduction(*sides(rule), prob=rule.prob) for rule in rules]
    try:
        return nltk.PCFG(start, productions)
    except ValueError as error:
        raise UsageError(f"NLTK refuses the grammar: {error} Use grammar.normalized().") from None


class Timeout(NoParse, TimeoutError):
    """``max_time`` is over. NLTK raises a `TimeoutError` then."""


class ViterbiParser(nltk.ParserI):  # type: ignore[misc]
    """Takes the place of ``nltk.ViterbiParser``. The grammar may be NLTK's or hastar's.

    ``trace`` is ignored, ``max_time`` is the timeout, and other options go to `hastar.Parser`.
    """

    def __init__(
        self, grammar: Any, trace: int = 0, max_time: float | None = None, **options: Any
    ) -> None:
        self._grammar = grammar
        if isinstance(grammar, Grammar):
            ours, symbols, self._names = grammar, {}, {}
        else:
            symbols = _names_of_symbols(_context_free(grammar))
            self._names = _names_of_odd_words(grammar)
            ours = _our_grammar(grammar, symbols, self._names)
        self._labels = {name: symbol.symbol() for symbol, name in symbols.items()}
        self._words = frozenset(ours.words)
        self._parser = Parser(ours, **{"timeout": max_time, **options})

    def grammar(self) -> Any:
        return self._grammar

    def trace(self, trace: int = 2) -> None:
        """Accepted for NLTK's sake. `hastar.Parser.trace` shows a search."""

    def parse(self, tokens: Iterable[Any]) -> Iterator[Any]:
        """The best tree, if there is one. As in NLTK, an unknown word is a ValueError.

        A string is taken letter by letter, unless some letter is no word: then it is split.
        """
        if isinstance(tokens, str) and not self._words.issuperset(tokens):
            tokens = split(tokens)
        tokens = list(tokens)
        names: list[Any] = [self._names.get(x, x) if isinstance(x, Hashable) else x for x in tokens]
        if odd := [name for name in names if not isinstance(name, str)]:
            raise UsageError(f"Grammar does not cover some of the input words: {odd[0]!r}.")
        words = dict(zip(names, tokens, strict=True))
        try:
            yield _probabilistic(self._parser.parse(names), self._labels, words)
        except NoParse as failure:
            if failure.reason == Reason.TIME_LIMIT:
                raise Timeout(str(failure), failure.reason, failure.tokens) from None
            if failure.reason == Reason.UNKNOWN_WORD:
                raise UsageError(
                    f"Grammar does not cover some of the input words: {failure}"
                ) from None
            if failure.reason not in (Reason.NO_DERIVATION, Reason.EMPTY):
                raise


def _names_of_symbols(grammar: Any) -> dict[Any, str]:
    """NLTK's symbols may be any values. One that prints like another gets a prime: ``1'``."""
    items = (item for rule in grammar.productions() for item in (rule.lhs(), *rule.rhs()))
    symbols = dict.fromkeys(x for x in (grammar.start(), *items) if isinstance(x, nltk.Nonterminal))
    named: dict[str, Any] = {}
    for symbol in sorted(symbols, key=lambda x: not isinstance(x.symbol(), str)):
        name = str(symbol)
        while name in named:
            name += "'"
        named[name] = symbol
    return {symbol: name for name, symbol in named.items()}


def _names_of_odd_words(grammar: Any) -> dict[Hashable, str]:
    """NLTK's words may be numbers, pairs or any other values. No text has these names."""
    items = (item for rule in grammar.productions() for item in rule.rhs())
    odd = dict.fromkeys(item for item in items if not isinstance(item, str | nltk.Nonterminal))
    return {word: f"\0{number}" for number, word in enumerate(odd)}


def _probabilistic(parse: Parse, labels: Mapping[str, Any], words: Mapping[str, Any]) -> Any:
    """Where each node is one rule, each gets its subtree's probability; else only the root does."""
    nodes = list(parse.tree.subtrees())
    one_each = len(nodes) == len(parse.derivation) and parse.log_inside is None
    costs = {id(node): rule.cost for node, rule in zip(nodes, parse.derivation, strict=False)}

    def build(node: Tree, children: list[Any]) -> Any:
        items = [words.get(child, child) if isinstance(child, str) else child for child in children]
        label = labels.get(node.label, node.label)
        if node is parse.tree:
            return nltk.ProbabilisticTree(label, items, logprob=parse.log_prob / _LN_2)
        if not one_each or parse.partial:
            return nltk.Tree(label, items)
        below = sum(child.logprob() for child in children if not isinstance(child, str))
        return nltk.ProbabilisticTree(label, items, logprob=below - costs[id(node)] / _LN_2)

    return _convert(parse.tree, build)


def _convert(root: Any, build: Callable[[Any, list[Any]], Any]) -> Any:
    """Rebuild a tree of either library from the bottom up, by ``build(node, new_children)``."""
    kind = Tree if isinstance(root, Tree) else nltk.Tree
    top_down = [root]
    for node in top_down:
        top_down += [child for child in _children(node) if isinstance(child, kind)]
    built: dict[int, Any] = {}
    for node in reversed(top_down):
        children = [
            built[id(child)] if isinstance(child, kind) else _leaf(child)
            for child in _children(node)
        ]
        built[id(node)] = build(node, children)
    return built[id(root)]


def _children(node: Any) -> Iterable[Any]:
    """A tree of NLTK's is the list of its children."""
    return node.children if isinstance(node, Tree) else list(node)


def _leaf(leaf: object) -> str:
    if not isinstance(leaf, str):
        raise UsageError(f"the leaf {leaf!r} is not a string.")
    return leaf
