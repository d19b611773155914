"""Reads a head-lexicalised grammar off a treebank."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from hastar.lexicalized import Headed, HeadedRule, LexicalizedGrammar
from hastar.lexicalized.grammar import TAG
from hastar.training.counting import continuous, prepared
from hastar.training.lexicon import Entries
from hastar.trees import Tree
from hastar.trees.heads import ENGLISH, HeadRules

BASE_NP, NO_SUBJECT = "NP^base", "S^gap"
LABELS = {BASE_NP: "NP", NO_SUBJECT: "S"}
LEAST = 0.005  # of a word's weight: a tag that was only guessed, and has less, goes


def estimate_collins(trees: Iterable[Tree], heads: HeadRules = ENGLISH) -> LexicalizedGrammar:
    """Collins's Model 1 of cleaned trees, whose head words these rules find."""
    trees = continuous(prepared(trees))
    if any(tree.is_tag for tree in trees):
        trees = [Tree("ROOT", [tree]) for tree in trees]
    counts = Counter(rule for tree in trees for rule in _rules(tree, heads))
    labels = {label: shown for label, shown in LABELS.items() if label in {x.lhs for x in counts}}
    return LexicalizedGrammar(counts, counts.values(), trees[0].label, _lexicon(trees), labels)


def _rules(tree: Tree, heads: HeadRules) -> Iterator[HeadedRule]:
    """A base noun phrase has an NP over it, unless it heads one."""
    headed: dict[int, Headed] = {}
    for node in reversed(list(tree.subtrees())):
        if node.is_tag:
            headed[id(node)] = Headed(TAG, node.label, str(node.children[0]))
            continue
        children = [headed[id(child)] for child in node.children]
        shown = [LABELS.get(child.label, child.label or child.tag) for child in children]
        head = heads.head_child(node.label, shown)
        label = node.label if node is tree else _refined(node.label, children, head)
        for place, child in enumerate(children):
            if child.label == BASE_NP and (label, place) != ("NP", head):
                yield (above := HeadedRule("NP", [child], 0))
                children[place] = above.parent
        yield (rule := HeadedRule(label, children, head))
        headed[id(node)] = rule.parent


def _refined(label: str, children: list[Headed], head: int) -> str:
    """Mark an NP that has no other in it but a possessive, and a clause without a subject."""
    is_np = [child.label in ("NP", BASE_NP) and child.tag != "POS" for child in children]
    if label == "NP" and not any(is_np):
        return BASE_NP
    if label == "S" and children[head].label == "VP" and not any(is_np[:head]):
        return NO_SUBJECT
    return label


def _lexicon(trees: list[Tree]) -> dict[str, dict[str, float]]:
    """The smoothed one of the other methods, with each rare word's borrowed tags written out."""
    entries, rows = Entries.of(trees), defaultdict[str, dict[str, float]](dict)
    for (tag, word), weight in zip(entries.pairs, entries.weights.tolist(), strict=True):
        rows[word][tag] = weight
    for word, (signature, factor) in entries.smoothing.items():
        rows[word] = {tag: factor * weight for tag, weight in rows[signature].items()} | rows[word]
    lexicon = {}
    for word, row in rows.items():
        least = min(LEAST * sum(row.values()), 1)
        lexicon[word] = {tag: float(f"{x:.4g}") for tag, x in row.items() if x >= least}
    return lexicon
