"""Stand in for the Berkeley Parser, with its flags and its output."""

import math
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from itertools import groupby
from pathlib import Path

from attrs import frozen

from hastar import (
    FormatError,
    NoParse,
    Parse,
    Parser,
    Sentence,
    Tree,
    UsageError,
)
from hastar.cli.arguments import positive
from hastar.cli.output import NO_TREE
from hastar.cli.reading import input_lines, source_of
from hastar.cli.streaming import Answer, write_answers
from hastar.errors import Reason
from hastar.formats.grammars.detect import load_context_free
from hastar.grammar import Grammar
from hastar.inputs.tokenizer import tokenize
from hastar.parser import batches
from hastar.trees import treebank_token
from hastar.trees.transforms import Children, category, rebuild

ACCURATE = 11.0  # nats: the threshold of max-rule's pruning under -accurate

_SWITCHES = {
    "tokenize": "the input is raw English text",
    "viterbi": "the best derivation, exactly, in place of the max-rule tree",
    "accurate": "prune less in max-rule decoding",
    "binarize": "keep the nodes of the binarisation",
    "substates": "with -viterbi -binarize: show substates",
    "scores": "with -viterbi -binarize: show inside scores",
    "keepFunctionLabels": "do not cut labels at -, = or ^",
    "modelScore": "put the decoder's score before the tree",
    "confidence": "put ln P(tree | sentence) before the tree",
    "tree_likelihood": "put ln P(tree, sentence) before the tree",
    "sentence_likelihood": "put ln P(sentence) before the tree",
    "useGoldPOS": "read lines of word, tab and tag, with a blank line after each sentence",
}


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("-gr", required=True, metavar="FILE", help="a grammar in any of hastar's formats")
    add("-inputFile", default="-", metavar="FILE")
    add("-outputFile", metavar="FILE")
    add("-kbest", type=positive, default=1, metavar="K")
    add("-maxLength", type=positive, default=200, metavar="TOKENS")
    add("-nThreads", type=positive, default=1, metavar="N")
    for name, meaning in _SWITCHES.items():
        add(f"-{name}", action="store_true", help=meaning)
    add("--encoding", help="of all text files (default: recognised)")


def run(args: Namespace) -> int:
    output = Path(args.outputFile) if args.outputFile else None
    for name in args.inputFile, args.gr:
        if output and output.exists() and Path(name).exists() and output.samefile(name):
            raise UsageError(f"{output} is an input. Name another -outputFile.")
    with ExitStack() as stack:
        lines = stack.enter_context(input_lines(args.inputFile, args.encoding))
        parser = Parser(
            load_context_free(args.gr, encoding=args.encoding),
            decoder="viterbi" if args.viterbi else "max-rule",
            beam=ACCURATE if args.accurate and not args.viterbi else None,
            max_length=args.maxLength,
        )
        source = source_of(args.inputFile)
        plain = (Sentence(tokenize(line) if args.tokenize else line) for line in lines)
        sentences = _tagged(lines, source) if args.useGoldPOS else plain
        answers = stack.enter_context(
            closing(batches.mapped(_Job(parser, args), sentences, args.nThreads))
        )
        out = stack.enter_context(output.open("w", encoding="utf-8")) if output else sys.stdout
        write_answers(answers, source, out)
    return 0


def _tagged(lines: Iterable[str], source: str) -> Iterator[Sentence]:
    for filled, run in groupby(enumerate(lines, 1), lambda line: bool(line[1].strip())):
        rows = (
            [(number, line.split()[: 2 if "\t" in line else None]) for number, line in run]
            if filled
            else []
        )
        for number, fields in rows:
            if len(fields) != 2:
                raise FormatError(
                    f"expected a word and its tag, found {' '.join(fields)[:60]!r}.", source, number
                )
        if rows:
            yield Sentence([row[0] for _, row in rows], tags=[category(row[1]) for _, row in rows])


@frozen
class _Job:
    parser: Parser
    args: Namespace

    def __call__(self, sentence: Sentence) -> Answer:
        k = self.args.kbest
        try:
            parses = self.parser.kbest(sentence, k) if k > 1 else [self.parser.parse(sentence)]
        except NoParse as failure:
            if sentence.tags and failure.reason in (Reason.NO_DERIVATION, Reason.UNKNOWN_TAG):
                return self(Sentence(sentence.tokens))
            return Answer(
                self._scores(None) + NO_TREE + "\n" * (k > 1), failure.with_traceback(None)
            )
        return Answer("\n".join([self._scores(p) + self._tree(p) for p in parses] + [""] * (k > 1)))

    def _scores(self, parse: Parse | None) -> str:
        args, tree = self.args, parse.log_prob if parse else -math.inf
        sentence = tree if parse is None or parse.log_inside is None else parse.log_inside
        model = -sum(rule.cost for rule in parse.derivation) if parse else tree
        scores = [repr(tree)] * args.tree_likelihood + [repr(sentence)] * args.sentence_likelihood
        if args.confidence:
            scores.append(repr(min(tree - sentence, 0.0) if parse else tree))
        elif args.modelScore:
            scores.append(f"{model:.8f}")
        return "".join(f"{score}\t" for score in scores).replace("inf", "Infinity")

    def _tree(self, parse: Parse) -> str:
        args, grammar = self.args, self.parser.grammar
        assert isinstance(grammar, Grammar)
        detailed = args.viterbi and args.binarize
        inside = iter(_inside_scores(parse) if detailed and args.scores else ())

        def node(symbol: str, children: Children, parent: str | None) -> Children:
            label = grammar.labels.get(symbol, symbol) if detailed else symbol
            text = label if args.keepFunctionLabels else category(label.partition("^")[0] or label)
            if detailed and args.substates and label != symbol:
                text += f"-{symbol.rpartition('_')[2]}"
            if detailed and args.scores:
                text += f" {next(inside)!r}"
            # A finished subtree travels up as the label of a tree without children.
            below = " ".join(
                c.label if isinstance(c, Tree) else treebank_token(c) for c in children
            )
            if parent is not None:
                return [Tree(f"({text} {below})")]
            return [Tree(f"( {below} )" if label in ("ROOT", "TOP") else f"( ({text} {below}) )")]

        [root] = rebuild(parse.annotated_tree if args.binarize else parse.tree, node)
        return root.label if isinstance(root, Tree) else root


def _inside_scores(parse: Parse) -> list[float]:
    """The log probability of each subtree of the derivation, in postorder."""
    scores: dict[int, float] = {}
    for tree, rule in reversed(
        list(zip(parse.annotated_tree.subtrees(), parse.derivation, strict=True))
    ):
        scores[id(tree)] = (
            sum(scores[id(c)] for c in tree.children if isinstance(c, Tree)) - rule.cost
        )
    return [scores[id(tree)] for tree, _ in parse.annotated_tree.constituents()]
