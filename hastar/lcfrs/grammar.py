"""Weighted LCFRS of any fan-out and rank."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

from attrs import field, frozen

from hastar.errors import GrammarError
from hastar.grammar import Abstraction, Grammar, Rule, Terminal
from hastar.grammar.abstraction import as_hidden, as_labels, some


class Variable(NamedTuple):
    """A component of one of a rule's children. Both count from 0."""

    child: int
    component: int


Component = tuple[Terminal | Variable, ...]


def _components(
    components: Iterable[Iterable[Terminal | tuple[int, int]]],
) -> tuple[Component, ...]:
    return tuple(
        tuple(x if isinstance(x, Terminal) else Variable(*x) for x in c) for c in components
    )


def _symbols(symbols: Iterable[str]) -> tuple[str, ...]:
    return (symbols,) if isinstance(symbols, str) else tuple(symbols)


@frozen
class LinearRule:
    """``lhs`` derives its ``components``, which use each component of each of ``rhs`` once."""

    lhs: str
    components: tuple[Component, ...] = field(converter=_components)
    rhs: tuple[str, ...] = field(default=(), converter=_symbols)
    prob: float = field(default=1.0, converter=float)

    def __attrs_post_init__(self) -> None:
        if not (self.components and self._uses_each_component_once()):
            raise GrammarError(
                f"a rule for {self.lhs} needs components that use each of its children's once."
            )
        if not 0 <= self.prob <= 1:
            raise GrammarError(
                f"a rule for {self.lhs} has the weight {self.prob}, not one of 0 to 1."
            )

    def _variables(self) -> list[Variable]:
        return [x for component in self.components for x in component if isinstance(x, Variable)]

    def _uses_each_component_once(self) -> bool:
        fan_outs = self.fan_outs
        expected = [(child, k) for child, fan_out in enumerate(fan_outs) for k in range(fan_out)]
        return all(fan_outs) and sorted(self._variables()) == expected

    @property
    def fan_outs(self) -> list[int]:
        """Those of the children."""
        uses = Counter(x.child for x in self._variables())
        return [uses[child] for child in range(len(self.rhs))]

    @property
    def cost(self) -> float:
        """−ln p."""
        return 0.0 - math.log(self.prob) if self.prob else math.inf

    def __str__(self) -> str:
        from hastar.formats.grammars.lcfrs import write_rule

        return write_rule(self)


def _rules(rules: Iterable[LinearRule]) -> tuple[LinearRule, ...]:
    rules = tuple(rules)
    if not rules or not all(isinstance(rule, LinearRule) for rule in rules):
        raise GrammarError("an LCFRS needs one or more LinearRule. For text use from_string.")
    return rules


@frozen(repr=False)
class LCFRS:
    """An immutable weighted LCFRS. ``start``, ``labels`` and ``hidden`` are as in `Grammar`."""

    rules: tuple[LinearRule, ...] = field(converter=_rules)
    start: str = field()
    labels: Abstraction = field(factory=Abstraction, converter=as_labels, kw_only=True)
    hidden: frozenset[str] = field(default=(), converter=as_hidden, kw_only=True)

    @start.default
    def _first_left_side(self) -> str:
        return self.rules[0].lhs

    def __attrs_post_init__(self) -> None:
        self.check_start(self.start)

    @classmethod
    def from_string(cls, text: str, *, start: str | None = None) -> "LCFRS":
        """Read rules such as ``S(x y) -> A(x, y) [0.6]`` and ``A('a' x, y) -> A(x, y)``."""
        from hastar.formats.grammars.lcfrs import read_notation

        return read_notation(text, "<string>", start)

    def to_string(self) -> str:
        """The text that `from_string` reads as an equal grammar."""
        from hastar.formats.grammars.lcfrs import write_notation

        return write_notation(self)

    def to_context_free(self) -> Grammar:
        """The same grammar as a `Grammar`, which parses faster. Every fan-out must be 1."""
        if wide := [symbol for symbol, fan_out in self.fan_outs.items() if fan_out > 1]:
            raise GrammarError(f"the grammar is not context-free: {some(wide)} may have gaps.")
        rules = []
        for rule in self.rules:
            rhs = [x if isinstance(x, Terminal) else rule.rhs[x.child] for x in rule.components[0]]
            rules.append(Rule(rule.lhs, rhs, rule.prob))
        labels = {symbol: label for symbol, label in self.labels.items() if symbol in self.fan_outs}
        return Grammar(
            rules, self.start, labels=labels, hidden=self.hidden.intersection(self.fan_outs)
        )

    @cached_property
    def fan_outs(self) -> Mapping[str, int]:
        """The fan-out of each symbol."""
        fan_outs: dict[str, int] = {}
        for rule in self.rules:
            children = zip(rule.rhs, rule.fan_outs, strict=True)
            for symbol, n in [(rule.lhs, len(rule.components)), *children]:
                if fan_outs.setdefault(symbol, n) != n:
                    raise GrammarError(
                        f"{symbol} has {n} components in {rule}, but {fan_outs[symbol]} before."
                    )
        return fan_outs

    @property
    def symbols(self) -> tuple[str, ...]:
        """The nonterminals, sorted."""
        return tuple(sorted(self.fan_outs))

    def check_start(self, symbol: str) -> None:
        """Refuse a symbol that cannot derive a sentence."""
        if self.fan_outs.get(symbol) != 1:
            raise GrammarError(
                f"the start symbol {symbol} must be in the grammar, with one component."
            )

    def __repr__(self) -> str:
        sizes = f"{len(self.rules):,} rules over {len(self.fan_outs):,} symbols"
        return f"<LCFRS of {sizes}, start {self.start}>"
