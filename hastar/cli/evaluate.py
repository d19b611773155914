"""Score parses against gold trees, as evalb does."""

import json
from argparse import ArgumentParser, Namespace

from attrs import asdict, evolve

from hastar.formats import read_trees
from hastar.training import Conventions, Scores, evaluate


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("gold", metavar="GOLD")
    parser.add_argument("test", metavar="TEST", help="with (()) for a failed parse")
    parser.add_argument(
        "-p",
        "--prm",
        metavar="FILE",
        help="evalb's settings (default: those of COLLINS.prm, with ROOT deleted)",
    )
    parser.add_argument(
        "--delete",
        action="append",
        default=[],
        metavar="LABEL",
        help="delete this too, such as the tag punct",
    )
    parser.add_argument("--discontinuous", action="store_true", help="score only phrases with gaps")
    parser.add_argument("--format", choices=["table", "json"], default="table")
    parser.add_argument("--encoding", help="of all files (default: recognised)")


def run(args: Namespace) -> int:
    conventions = (
        Conventions.from_file(args.prm, encoding=args.encoding) if args.prm else Conventions()
    )
    conventions = evolve(
        conventions,
        deleted=conventions.deleted.union(args.delete),
        only_discontinuous=args.discontinuous,
    )
    gold, test = (
        list(read_trees(path, root="", encoding=args.encoding)) for path in (args.gold, args.test)
    )
    every, short = (
        evaluate(gold, test, conventions, max_length=n) for n in (None, conventions.cutoff)
    )
    if args.format == "json":
        print(json.dumps(asdict(every) | {name: getattr(every, name) for name in _PERCENTAGES}))
        return 0
    print(f"{conventions}\n\n{'':20}{'all':>10}{f'≤ {conventions.cutoff} words':>14}")
    for (name, a), b in zip(_summary(every).items(), _summary(short).values(), strict=True):
        print(f"{name:20}{a:>10}{b:>14}")
    return 0


_PERCENTAGES = {
    "recall": "recall",
    "precision": "precision",
    "f1": "F1",
    "exact_match": "exact match",
    "tagging_accuracy": "tagging accuracy",
}


def _summary(scores: Scores) -> dict[str, str]:
    return {
        "sentences": str(scores.sentences),
        "failed parses": str(scores.failures),
        **{title: f"{getattr(scores, name):.2f}" for name, title in _PERCENTAGES.items()},
        "crossing a sentence": f"{scores.crossing / max(scores.sentences, 1):.2f}",
    }
