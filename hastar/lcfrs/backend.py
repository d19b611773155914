"""What a `Parser` does when its grammar is an LCFRS."""

import math
from collections import defaultdict
from copy import copy
from typing import Self

from hastar import deduction
from hastar.backend import Budget, Formalism
from hastar.backend.runner import Begun, RunnerBackend, check_plain_sentence, check_plain_settings
from hastar.deduction import Context, Edge, Inside, Parts, Search
from hastar.deduction.hierarchical import expanded
from hastar.errors import NoParse
from hastar.grammar import Terminal
from hastar.grammar.lexicon import spellings
from hastar.inputs import Sentence
from hastar.lcfrs.abstraction import CoarseSystems, CompiledEstimates, abstract
from hastar.lcfrs.grammar import LCFRS, LinearRule
from hastar.lcfrs.incremental import Found, IncrementalSystem, rules_in_preorder
from hastar.lcfrs.ranges import Item, RangeSystem, RuleIndex
from hastar.lcfrs.trees import Builder
from hastar.results import LevelStats, Parse, Stats
from hastar.settings import Settings


class Discontinuous(RunnerBackend):
    """Level 0 is always searched by the runner. The compiled engine takes over level 1."""

    def __init__(self, grammar: LCFRS, settings: Settings) -> None:
        super().__init__(settings, grammar.start)
        self._grammar, self._rules = grammar, RuleIndex(grammar.rules)
        self._builder = Builder(grammar.labels, grammar.hidden)
        self._tags = defaultdict(list)
        for symbol in (symbol for symbol in grammar.symbols if grammar.fan_outs[symbol] == 1):
            for name in {symbol, grammar.labels.get(symbol, symbol)}:
                self._tags[name].append(symbol)
        if settings.engine == "compiled":
            self._estimates = CompiledEstimates(grammar)
        elif settings.algorithm in ("hastar", "astar"):
            self._coarse = CoarseSystems(grammar)

    def starting_at(self, start: str) -> Self:
        self._grammar.check_start(start)
        other = copy(self)
        other.start = start
        return other

    def system(self, sentence: Sentence) -> RangeSystem:
        found = [self._look_up(sentence, i) for i in range(len(sentence.tokens))]
        return RangeSystem(
            self._rules, self.start, tuple(w for w, _ in found), [rs for _, rs in found]
        )

    def _look_up(self, sentence: Sentence, position: int) -> tuple[str, list[LinearRule]]:
        """A token as the grammar spells it, and its lexical rules."""
        lexicon, token = self._rules.lexicon, sentence.tokens[position]
        word = next(
            (w for w in spellings(token) if w in lexicon or Terminal(w) in self._rules.joins), None
        )
        if not sentence.tags or (tag := sentence.tags[position]) is None:
            if word is None:
                raise NoParse.unknown(sentence.tokens, position)
            return word, lexicon.get(word, [])
        if tag not in self._tags:
            raise NoParse.unknown(sentence.tokens, position, tag)
        listed = [rule for rule in lexicon.get(word or token, ()) if rule.lhs in self._tags[tag]]
        unlisted = [LinearRule(symbol, [[Terminal(token)]]) for symbol in self._tags[tag]]
        return word or token, listed or unlisted

    def begin(self, sentence: Sentence, budget: Budget) -> Begun:
        fine, algorithm = self.system(sentence), self.settings.algorithm
        coarse = None  # the work on level 1, where that is done beforehand
        if algorithm == "incremental":
            search = deduction.knuth(IncrementalSystem(fine, self._grammar.fan_outs))
        elif algorithm == "knuth" or not sentence.tokens:
            search = deduction.knuth(fine)
        elif self.settings.engine == "compiled":
            heuristic, coarse = self._estimates.heuristic(fine, budget)
            search = deduction.astar(fine, heuristic)
        elif algorithm == "hastar":
            search = deduction.hastar([fine, self._coarse.above(fine)], [abstract])
        else:
            budget.run(contexts := deduction.context_costs(self._coarse.above(fine)))
            coarse = self._coarse.stats(*expanded(contexts, 0))
            search = deduction.astar(fine, lambda item: _estimate(contexts, item))
        return Begun(search, lambda: self._stats(search, coarse, budget))

    def _stats(self, search: Search, coarse: LevelStats | None, budget: Budget) -> Stats:
        grammar, made = self._grammar, search.made
        if coarse:
            made += coarse.items + coarse.contexts
        elif isinstance(search.goal, Inside):
            coarse = self._coarse.stats(*expanded(search, 1))
        fine = LevelStats(0, len(grammar.fan_outs), len(grammar.rules), *expanded(search, 0))
        return Stats.of(
            self.settings.algorithm,
            self.settings.engine,
            budget.elapsed(),
            assignments=made,
            left_on_agenda=len(search.agenda),
            levels=[fine, coarse] if coarse else [fine],
        )

    def result(self, sentence: Sentence, edges: list[Edge], stats: Stats, exact: bool) -> Parse:
        incremental = isinstance(edges[0].head, Found)
        rules = rules_in_preorder(edges) if incremental else [e.label for e in edges if e.label]
        log_prob = 0.0 - math.fsum(rule.cost for rule in rules)
        return Parse(sentence.tokens, tuple(rules), log_prob, stats, self._builder, exact)


def _estimate(contexts: Search, item: Item) -> float:
    image = abstract(item)
    parts = image.statements if isinstance(image, Parts) else [image]
    if not all(Context(0, part) in contexts.chart for part in parts):
        return math.inf
    around = [contexts.chart[Context(0, part)].weight for part in parts]
    return Parts.estimate(around, [contexts.chart[Inside(0, part)].weight for part in parts])


DISCONTINUOUS = Formalism(
    models=(LCFRS,),
    engines={
        "hastar": ("compiled", "python"),
        "knuth": ("python",),
        "astar": ("python",),
        "incremental": ("python",),
    },
    check_settings=check_plain_settings,
    check_input=check_plain_sentence,
    backend=Discontinuous,
)
