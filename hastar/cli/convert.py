"""Write a grammar as a native model file, which loads fastest, or as text."""

from argparse import ArgumentParser, Namespace

from hastar.cli import arguments
from hastar.cli.paths import model_files, writes
from hastar.formats import save_grammar
from hastar.formats.grammars.saving import FORMATS


def configure(parser: ArgumentParser) -> None:
    arguments.add_grammar(parser, positional=True)
    writes(
        parser,
        "output",
        files=model_files,
        metavar="OUTPUT",
        help="the file to write, such as x.hastar",
    )
    parser.add_argument(
        "--to",
        choices=FORMATS,
        help="(default: text for .cfg, .pcfg, .txt and an LCFRS, else native)",
    )


def run(args: Namespace) -> int:
    save_grammar(arguments.grammar_of(args), args.output, args.to)
    return 0
