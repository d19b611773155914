"""Inside-outside EM: a grammar's probabilities from raw sentences."""

import logging
from collections.abc import Iterable, Iterator

import numpy as np
from attrs import evolve

from hastar.errors import NoParse, UsageError, expect
from hastar.grammar import Grammar
from hastar.grammar.frequencies import relative_frequency_column
from hastar.inputs import Input, as_input
from hastar.parser import Parser
from hastar.settings import MAX_LENGTH, MAX_MEMORY
from hastar.spaces import split_lines


def reestimate(
    grammar: Grammar,
    sentences: Iterable[Input],
    *,
    max_length: int | None = MAX_LENGTH,
    max_memory: float | None = MAX_MEMORY,
    timeout: float | None = None,
) -> Iterator[tuple[Grammar, float]]:
    """After each step of EM, without end: the new grammar, and the log likelihood before the step.

    A string is split into lines. Sentences without a parse are left out, with a warning, as are
    those beyond the limits, which are those of `hastar.Parser`. A symbol that no sentence uses
    keeps its probabilities. The new grammars have no guesser and no partners, which would not fit.
    """
    expect(grammar, Grammar, "a context-free Grammar")
    grammar = evolve(grammar, guesser=None, partners=())
    lines = split_lines(sentences) if isinstance(sentences, str) else sentences
    inputs = dict(enumerate(map(as_input, lines), 1))
    while True:
        rules = grammar.rules
        parser = Parser(grammar, max_length=max_length, max_memory=max_memory, timeout=timeout)
        counts, likelihood = np.zeros(len(rules)), 0.0
        failures: dict[int, str] = {}
        for number, given in list(inputs.items()):
            try:
                forest = parser.forest(given)
                counts += forest.rule_counts()
                likelihood += forest.log_inside()
            except NoParse as failure:
                failures[number] = str(failure)
                del inputs[number]
        if failures:
            logging.getLogger("hastar").warning(
                "sentence %d is left out: %s (%d in all)", *min(failures.items()), len(failures)
            )
        if not inputs:
            raise UsageError(
                "the grammar parses none of the sentences, so it cannot learn from them."
            )
        probs = relative_frequency_column(rules.lhs, counts, unseen=rules.probs)
        grammar = evolve(grammar, rules=rules.with_probs(probs))
        yield grammar, likelihood
