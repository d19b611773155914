"""Count, sum and sample all derivations of each sentence, as lines of JSON."""

import math
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from typing import Any

from attrs import frozen

from hastar import Forest, Lattice, NoParse, Parser, Sentence, UsageError
from hastar.cli import arguments
from hastar.cli.reading import add_input
from hastar.cli.streaming import Answer, stream
from hastar.formats.treebanks.json_trees import to_json
from hastar.parser.batches import Job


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
    if not args.sample:
        arguments.warn_of(args, "--seed", "without --sample")

    def prepare() -> Job[Answer]:
        parser = Parser(arguments.grammar_of(args), **arguments.limits_of(args))
        return Job.one_by_one(_Questions(parser, args))

    return stream(args, prepare)


@frozen
class _Questions:
    parser: Parser
    args: Namespace

    def __call__(self, given: Sentence | Lattice) -> Answer:
        sys.set_int_max_str_digits(0)  # a count can have more digits than Python will print
        fields: dict[str, Any] = {"tokens": given.tokens if isinstance(given, Sentence) else None}
        try:
            fields.update(self._answers(self.parser.forest(given)))
        except NoParse as failure:
            fields = {"tokens": None, "count": None, "log_inside": None} | fields
            return Answer(to_json(fields | {"error": str(failure)}), failure.with_traceback(None))
        except UsageError as error:  # this forest has no distribution
            return Answer(to_json(fields | {"error": str(error)}))
        return Answer(to_json(fields | {"error": None}))

    def _answers(self, forest: Forest) -> Iterator[tuple[str, Any]]:
        args = self.args
        if not args.no_count:
            yield "count", _finite(forest.count())
        yield "log_inside", _finite(forest.log_inside())
        if args.marginals:
            yield "marginals", [[*span, prob] for span, prob in forest.marginals().items()]
        if args.rule_counts:
            yield "rule_counts", {str(rule): n for rule, n in forest.expected_counts().items()}
        if args.sample:
            samples = forest.sample(args.sample, seed=abs(args.seed))
            yield "samples", [str(parse.tree) for parse in samples]


def _finite(number: float) -> float | str | None:
    """JSON has no infinities."""
    if number == -math.inf:
        return None
    return "inf" if number == math.inf else number
