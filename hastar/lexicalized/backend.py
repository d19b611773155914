"""What a `Parser` does when its grammar is head-lexicalised."""

import math
from collections.abc import Iterable, Iterator
from copy import copy
from typing import Any, Self

import numpy as np

from hastar import deduction
from hastar.backend import Budget, Forest, Formalism
from hastar.backend.runner import Begun, RunnerBackend, check_plain_sentence, check_plain_settings
from hastar.deduction import Edge, Search, System
from hastar.deduction.hierarchical import expanded
from hastar.errors import UsageError
from hastar.inputs import Lattice, Sentence
from hastar.lexicalized.abstraction import hierarchy
from hastar.lexicalized.costs import Candidates, Choices, Costs, costs_of, size_of_costs
from hastar.lexicalized.grammar import LexicalizedGrammar
from hastar.lexicalized.model import Model
from hastar.lexicalized.system import Complete, HeadSystem
from hastar.lexicalized.trees import Builder, rules_and_heads
from hastar.results import LevelStats, Parse, Stats
from hastar.settings import Settings


class Lexicalized(RunnerBackend):
    """Searches on the runner, or with the compiled charts."""

    def __init__(self, grammar: LexicalizedGrammar, settings: Settings) -> None:
        super().__init__(settings, grammar.start, grammar.rules)
        self._grammar, self._model = grammar, Model(grammar)

    def starting_at(self, start: str) -> Self:
        other = copy(self)
        other.start = self._grammar.starting_at(start).start
        return other

    def _choices(self, sentence: Sentence, budget: Budget) -> Choices:
        candidates = Candidates(self._model, sentence)
        if not len(candidates.parent):
            raise self.failure(sentence)
        return Choices(self._model, candidates, self.start, budget)

    def _look_up(self, sentence: Sentence, budget: Budget) -> tuple[Candidates, Costs]:
        choices = self._choices(sentence, budget)
        candidates = choices.candidates
        every = np.arange(len(candidates.phrases)), np.arange(len(candidates.parent))
        budget.check_memory(choices.size + 2 * size_of_costs(candidates, *every))
        return candidates, costs_of(choices, *every)

    def system(self, sentence: Sentence, budget: Budget) -> System:
        return HeadSystem(self._look_up(sentence, budget)[1])

    def begin(self, sentence: Sentence, budget: Budget) -> Begun:
        candidates, fine = self._look_up(sentence, budget)
        if self.settings.algorithm == "knuth":
            search: Search[Any, Any] = deduction.knuth(HeadSystem(fine))
            return Begun(search, lambda: self._stats(search, [fine], budget))
        coarser = hierarchy(candidates, fine)
        levels = [fine, *(level.costs for level in coarser)]
        search = deduction.hastar(list(map(HeadSystem, levels)), coarser, check=False)
        return Begun(search, lambda: self._stats(search, levels, budget))

    def _stats(self, search: Search, levels: list[Costs], budget: Budget) -> Stats:
        return Stats.of(
            self.settings.algorithm,
            "python",
            budget.elapsed(),
            assignments=search.made,
            left_on_agenda=len(search.agenda),
            levels=[_level(k, costs, *expanded(search, k)) for k, costs in enumerate(levels)],
        )

    def result(
        self, sentence: Sentence, edges: list[Edge[Any, Any]], stats: Stats, exact: bool
    ) -> Parse:
        items = [edge.head for edge in edges if isinstance(edge.head, Complete)]
        return self._parse(sentence, Candidates(self._model, sentence), items, stats)

    def _parse(
        self, sentence: Sentence, candidates: Candidates, items: Iterable[Complete], stats: Stats
    ) -> Parse:
        rules, heads = rules_and_heads(self._model, candidates.phrases, items)
        log_prob = 0.0 - math.fsum(rule.cost for rule in rules)
        builder = Builder(self._grammar.labels)
        return Parse(sentence.tokens, tuple(rules), log_prob, stats, builder, heads=tuple(heads))

    def best(self, sentence: Sentence, budget: Budget) -> Parse:
        if self.settings.engine == "python":
            return super().best(sentence, budget)
        return next(self.ranked(sentence, budget, distinct=False))

    def ranked(self, sentence: Sentence, budget: Budget, distinct: bool) -> Iterator[Parse]:
        if self.settings.engine == "python":
            yield from super().ranked(sentence, budget, distinct)
            return
        with budget.paused():
            from hastar.lexicalized.search import exhaustive, guided

        choices, has_parse = self._choices(sentence, budget), False
        search = exhaustive if self.settings.algorithm == "cky" else guided
        for items, levels in search(choices, budget):
            has_parse, made = True, sum(level.items + level.contexts for level in levels)
            ran = "hastar" if len(levels) > 1 else "cky"
            how = self.settings.algorithm, "compiled", budget.elapsed()
            stats = Stats.of(*how, assignments=made, levels=levels, ran=ran)
            yield self._parse(sentence, choices.candidates, items, stats)
        if not has_parse:
            raise self.failure(sentence)

    def forest(self, sentence: Sentence, budget: Budget) -> Forest:
        raise UsageError("a lexicalised grammar has no forest. kbest and ranked list its parses.")


def _level(number: int, costs: Costs, items: int, contexts: int) -> LevelStats:
    return LevelStats(number, len(costs.root), len(costs.head), items, contexts)


def _check_settings(settings: Settings) -> None:
    check_plain_settings(settings)
    if settings.beam is not None or settings.prune is not None:
        raise UsageError("a lexicalised grammar is searched exactly, without beam or prune.")


def _check_input(given: Sentence | Lattice) -> None:
    sentence = check_plain_sentence(given)
    if sentence.required or sentence.forbidden:
        raise UsageError("a lexicalised grammar takes no required or forbidden spans.")


LEXICALIZED = Formalism(
    models=(LexicalizedGrammar,),
    engines={"hastar": ("compiled", "python"), "cky": ("compiled",), "knuth": ("python",)},
    check_settings=_check_settings,
    check_input=_check_input,
    backend=Lexicalized,
)
