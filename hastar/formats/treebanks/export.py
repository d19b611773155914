"""NeGra's export format, in which branches may cross.

#BOS 1
is    V   --  hd  500       word, (lemma,) tag, morphology, edge, parent
#500  VP  --  --  0
#EOS 1
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from hastar.errors import FormatError
from hastar.trees import Tree, Word
from hastar.trees.crossing import in_order, with_positions

_PHRASE = re.compile(r"#([5-9][0-9]{2}|[1-9][0-9]{3,8})")
_FIRST_PHRASE = 500


def export_trees(lines: Iterable[str], source: str, root: str = "ROOT") -> Iterator[Tree]:
    """The trees of version 3 or 4. Only words, tags and phrases are kept."""
    rows: list[tuple[int, list[str]]] | None = None
    began, in_table = 0, False
    for number, line in enumerate(lines, 1):
        match fields := re.split(r"(?:^|\s)%%(?!\S*\t)", line)[0].split():
            case ["#BOS", *_] if rows is None:
                rows, began = [], number
            case ["#BOS", *_]:
                break
            case ["#EOS", *_] if rows is not None:
                yield _tree(rows, source, root)
                rows = None
            case [_, *_] if rows is not None:
                rows.append((number, fields))
            case ["#BOT" | "#EOT" | "#FORMAT" as mark, *_]:
                in_table = mark == "#BOT"
            case [first, *_] if not in_table:
                raise FormatError(f"{first[:40]!r} stands outside any #BOS … #EOS.", source, number)
    if rows is not None:
        raise FormatError("this sentence has no #EOS.", source, began)


def _tree(rows: list[tuple[int, list[str]]], source: str, root: str) -> Tree:
    children: defaultdict[int, list[Tree | int]] = defaultdict(list)
    labels, lines, position = {0: root}, {}, 0
    for number, fields in rows:
        lemma = len(fields) % 2 == 0
        if len(fields) < 5 or not re.fullmatch("[0-9]{1,9}", fields[4 + lemma]):
            raise FormatError("expected word, tag, morphology, edge and parent.", source, number)
        label, parent = fields[1 + lemma], int(fields[4 + lemma])
        lines[parent] = number
        if phrase := _PHRASE.fullmatch(fields[0]):
            if int(phrase[1]) in labels:
                raise FormatError(f"{fields[0]} is defined twice.", source, number)
            labels[int(phrase[1])] = label
            children[parent].append(int(phrase[1]))
        else:
            children[parent].append(Tree(label, [Word(fields[0], position)]))
            position += 1

    order = [0]
    for node in order:
        order += [child for child in children[node] if isinstance(child, int)]
    if lost := set(children) - set(order):
        cause = f"the parent #{min(lost)} is not defined, or is its own ancestor."
        raise FormatError(cause, source, lines[min(lost)])
    trees: dict[int, Tree] = {}
    for node in reversed(order):
        trees[node] = Tree(
            labels[node], [trees[c] if isinstance(c, int) else c for c in children[node]]
        )
    return in_order(trees[0])


def to_export(tree: Tree, number: int = 1) -> str:
    """The tree in version 3. A root other than ROOT, TOP or VROOT is written as a phrase."""
    tree = with_positions(tree)
    if tree.label not in ("", "ROOT", "TOP", "VROOT"):
        tree = Tree("ROOT", [tree])
    phrases = [node for node, _ in tree.constituents()[:-1] if not node.is_tag]
    numbers = {id(tree): 0} | {id(node): n for n, node in enumerate(phrases, _FIRST_PHRASE)}
    rows = []
    for parent in tree, *phrases:
        for child in parent.children:
            label = child.label if isinstance(child, Tree) else "--"
            node = child.children[0] if isinstance(child, Tree) and child.is_tag else child
            if isinstance(node, Word):
                place, name = (0, node.position), "_".join(node.split()) or "_"
            else:
                place, name = (1, numbers[id(node)]), f"#{numbers[id(node)]}"
            rows.append((place, f"{name}\t{label}\t--\t--\t{numbers[id(parent)]}"))
    return "\n".join([f"#BOS {number}", *(row for _, row in sorted(rows)), f"#EOS {number}"])
