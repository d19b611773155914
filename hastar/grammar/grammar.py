"""The grammar: rules, a start symbol, and what else a parser must know about them."""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import islice
from os import PathLike
from typing import Any

import numpy as np
from attrs import asdict, evolve, field, frozen

from hastar.arrays import cheapest, ranges
from hastar.errors import GrammarError, check_count
from hastar.grammar.abstraction import (
    Abstraction,
    as_abstractions,
    as_hidden,
    as_labels,
    check_abstractions,
    some,
    with_symbols,
    without_symbols,
)
from hastar.grammar.guesser import Guesser
from hastar.grammar.partners import Partners, as_partners
from hastar.grammar.rules import Rule, RuleTable
from hastar.grammar.signatures import Signatures
from hastar.grammar.smoothing import Smoothing
from hastar.trees import Tree


def _table(rules: Iterable[Rule]) -> RuleTable:
    table = RuleTable.of(rules)
    if not table:
        raise GrammarError("the grammar has no rules.")
    return table


def _smoothing(links: Mapping[str, tuple[str, float]]) -> Smoothing:
    return Smoothing(links)


def _partners(grammars: Iterable["Grammar"]) -> Partners["Grammar"]:
    return as_partners(grammars)


def _chains(chains: Iterable[Iterable[str]]) -> frozenset[tuple[str, ...]]:
    frozen_chains = frozenset(map(tuple, chains))
    for chain in frozen_chains:
        if len(chain) < 3 or not all(isinstance(label, str) for label in chain):
            raise GrammarError(f"a chain has three or more labels, unlike {chain}.")
    return frozen_chains


@frozen(repr=False, getstate_setstate=False)
class Grammar:
    """An immutable weighted context-free grammar.

    Attributes:
        rules: Any iterable of `Rule`, kept as a sequence in that order.
        start: The start symbol. It defaults to the left side of the first rule.
        closed_unaries: Whether each unary rule already stands for a whole chain, as in the
            Berkeley Parser's grammars. Then at most one applies to a span.
        signatures: How the lexical rules list unknown words, if they do.
        smoothing: The lexical rules that words borrow from others; see `Smoothing`.
        labels: What trees show in place of a symbol, such as ``NP`` for ``NP_3``.
        hidden: Symbols that trees leave out, such as the nodes of a binarisation.
        chains: Labels from the top to the bottom of a closed unary rule's likeliest chain.
        abstractions: The maps of the grammar's own `Hierarchy`, finest first.
        guesser: What gives tags to rare, unknown and oddly capitalised words, beyond the rules.
        partners: More grammars over the same labels, whose posteriors max-rule decoding multiplies
            with this one's. Nothing else uses them.
    """

    rules: RuleTable = field(converter=_table)
    start: str = field()
    closed_unaries: bool = field(default=False, kw_only=True)
    signatures: Signatures | None = field(default=None, kw_only=True)
    smoothing: Smoothing = field(factory=Smoothing, converter=_smoothing, kw_only=True)
    labels: Abstraction = field(factory=Abstraction, converter=as_labels, kw_only=True)
    hidden: frozenset[str] = field(default=(), converter=as_hidden, kw_only=True)
    chains: frozenset[tuple[str, ...]] = field(default=(), converter=_chains, kw_only=True)
    abstractions: tuple[Abstraction, ...] = field(
        default=(), converter=as_abstractions, kw_only=True
    )
    guesser: Guesser | None = field(default=None, kw_only=True)
    partners: Partners["Grammar"] = field(default=(), converter=_partners, kw_only=True)

    @start.default
    def _first_left_side(self) -> str:
        return self.rules[0].lhs

    def __attrs_post_init__(self) -> None:
        if self.rules.symbol_numbers.get(self.start, -1) not in self.rules.lhs:
            raise GrammarError(f"the start symbol {self.start} has no rules.")
        if unknown := (self.hidden | set(self.labels)) - set(self.symbols):
            raise GrammarError(f"{some(unknown)}: labelled or hidden, but in no rule.")
        if self.closed_unaries and not self.rules.lengths.all():
            rule = self.rules[int(self.rules.lengths.argmin())]
            raise GrammarError(f"{rule}: closed unary rules do not go with empty rules.")
        object.__setattr__(self, "abstractions", fitted(self, self.abstractions))

    @classmethod
    def from_string(
        cls,
        text: str,
        *,
        start: str | None = None,
        normalize: bool = False,
        check_sums: bool = True,
    ) -> "Grammar":
        """Read NLTK's notation, such as ``S -> S S [0.4] | 'a' [0.6]``.

        The weights of each symbol's rules must sum to 1, unless ``normalize`` rescales them or
        ``check_sums`` is off. In a grammar without weights every rule has the weight 1.
        """
        from hastar.formats.grammars.detect import read_string

        return read_string(text, "<string>", start, normalize, check_sums)

    def to_string(self) -> str:
        """The text that `from_string` reads as an equal grammar."""
        from hastar.formats.grammars.nltk_writer import write_notation

        return write_notation(self)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the native model file, which `load_grammar` reads fastest."""
        from hastar.formats.grammars.native import write_archive

        write_archive(self, path)

    @property
    def symbols(self) -> tuple[str, ...]:
        """The nonterminals, sorted."""
        return self.rules.symbols

    @property
    def words(self) -> tuple[str, ...]:
        """The terminals, sorted."""
        return self.rules.words

    def starting_at(self, start: str) -> "Grammar":
        """The grammar with another start. A label becomes a symbol with its substates' rules."""
        table = self.rules
        states = [table.symbol_numbers[s] for s, label in self.labels.items() if label == start]
        if start in table.symbol_numbers or not states:
            return evolve(self, start=start)
        copied = np.flatnonzero(np.isin(table.lhs, states))
        rules = RuleTable.from_columns(
            [*table.symbols, start],
            table.words,
            np.append(table.lhs, np.full(len(copied), len(table.symbols))),
            np.append(table.lengths, table.lengths[copied]),
            np.append(table.rhs, table.rhs[ranges(table.offsets[copied], table.lengths[copied])]),
            np.append(table.probs, table.probs[copied]),
        )
        abstractions = with_symbols(self.abstractions, {start})
        partners = self.partners.mapped(partial(Grammar.starting_at, start=start))
        return evolve(self, rules=rules, start=start, abstractions=abstractions, partners=partners)

    def normalized(self) -> "Grammar":
        """The grammar with the weights of each symbol's rules rescaled to sum to 1."""
        from hastar.grammar.frequencies import relative_frequency_column

        rules = self.rules
        probs = relative_frequency_column(rules.lhs, rules.probs, unseen=rules.probs)
        partners = self.partners.mapped(Grammar.normalized)
        return evolve(self, rules=rules.with_probs(probs), partners=partners)

    def project(self, abstraction: Mapping[str, str]) -> "Grammar":
        """The coarser grammar. Each of its rules costs the least of those that map to it."""
        fitted(self, as_abstractions([abstraction]))
        fine = self.rules
        images = [abstraction[symbol] for symbol in fine.symbols]
        merged = RuleTable.from_columns(
            images, fine.words, fine.lhs, fine.lengths, fine.rhs, fine.probs
        )
        return Grammar(
            _likeliest_of_each(merged),
            abstraction[self.start],
            closed_unaries=self.closed_unaries,
            signatures=self.signatures,
        )

    def sample(
        self, count: int, seed: int | None = 0, *, max_length: int | None = 500
    ) -> Iterator[Tree]:
        """Random trees, each drawn when it is asked for, in proportion to its weight.

        Only those of up to ``max_length`` words are drawn. A ``seed`` of None is a new one.
        """
        from hastar.grammar.language import Language
        from hastar.grammar.sampling import Sampler

        check_count("count", count, least=0)
        language = Language(self.rules, self.start, self.closed_unaries, self.labels, self.hidden)
        return islice(Sampler(language, seed, _longest(max_length)), count)

    def generate(self, *, max_length: int | None = None) -> Iterator[Tree]:
        """All trees of up to ``max_length`` words, each once, by their best derivations' weights.

        Among equals the smaller is first. The series ends if the trees are finitely many. A cycle
        that they show, such as ``S -> S``, gives one sentence endlessly many.
        """
        from hastar.grammar.empties import without_hidden_empties
        from hastar.grammar.generation import Generator

        language = without_hidden_empties(
            self.rules, self.start, self.closed_unaries, self.labels, self.hidden
        )
        return iter(Generator(language, _longest(max_length)))

    def __getstate__(self) -> dict[str, Any]:
        return asdict(self, recurse=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The pickle of an earlier release lacks the newer fields, which get their defaults."""
        Grammar.__init__(self, **state)

    def __repr__(self) -> str:
        return (
            f"<Grammar of {len(self.rules):,} rules over {len(self.symbols):,} symbols, "
            f"start {self.start}>"
        )


def _longest(max_length: int | None) -> float:
    if max_length is None:
        return math.inf
    check_count("max_length", max_length, least=0)
    return max_length


def fitted(grammar: Grammar, abstractions: tuple[Abstraction, ...]) -> tuple[Abstraction, ...]:
    """The maps, checked. They may name words too, since in ``S -> N V`` the tags are words."""
    if abstractions and (extra := abstractions[0].keys() - grammar.rules.symbol_numbers.keys()):
        abstractions = without_symbols(abstractions, extra.intersection(grammar.words))
    check_abstractions(grammar.symbols, abstractions)
    return abstractions


def _likeliest_of_each(rules: RuleTable) -> RuleTable:
    """Of the rules that differ only in their probability, keep the likeliest."""
    kept = []
    for length in np.unique(rules.lengths):
        rows = np.flatnonzero(rules.lengths == length)
        children = [rules.rhs[rules.offsets[rows] + i] for i in range(length)]
        kept.append(rows[cheapest([rules.lhs[rows], *children], -rules.probs[rows])])
    return rules.take(np.sort(np.concatenate(kept)))
