"""Write sentences of a grammar: the likeliest, or random ones."""

from argparse import ArgumentParser, Namespace
from itertools import islice

from hastar import UsageError
from hastar.cli import arguments
from hastar.formats.readers import load_context_free
from hastar.settings import MAX_LENGTH


def configure(parser: ArgumentParser) -> None:
    arguments.add_grammar(parser)
    add = parser.add_argument
    add("-n", "--count", type=arguments.positive, default=10, metavar="N", help="(%(default)s)")
    add("--random", action="store_true", help="draw them by their probabilities")
    add("--seed", type=int, default=0, help="for --random (%(default)s)")
    add("--max-length", type=arguments.positive, default=MAX_LENGTH, metavar="TOKENS")
    add(
        "--format",
        choices=["tokens", "brackets", "lossless"],
        default="tokens",
        help="a line of tokens for each tree (default), or the tree as for parse",
    )


def run(args: Namespace) -> int:
    grammar = load_context_free(args.grammar, **arguments.grammar_options(args))
    if args.random:
        trees = grammar.sample(args.count, args.seed, max_length=args.max_length)
    else:
        arguments.warn_of(args, "--seed", "without --random")
        trees = islice(grammar.generate(max_length=args.max_length), args.count)
    tree = None
    for tree in trees:
        if args.format == "tokens":
            print(*tree.leaves(), flush=True)
        else:
            print(tree.to_treebank() if args.format == "brackets" else tree, flush=True)
    if tree is None:
        raise UsageError(f"the grammar has no sentence of up to {args.max_length} words.")
    return 0
