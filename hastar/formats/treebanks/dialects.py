"""Treebanks that mean something of their own by their brackets.

psd          ( (IP (NP-SBJ *pro*) (VBD slept)) (ID T,1.2))
psd-lemmas   ( (IP (NS dogs-dog) (VBD slept-sleep)) (ID T,1.2))
attributes   ( (META (ID-LOCAL a.1)) (S (n dogs (lemma dog))))
boxed        (S (PRP (dia)) (VB (lari)))
lemmas       (S (da0ms0 El el) (ncms000 gato gato))
unlabelled   ( ( the cat ) ( sat down ) )
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import islice

from hastar.errors import FormatError
from hastar.formats.layouts import Head, Layout, most_begin
from hastar.formats.source import Source, quoted
from hastar.formats.treebanks import psd
from hastar.formats.treebanks.brackets import ID, bracketed_trees
from hastar.trees import Tree
from hastar.trees.transforms import Children, rebuild_tree

NO_LABEL = "X"

_SAMPLE = 20  # trees
_LEMMA_NODE = re.compile(r"\([^\s()]+\s+[^\s()](?:[^()\\]|\\.)*+\((?:lemma|LEMMA)\s")
_EMPTY_SUBJECT = r".*\(NP-SBJ \*(?:pro|con|exp|arb)\*\)"  # the Penn Treebank has -NONE- there
_NO_WORDS = {
    "keywords": re.compile(r"(?<= ):[A-Za-z][-\w]*(?= )"),  # as in CGELBank and AMR
    "layers of annotation": re.compile(r"(?<= )\{\w+=[^\s{}]*\}"),
    "the fields of CCGbank": re.compile(r"(?<=\()<L [^()]*>"),
    "the fields of RST": re.compile(r"\(rel2par \S+?\)"),
}
_TREE_LINE = rf"""(?x)
    (?! \S+ \s+ (?:-+>|=>|::=|→) \s )              # a bracket may be a rule's left side
    (?: (?:{ID}\s++){{0,3}}+ [()]                  # perhaps after an id or a score
      | (?:[^()\t]*+\t)+ [(\s]* \([^\s()]+\s+[^)]  # after other columns, a label must follow
    )
"""
_WHOLE_TREE = rf"(?:{ID}\s++){{0,3}}+\([^\s()]*+\s*+\([^\s()]++\s++[^\s()]++\).*\)$"
_BETWEEN_TREES = re.compile(rf"[#%;]|<[^<>]*>$|{ID}$")


@lru_cache(maxsize=1)
def _first_trees(head: Head) -> tuple[list[Tree], bool]:
    """Those that have children, as they stand; and whether the text is sound that far."""
    trees: list[Tree] = []
    try:
        for _, tree in islice(bracketed_trees(psd.uncommented(head.lines), Source("")), _SAMPLE):
            trees += [tree] if tree.children else []
    except FormatError:
        return trees, False
    return trees, True


def _sample(head: Head) -> list[Tree]:
    trees, _ = _first_trees(head)
    return trees


def is_bracketed(head: Head) -> bool:
    """Whether a text is trees in brackets, perhaps faulty ones, and not rules with brackets."""
    if not any("(" in line for line in head.lines):
        return False
    lines = [line for line in head.lines if not _BETWEEN_TREES.match(line)]
    if most_begin(_TREE_LINE, lines) or head.has(_WHOLE_TREE):
        return True
    trees, is_sound = _first_trees(head)
    return is_sound and bool(trees) and any(line.startswith("(") for line in lines[:1])


def refuse_other_notations(head: Head, source: Source) -> None:
    """Brackets hold more than trees of words. ``(N :t "we")`` has one word, and a keyword."""
    texts = list(map(str, _sample(head)))
    for what, pattern in _NO_WORDS.items():
        found = [match[0] for match in map(pattern.search, texts) if match]
        if _is_most(found, texts):
            raise source.error(
                f"its trees have {what}, such as {quoted(found[0])}, which hastar does not read. "
                "format='brackets' (--layout) takes them for words."
            )


def _is_most(part: Iterable[object], whole: Sequence[object]) -> bool:
    return 2 * sum(map(bool, part)) > len(whole)


def _is_ours(head: Head) -> bool:
    """Whether the text is to the letter what hastar writes for the trees as they stand."""
    pairs = zip(head.lines, _sample(head), strict=False)
    return all(line in (str(tree), tree.to_treebank()) for line, tree in pairs)


def _lowest(trees: Iterable[Tree]) -> list[Tree]:
    """The nodes without subtrees."""
    return [node for tree in trees for node in tree.subtrees() if _has_no_subtree(node.children)]


def _has_no_subtree(children: Children) -> bool:
    return all(isinstance(child, str) for child in children)


def _looks_like_brackets(head: Head) -> bool:
    """Prose has brackets too, but none within others."""
    return any(len(list(tree.subtrees())) > 1 for tree in _sample(head)) or bool(
        re.match(r"\((?![(\s]*['\"])", head.first)
    )


def _looks_like_psd(head: Head) -> bool:
    if not (trees := _sample(head)):
        return False
    if head.is_named(".psd") or _is_most(map(_has_id, trees), trees):
        return True
    return head.has(_EMPTY_SUBJECT) and not _is_ours(head)


def _has_id(tree: Tree) -> bool:
    """Whether an ID follows the sentence under a root without a label, or META stands beside it."""
    nodes = [child for child in tree.children if isinstance(child, Tree)]
    if tree.label or not nodes:
        return False
    has_metadata = len(nodes) > 1 and any(node.label.startswith("META") for node in nodes)
    return has_metadata or (nodes[-1].is_tag and nodes[-1].label in psd.NOT_TEXT)


def _looks_like_psd_with_lemmas(head: Head) -> bool:
    if not _looks_like_psd(head):
        return False
    tags = [node for node in _lowest(_sample(head)) if node.label not in psd.NOT_TEXT]
    words = [word for node in tags for word in node.leaves() if not psd.EMPTY_WORD.fullmatch(word)]
    return len(words) > 1 and _is_most(("-" in word.strip("-") for word in words), words)


def _has_lemma_nodes(head: Head) -> bool:
    text = " ".join(head.lines)
    return ("(lemma" in text or "(LEMMA" in text) and bool(_LEMMA_NODE.search(text))


def _looks_boxed(head: Head) -> bool:
    nodes = _lowest(_sample(head))
    boxes = (node.label and not node.children for node in nodes)
    return _is_most(boxes, nodes) and not _is_ours(head)


class _Box(str):
    """A word that stood in brackets of its own."""


def _unboxed(label: str, children: Children, parent: str | None) -> Children:
    is_innermost = not any(isinstance(child, Tree | _Box) for child in children)
    if is_innermost and label and parent is not None:
        return [_Box(" ".join([label, *map(str, children)]))]
    items = [str(child) if isinstance(child, _Box) else child for child in children]
    return [Tree(label, items)] if label or items else []


def _boxed_trees(lines: Iterable[str], source: Source) -> Iterator[tuple[int, Tree]]:
    def node(label: str, children: Children, parent: str | None) -> Children:
        spoken = psd.spoken(label, children, source)
        return [Tree(label, spoken)] if spoken else []

    trees = _rebuilt(_unboxed, "read a tree's innermost brackets as words", lines, source)
    return ((line, rebuild_tree(tree, node)) for line, tree in trees)


def _looks_like_lemmas(head: Head) -> bool:
    nodes = [node for node in _lowest(_sample(head)) if node.leaves()]
    pairs = {tuple(leaf.lower() for leaf in node.leaves()) for node in nodes if _has_lemma(node)}
    alike = [word.startswith(lemma[:3]) and len(lemma) < len(word) + 3 for word, lemma in pairs]
    are_words = len(pairs) > 1 and any(len(word) > 1 for word, _ in pairs)
    return are_words and _is_most(map(_has_lemma, nodes), nodes) and 3 * sum(alike) >= len(pairs)


def _has_lemma(node: Tree) -> bool:
    return len(node.children) == 2 and _has_no_subtree(node.children)


def _without_lemma(label: str, children: Children, parent: str | None) -> Children:
    return [Tree(label, children[:1] if _has_lemma(Tree(label, children)) else children)]


def _looks_unlabelled(head: Head) -> bool:
    """Whether what stands for labels is mostly in lower case, and some nodes have none."""
    trees = _sample(head)
    nodes = [node for tree in trees for node in tree.subtrees()]
    labels = [node.label for node in nodes if any(map(str.isalpha, node.label))]
    are_words = _is_most((not label.isupper() for label in labels), labels)
    return are_words and _is_most(map(_lacks_labels, trees), trees) and not _is_ours(head)


def _lacks_labels(tree: Tree) -> bool:
    nodes = list(tree.subtrees())
    is_binary = all(len(node.children) + bool(node.label) == 2 for node in nodes)
    return is_binary or _cannot_be_labelled(tree)


def _cannot_be_labelled(tree: Tree) -> bool:
    _, *inner = tree.subtrees()
    return any(not node.label for node in inner) or (
        not tree.label and any(isinstance(child, str) for child in tree.children)
    )


def _looks_labelled(head: Head) -> bool:
    """A label touches its bracket, as a rule. A word need not."""
    if not _looks_unlabelled(head):
        return _looks_like_brackets(head)
    return head.has(r".*\([^\s()]") and not any(map(_cannot_be_labelled, _sample(head)))


def _with_first_word(label: str, children: Children, parent: str | None) -> Children:
    items = [label, *children] if label else children
    return [Tree(NO_LABEL, items)] if items else []


def _rebuilt(
    node: Callable[[str, Children, str | None], Children],
    notice: str,
    lines: Iterable[str],
    source: Source,
) -> Iterator[tuple[int, Tree]]:
    for line, tree in bracketed_trees(lines, source, "never"):
        source.note(f"{notice}; format='brackets' (--layout) takes a tree as it stands")
        yield line, rebuild_tree(tree, node)


def _never(head: Head) -> bool:
    return False


BRACKETS = Layout("brackets", "trees in brackets", _looks_labelled, bracketed_trees)
DIALECTS = (
    Layout("penn", "brackets without escapes", _never, partial(bracketed_trees, escapes="never")),
    Layout("lossless", "brackets with escapes", _never, partial(bracketed_trees, escapes="always")),
    Layout("psd", "CorpusSearch's .psd", _looks_like_psd, psd.psd_trees, ("brackets", "lemmas")),
    Layout(
        "psd-lemmas",
        "CorpusSearch's .psd with a lemma after each word's hyphen",
        _looks_like_psd_with_lemmas,
        partial(psd.psd_trees, has_lemmas=True),
        ("psd",),
    ),
    Layout(
        "attributes",
        "trees with nodes such as (lemma dog) after each word",
        _has_lemma_nodes,
        psd.trees_without_attributes,
        ("brackets", "psd", "psd-lemmas", "lemmas", "unlabelled"),
    ),
    Layout(
        "boxed",
        "trees with each word in brackets",
        _looks_boxed,
        _boxed_trees,
        ("brackets", "unlabelled"),
    ),
    Layout(
        "lemmas",
        "trees with a lemma after each word",
        _looks_like_lemmas,
        partial(_rebuilt, _without_lemma, "dropped a tree's lemmas"),
        ("brackets",),
    ),
    Layout(
        "unlabelled",
        "trees without labels",
        _looks_unlabelled,
        partial(_rebuilt, _with_first_word, f"labelled a tree's nodes {NO_LABEL}"),
    ),
)
