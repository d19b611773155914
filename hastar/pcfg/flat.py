"""A derivation as numbers, from which a `Parse` makes its rules and its trees when it is asked."""

from collections.abc import Sequence
from typing import NamedTuple, cast

from hastar.backend.steps import Step
from hastar.grammar import Grammar, Rule, Terminal
from hastar.grammar.lexicon import NEW_RULE, NO_RULE
from hastar.trees.tree import Tree, new_tree


class Leaves(NamedTuple):
    """The readings of a derivation, from left to right.

    Attributes:
        numbers: Those of their rules in the grammar. That is `NEW_RULE` if it does not list one,
            and `NO_RULE` for a word that stands in a longer rule.
    """

    words: tuple[str, ...]
    symbols: list[int]
    numbers: list[int]
    probs: list[float]


class FlatDerivation(NamedTuple):
    """Written steps in preorder. It keeps neither its task nor its parser alive.

    Attributes:
        labels: Those of the normal form.
        made: The rules that it shares with others of its task.
    """

    grammar: Grammar
    labels: Sequence[str | None]
    steps: list[Step]
    leaves: Leaves
    made: dict[Step, Rule]

    def rules(self) -> tuple[Rule, ...]:
        table, leaves, made = self.grammar.rules, zip(*self.leaves, strict=True), self.made
        for step in self.steps:
            word, symbol, number, prob = next(leaves) if step < 0 else ("", 0, step, 0)
            if step not in made and number == NEW_RULE:
                made[step] = Rule(table.symbols[symbol], [Terminal(word)], prob)
            elif step not in made and number != NO_RULE:
                made[step] = table[number]
        return tuple(made[step] for step in self.steps if step in made)

    def tree(self, annotated: bool) -> Tree:
        """What `hastar.pcfg.trees.Builder` makes of those rules. It is built from the right."""
        table, (words, symbols, numbers, _) = self.grammar.rules, self.leaves
        lhs, offsets, leaf = table.lhs.data, table.offsets.data, len(words)
        labels = table.symbols if annotated else self.labels
        nodes: list[Tree | str] = []  # those without a parent yet, the rightmost first
        firsts: list[int] = []  # for each finished step, where its nodes begin among those
        for step in reversed(self.steps):
            if step < 0:
                leaf -= 1
                label = None if numbers[leaf] == NO_RULE else labels[symbol := symbols[leaf]]
                firsts.append(len(nodes))
                nodes.append(words[leaf] if label is None else new_tree(label, (words[leaf],)))
                continue
            label, size = labels[symbol := lhs[step]], offsets[step + 1] - offsets[step]
            if size > 1:
                del firsts[1 - size :]
            elif not size:
                firsts.append(len(nodes))
            if label is not None:
                nodes[firsts[-1] :] = (new_tree(label, tuple(nodes[firsts[-1] :])[::-1]),)
        if label is None:  # the root is shown all the same
            name = table.symbols[symbol]
            return Tree(self.grammar.labels.get(name, name), nodes[::-1])
        return cast(Tree, nodes[0])
