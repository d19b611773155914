"""Brings the corpora to one set of conventions, which are mostly GUM's."""

from hastar.trees import Tree
from hastar.trees.transforms import Children, clean, rebuild_tree

_TAGS = {"-LSB-": "-LRB-", "-RSB-": "-RRB-", "ADD": "NNP", "AFX": "JJ", "NNS-4": "NNS"}
_WORDS = {"-LSB-": "[", "-RSB-": "]", "“": "``", "”": "''"}  # so the model knows NLTK's quotes
_WH_TAGS = {"WDT", "WP", "WP$", "WRB"}


def gum_tag(tag: str, word: str) -> str:
    """GUM keeps the tag of commas for commas, and has none for decorations."""
    if tag in (",", "NFP") and word != ",":
        return ":" if set(word) <= set("-–—.…;:") else "SYM"
    return _TAGS.get(tag, tag)


def as_in_gum(tree: Tree) -> Tree:
    """A tree of MASC. GUM has no NML, a PRN for all brackets, and IN for the preposition *to*."""

    def node(label: str, children: Children, parent: str | None) -> Children:
        first = children[0]
        if isinstance(first, str):
            tag = "IN" if label == "TO" and parent != "VP" else gum_tag(label, first)
            return [Tree(tag, [_WORDS.get(first, first)])]
        children = children if label == "PRN" else _with_parentheticals(children)
        if label != "NML":
            return [Tree(label, children)]
        tags = [child.label for child in children if isinstance(child, Tree)]
        return [Tree("ADJP", children)] if "HYPH" in tags and "NNP" not in tags else children

    return rebuild_tree(clean(tree), node)


def with_wh_subjects(tree: Tree) -> Tree:
    """A tree of GUM. It has NP where the Penn guidelines have WHNP, as in *a dog that barks*."""

    def node(label: str, children: Children, parent: str | None) -> Children:
        tags = [child.label for child in children if isinstance(child, Tree) and child.is_tag]
        is_wh = parent in ("SBAR", "SBARQ", "WHNP") and not _WH_TAGS.isdisjoint(tags)
        return [Tree("WHNP" if label == "NP" and is_wh else label, children)]

    return rebuild_tree(clean(tree), node)


def _with_parentheticals(children: Children) -> Children:
    labels = [child.label if isinstance(child, Tree) else "" for child in children]
    if "-LRB-" not in labels or "-RRB-" not in labels[labels.index("-LRB-") :]:
        return children
    start = labels.index("-LRB-")
    end = labels.index("-RRB-", start) + 1
    if end - start == len(children):
        return children
    rest = _with_parentheticals(children[end:])
    return [*children[:start], Tree("PRN", children[start:end]), *rest]
