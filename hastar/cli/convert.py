"""Write a grammar or a treebank in another format."""

import logging
from argparse import ArgumentParser, Namespace

from hastar import UsageError
from hastar.cli import arguments
from hastar.cli.paths import model_files, reads, writes
from hastar.formats import read_head_rules, read_trees, save_grammar, save_trees
from hastar.formats.grammars import saving as grammars
from hastar.formats.readers import find_kind
from hastar.formats.recognition import Kind
from hastar.formats.treebanks import saving as treebanks
from hastar.trees.heads import ENGLISH


def configure(parser: ArgumentParser) -> None:
    arguments.add_grammar(parser, positional=True, kinds=("grammars", "trees"))
    what = "the file to write, such as x.hastar, which loads fastest, or x.mrg"
    writes(parser, "output", files=model_files, metavar="OUTPUT", help=what)
    parser.add_argument(
        "--to",
        choices=[*grammars.FORMATS, *treebanks.FORMATS],
        metavar="FORMAT",
        help=f"for a grammar: {', '.join(grammars.FORMATS)} (default: text for .cfg, .pcfg, .txt "
        f"and an LCFRS, else native); for trees: {', '.join(treebanks.FORMATS)} (default: by the "
        "suffix, with brackets for .mrg)",
    )
    group = parser.add_argument_group("trees", "in place of GRAMMAR, give a treebank or its folder")
    what = "for a root that has none; '' leaves it so (%(default)s)"
    group.add_argument("--root", default="ROOT", metavar="LABEL", help=what)
    what = "for conllu, with lines like: VP left VBD VBZ (default: English)"
    reads(group, "--head-rules", metavar="FILE", help=what)


def run(args: Namespace) -> int:
    target = args.to or treebanks.format_by_suffix(args.output)
    expected: Kind = "trees" if target in treebanks.FORMATS else "grammars"
    if find_kind(args.grammar, expected, args.encoding, args.layout) == "trees":
        _convert_trees(args, target)
    else:
        _convert_grammar(args, target)
    return 0


def _convert_trees(args: Namespace, target: str | None) -> None:
    if target not in treebanks.FORMATS:
        raise UsageError(
            f"{args.grammar} holds trees. Name their format with --to or the output's suffix: "
            f"{', '.join(treebanks.FORMATS)}. For a grammar, run hastar train."
        )
    arguments.warn_of(args, "--start --normalize --no-check-sums", "on trees")
    if target != "conllu":
        arguments.warn_of(args, "--head-rules", f"on {target}")
    heads = read_head_rules(args.head_rules, args.encoding) if args.head_rules else ENGLISH
    trees = read_trees(args.grammar, root=args.root, encoding=args.encoding, format=args.layout)
    save_trees(trees, args.output, target, heads=heads)


def _convert_grammar(args: Namespace, target: str | None) -> None:
    grammar = arguments.grammar_of(args)
    if args.to in treebanks.FORMATS:
        raise UsageError(
            f"{args.grammar} holds a grammar, but {args.to} is a format of trees. "
            f"Choose from {', '.join(grammars.FORMATS)}."
        )
    arguments.warn_of(args, "--root --head-rules", "on a grammar")
    save_grammar(grammar, args.output, args.to)
    if target in treebanks.FORMATS:
        logging.getLogger("hastar").warning(
            "%s is named like trees, but is a grammar.", args.output
        )
