"""The arguments that several commands share."""

import argparse
import logging
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from hastar.cli.paths import grammar_files, grammar_or_treebank_files, reads
from hastar.formats import load_grammar
from hastar.formats.readers import BUILT_IN, resolved
from hastar.settings import MAX_LENGTH, MAX_MEMORY

if TYPE_CHECKING:
    from hastar.formats import AnyGrammar
    from hastar.formats.recognition import Kind


def positive(text: str) -> int:
    """A whole number of at least 1."""
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a whole number of at least 1, got {text!r}")
    return int(text)


def levels(text: str) -> list[int]:
    """Numbers with commas between them."""
    return [int(level) for level in text.split(",")]


def costs(text: str) -> dict[str, float]:
    """Pairs like NUM=1 with commas between them, or none."""
    pairs = (pair.split("=") for pair in text.split(",") if pair.strip())
    try:
        return {name.strip(): float(cost) for name, cost in pairs}
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected NUM=1,CASE=5 or '', got {text!r}") from None


def warn_of(args: Namespace, flags: str, why: str) -> None:
    """Say which of these flags were given, since they have no effect."""
    if given := [flag for flag in flags.split() if flag in args.flags]:
        verb = "have" if len(given) > 1 else "has"
        logging.getLogger("hastar").warning("%s %s no effect %s.", " and ".join(given), verb, why)


class _Layouts:
    """The names of those of some kinds. To list them takes all readers, so that is put off."""

    def __init__(self, kinds: Iterable["Kind"]) -> None:
        self._kinds = kinds

    def __iter__(self) -> Iterator[str]:
        from hastar.formats.recognition import layout_names

        return (name for kind in self._kinds for name in layout_names(kind))


def add_layout(parser: "argparse._ActionsContainer", *kinds: "Kind") -> None:
    """The option that decides what a file is."""
    text = f"of the {' or '.join(kinds)}: %(choices)s (default: recognised)"
    parser.add_argument("--layout", choices=_Layouts(kinds), metavar="NAME", help=text)


class _Unsaid(str):
    """A default that can be told from the same word on the command line."""


def add_grammar(
    parser: ArgumentParser, *, positional: bool = False, kinds: Iterable["Kind"] = ("grammars",)
) -> None:
    """Which grammar, and how to read it."""
    group = parser.add_argument_group("grammar")
    what = "a file, a prefix of several, or the name of a built-in one: english, example"
    if positional:
        reads(group, "grammar", files=grammar_or_treebank_files, metavar="GRAMMAR", help=what)
    else:
        what += " (default: english)"
        reads(group, "-g", "--grammar", files=grammar_files, default=_Unsaid("english"), help=what)
    group.add_argument("--start", metavar="SYMBOL", help="another start symbol")
    group.add_argument("--normalize", action="store_true", help="rescale weights to sum to 1")
    group.add_argument("--no-check-sums", action="store_true", help="take weights as they are")
    group.add_argument("--encoding", help="of all text files (default: recognised)")
    add_layout(group, *kinds)


def grammar_of(args: Namespace) -> "AnyGrammar":
    """Load the grammar that `add_grammar` asked for."""
    return load_grammar(args.grammar, **grammar_options(args))


def names_no_grammar(args: Namespace) -> bool:
    """Whether ``-g`` was left out, and so the grammar is the built-in English one."""
    return isinstance(args.grammar, _Unsaid) and resolved(args.grammar) == BUILT_IN["english"]


def grammar_options(args: Namespace) -> dict[str, Any]:
    """The arguments for `load_grammar`."""
    return {
        "start": args.start,
        "normalize": args.normalize,
        "check_sums": not args.no_check_sums,
        "encoding": args.encoding,
        "format": args.layout,
    }


def add_input_encoding(parser: "argparse._ActionsContainer") -> None:
    """The encoding of the sentences, where it is not the grammar's."""
    parser.add_argument("--input-encoding", metavar="ENCODING", help="(default: --encoding)")


def add_limits(parser: ArgumentParser, *, workers: bool = True) -> None:
    """What one sentence may take, and where it is parsed."""
    group = parser.add_argument_group("resources")
    add = group.add_argument
    add("--max-length", type=positive, default=MAX_LENGTH, metavar="TOKENS", help="(%(default)s)")
    add("--max-memory", type=positive, default=MAX_MEMORY >> 20, metavar="MB", help="(%(default)s)")
    add("--timeout", type=float, metavar="SECONDS", help="for each sentence")
    if workers:
        add("--threads", type=positive, default=1, metavar="N")
        add("--dask", metavar="ADDRESS", help="parse on the cluster of this Dask scheduler")


def limits_of(args: Namespace) -> dict[str, Any]:
    """The arguments for `Parser` that `add_limits` asked for."""
    return {
        "max_length": args.max_length,
        "max_memory": args.max_memory << 20,
        "timeout": args.timeout,
    }
