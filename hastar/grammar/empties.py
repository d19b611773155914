"""Takes out the derivations of hidden symbols that leave nothing in a tree.

With ``H -> H E | ε`` and ``E -> 'a' | ε``, both hidden, each tree has derivations with any number
of E. The usual removal of empty rules ends that. Here it keeps the best weight of each tree.
"""

import math
from collections.abc import Iterator, Mapping, Set
from itertools import count, product

import numpy as np

from hastar.grammar.language import Language
from hastar.grammar.rules import Rule, RuleTable, Terminal

_Choice = tuple[list[str | Terminal], float]


def without_hidden_empties(
    rules: RuleTable, start: str, closed: bool, labels: Mapping[str, str], hidden: Set[str]
) -> Language:
    """The same trees, by rules in which each symbol stands for a node or a word at least."""
    language = Language(rules, start, closed, labels, hidden)
    if rules.lengths.all():
        return language
    best = language.edges.least(np.where(language.sizes == 0, language.costs, np.inf))
    empties = {rules.symbols[s]: float(np.exp(-best[s])) for s in np.flatnonzero(best < np.inf)}
    if not empties:
        return language

    names = (name for name in map(str, count()) if name not in rules.symbol_numbers)
    root, hidden = next(names), set(hidden)
    kept = [Rule(root, [start]), Rule(root, [], empties.get(start, 0))] if start in hidden else []
    for rule in rules:
        # From the right, two items at a time, lest a rule with n such symbols become 2ⁿ rules.
        rhs = list(rule.rhs)
        while len(places := [i for i, item in enumerate(rhs) if item in empties]) > 2:
            tail, name = rhs[places[-2] :], next(names)
            hidden.add(name)
            for items, prob in _choices(tail, empties):
                if items:
                    kept.append(Rule(name, items, prob))
                else:
                    empties[name] = prob
            rhs[places[-2] :] = [name]
        for items, prob in _choices(rhs, empties):
            if items or rule.lhs not in hidden:
                kept.append(Rule(rule.lhs, items, rule.prob * prob))
    labels = {**labels, root: language.root}
    return Language(RuleTable.of(kept), root if start in hidden else start, False, labels, hidden)


def _choices(rhs: list[str | Terminal], empties: Mapping[str, float]) -> Iterator[_Choice]:
    """The right side with and without each symbol that may be empty, and what that weighs."""
    options: list[list[_Choice]] = [[([item], 1.0)] for item in rhs]
    for item, choices in zip(rhs, options, strict=True):
        if isinstance(item, str) and item in empties:
            choices.append(([], empties[item]))
    for chosen in product(*options):
        yield [item for items, _ in chosen for item in items], math.prod(p for _, p in chosen)
