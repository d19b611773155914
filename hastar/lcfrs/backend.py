"""What a `Parser` does when its grammar is an LCFRS."""

import math
from collections import defaultdict
from copy import copy
from typing import Any, Self

from hastar import deduction
from hastar.backend import Budget, Formalism
from hastar.backend.forest import Node
from hastar.backend.runner import Begun, RunnerBackend, check_plain_sentence, check_plain_settings
from hastar.deduction import Edge, Search, System
from hastar.deduction.hierarchical import expanded
from hastar.errors import NoParse, UsageError
from hastar.grammar import Terminal
from hastar.grammar.lexicon import spellings
from hastar.inputs import Sentence
from hastar.lcfrs.abstraction import CompiledApproximation, Estimates, PythonApproximation, abstract
from hastar.lcfrs.bans import Bans, pieces
from hastar.lcfrs.grammar import LCFRS, LinearRule
from hastar.lcfrs.incremental import Found, IncrementalSystem, rules_in_preorder
from hastar.lcfrs.system import RangeSystem, RuleIndex
from hastar.lcfrs.trees import Builder
from hastar.results import LevelStats, Parse, Stats
from hastar.settings import Settings


class Discontinuous(RunnerBackend):
    """The compiled engine fills level 1, and searches level 0 as a declared program.

    The runner does that for a beam, for constraints on spans, and where a component is empty.
    """

    def __init__(self, grammar: LCFRS, settings: Settings) -> None:
        super().__init__(settings, grammar.start, grammar.rules)
        self._grammar, self._rules = grammar, RuleIndex(grammar.rules)
        self._builder = Builder(grammar.labels, grammar.hidden)
        self._tags = _tags(grammar)
        self._coarse: CompiledApproximation | PythonApproximation | None = None
        self._declared = None
        if settings.engine == "compiled":
            from hastar.lcfrs.declared import DeclaredSearch

            self._coarse = CompiledApproximation(grammar, settings.prune)
            if not settings.beam and DeclaredSearch.takes(self._rules):
                self._declared = DeclaredSearch(grammar, self._rules, self._coarse)
        elif settings.algorithm in ("hastar", "astar"):
            self._coarse = PythonApproximation(grammar)

    def starting_at(self, start: str) -> Self:
        self._grammar.check_start(start)
        other = copy(self)
        other.start = start
        return other

    def system(self, sentence: Sentence, budget: Budget) -> RangeSystem:
        words, readings = [], []
        for position in range(len(sentence.tokens)):
            word, rules = self._look_up(sentence, position)
            words.append(word)
            readings.append(rules)
        bans = Bans.of(sentence, self._grammar.hidden)
        return RangeSystem(self._rules, self.start, words, readings, bans)

    def _look_up(self, sentence: Sentence, position: int) -> tuple[str, list[LinearRule]]:
        """A token as the grammar spells it, and its lexical rules."""
        token = sentence.tokens[position]
        tag = sentence.tags[position] if sentence.tags else None
        word = next(filter(self._rules.has_word, spellings(token)), token)
        rules = self._rules.lexicon.get(word, [])
        if tag is None:
            if not self._rules.has_word(word):
                raise NoParse.unknown(sentence.tokens, position)
            return word, rules
        if tag not in self._tags:
            raise NoParse.unknown(sentence.tokens, position, tag)
        listed = [rule for rule in rules if rule.lhs in self._tags[tag]]
        unlisted = [LinearRule(symbol, [[Terminal(token)]]) for symbol in self._tags[tag]]
        return word, listed or unlisted

    def best(self, sentence: Sentence, budget: Budget) -> Parse:
        if not (self._declared and sentence.tokens) or sentence.required or sentence.forbidden:
            return super().best(sentence, budget)
        rules, items, queued, coarse = self._declared.best(self.system(sentence, budget), budget)
        if rules is None:
            raise self.not_found(sentence)
        made = items + queued + coarse.items + coarse.contexts
        stats = self._stats_of(budget, (items, 0), made, queued, coarse)
        return self._parse(sentence, rules, stats, self.settings.exact)

    def begin(self, sentence: Sentence, budget: Budget) -> Begun:
        fine, coarse = self.system(sentence, budget), self._coarse
        if self.settings.algorithm == "incremental":
            return self._knuth(IncrementalSystem(fine, self._grammar.fan_outs), budget)
        if coarse is None or not sentence.tokens:
            return self._knuth(fine, budget)
        if self.settings.algorithm == "hastar" and isinstance(coarse, PythonApproximation):
            return self._hastar(fine, coarse, budget)
        return self._astar(fine, coarse.estimates(fine, budget), budget)

    def _knuth(self, system: System, budget: Budget) -> Begun:
        search = deduction.knuth(system)
        return Begun(search, lambda: self._stats(search, budget))

    def _hastar(self, fine: RangeSystem, coarse: PythonApproximation, budget: Budget) -> Begun:
        search = deduction.hastar([fine, coarse.above(fine)], [abstract], check=False)
        return Begun(search, lambda: self._stats(search, budget, coarse.work(search, level=1)))

    def _astar(self, fine: RangeSystem, estimates: Estimates, budget: Budget) -> Begun:
        search, work = deduction.astar(fine, estimates.heuristic, check=False), estimates.work
        made_before = work.items + work.contexts
        return Begun(search, lambda: self._stats(search, budget, work, made_before))

    def _stats(
        self, search: Search, budget: Budget, coarse: LevelStats | None = None, made_before: int = 0
    ) -> Stats:
        made = made_before + search.made
        return self._stats_of(budget, expanded(search, 0), made, len(search.agenda), coarse)

    def _stats_of(
        self,
        budget: Budget,
        work: tuple[int, int],
        made: int,
        queued: int,
        coarse: LevelStats | None,
    ) -> Stats:
        fine = LevelStats(0, len(self._grammar.fan_outs), len(self._grammar.rules), *work)
        return Stats.of(
            self.settings.algorithm,
            self.settings.engine,
            budget.elapsed(),
            assignments=made,
            left_on_agenda=queued,
            levels=[fine, coarse] if coarse else [fine],
        )

    def result(
        self, sentence: Sentence, edges: list[Edge[Any, Any]], stats: Stats, exact: bool
    ) -> Parse:
        if isinstance(edges[0].head, Found):
            rules = rules_in_preorder(edges)
        else:
            rules = [edge.label for edge in edges if edge.label]
        return self._parse(sentence, rules, stats, exact)

    def _parse(
        self, sentence: Sentence, rules: list[LinearRule], stats: Stats, exact: bool
    ) -> Parse:
        log_prob = 0.0 - math.fsum(rule.cost for rule in rules)  # never −0.0
        return Parse(sentence.tokens, tuple(rules), log_prob, stats, self._builder, exact)

    def node(self, edge: Edge[Any, Any]) -> Node | None:
        if not edge.label:
            return None
        symbol, grammar = edge.label.lhs, self._grammar
        label = None if symbol in grammar.hidden else grammar.labels.get(symbol, symbol)
        return Node(edge.label, symbol, label, pieces(edge.head.ranges))


def _tags(grammar: LCFRS) -> dict[str, list[str]]:
    """The symbols that a given tag may mean: those of fan-out 1 with that name or label."""
    tags = defaultdict(list)
    for symbol in grammar.symbols:
        if grammar.fan_outs[symbol] == 1:
            for name in {symbol, grammar.labels.get(symbol, symbol)}:
                tags[name].append(symbol)
    return dict(tags)


def _check_settings(settings: Settings) -> None:
    check_plain_settings(settings)
    if settings.prune is not None and settings.engine != "compiled":
        raise UsageError("prune needs the compiled engine, and so hastar.")


DISCONTINUOUS = Formalism(
    models=(LCFRS,),
    engines={
        "hastar": ("compiled", "python"),
        "knuth": ("python",),
        "astar": ("python",),
        "incremental": ("python",),
    },
    check_settings=_check_settings,
    check_input=check_plain_sentence,
    backend=Discontinuous,
)
