"""Learn a grammar and a scorer from treebanks, or probabilities from raw sentences."""

import sys
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import TextIO

from hastar import Grammar, Tree, UsageError, training
from hastar.cli.arguments import add_input_encoding, add_layout, positive, warn_of
from hastar.cli.paths import (
    File,
    grammar_files,
    is_stdout,
    model_files,
    reads,
    treebank_files,
    updates,
    writes,
)
from hastar.cli.reading import Lines
from hastar.errors import check_count
from hastar.formats import AnyGrammar, read_trees, save_grammar
from hastar.formats.files import is_stream
from hastar.formats.grammars.saving import FORMATS
from hastar.formats.head_rules import read_head_rules
from hastar.formats.readers import load_context_free
from hastar.formats.source import reading
from hastar.formats.text import opened
from hastar.neural import NeuralScorer
from hastar.training.split_merge import checkpoints
from hastar.trees.heads import ENGLISH


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    what = "files or folders; with --from, sentences"
    reads(parser, "files", files=treebank_files, nargs="+", metavar="TREEBANK", help=what)
    writes(parser, "-o", "--output", files=_output_files, required=True, metavar="MODEL")
    add("--to", choices=FORMATS, help="the model's format, as for convert")
    add("--encoding", help="of all text files (default: recognised)")
    add_layout(parser, "trees", "grammars")
    add(
        "--method",
        choices=["split-merge", "markov", "plain", "lcfrs", "collins"],
        default="split-merge",
        help="latent substates (default); annotated relative frequencies; those of the trees "
        "as they stand; an LCFRS, for crossing branches; or Collins's Model 1, with head words",
    )
    reads(
        parser, "--head-rules", metavar="FILE", help="for collins, with lines like: VP left VBD VBZ"
    )
    group = parser.add_argument_group("split-merge")
    add = group.add_argument
    add("--cycles", type=int, default=4, metavar="N", help="(%(default)s)")
    add(
        "--grammars",
        type=positive,
        default=1,
        metavar="N",
        help="train a product of N, for max-rule decoding (%(default)s)",
    )
    add("--threads", type=positive, default=1, metavar="N", help="to train on at once")
    add("--seed", type=int, default=0, help="(%(default)s)")
    updates(
        group,
        "--checkpoint",
        files=_checkpoint_files,
        metavar="FILE",
        help="to resume from, and keep (default: MODEL.checkpoint, until done)",
    )
    add = parser.add_argument_group("markov and lcfrs").add_argument
    add("--horizontal", type=int, default=1, metavar="N", help="siblings to remember (%(default)s)")
    add(
        "--parents",
        action=BooleanOptionalAction,
        help="annotate phrases with their parent (default: for markov)",
    )
    group = parser.add_argument_group("scorer")
    add = group.add_argument
    add("--scorer", action="store_true", help="also train MODEL.scorer; needs the extra torch")
    what = "a folder, or a name on the Hugging Face hub"
    reads(group, "--teacher", files=_teacher_files, metavar="ENCODER", help=what)
    what = "a tokenised sentence a line, for the teacher to label; may be repeated"
    reads(group, "--text", action="append", metavar="FILE", help=what)
    add("--epochs", type=positive, metavar="N", help="(default: 20, and fewer with --text)")
    group = parser.add_argument_group("inside-outside")
    add = group.add_argument
    what = "the grammar to start from"
    reads(group, "--from", files=grammar_files, dest="initial", metavar="GRAMMAR", help=what)
    add("--steps", type=positive, default=10, metavar="N", help="(%(default)s)")
    add_input_encoding(group)


def run(args: Namespace) -> int:
    output = Path(args.output)
    if not output.absolute().parent.is_dir() or (output.is_dir() and args.to != "berkeley"):
        raise UsageError(f"{output} cannot be written: it must be a file in a folder that exists.")
    if args.scorer:
        _check_scorer_flags(args)
    _warn_of_idle_flags(args)
    report = sys.stderr if is_stdout(output) else sys.stdout
    scorer = None
    if args.initial:
        grammar: AnyGrammar = _from_sentences(args, report)
    else:
        trees: Iterable[Tree] = read_trees(*args.files, encoding=args.encoding, format=args.layout)
        if args.scorer:  # which comes first, as it has more ways to fail
            scorer = _scorer(trees := training.without_unary_cycles(trees), args)
        grammar = _from_trees(trees, args)
    save_grammar(grammar, output, args.to)
    if scorer:
        scorer.save(_of_scorer(output))
    for file in _temporary_checkpoints(args):
        Path(file).unlink(missing_ok=True)
    print(
        f"{output}: {len(grammar.rules):,} rules over {len(grammar.symbols):,} symbols", file=report
    )
    if args.scorer:
        from hastar.training.neural.checkpoints import Checkpoint

        if not args.checkpoint:
            Checkpoint(_of_scorer(_checkpoint(args))).delete()
        print(f"{_of_scorer(output)}: its scorer, for hastar parse --scorer", file=report)
    return 0


def _of_scorer(path: Path | None) -> Path:
    """The scorer's file, or its folder of checkpoints, has its name from the grammar's."""
    return Path(f"{path}.scorer")


def _checkpoint(args: Namespace) -> Path | None:
    """A model that goes to a pipe or a device has no folder to keep one in."""
    if args.checkpoint:
        return Path(args.checkpoint)
    output = Path(args.output)
    return None if is_stream(output) else Path(f"{output}.checkpoint")


def _checkpoint_files(name: str, args: Namespace) -> list[str]:
    is_used = args.method == "split-merge" and not args.initial
    return checkpoints(Path(name), args.grammars) if is_used else []


def _temporary_checkpoints(args: Namespace) -> list[str]:
    """Those that are named after the model, and deleted once it is there."""
    first = _checkpoint(args)
    return _checkpoint_files(str(first), args) if first and not args.checkpoint else []


def _teacher_files(name: str, args: Namespace) -> list[Path]:
    return list(Path(name).glob("*"))


def _output_files(name: str, args: Namespace) -> list[File]:
    scorers = [_of_scorer(Path(name))] if args.scorer else []
    return [*model_files(name, args), *scorers, *_temporary_checkpoints(args)]


def _check_scorer_flags(args: Namespace) -> None:
    if args.initial or args.method in ("lcfrs", "collins"):
        raise UsageError("--scorer needs trees, and the method split-merge, markov or plain.")
    check_count("cycles", args.cycles, least=0)
    check_count("horizontal", args.horizontal, least=0)
    if args.checkpoint and Path(args.checkpoint).resolve() == Path(args.output).resolve():
        raise UsageError("the checkpoint and the model need different names.")
    if is_stream(output := Path(args.output)) or _of_scorer(output).is_dir():
        raise UsageError(f"{_of_scorer(output)} cannot be written. Give --scorer a file as -o.")


def _warn_of_idle_flags(args: Namespace) -> None:
    of_split_merge = "--cycles --grammars"
    if not args.scorer:
        of_split_merge = "--cycles --seed --checkpoint --grammars --threads"
        warn_of(args, "--teacher --text --epochs", "without --scorer")
    of_markov = "--horizontal --parents --no-parents"
    if args.initial:
        warn_of(args, f"--method --head-rules {of_split_merge} {of_markov}", "with --from")
        return
    warn_of(args, "--steps" if args.text else "--steps --input-encoding", "without --from")
    if args.method != "split-merge":
        warn_of(args, of_split_merge, f"with --method {args.method}")
    if args.method != "collins":
        warn_of(args, "--head-rules", f"with --method {args.method}")
    if args.method not in ("markov", "lcfrs"):
        warn_of(args, of_markov, f"with --method {args.method}")


def _scorer(trees: Iterable[Tree], args: Namespace) -> NeuralScorer:
    if (checkpoint := _of_scorer(_checkpoint(args))).is_dir():
        print(f"hastar: resuming from {checkpoint}", file=sys.stderr)
    options = {name: getattr(args, name) for name in ("teacher", "epochs", "seed", "threads")}
    text = _sentences(args.text or (), args)
    return training.train_scorer(trees, text=text, checkpoint=checkpoint, progress=True, **options)


def _from_trees(trees: Iterable[Tree], args: Namespace) -> AnyGrammar:
    if args.method == "plain":
        return training.induce(trees)
    if args.method == "markov":
        return training.estimate(
            trees, horizontal=args.horizontal, parents=args.parents is not False
        )
    if args.method == "lcfrs":
        return training.estimate_lcfrs(
            trees, horizontal=args.horizontal, parents=bool(args.parents)
        )
    if args.method == "collins":
        heads = read_head_rules(args.head_rules, args.encoding) if args.head_rules else ENGLISH
        return training.estimate_collins(trees, heads)
    checkpoint = _checkpoint(args)
    if checkpoint and checkpoint.exists():
        print(f"hastar: resuming from {checkpoint}", file=sys.stderr)
    options = {name: getattr(args, name) for name in ("seed", "grammars", "threads")}
    return training.train(trees, args.cycles, checkpoint=checkpoint, progress=True, **options)


def _from_sentences(args: Namespace, report: TextIO) -> Grammar:
    options = {"encoding": args.encoding, "format": args.layout}
    grammar = load_context_free(args.initial, normalize=True, **options)
    sentences = _sentences(args.files, args)
    for step, result in enumerate(islice(training.reestimate(grammar, sentences), args.steps), 1):
        grammar, likelihood = result
        print(f"before step {step}: log likelihood {likelihood:,.4f}", file=report, flush=True)
    return grammar


def _sentences(files: Iterable[str], args: Namespace) -> list[str]:
    encoding, sentences = args.input_encoding or args.encoding, list[str]()
    for file in files:
        with opened(file) as stream, reading(file) as source:
            sentences += filter(str.strip, Lines(stream, source, encoding).of_tokens())
    return sentences
