"""A lexicalised grammar: the rules of a treebank with their head words, and how often each came."""

import math
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import NamedTuple, Self

from attrs import evolve, field, frozen

from hastar.errors import GrammarError
from hastar.grammar import Abstraction
from hastar.grammar.abstraction import as_labels
from hastar.grammar.by_tag import ByTag, by_tag

TAG = ""
"""The label of the node right over a word."""


class Headed(NamedTuple):
    """A node with its head word, and that word's tag. A tag's own node has the label ``""``."""

    label: str
    tag: str
    word: str

    def __str__(self) -> str:
        return f"{self.label}({self.word},{self.tag})" if self.label else f"{self.tag}({self.word})"


def _nodes(nodes: Iterable[Iterable[str]]) -> tuple[Headed, ...]:
    return tuple(map(Headed._make, nodes))


@frozen
class HeadedRule:
    """``lhs`` has these ``children``, and takes its head word from the one at the place ``head``.

    In a derivation, ``prob`` is that of the children given the parent. At the root it includes
    that of the head word.
    """

    lhs: str
    children: tuple[Headed, ...] = field(converter=_nodes)
    head: int
    prob: float = 1.0

    def __attrs_post_init__(self) -> None:
        names = [self.lhs, *(name for child in self.children for name in child)]
        is_whole = self.lhs and all(isinstance(name, str) for name in names)
        if not (is_whole and isinstance(self.head, int) and 0 <= self.head < len(self.children)):
            raise GrammarError(f"a rule for {self.lhs!r} needs a label, and a child as its head.")

    @property
    def parent(self) -> Headed:
        """The left side with its head."""
        return self.children[self.head]._replace(label=self.lhs)

    @property
    def cost(self) -> float:
        """−ln p."""
        return 0.0 - math.log(self.prob) if self.prob else math.inf

    def __str__(self) -> str:
        return f"{self.parent} -> {' '.join(map(str, self.children))} [{self.prob:.4g}]"


@frozen(repr=False)
class LexicalizedGrammar:
    """An immutable head-lexicalised grammar. `hastar.training.estimate_collins` makes one.

    Attributes:
        rules, counts: Those of the treebank, and how often each came. Others are possible too.
        start: The label of its roots.
        lexicon: For each word and each signature of unknown words, its weight under each tag.
        labels: What trees show in place of a label, such as ``NP`` for that of base noun phrases.
    """

    rules: tuple[HeadedRule, ...] = field(converter=tuple[HeadedRule, ...])
    counts: tuple[int, ...] = field(converter=tuple[int, ...])
    start: str
    lexicon: ByTag = field(converter=by_tag)
    labels: Mapping[str, str] = field(factory=Abstraction, converter=as_labels)

    def __attrs_post_init__(self) -> None:
        weights = [*self.counts, *(weight for row in self.lexicon.values() for _, weight in row)]
        if len(self.counts) != len(self.rules) or not all(0 < weight < 1e18 for weight in weights):
            raise GrammarError(
                "each rule needs a count between 0 and 10¹⁸, and each word such weights."
            )
        if not any(self.labels.get(rule.lhs, rule.lhs) == self.start for rule in self.rules):
            raise GrammarError(f"the start symbol {self.start} has no rules.")

    def starting_at(self, start: str) -> Self:
        """The same grammar with another start symbol."""
        return evolve(self, start=start)

    @property
    def symbols(self) -> tuple[str, ...]:
        """The labels and tags, sorted."""
        tags = {tag for row in self.lexicon.values() for tag, _ in row}
        return tuple(sorted(tags | {rule.lhs for rule in self.rules}))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the file that `load_grammar` reads."""
        from hastar.formats.grammars.lexicalized import write_lexicalized

        write_lexicalized(self, path)

    def __repr__(self) -> str:
        return f"<LexicalizedGrammar of {len(self.rules):,} rules, start {self.start}>"
