"""Count, sum and sample all derivations of each sentence, as lines of JSON."""

import math
import sys
from argparse import ArgumentParser, Namespace
from typing import Any

from attrs import frozen

from hastar import Forest, Grammar, Lattice, NoParse, Parser, Sentence
from hastar.cli import arguments
from hastar.cli.output import to_json
from hastar.cli.reading import add_input
from hastar.cli.streaming import Answer, stream


def configure(parser: ArgumentParser) -> None:
    arguments.add_grammar(parser)
    add_input(parser)
    add = parser.add_argument_group("output, besides count and log_inside").add_argument
    add("--no-count", action="store_true", help="skip the count: slow on a large grammar")
    add("--marginals", action="store_true", help="the probability of each labelled span")
    add("--rule-counts", action="store_true", help="the expected uses of each rule")
    add("--sample", type=arguments.positive, default=0, metavar="N", help="draw N trees")
    add("--seed", type=int, default=0, help="for --sample (%(default)s)")
    arguments.add_limits(parser)


def run(args: Namespace) -> int:
    return stream(
        args, lambda: _Job(Parser(arguments.grammar_of(args), **arguments.limits_of(args)), args)
    )


@frozen
class _Job:
    parser: Parser
    args: Namespace

    def __call__(self, given: Sentence | Lattice) -> Answer:
        sys.set_int_max_str_digits(0)
        fields: dict[str, Any] = {"tokens": getattr(given, "tokens", None)}
        try:
            return Answer(
                to_json(fields | self._answers(self.parser.forest(given)) | {"error": None})
            )
        except NoParse as failure:
            fields |= {"count": None, "log_inside": None, "error": str(failure)}
            return Answer(to_json(fields), failure.with_traceback(None))

    def _answers(self, forest: Forest) -> dict[str, Any]:
        args = self.args
        answers: dict[str, Any] = {} if args.no_count else {"count": _finite(forest.count())}
        if not isinstance(self.parser.grammar, Grammar) and not (
            args.marginals or args.rule_counts or args.sample
        ):
            return answers
        answers["log_inside"] = _finite(forest.log_inside())
        if not math.isfinite(forest.log_inside()):
            return answers
        if args.marginals:
            answers["marginals"] = [[*span, prob] for span, prob in forest.marginals().items()]
        if args.rule_counts:
            answers["rule_counts"] = {str(r): n for r, n in forest.expected_counts().items()}
        if args.sample:
            samples = forest.sample(args.sample, seed=abs(args.seed))
            answers["samples"] = [str(parse.tree) for parse in samples]
        return answers


def _finite(number: float) -> float | str | None:
    """JSON has no infinities."""
    return "inf" if number == math.inf else None if number == -math.inf else number
