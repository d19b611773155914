"""Score parses against gold trees, as evalb does."""

import json
import os
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from itertools import islice
from typing import Any

from attrs import asdict, evolve

from hastar import FormatError
from hastar.cli.arguments import add_layout
from hastar.cli.paths import reads, treebank_files
from hastar.formats import read_trees
from hastar.formats.source import Source, reading
from hastar.formats.text import read_lines
from hastar.formats.treebanks.brackets import bracketed_trees
from hastar.training import Conventions, Scores
from hastar.training.evaluation import Scored, mean_f1, score_each, sentence_f1, total
from hastar.trees import Tree


def configure(parser: ArgumentParser) -> None:
    reads(parser, "gold", files=treebank_files, metavar="GOLD")
    reads(
        parser,
        "test",
        files=treebank_files,
        metavar="TEST",
        help="with (()) or a blank line for a failed parse",
    )
    reads(
        parser,
        "-p",
        "--prm",
        metavar="FILE",
        help="score as evalb or disco-dop does with these settings",
    )
    parser.add_argument(
        "--delete",
        action="append",
        default=[],
        metavar="LABEL",
        help="delete this too, such as the tag punct",
    )
    parser.add_argument("--discontinuous", action="store_true", help="score only phrases with gaps")
    parser.add_argument(
        "--sentences", action="store_true", help="add each sentence's scores, and their mean F1"
    )
    parser.add_argument("--format", choices=["table", "json"], default="table")
    parser.add_argument("--encoding", help="of all files (default: recognised)")
    add_layout(parser, "trees")


def run(args: Namespace) -> int:
    conventions = _conventions_of(args)
    gold, test = (
        list(read_trees(path, root="", encoding=args.encoding, format=args.layout))
        for path in (args.gold, args.test)
    )
    if len(test) != len(gold) and os.path.isfile(args.test):  # noqa: PTH113
        test = _line_by_line(test, len(gold), args) or test
    sentences = score_each(gold, test, conventions)
    if args.format == "json":
        fields = _fields(total(sentences))
        print(json.dumps(fields | _fields_of_each(sentences) if args.sentences else fields))
        return 0
    short = [sentence for sentence in sentences if sentence.length <= conventions.cutoff]
    if args.sentences:
        _print_sentences(sentences)
    _print_table(conventions, *(_summary(part, args.sentences) for part in (sentences, short)))
    return 0


def _fields(scores: Scores) -> dict[str, Any]:
    return asdict(scores) | {name: getattr(scores, name) for name in _PERCENTAGES}


def _fields_of_each(sentences: list[Scored]) -> dict[str, Any]:
    each = [_fields(x) | {"length": length, "f1": sentence_f1(x)} for length, x in sentences]
    return {"mean_f1": mean_f1(x.scores for x in sentences), "each": each}


def _print_sentences(sentences: list[Scored]) -> None:
    rows: list[Iterable[object]] = [
        ["sentence", "length", "gold", "test", "matched", "crossing", "tags", "F1"]
    ]
    for number, (length, x) in enumerate(sentences, 1):
        score = sentence_f1(x)
        f1 = "skipped" if score is None else "failed" if x.failures else f"{score:.2f}"
        brackets = x.gold_brackets, x.test_brackets, x.matched, x.crossing
        rows.append([number, length, *brackets, f"{x.right_tags}/{x.words}", f1])
    for row in rows:
        print(*(f"{cell:>8}" for cell in row))
    print()


def _line_by_line(trees: list[Tree], wanted: int, args: Namespace) -> list[Tree] | None:
    """A result for each line, as evalb reads them, if that makes their number.

    A blank line is a failure, and several trees on a line are the chunks of one parse.
    """
    lines = list(read_lines(args.test, args.encoding, Source("")))
    try:
        counts = [len(list(bracketed_trees([line], Source("")))) for line in lines]
    except FormatError:
        return None
    if len(lines) < wanted or not sum(counts[:wanted]) == sum(counts) == len(trees):
        return None
    remaining, results = iter(trees), []
    with reading(args.test) as source:
        for number, count in enumerate(counts[:wanted], 1):
            chunks = list(islice(remaining, count))
            results.append(chunks[0] if count == 1 else Tree("TOP", chunks))
            source.note("took a blank line for a failed parse", number, count == 0)
            source.note("put the several trees of a line under one TOP", number, count > 1)
    return results


def _conventions_of(args: Namespace) -> Conventions:
    base = Conventions.from_file(args.prm, encoding=args.encoding) if args.prm else Conventions()
    deleted = base.deleted.union(args.delete)
    if args.discontinuous:
        base = evolve(base, only_discontinuous=True, evalb=None)
    return evolve(base, deleted=deleted)


def _print_table(conventions: Conventions, every: dict[str, str], short: dict[str, str]) -> None:
    rows = [("", "all", f"≤ {conventions.cutoff} words")]
    rows += [(title, every[title], short[title]) for title in every]
    if not conventions.evalb:
        rows = [row for row in rows if row[0] != "skipped"]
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


def _summary(sentences: list[Scored], with_mean: bool) -> dict[str, str]:
    scores = total(sentences)
    mean = {"mean F1": f"{mean_f1(x.scores for x in sentences):.2f}"} if with_mean else {}
    return {
        "sentences": str(scores.sentences),
        "failed parses": str(scores.failures),
        "skipped": str(scores.skipped),
        **{title: f"{getattr(scores, name):.2f}" for name, title in _PERCENTAGES.items()},
        "crossing a sentence": f"{scores.crossing / max(scores.sentences - scores.skipped, 1):.2f}",
        **mean,
    }
