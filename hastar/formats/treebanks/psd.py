"""CorpusSearch's ``.psd`` and its relatives, with metadata, lemmas and empty categories."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import takewhile

from hastar.formats.source import Source
from hastar.formats.treebanks.brackets import bracketed_trees
from hastar.trees import Tree
from hastar.trees.transforms import Children, rebuild_tree

NOT_TEXT = frozenset({"ID", "CODE", "META", "METADATA"})
EMPTY_WORD = re.compile(r"\*+[^*]*\*+(?:[-=].+)?|\*(?:[-=][0-9]+)*|0(?:-[0-9]+)?")
_TRACE = re.compile(r"\*(?:\w+\*)?-[0-9]+")  # which is one even beside a word
_LITERAL_TAGS = {"0": re.compile("NUM(?!P)|CD|SYM"), "*": re.compile("SYM")}
_DOUBLED_MARK = re.compile(r"([^\w\s-]+)-\1")
_GLOSSED = re.compile(r"(?=[^^]*\w)([^^]+)\^.+")
_DASH = re.compile("<dash/?>")  # a hyphen that parts no lemma from its word
_CODED_BRACKET = re.compile(r"\\?&#(4[01]);")
_REMARK = re.compile(r"<\+\s(?:(?!<\+).)*?\+>")
_COMMENTS = {"/*": "*/", "/~*": "*~/", "<+": "+>"}


def uncommented(lines: Iterable[str]) -> Iterator[str]:
    """The lines without CorpusSearch's comments, of which ``<+ this +>`` may be within a tree."""
    closing = ""
    for whole in lines:
        line = _REMARK.sub("", whole) if "<+" in whole and not closing else whole
        if not closing and (text := line.lstrip()).startswith(("/", "<")):
            ends = (end for start, end in _COMMENTS.items() if text.startswith(start))
            closing = next(ends, "")
        yield "" if closing else line
        if closing in line:
            closing = ""


def psd_trees(
    lines: Iterable[str], source: Source, has_lemmas: bool = False
) -> Iterator[tuple[int, Tree]]:
    """Some corpora give each word a lemma, as in ``ran-run``, and some only their punctuation."""

    def word(leaf: str) -> str:
        if "^" in leaf and (glossed := _GLOSSED.fullmatch(leaf)):
            source.note("dropped the gloss after a word's ^")
            leaf = glossed[1]
        if "-" in leaf and (has_lemmas or _DOUBLED_MARK.fullmatch(leaf)):
            source.note("dropped the lemma after a word's hyphen")
            parts = leaf.split("-")
            leaf = "-".join(parts[: (len(parts) + 1) // 2]) or leaf
        return _DASH.sub("-", leaf) if has_lemmas else leaf

    def kept(label: str, children: Children) -> Children:
        return [word(x) if isinstance(x, str) else x for x in spoken(label, children, source)]

    return _text_of(kept, lines, source)


def trees_without_attributes(lines: Iterable[str], source: Source) -> Iterator[tuple[int, Tree]]:
    """As in GreynirCorpus: a token may have spaces, and ``\\(`` or ``&#40;`` for a bracket."""

    def kept(label: str, children: Children) -> Children:
        words = list(map(str, takewhile(lambda child: isinstance(child, str), children)))
        after = children[len(words) :]
        if not words or any(isinstance(child, str) for child in after):
            return children
        source.note("dropped a node after a word, such as its lemma", count=len(after))
        return [_CODED_BRACKET.sub(lambda code: chr(int(code[1])), " ".join(words))]

    coded = (line.replace(r"\(", "&#40;").replace(r"\)", "&#41;") for line in lines)
    return _text_of(kept, coded, source)


def spoken(label: str, children: Children, source: Source) -> Children:
    """A node's children without its empty category, in a treebank that has no tag for those.

    As a number, ``0`` is a word, and so is ``*`` as a symbol.
    """
    match [child for child in children if isinstance(child, str)]:
        case [word] if EMPTY_WORD.fullmatch(word) and not _LITERAL_TAGS[word[0]].match(label):
            source.note("dropped an empty category, such as *pro*")
            return [child for child in children if isinstance(child, Tree)]
        case [_, _, *_] as words if traces := set(filter(_TRACE.fullmatch, words)):
            source.note("dropped an empty category, such as *pro*", count=len(traces))
            return [child for child in children if isinstance(child, Tree) or child not in traces]
    return children


def _text_of(
    kept: Callable[[str, Children], Children], lines: Iterable[str], source: Source
) -> Iterator[tuple[int, Tree]]:
    """The trees without their metadata. Any other node has the children that are ``kept``."""

    def node(label: str, children: Children, parent: str | None) -> Children:
        if label in NOT_TEXT:
            source.note("dropped an ID, CODE or META node")
            return []
        children = kept(label, children)
        return [Tree(label, children)] if children else []

    for line, tree in bracketed_trees(uncommented(lines), source, "never"):
        if (text := rebuild_tree(tree, node)).children:
            yield line, text
