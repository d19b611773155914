"""A spaCy pipeline component: ``nlp.add_pipe("hastar")``.

Each sentence gets ``sentence._.tree``, ``._.log_prob`` and ``._.parse_error``, and each span the
attributes that benepar has. All of a document's constituents are in ``doc.spans["constituents"]``.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import tee
from pathlib import Path
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc, Span

from hastar.errors import NoParse, expect
from hastar.formats import load_grammar, save_grammar
from hastar.formats.readers import BUILT_IN
from hastar.grammar import Grammar
from hastar.interop.spacy_spans import forget, register
from hastar.neural.scorer import ENGLISH, NeuralScorer, load_scorer
from hastar.parser import Parser
from hastar.results import Parse

__all__ = ["SPANS", "Constituents", "make_component", "register"]

SPANS = "constituents"
_GRAMMAR, _SCORER = "grammar", "scorer"  # the files of a saved pipe


class Constituents:
    """Parses ``doc.sents``, or the whole document if nothing has marked its sentences.

    A saved pipeline holds the grammar and the scorer, so it needs their files no longer.
    """

    _scorer: str | bool | None = None  # which the pickle of an earlier release lacks

    def __init__(
        self,
        grammar: str | None,
        threads: int,
        options: dict[str, Any],
        scorer: str | bool | None = None,
    ) -> None:
        self._source, self._threads, self._options = grammar, threads, options
        self._scorer = scorer
        register()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        register()

    @cached_property
    def parser(self) -> Parser:
        """Loaded on first use, since `from_disk` may yet bring the grammar."""
        parser = Parser(load_grammar(self._source or BUILT_IN["english"]), **self._options)
        if not self._wants_scorer(parser, by_default=not self._source):
            return parser
        return parser.with_scorer(load_scorer(self._named_scorer()))

    def _wants_scorer(self, parser: Parser, by_default: bool) -> bool:
        """As with ``hastar parse``, only the compiled engine gets one without being asked."""
        if self._scorer is not None or "scorer" in self._options:
            return bool(self._scorer)
        return by_default and parser.settings.engine == "compiled"

    def _named_scorer(self) -> str | Path:
        return self._scorer if isinstance(self._scorer, str) else ENGLISH

    def __call__(self, doc: Doc) -> Doc:
        return next(self.pipe([doc]))

    def pipe(self, docs: Iterable[Doc], batch_size: int = 0) -> Iterator[Doc]:
        """The documents in order. Threads work across them."""
        docs, ahead = tee(docs)
        sentences = (sentence for doc in ahead for sentence in _sentences(doc))
        inputs = ([word.text for word in _words(sentence)] for sentence in sentences)
        results = self.parser.parse_many(inputs, self._threads)
        for doc in docs:
            forget(doc)
            phrases = []
            for sentence in _sentences(doc):
                phrases += _annotate(sentence, next(results))
            doc.spans[SPANS] = phrases
            yield doc

    def to_disk(self, path: Path, *, exclude: Iterable[str] = ()) -> None:
        grammar, own = self.parser.grammar, self.parser.scorer
        scorer = expect(own, NeuralScorer, "a scorer that can be saved") if own else None
        Path(path).mkdir(exist_ok=True)
        is_large = isinstance(grammar, Grammar) and grammar.partners
        save_grammar(grammar, Path(path) / _GRAMMAR, "compressed" if is_large else None)
        if scorer:
            scorer.save(Path(path) / _SCORER)
        else:
            (Path(path) / _SCORER).unlink(missing_ok=True)

    def from_disk(self, path: Path, *, exclude: Iterable[str] = ()) -> "Constituents":
        self.parser = Parser(load_grammar(Path(path) / _GRAMMAR), **self._options)
        saved = Path(path) / _SCORER
        if self._wants_scorer(self.parser, by_default=saved.exists()):
            scorer = load_scorer(saved if saved.exists() else self._named_scorer())
            self.parser = self.parser.with_scorer(scorer)
        return self


@Language.factory(  # type: ignore[untyped-decorator]
    "hastar", default_config={"grammar": None, "threads": 1, "options": {}, "scorer": None}
)
def make_component(
    nlp: Language,
    name: str,
    grammar: str | None,
    threads: int,
    options: dict[str, Any],
    scorer: bool | str | None = None,
) -> Constituents:
    """Without a ``grammar`` it has the English one, and by default its scorer.

    ``scorer`` is False or a file. ``options`` are keywords of `hastar.Parser`.
    """
    return Constituents(grammar, threads, options, scorer)


def _sentences(doc: Doc) -> list[Span]:
    return list(doc.sents) if doc.has_annotation("SENT_START") else [doc[:]]


def _words(sentence: Span) -> list[Any]:
    return [token for token in sentence if not token.is_space]


def _annotate(sentence: Span, result: Parse | NoParse) -> list[Span]:
    """Store the result, and return its phrases in preorder."""
    if isinstance(result, NoParse):
        sentence._.parse_error = str(result)
        return []
    sentence._.tree_text = str(result.tree)
    sentence._.log_prob = result.log_prob
    words, phrases = _words(sentence), result.tree.constituents()
    spans = [
        Span(sentence.doc, words[positions[0]].i, words[positions[-1]].i + 1, node.label)
        for node, positions in reversed(phrases)
        if positions and not node.is_tag
    ]
    return sorted(spans, key=lambda span: span.start)
