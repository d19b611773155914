"""NeGra's export format, in which branches may cross.

    #BOS 1
    is    V   --  hd  500       word, (lemma,) tag, morphology, edge, parent
    #500  VP  --  --  0
    #EOS 1

The format cannot escape. So in the column for morphology, we mark a word that would be taken for
something else, such as ``#500``, and one that has no tag.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from hastar.formats.layouts import Head, Layout
from hastar.formats.source import Source, quoted
from hastar.formats.treebanks.graphs import ROOT, Node, assemble
from hastar.spaces import split, strip
from hastar.trees import Tree, Word
from hastar.trees.crossing import with_positions

ROOTS = ("", "ROOT", "TOP", "VROOT")  # the labels that stand for the parent 0

_NOTHING, _LITERAL, _UNTAGGED = "--", "literal", "untagged"
_FIRST_PHRASE = 500

_PHRASE = re.compile(r"#([5-9][0-9]{2}|[1-9][0-9]{3,8})")
_COMMENT = re.compile(r"(?:^|\s)%%(?!\S*\t)", re.ASCII)
_MARKED = re.compile(rf"[^\t]*\t[^\t]*\t(?:{_LITERAL}|{_UNTAGGED})\t--\t[0-9]{{1,9}}")
_MARK = r"#(?:BOS\s+[0-9]|[BE]OS\s+\S+$|EOS$|BOT\s+[A-Z]+\b|FORMAT\s+[34]\b)"
_MISLEADING = re.compile(r"#[0-9BEF].*|.*%%.*| .*|.* |\ufeff.*|")


class _Row(NamedTuple):
    name: str  # a word, or a phrase like #500
    label: str
    morphology: str
    parent: int
    line: int = 0

    @property
    def may_be_a_phrase(self) -> bool:
        return bool(_PHRASE.fullmatch(self.name)) and self.morphology == _NOTHING

    def __str__(self) -> str:
        return f"{self.name}\t{self.label}\t{self.morphology}\t--\t{self.parent}"


def export_trees(lines: Iterable[str], source: Source) -> Iterator[tuple[int, Tree]]:
    """The trees of version 3 or 4. Only words, tags and phrases are kept."""
    rows: list[_Row] | None = None  # of the open sentence
    began, in_table = 0, False
    for number, line in enumerate(lines, 1):
        if rows is not None and _MARKED.fullmatch(line):
            name, label, mark, _, parent = line.split("\t")
            rows.append(_Row(name, label, mark, int(parent), number))
            continue
        text = _COMMENT.split(line)[0] if "%%" in line else line
        match split(text):
            case ["#BOS", *_] if rows is None:
                rows, began = [], number
            case ["#BOS", *_]:
                break
            case ["#EOS", *_] if rows is not None:
                yield began, assemble(_nodes(rows), source)
                rows = None
            case [_, *_] if rows is not None:
                rows.append(_read_row(text, number, source))
            case ["#BOT" | "#EOT" | "#FORMAT" as mark, *_]:
                in_table = mark == "#BOT"
            case [_, *_] if not in_table:
                raise source.error(f"{quoted(line)} stands outside any #BOS … #EOS.", number)
    if rows is not None:
        raise source.error("this sentence has no #EOS.", began)


def _read_row(text: str, number: int, source: Source) -> _Row:
    """Where tabs part the columns, a word may have spaces."""
    for fields in list(filter(None, map(strip, text.split("\t")))), split(text):
        lemma = fields.pop(1) if len(fields) > 5 and len(fields) % 2 == 0 else _NOTHING
        match fields:
            case [name, label, morphology, edge, parent, *more] if _is_number(parent):
                if {lemma, morphology, edge} - {_NOTHING, "-"}:
                    source.note("dropped a node's lemma, morphology or edge label", number)
                source.note("dropped a secondary edge", number, len(more) // 2)
                return _Row(name, label, _NOTHING, int(parent), number)
    raise source.unexpected("word, tag, morphology, edge and parent", text, number)


def _is_number(text: str) -> bool:
    return bool(re.fullmatch("[0-9]{1,9}", text))


def _nodes(rows: list[_Row]) -> Iterator[Node]:
    first_phrase = _first_phrase(rows)
    parents = {f"#{row.parent}" for row in rows}
    later = {row.name for row in rows[first_phrase:]}
    position = 0
    for index, row in enumerate(rows):
        parent = f"#{row.parent}" if row.parent else ROOT
        is_early_phrase = row.may_be_a_phrase and row.name in parents and row.name not in later
        if index >= first_phrase or is_early_phrase:
            yield Node(row.name, row.label, parent, row.line)
        else:
            tag = None if row.morphology == _UNTAGGED else row.label
            yield Node(Word(row.name, position), tag, parent, row.line)
            position += 1


def _first_phrase(rows: list[_Row]) -> int:
    """Phrases follow the words. Of those, ``#2012`` is nobody's parent, and ``#500`` recurs."""
    first = len(rows)
    while first and rows[first - 1].may_be_a_phrase:
        first -= 1
    parents = {row.parent for row in rows}
    names = Counter(row.name for row in rows[first:])
    for row in rows[first:]:
        number = int(row.name[1:])
        is_numbered_so = number in parents or number < _FIRST_PHRASE + len(rows) - first
        if is_numbered_so and names[row.name] == 1:
            break
        names[row.name] -= 1
        first += 1
    return first


def to_export(tree: Tree, number: int = 1) -> str:
    """The tree in version 3. A root other than ROOT, TOP or VROOT is written as a phrase."""
    tree = with_positions(tree)
    if tree.label not in ROOTS:
        tree = Tree("ROOT", [tree])
    phrases = [node for node, _ in tree.constituents()[:-1] if not node.is_tag]
    numbers = {id(tree): 0} | {id(node): n for n, node in enumerate(phrases, _FIRST_PHRASE)}
    word_rows, phrase_rows = [], []
    for parent in tree, *phrases:
        for child in parent.children:
            label = child.label if isinstance(child, Tree) else None
            node = child.children[0] if isinstance(child, Tree) and child.is_tag else child
            if isinstance(node, Word):
                word_rows.append((node.position, _word_row(node, label, numbers[id(parent)])))
            else:
                phrase = numbers[id(node)]
                row = _Row(f"#{phrase}", _label(str(label)), _NOTHING, numbers[id(parent)])
                phrase_rows.append((phrase, row))
    rows = [str(row) for _, row in sorted(word_rows) + sorted(phrase_rows)]
    return "\n".join([f"#BOS {number}", *rows, f"#EOS {number}"])


def _word_row(word: str, tag: str | None, parent: int) -> _Row:
    word = re.sub(r"[\t\n\r]", "_", word)
    if tag is None:
        return _Row(word, _NOTHING, _UNTAGGED, parent)
    return _Row(word, _label(tag), _LITERAL if _MISLEADING.fullmatch(word) else _NOTHING, parent)


def _label(label: str) -> str:
    return "_".join(split(label)) or "_"


def _looks_like_export(head: Head) -> bool:
    """The first line that begins as either format does decides between this and brackets."""
    marks = (line for line in head.lines if line.startswith(("#BOS", "#BOT", "#FORMAT", "(")))
    return head.has(_MARK) and next(marks, "(").startswith("#")


EXPORT = Layout("export", "NeGra's export", _looks_like_export, export_trees, ("brackets",))
