"""Parse one sentence a line."""

from argparse import ArgumentParser, Namespace
from typing import get_args

from attrs import frozen

from hastar import Lattice, NoParse, Parse, Parser, Sentence, UsageError
from hastar.cli import arguments
from hastar.cli.output import FORMATS, Style
from hastar.cli.reading import add_input
from hastar.cli.streaming import Answer, stream
from hastar.deduction import Order
from hastar.english.parsing import parse_sentences
from hastar.inputs.tokenizer import group_sentences
from hastar.settings import Algorithm, Decoder, Engine


def configure(parser: ArgumentParser) -> None:
    arguments.add_grammar(parser)
    add_input(parser)
    add = parser.add_argument_group("search").add_argument
    add("--algorithm", choices=get_args(Algorithm), default="hastar")
    add("--engine", choices=get_args(Engine), help="(default: compiled, where there is one)")
    add("--decoder", choices=get_args(Decoder), default="viterbi")
    add("--agenda", choices=get_args(Order), default="best-first", help="of an active chart")
    add("--levels", type=arguments.levels, metavar="K,L", help="the coarser levels to search")
    add("--beam", type=float, metavar="NATS", help="prune without proof: approximate")
    add("--partial", action="store_true", help="give chunks where there is no parse")
    add = parser.add_argument_group("output").add_argument
    add("--format", choices=list(FORMATS), default="brackets")
    add("--annotated", action="store_true", help="keep substates and binarisation nodes")
    add("--kbest", type=arguments.positive, metavar="K", help="give the K best derivations")
    arguments.add_limits(parser)


def run(args: Namespace) -> int:
    if args.kbest and args.partial:
        raise UsageError("--partial gives one result, so it does not go with --kbest.")

    def prepare() -> _Job:
        parser = Parser(
            arguments.grammar_of(args),
            algorithm=args.algorithm,
            engine=args.engine,
            decoder=args.decoder,
            agenda=args.agenda,
            levels=args.levels,
            beam=args.beam,
            partial=args.partial,
            **arguments.limits_of(args),
        )
        style = Style(args.format, args.annotated, listing=args.kbest is not None)
        return _Job(parser, k=args.kbest, style=style, raw=args.tokenize)

    return stream(args, prepare)


@frozen
class _Job:
    parser: Parser
    k: int | None
    style: Style
    raw: bool

    def __call__(self, given: Sentence | Lattice) -> Answer:
        try:
            parses = self.parser.kbest(given, self.k) if self.k else [self._best(given)]
        except NoParse as failure:
            return Answer(self.style.failure(failure), failure.with_traceback(None))
        return Answer(self.style.success(parses))

    def _best(self, given: Sentence | Lattice) -> Parse:
        if self.raw and isinstance(given, Sentence) and not (given.required or given.forbidden):
            return parse_sentences(self.parser, group_sentences(given.tokens))
        return self.parser.parse(given)
