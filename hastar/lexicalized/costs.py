"""All that the model says about one sentence, as tables of costs."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from hastar.arrays import Floats, Ints
from hastar.backend import Budget
from hastar.errors import NoParse
from hastar.inputs import Sentence
from hastar.lexicalized.backoff import Table
from hastar.lexicalized.grammar import TAG, Headed
from hastar.lexicalized.model import LEFT, RIGHT, SIDES, STOP, Distance, Model, Projections
from hastar.lexicalized.model import distance_after as after

Real: TypeAlias = type[np.floating[Any]]


class Phrase(NamedTuple):
    """A node whose head is the word at this position."""

    node: Headed
    position: int


class Candidates:
    """The phrases and frames that the words can head, in the order of the words.

    Attributes:
        leaves: The numbers of the phrases that are tags. Each comes before all that it heads.
        position, kind: For each phrase, where its head is, and which of the ``kinds`` it has.
        parent, child: For each frame, the number of its phrase, and of its head child's.
    """

    def __init__(self, model: Model, sentence: Sentence) -> None:
        self.length = len(sentence.tokens)
        self.phrases: list[Phrase] = []
        self.projections: list[Projections] = []
        leaves, parent, child = [], [], []
        for position in range(self.length):
            for leaf in _leaves(model, sentence, position):
                leaves.append(first := len(self.phrases))
                self.projections.append(own := model.projections(leaf))
                parent += (first + own.parent).tolist()
                child += (first + own.child).tolist()
                self.phrases += [Phrase(Headed(x, *leaf[1:]), position) for x in own.labels]
        kinds: dict[tuple[str, str], int] = {}
        kind = [kinds.setdefault(node[:2], len(kinds)) for node, _ in self.phrases]
        self.kinds, self.kind = list(kinds), np.array(kind, np.int32)
        self.position = np.array([position for _, position in self.phrases], np.int32)
        self.leaves = np.array(leaves, np.int32)
        self.parent, self.child = np.array(parent, np.int32), np.array(child, np.int32)


def _leaves(model: Model, sentence: Sentence, position: int) -> list[Headed]:
    token, tag = sentence.tokens[position], sentence.tags[position] if sentence.tags else None
    words = list(model.spellings(token, position))
    if tag is None:
        if not words:
            raise NoParse.unknown(sentence.tokens, position)
        return [Headed(TAG, own, words[0]) for own in model.emissions[words[0]]]
    if tag not in model.frames and (TAG, tag) not in model.kinds:
        raise NoParse.unknown(sentence.tokens, position, tag)
    return [Headed(TAG, tag, next((x for x in words if tag in model.emissions[x]), token))]


@frozen(eq=False, kw_only=True)
class Costs:
    """The costs on one level, by the numbers of its phrases p, kinds of phrase k, and frames f.

    Attributes:
        leaves: ``(position, p, cost)`` for each word under each of its tags.
        root: ``[p]``: of being the root.
        position, kind: ``[p]``: where its head is, and its k.
        distance: ``[k]``: the `Distance` after such a sibling.
        parent, child: ``[f]``: the p that the frame makes, and that of its head child.
        head: ``[f]``: of choosing that child.
        sibling: ``[k][side][distance][f]``: of choosing a kind of sibling. The last k is STOP.
        word: ``[p][side][f]``: of choosing that sibling's word, less what its leaf has paid.
    """

    length: int
    leaves: Sequence[tuple[int, int, float]]
    root: Floats
    position: Ints
    kind: Ints
    distance: Ints
    parent: Ints
    child: Ints
    head: Floats
    sibling: Floats
    word: Floats


class Choices:
    """What the model says about the candidates, before it is spread out for each pair of them.

    Attributes:
        root, head: As in `Costs`, though no leaf has paid anything.
        siblings: The probability of each kind, and last of STOP, by ``[frame][side][distance]``.
        words: That of each phrase's word, by ``[frame][side]``.
        size: About how many bytes these take.
    """

    def __init__(self, model: Model, candidates: Candidates, start: str, budget: Budget) -> None:
        self.candidates, nodes = candidates, [node for node, _ in candidates.phrases]
        heads = np.concatenate([own.heads for own in candidates.projections])
        siblings = np.concatenate([own.siblings for own in candidates.projections])
        words = np.concatenate([own.words for own in candidates.projections])
        kinds = [*candidates.kinds, STOP]
        self.size = 8 * (len(np.unique(siblings)) * len(kinds) + len(np.unique(words)) * len(nodes))
        budget.check_memory(2 * self.size)

        roots = [model.of_root(x) if model.shown(x.label) == start else 0 for x in nodes]
        self.root = as_costs(np.array(roots, float))
        labels, label = np.unique([node.label for node in nodes], return_inverse=True)
        table = model.heads.table(heads, [(None, x) for x in labels], np.zeros(len(labels)))
        self.head = as_costs(table.rows[table.places, label[candidates.child]])
        base = np.array([model.of_kind(kind) for kind in kinds])
        self.siblings = model.siblings.table(siblings, [(None, kind) for kind in kinds], base)
        base = np.array([model.of_word(node) for node in nodes])
        self.words = model.words.table(words, [(node[:2], node.word) for node in nodes], base)


def costs_of(choices: Choices, phrases: Ints, frames: Ints, real: Real = np.float64) -> Costs:
    """Of these candidates, numbered anew. They must include the leaves and the frames' phrases.

    Each word pays at its leaf the least that it can cost, so that coarser levels see that.
    """
    candidates = choices.candidates
    leaves = np.searchsorted(phrases, candidates.leaves)
    parent = np.searchsorted(phrases, candidates.parent[frames]).astype(np.int32)
    kinds, kind = np.unique(candidates.kind[phrases], return_inverse=True)
    position, root = candidates.position[phrases], choices.root[phrases]

    word = _spread(choices.words, frames, phrases, real)
    word[:, LEFT][position[:, None] >= position[parent]] = np.inf
    word[:, RIGHT][position[:, None] <= position[parent]] = np.inf
    least = np.minimum(root, word.min(axis=(1, 2), initial=np.inf))
    paid = np.nan_to_num(np.minimum.reduceat(least, leaves), posinf=0)
    paid = np.repeat(paid, np.diff(leaves, append=len(phrases)))
    word -= paid[:, None, None]
    return Costs(
        length=candidates.length,
        leaves=[(position.item(p), p, paid.item(p)) for p in leaves.tolist()],
        root=root - paid,
        position=position,
        kind=kind.astype(np.int32),
        distance=np.array([after(*candidates.kinds[k]) for k in kinds], np.int32),
        parent=parent,
        child=np.searchsorted(phrases, candidates.child[frames]).astype(np.int32),
        head=choices.head[frames].astype(real),
        sibling=_spread(choices.siblings, frames, np.append(kinds, -1), real),
        word=word,
    )


def size_of_costs(
    candidates: Candidates, phrases: Ints, frames: Ints, real: Real = np.float64
) -> int:
    """How many bytes the tables of `costs_of` take."""
    kinds = len(np.unique(candidates.kind[phrases])) + 1
    rows = len(SIDES) * (kinds * len(Distance) + len(phrases))
    return np.dtype(real).itemsize * rows * len(frames)


def _spread(table: Table, frames: Ints, outcomes: Ints, real: Real) -> NDArray[Any]:
    """The costs by ``[outcome][side]``, then by distance if they depend on it, and by frame."""
    places = np.moveaxis(table.places[frames], 0, -1)
    rows, inverse = np.unique(places, return_inverse=True)
    costs = as_costs(table.rows[rows].T[outcomes]).astype(real, copy=False)
    return costs.take(inverse.reshape(places.shape), axis=1)


def as_costs(probs: NDArray[Any]) -> NDArray[Any]:
    """−ln p, in place."""
    with np.errstate(divide="ignore"):
        np.negative(np.log(probs, probs), probs)
    np.maximum(probs, 0, out=probs)
    return probs
