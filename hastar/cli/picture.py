"""Draw what the search for one sentence expands, level by level, as SVG."""

from argparse import ArgumentParser, Namespace

from hastar import Parser
from hastar.cli import arguments
from hastar.pictures import search_to_svg


def configure(parser: ArgumentParser) -> None:
    arguments.add_grammar(parser)
    parser.add_argument("tokens", nargs="+", metavar="TOKEN", help="a short sentence")
    parser.add_argument(
        "--algorithm", choices=["hastar", "bridge", "astar", "knuth"], default="hastar"
    )
    parser.add_argument(
        "--levels", type=arguments.levels, metavar="K,L", help="the coarser levels to search"
    )


def run(args: Namespace) -> int:
    parser = Parser(arguments.grammar_of(args), args.algorithm, "python", levels=args.levels)
    print(search_to_svg(parser, " ".join(args.tokens)))
    return 0
