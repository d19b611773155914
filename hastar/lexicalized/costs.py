"""All that the model says about one sentence, as tables of costs."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from attrs import frozen

from hastar.errors import NoParse
from hastar.grammar.arrays import Floats, Ints
from hastar.inputs import Sentence
from hastar.lexicalized.grammar import TAG, Headed
from hastar.lexicalized.model import LEFT, RIGHT, SIDES, STOP, Distance, Frame, Model
from hastar.lexicalized.model import distance_after as after


class Phrase(NamedTuple):
    """A node whose head is the word at this position."""

    node: Headed
    position: int


class Candidates:
    """The phrases and frames that the words can head, in the order of the words.

    Attributes:
        parent, child: For each frame, the number of its phrase, and of its head child's.
    """

    def __init__(self, model: Model, sentence: Sentence) -> None:
        numbers: dict[Phrase, int] = {}
        self.frames: list[Frame] = []
        self.parent: list[int] = []
        self.child: list[int] = []

        def number(node: Headed, position: int) -> int:
            return numbers.setdefault(Phrase(node, position), len(numbers))

        for position in range(len(sentence.tokens)):
            for leaf in _leaves(model, sentence, position):
                number(leaf, position)
                for label, head in model.frames.get(leaf.tag, ()):
                    self.frames.append(frame := Frame(leaf._replace(label=label), head))
                    self.parent.append(number(frame.parent, position))
                    self.child.append(number(leaf._replace(label=head), position))
        self.phrases = list(numbers)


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
        kind: ``[p]``: its k.
        distance: ``[k]``: the `Distance` after such a sibling.
        parent, child: ``[f]``: the p that the frame makes, and that of its head child.
        head: ``[f]``: of choosing that child.
        sibling: ``[k][side][distance][f]``: of choosing a kind of sibling. The last k is STOP.
        word: ``[p][side][f]``: of choosing that sibling's word, less what its leaf has paid.
    """

    length: int
    leaves: Sequence[tuple[int, int, float]]
    root: Floats
    kind: Ints
    distance: Ints
    parent: Ints
    child: Ints
    head: Floats
    sibling: Floats
    word: Floats


def size_of_costs(candidates: Candidates) -> int:
    """About how many bytes it takes to work them out."""
    kinds = len({phrase.node[:2] for phrase in candidates.phrases})
    rows = kinds * len(Distance) + len(candidates.phrases)
    return 32 * len(SIDES) * rows * len(candidates.frames)


def costs_of(model: Model, candidates: Candidates, start: str) -> Costs:
    """Each word pays at its leaf the least that it can cost, so that coarser levels see that."""
    phrases, frames = candidates.phrases, candidates.frames
    nodes = [node for node, _ in phrases]
    kinds = {kind: k for k, kind in enumerate(dict.fromkeys(node[:2] for node in nodes))}
    root = _costs([model.of_root(x) if model.shown(x.label) == start else 0 for x in nodes])
    word = _word_costs(model, candidates)

    is_leaf = np.array([node.label == TAG for node in nodes])
    leaf = np.cumsum(is_leaf) - 1  # of each phrase, since a leaf comes before all that it heads
    least = np.minimum(root, word.min(axis=(1, 2), initial=np.inf))
    paid = np.nan_to_num(np.minimum.reduceat(least, np.flatnonzero(is_leaf)), posinf=0)[leaf]
    return Costs(
        length=phrases[-1].position + 1,
        leaves=[(phrases[p].position, p, paid.item(p)) for p in np.flatnonzero(is_leaf).tolist()],
        root=root - paid,
        kind=np.array([kinds[node[:2]] for node in nodes], np.int32),
        distance=np.array([after(*kind) for kind in kinds], np.int32),
        parent=np.array(candidates.parent, np.int32),
        child=np.array(candidates.child, np.int32),
        head=_costs([model.of_head(frame) for frame in frames]),
        sibling=_sibling_costs(model, frames, [*kinds, STOP]),
        word=word - paid[:, None, None],
    )


def _sibling_costs(
    model: Model, frames: list[Frame], kinds: Sequence[tuple[str, str] | None]
) -> Floats:
    places = product(SIDES, range(len(Distance)))
    contexts = [frame.of_siblings(*place) for place in places for frame in frames]
    base = np.array([model.of_kind(kind) for kind in kinds])
    probs = model.siblings.table(contexts, [(None, kind) for kind in kinds], base)
    return _costs(probs.T).reshape(len(kinds), len(SIDES), len(Distance), len(frames))


def _word_costs(model: Model, candidates: Candidates) -> Floats:
    """They are infinite where a word does not lie on that side of the head."""
    phrases, frames = candidates.phrases, candidates.frames
    contexts = [frame.of_words(side) for side in SIDES for frame in frames]
    base = np.array([model.of_word(node) for node, _ in phrases])
    probs = model.words.table(contexts, [(node[:2], node.word) for node, _ in phrases], base)
    costs = _costs(probs.T).reshape(len(phrases), len(SIDES), len(frames))
    own = np.array([position for _, position in phrases])
    heads = own[np.array(candidates.parent, int)]
    costs[:, LEFT][own[:, None] >= heads] = costs[:, RIGHT][own[:, None] <= heads] = np.inf
    return costs


def _costs(probs: Floats | Sequence[float]) -> Floats:
    with np.errstate(divide="ignore"):
        costs: Floats = np.array(probs, np.float64, order="C")
        np.negative(np.log(costs, costs), costs)
    return np.maximum(costs, 0, out=costs)
