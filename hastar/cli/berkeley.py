"""Stand in for the Berkeley Parser, with its flags and its output."""

import io
import math
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from functools import partial

from attrs import evolve, frozen

from hastar import Lattice, NoParse, Parse, Parser, Sentence, Tree
from hastar.cli.arguments import add_input_encoding, positive, warn_of
from hastar.cli.output import NO_TREE, listed
from hastar.cli.paths import File, file_or_stdin, grammar_files, reads, writes
from hastar.cli.reading import Lines, input_lines, paragraphs
from hastar.cli.streaming import Answer, progress_total, write_answers
from hastar.errors import Reason
from hastar.formats.files import overwriting
from hastar.formats.readers import load_context_free
from hastar.grammar import Grammar
from hastar.inputs import penn, tokens_of
from hastar.inputs.tokenizer import tokenize
from hastar.parser.batches import Job, mapped
from hastar.spaces import split, strip
from hastar.trees import treebank_token
from hastar.trees.transforms import Children, category, rebuild

ACCURATE = 9.5  # nats: the threshold of max-rule's pruning under -accurate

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
    what = "a grammar in any of hastar's formats"
    reads(parser, "-gr", files=_grammar_files, required=True, metavar="FILE", help=what)
    reads(parser, "-inputFile", files=file_or_stdin, default="-", metavar="FILE")
    writes(parser, "-outputFile", metavar="FILE")
    what = "multiply the posteriors of the grammars FILE.0, FILE.1 and so on"
    add("-nGrammars", type=positive, default=1, metavar="N", help=what)
    add("-kbest", type=positive, default=1, metavar="K")
    add("-maxLength", type=positive, default=200, metavar="TOKENS")
    add("-nThreads", type=positive, default=1, metavar="N")
    for name, meaning in _SWITCHES.items():
        add(f"-{name}", action="store_true", help=meaning)
    add("--encoding", help="of all text files (default: recognised)")
    add_input_encoding(parser)


def run(args: Namespace) -> int:
    _warn_of_idle_flags(args)
    with ExitStack() as stack:
        encoding = args.input_encoding or args.encoding
        lines = stack.enter_context(input_lines(args.inputFile, encoding))
        grammar = _product(args)
        parser = Parser(
            grammar,
            decoder="viterbi" if args.viterbi else "max-rule",
            beam=ACCURATE if args.accurate and not args.viterbi else None,
            max_length=args.maxLength,
        )
        read = _reader(args, grammar)
        total = progress_total(lines, read)
        answers = _Answers(parser, args)
        if args.kbest > 1:
            job = Job.one_by_one(answers.ranked)
        else:
            job = Job(answers.best, parser.takes_batches)
        ready = lines.readiness(one_line_each=not args.useGoldPOS)
        results = stack.enter_context(closing(mapped(job, read(lines), ready, args.nThreads)))
        out = sys.stdout
        if args.outputFile:
            out = stack.enter_context(io.TextIOWrapper(overwriting(args.outputFile), "utf-8"))
        write_answers(results, lines.source.name, out, total)
    return 0


def _grammar_names(args: Namespace) -> list[str]:
    return [f"{args.gr}.{n}" for n in range(args.nGrammars)] if args.nGrammars > 1 else [args.gr]


def _grammar_files(name: str, args: Namespace) -> list[File]:
    return [file for each in _grammar_names(args) for file in grammar_files(each, args)]


def _product(args: Namespace) -> Grammar:
    """The one grammar, or all of ``-nGrammars``. Each file may hold a product itself."""
    first, *others = (load_context_free(n, encoding=args.encoding) for n in _grammar_names(args))
    partners = [grammar for other in others for grammar in (other, *other.partners)]
    return evolve(first, partners=[*first.partners, *partners]) if others else first


def _warn_of_idle_flags(args: Namespace) -> None:
    if not (args.viterbi and args.binarize):
        warn_of(args, "-substates -scores", "without -viterbi -binarize")
    if args.viterbi:
        warn_of(args, "-accurate", "with -viterbi, which is exact")
    if args.viterbi and args.nGrammars > 1:
        warn_of(args, "-nGrammars", "with -viterbi, which uses only the first grammar")
    if args.confidence:
        warn_of(args, "-modelScore", "with -confidence")
    if args.useGoldPOS:
        warn_of(args, "-tokenize", "with -useGoldPOS")


def _reader(args: Namespace, grammar: Grammar) -> Callable[[Lines], Iterator[Sentence]]:
    """``-tokenize`` gives the jar's tokens, unless the grammar has learnt others."""
    if args.useGoldPOS:
        return partial(_tagged, grammar)
    if not args.tokenize:
        return lambda lines: map(Sentence, lines.of_tokens())
    words = frozenset(grammar.words)
    tokens = partial(penn.tokenize, words=words) if penn.suits(words) else tokenize
    return lambda lines: map(Sentence, map(tokens, lines))


def _tagged(grammar: Grammar, lines: Lines) -> Iterator[Sentence]:
    """Sentences with a word and its tag on each line. A line with tabs may have more columns.

    A tag is cut at a hyphen, unless the grammar has it whole.
    """
    known = {*grammar.symbols, *grammar.labels.values()}
    for paragraph in paragraphs(lines):
        words, tags = [], []
        for number, line in paragraph.items():
            columns = list(filter(None, map(strip, line.split("\t"))))
            fields = columns[:2] if len(columns) > 1 else split(line)
            if len(fields) != 2:
                raise lines.source.unexpected("a word and its tag", line, number)
            word, tag = fields
            words.append(word)
            tags.append(tag if tag in known else category(tag))
        yield Sentence(words, tags=tags)


def _may_be_its_tags(given: Sentence | Lattice, failure: NoParse) -> bool:
    has_tags = isinstance(given, Sentence) and bool(given.tags)
    return has_tags and failure.reason in (Reason.NO_DERIVATION, Reason.UNKNOWN_TAG)


@frozen
class _Answers:
    """A sentence that has no parse with its tags is tried again without them."""

    parser: Parser
    args: Namespace

    def best(self, sentences: Sequence[Sentence | Lattice]) -> list[Answer]:
        answers = []
        for sentence, result in zip(sentences, self.parser.parse_many(sentences), strict=True):
            if isinstance(result, Parse):
                answers.append(Answer(self._line(result)))
            elif _may_be_its_tags(sentence, result):
                answers += self.best([Sentence(tokens_of(sentence))])
            else:
                answers.append(Answer(self._line(result), result))
        return answers

    def ranked(self, sentence: Sentence) -> Answer:
        try:
            parses = self.parser.kbest(sentence, self.args.kbest)
        except NoParse as failure:
            if _may_be_its_tags(sentence, failure):
                return self.ranked(Sentence(sentence.tokens))
            return Answer(listed([self._line(failure)]), failure.with_traceback(None))
        return Answer(listed([self._line(parse) for parse in parses]))

    def _line(self, result: Parse | NoParse) -> str:
        if isinstance(result, Parse):
            return self._scores(result) + self._tree(result)
        return NO_TREE if result.reason == Reason.LENGTH_LIMIT else self._scores(None) + NO_TREE

    def _scores(self, parse: Parse | None) -> str:
        """The columns before the tree, with infinity spelt as in Java."""
        if parse is None:
            tree = sentence = confidence = model = -math.inf
        else:
            tree = parse.log_prob
            sentence = tree if parse.log_inside is None else parse.log_inside
            confidence = min(tree - sentence, 0.0)
            model = -sum(rule.cost for rule in parse.derivation)
        scores = []
        if self.args.tree_likelihood:
            scores.append(repr(tree))
        if self.args.sentence_likelihood:
            scores.append(repr(sentence))
        if self.args.confidence:
            scores.append(repr(confidence))
        elif self.args.modelScore:
            scores.append(f"{model:.8f}")
        return "".join(f"{score}\t" for score in scores).replace("inf", "Infinity")

    def _tree(self, parse: Parse) -> str:
        args, grammar = self.args, self.parser.grammar
        assert isinstance(grammar, Grammar)
        detailed = args.viterbi and args.binarize
        inside = iter(_inside_scores(parse) if detailed and args.scores else ())

        def node(symbol: str, children: Children, parent: str | None) -> Children:
            label = grammar.labels.get(symbol, symbol) if detailed else symbol
            is_whole = args.keepFunctionLabels or args.binarize
            text = label if is_whole else category(label.partition("^")[0] or label)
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
    preorder = list(zip(parse.annotated_tree.subtrees(), parse.derivation, strict=True))
    for tree, rule in reversed(preorder):
        below = sum(scores[id(child)] for child in tree.children if isinstance(child, Tree))
        scores[id(tree)] = below - rule.cost
    return [scores[id(tree)] for tree, _ in parse.annotated_tree.constituents()]
