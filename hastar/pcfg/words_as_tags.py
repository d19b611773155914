"""A grammar without a lexicon, such as ``S -> N V``, has its tags for words."""

from attrs import evolve

from hastar.grammar import Hierarchy, RuleTable
from hastar.grammar.abstraction import with_symbols


def with_words_as_symbols(hierarchy: Hierarchy, shown: frozenset[str]) -> Hierarchy:
    """The same rules, in which each word is a symbol without rules, unless that name is taken.

    The symbols ``shown`` are hidden no longer: ``BEZ*`` looks like an operator, but is a tag.
    """
    grammar = hierarchy.grammar
    rules, names = grammar.rules, [*grammar.symbols, *grammar.words]
    free = {word for word in grammar.words if word not in rules.symbol_numbers}
    rhs = [
        len(grammar.symbols) + ~item if item < 0 and grammar.words[~item] in free else item
        for item in rules.rhs.tolist()
    ]
    table = RuleTable.from_columns(names, grammar.words, rules.lhs, rules.lengths, rhs, rules.probs)
    abstractions = with_symbols(hierarchy.abstractions, free)
    hidden = grammar.hidden - shown
    changed = evolve(grammar, rules=table, hidden=hidden, abstractions=(), partners=())
    return Hierarchy(changed, abstractions)
