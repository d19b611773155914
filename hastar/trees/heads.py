"""The head word of each phrase, by a table of rules, and the dependencies that follow from it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, TypeAlias

from attrs import field, frozen

from hastar.errors import UsageError, expect
from hastar.trees.crossing import PUNCTUATION, with_positions
from hastar.trees.transforms import category
from hastar.trees.tree import Tree

Side: TypeAlias = Literal["left", "right"]
Search: TypeAlias = tuple[Side, frozenset[str]]

_NO_HEADS = PUNCTUATION | {"-LRB-", "-RRB-", "HYPH", "-NONE-"}


def _table(
    given: Mapping[str, Iterable[tuple[str, str | Iterable[str]]]],
) -> dict[str, tuple[Search, ...]]:
    def search(side: str, labels: str | Iterable[str]) -> Search:
        if side not in ("left", "right"):
            raise UsageError(f"a head rule searches from the 'left' or 'right', not {side!r}.")
        wanted = frozenset(labels.split() if isinstance(labels, str) else labels)
        return "left" if side == "left" else "right", wanted

    return {label: tuple(search(*rule) for rule in rules) for label, rules in given.items()}


@frozen
class HeadRules:
    """For each label, the searches to try in turn: ``{"PP": [("left", "IN TO"), …]}``.

    A search takes the first child from that side which has one of the labels. If all fail, the head
    is the first child that is no punctuation, from the side of the first search or else the left.
    """

    table: Mapping[str, tuple[Search, ...]] = field(converter=_table, hash=False)

    def head_child(self, label: str, children: Sequence[str]) -> int:
        """The position of the head among children with these labels."""
        searches = self.table.get(label) or self.table.get(category(label), ())
        places = {"left": range(len(children)), "right": range(len(children))[::-1]}
        for side, wanted in searches:
            for place in places[side]:
                if children[place] in wanted or category(children[place]) in wanted:
                    return place
        order = places[searches[0][0] if searches else "left"]
        return next((place for place in order if children[place] not in _NO_HEADS), order[0])


_VERBS = "VBD VBZ VBP MD VB VBN VBG"
_NOUNS = "NN NNS NNP NNPS NX NML POS JJR"
_CLAUSES = "S SQ SINV SBAR SBARQ"
_NOUN_PHRASE = [
    ("right", _NOUNS),
    ("left", "NP PRP"),
    ("right", "$ ADJP"),
    ("right", "CD QP"),
    ("right", "JJ JJS RB DT WDT WP"),
]
_PREPOSITION = [("left", "IN TO"), ("left", "VBG VBN RP FW"), ("left", "PP")]

ENGLISH = HeadRules(
    {
        "S": [("left", "TO VP"), ("left", _CLAUSES), ("right", "ADJP UCP NP")],
        "SINV": [("left", _VERBS), ("left", "VP"), ("left", _CLAUSES)],
        "SQ": [("left", _VERBS), ("left", "VP SQ")],
        "SBAR": [("left", "WHNP WHPP WHADVP WHADJP IN DT"), ("left", f"{_CLAUSES} FRAG")],
        "SBARQ": [("left", f"{_CLAUSES} FRAG")],
        "VP": [("left", f"TO {_VERBS}"), ("left", "VP"), ("left", "ADJP JJ NN NNS NP")],
        **dict.fromkeys(["NP", "NX", "NML", "NAC"], _NOUN_PHRASE),
        "WHNP": [("left", "WDT WP WP$ WHADJP WHPP WHNP")],
        **dict.fromkeys(["PP", "WHPP"], _PREPOSITION),
        "ADJP": [("left", "JJ JJR JJS VBN VBG"), ("left", "ADJP"), ("right", "NN NNS QP $ CD RB")],
        "WHADJP": [("left", "WRB JJ ADJP")],
        "ADVP": [("right", "RB RBR RBS"), ("left", "ADVP"), ("right", "IN JJ JJR NP")],
        "WHADVP": [("right", "WRB")],
        "QP": [("left", "$"), ("right", "CD NN NNS")],
        "CONJP": [("right", "CC RB IN")],
        "PRT": [("right", "RP")],
        "RRC": [("right", "VP NP ADVP ADJP PP")],
    }
)
"""For the Penn Treebank's labels, after Collins (1999): auxiliaries and prepositions are heads."""


def head_words(tree: Tree, rules: HeadRules = ENGLISH) -> list[int | None]:
    """For each of ``tree.subtrees()``, the position of its head word. An empty one has None."""
    return _analysis(tree, rules)[0]


def dependencies(tree: Tree, rules: HeadRules = ENGLISH) -> list[int | None]:
    """For each token, the position of its head, or None for the head of the whole tree."""
    return _analysis(tree, rules)[1]


def _analysis(tree: Tree, rules: HeadRules) -> tuple[list[int | None], list[int | None]]:
    tree = with_positions(expect(tree, Tree, "a Tree"))
    nodes, heads = list(tree.subtrees()), dict[int, int]()
    governors: list[int | None] = [None] * len(tree.leaves())
    for rank, leaf in enumerate(tree.leaves()):
        heads[id(leaf)] = rank
    for node in reversed(nodes):
        if children := [child for child in node.children if id(child) in heads]:
            labels = [child if isinstance(child, str) else child.label for child in children]
            heads[id(node)] = head = heads[id(children[rules.head_child(node.label, labels)])]
            for child in children:
                if heads[id(child)] != head:
                    governors[heads[id(child)]] = head
    return [heads.get(id(node)) for node in nodes], governors
