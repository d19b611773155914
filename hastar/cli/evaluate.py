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
    conventions = _conventions_of(args)
    gold = list(read_trees(args.gold, root="", encoding=args.encoding))
    test = list(read_trees(args.test, root="", encoding=args.encoding))
    every = evaluate(gold, test, conventions)
    short = evaluate(gold, test, conventions, max_length=conventions.cutoff)
    if args.format == "json":
        print(json.dumps(asdict(every) | {name: getattr(every, name) for name in _PERCENTAGES}))
    else:
        _print_table(conventions, _summary(every), _summary(short))
    return 0


def _conventions_of(args: Namespace) -> Conventions:
    base = Conventions.from_file(args.prm, encoding=args.encoding) if args.prm else Conventions()
    deleted = base.deleted.union(args.delete)
    return evolve(base, deleted=deleted, only_discontinuous=args.discontinuous)


def _print_table(conventions: Conventions, every: dict[str, str], short: dict[str, str]) -> None:
    rows = [("", "all", f"≤ {conventions.cutoff} words")]
    rows += [(title, every[title], short[title]) for title in every]
    print(f"{conventions}\n")
    for title, of_every, of_short in rows:
        print(f"{title:20}{of_every:>10}{of_short:>14}")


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
