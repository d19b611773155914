"""NeGra's export format, in which branches may cross.

#BOS 1
is    V   --  hd  500       word, (lemma,) tag, morphology, edge, parent
#500  VP  --  --  0
#EOS 1
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from hastar.errors import FormatError
from hastar.trees import Tree, Word
from hastar.trees.crossing import in_order, with_positions

_PHRASE = re.compile(r"#([5-9][0-9]{2}|[1-9][0-9]{3,8})")
_COMMENT = re.compile(r"(?:^|\s)%%(?!\S*\t)")
_ROOT, _FIRST_PHRASE = 0, 500


class _Row(NamedTuple):
    name: str  # a word, or a phrase like #500
    label: str
    parent: int

    @classmethod
    def read(cls, fields: list[str], source: str, line: int) -> "_Row":
        if len(fields) % 2 == 0:  # version 4, with a lemma
            fields = [fields[0], *fields[2:]]
        match fields:
            case [name, label, _, _, parent, *_] if re.fullmatch("[0-9]{1,9}", parent):
                return cls(name, label, int(parent))
        raise FormatError("expected word, tag, morphology, edge and parent.", source, line)

    def __str__(self) -> str:
        return f"{self.name}\t{self.label}\t--\t--\t{self.parent}"


def export_trees(lines: Iterable[str], source: str, root: str = "ROOT") -> Iterator[Tree]:
    """The trees of version 3 or 4. Only words, tags and phrases are kept."""
    rows: dict[int, list[str]] | None = None  # of the open sentence: the fields, by line
    began, in_table = 0, False
    for number, line in enumerate(lines, 1):
        fields = _COMMENT.split(line)[0].split()
        match fields:
            case ["#BOS", *_] if rows is None:
                rows, began = {}, number
            case ["#BOS", *_]:
                break
            case ["#EOS", *_] if rows is not None:
                yield _tree(rows, source, root)
                rows = None
            case [_, *_] if rows is not None:
                rows[number] = fields
            case ["#BOT" | "#EOT" | "#FORMAT" as mark, *_]:
                in_table = mark == "#BOT"
            case [first, *_] if not in_table:
                raise FormatError(f"{first[:40]!r} stands outside any #BOS … #EOS.", source, number)
    if rows is not None:
        raise FormatError("this sentence has no #EOS.", source, began)


def _tree(rows: dict[int, list[str]], source: str, root: str) -> Tree:
    # A child is a finished tag, or the number of a phrase.
    children: defaultdict[int, list[Tree | int]] = defaultdict(list)
    labels = {_ROOT: root}
    mentioned_on: dict[int, int] = {}
    position = 0
    for line, fields in rows.items():
        name, label, parent = _Row.read(fields, source, line)
        mentioned_on[parent] = line
        if _PHRASE.fullmatch(name):
            phrase = int(name.removeprefix("#"))
            if phrase in labels:
                raise FormatError(f"{name} is defined twice.", source, line)
            labels[phrase] = label
            children[parent].append(phrase)
        else:
            children[parent].append(Tree(label, [Word(name, position)]))
            position += 1

    top_down = [_ROOT]
    for phrase in top_down:
        top_down += [child for child in children[phrase] if isinstance(child, int)]
    if lost := set(children) - set(top_down):
        cause = f"the parent #{min(lost)} is not defined, or is its own ancestor."
        raise FormatError(cause, source, mentioned_on[min(lost)])
    trees: dict[int, Tree] = {}
    for phrase in reversed(top_down):
        below = [trees[child] if isinstance(child, int) else child for child in children[phrase]]
        trees[phrase] = Tree(labels[phrase], below)
    return in_order(trees[_ROOT])


def to_export(tree: Tree, number: int = 1) -> str:
    """The tree in version 3. A root other than ROOT, TOP or VROOT is written as a phrase."""
    tree = with_positions(tree)
    if tree.label not in ("", "ROOT", "TOP", "VROOT"):
        tree = Tree("ROOT", [tree])
    phrases = [node for node, _ in tree.constituents()[:-1] if not node.is_tag]
    numbers = {id(tree): _ROOT} | {id(node): n for n, node in enumerate(phrases, _FIRST_PHRASE)}
    word_rows, phrase_rows = [], []
    for parent in tree, *phrases:
        for child in parent.children:
            label = child.label if isinstance(child, Tree) else "--"
            node = child.children[0] if isinstance(child, Tree) and child.is_tag else child
            if isinstance(node, Word):
                word = "_".join(node.split()) or "_"
                word_rows.append((node.position, _Row(word, label, numbers[id(parent)])))
            else:
                phrase = numbers[id(node)]
                phrase_rows.append((phrase, _Row(f"#{phrase}", label, numbers[id(parent)])))
    rows = [str(row) for _, row in sorted(word_rows) + sorted(phrase_rows)]
    return "\n".join([f"#BOS {number}", *rows, f"#EOS {number}"])
