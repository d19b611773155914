"""Parse one sentence a line."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from functools import partial
from itertools import islice
from typing import get_args

from attrs import frozen

from hastar import Lattice, NoParse, Parse, Parser, Sentence, UsageError, formats
from hastar.cli import arguments
from hastar.cli.output import FORMATS, Style
from hastar.cli.paths import reads
from hastar.cli.reading import RawLine, add_input
from hastar.cli.streaming import Answer, stream
from hastar.inputs import Input, Scorer
from hastar.parser.batches import Job
from hastar.settings import Algorithm, Decoder, Engine, Order, Settings


def configure(parser: ArgumentParser) -> None:
    arguments.add_grammar(parser)
    add_input(parser)
    choice = parser.add_argument_group("scorer").add_mutually_exclusive_group()
    what = "add its scores to the grammar's (default without -g: english)"
    reads(choice, "--scorer", metavar="FILE", help=what)
    choice.add_argument("--no-scorer", action="store_true", help="the grammar alone")
    add = parser.add_argument_group("search").add_argument
    add("--algorithm", choices=get_args(Algorithm), default="hastar")
    add("--engine", choices=get_args(Engine), help="(default: compiled, where there is one)")
    add("--decoder", choices=get_args(Decoder), default="viterbi")
    add("--agenda", choices=get_args(Order), default="best-first", help="of an active chart")
    add("--levels", type=arguments.levels, metavar="K,L", help="the coarser levels to search")
    add("--beam", type=float, metavar="NATS", help="prune without proof: approximate")
    add("--prune", type=float, metavar="NATS", help="the same for an LCFRS, by its coarse level")
    add("--relax", type=arguments.costs, metavar="F=COST,…", help="let these features clash")
    add("--partial", action="store_true", help="give chunks where there is no parse")
    group = parser.add_argument_group("output")
    add = group.add_argument
    add("--format", choices=list(FORMATS), default="brackets")
    reads(
        group, "--head-rules", metavar="FILE", help="for conllu, with lines like: VP left VBD VBZ"
    )
    add("--annotated", action="store_true", help="keep substates and binarisation nodes")
    add("--kbest", type=arguments.positive, metavar="K", help="give the K best derivations")
    add("--distinct", action="store_true", help="with --kbest: the K best trees, each once")
    arguments.add_limits(parser)


def run(args: Namespace) -> int:
    if args.kbest and args.partial:
        raise UsageError("--partial gives one result, so it does not go with --kbest.")
    if args.kbest:
        arguments.warn_of(args, "--agenda", "with --kbest, which ranks exactly")
        args.agenda = "best-first"
    else:
        arguments.warn_of(args, "--distinct", "without --kbest")
    if args.format != "conllu":
        arguments.warn_of(args, "--head-rules", "without --format conllu")

    def prepare() -> Job[Answer]:
        parser = Parser(
            arguments.grammar_of(args),
            algorithm=args.algorithm,
            engine=args.engine,
            decoder=args.decoder,
            agenda=args.agenda,
            levels=args.levels,
            beam=args.beam,
            prune=args.prune,
            relax=args.relax,
            partial=args.partial,
            **arguments.limits_of(args),
        )
        parser = parser.with_scorer(_scorer(args, parser.settings))
        heads = formats.read_head_rules(args.head_rules, args.encoding) if args.head_rules else None
        style = Style(
            args.format, args.annotated, args.kbest is not None, heads, bool(parser.scorer)
        )
        answers = _Answers(parser, style)
        if args.kbest:
            return Job.one_by_one(partial(answers.ranked, args.kbest, args.distinct))
        return Job(answers.of_raw_text if args.tokenize else answers.best, parser.takes_batches)

    return stream(args, prepare)


def _scorer(args: Namespace, settings: Settings) -> Scorer | None:
    """The Python engine gets none by default: under span scores it has no hierarchy."""
    if args.scorer is not None:
        from hastar.neural import load_scorer

        return load_scorer(args.scorer)
    if arguments.names_no_grammar(args) and settings.engine == "compiled" and not args.no_scorer:
        from hastar.english import scorer

        return scorer()
    return None


@frozen
class _Answers:
    parser: Parser
    style: Style

    def best(self, inputs: Sequence[Sentence | Lattice]) -> list[Answer]:
        return [self._answer(result) for result in self.parser.parse_many(inputs)]

    def of_raw_text(self, lines: Sequence[Sentence | Lattice]) -> list[Answer]:
        """A line may hold several sentences. Their parses are joined."""
        from hastar.english.parsing import joined

        groups = [_sentences_in(line) for line in lines]
        results = self.parser.parse_many([sentence for group in groups for sentence in group])
        answers = []
        for group in groups:
            own = list(islice(results, len(group)))
            failures = [result for result in own if isinstance(result, NoParse)]
            parses = [result for result in own if isinstance(result, Parse)]
            answers.append(self._answer(failures[0] if failures else joined(parses)))
        return answers

    def ranked(self, k: int, distinct: bool, given: Sentence | Lattice) -> Answer:
        try:
            return Answer(self.style.success(self.parser.kbest(given, k, distinct=distinct)))
        except NoParse as failure:
            return self._answer(failure.with_traceback(None))

    def _answer(self, result: Parse | NoParse) -> Answer:
        if isinstance(result, NoParse):
            return Answer(self.style.failure(result), result)
        return Answer(self.style.success([result]))


def _sentences_in(line: Sentence | Lattice) -> Sequence[Input]:
    """Spans count from the beginning of the line, so a line that has some stays whole."""
    if isinstance(line, RawLine) and not (line.required or line.forbidden):
        return line.sentences or [line]
    return [line]
