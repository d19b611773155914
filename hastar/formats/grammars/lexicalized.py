"""A head-lexicalised grammar in a native model file, which has only its header."""

from typing import Any

from hastar.formats.archive import LEXICALIZED, MODEL, write_members
from hastar.formats.files import PathLike, replacing
from hastar.lexicalized.grammar import HeadedRule, LexicalizedGrammar


def write_lexicalized(grammar: LexicalizedGrammar, path: PathLike) -> None:
    """Write the file atomically."""
    header = {
        "format": MODEL,
        "version": 3,
        "formalism": LEXICALIZED,
        "start": grammar.start,
        "rules": [[rule.lhs, rule.children, rule.head] for rule in grammar.rules],
        "counts": grammar.counts,
        "lexicon": {word: dict(row) for word, row in grammar.lexicon.items()},
        "labels": dict(grammar.labels),
    }
    with replacing(path) as file:
        write_members(file, header, {}, compress=True)


def lexicalized_of(header: dict[str, Any]) -> LexicalizedGrammar:
    """The grammar of such a file."""
    rules = [HeadedRule(*rule) for rule in header["rules"]]
    fields = (header[name] for name in ("counts", "start", "lexicon", "labels"))
    return LexicalizedGrammar(rules, *fields)
