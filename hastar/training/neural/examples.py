"""Sentences as a network learns from them, and the batches of an epoch."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from random import Random
from typing import NamedTuple, Self

import torch
from torch import Tensor

from hastar.trees import Tree

GROUP = 1024  # tokens, in sentences of one length
GROUPS = 4  # in a step


class Gold(NamedTuple):
    """What a tree says: each word's tag, and each phrase's first word, last word and label."""

    tags: list[int]
    phrases: list[tuple[int, int, int]]


class Example(NamedTuple):
    """``vectors`` has a row for each token: the encoder's, or the teacher's states."""

    tokens: Sequence[str]
    gold: Gold | None = None
    vectors: Tensor | None = None


def with_vectors(examples: Sequence[Example], vectors: Sequence[Tensor]) -> list[Example]:
    """The same, with other vectors."""
    return [x._replace(vectors=own) for x, own in zip(examples, vectors, strict=True)]


def vectors_of(examples: Sequence[Example]) -> Tensor:
    """Those of all their tokens in a row."""
    return torch.cat([example.vectors for example in examples if example.vectors is not None])


class Targets(NamedTuple):
    """Probabilities or logits: ``[sentence, word, tag]`` and ``[sentence, span, label]``.

    The spans go by their first word, and then by their last.
    """

    tags: Tensor
    phrases: Tensor


class Classes(NamedTuple):
    """The tags and the labels of a treebank, in the order of a network's outputs."""

    tags: tuple[str, ...]
    labels: tuple[str, ...]

    @classmethod
    def of(cls, trees: Sequence[Tree]) -> Self:
        """The root has no label to learn."""
        nodes = [(node, node is tree) for tree in trees for node in tree.subtrees()]
        tags = {node.label for node, _ in nodes if node.is_tag}
        labels = {node.label for node, is_root in nodes if not (node.is_tag or is_root)}
        return cls(tuple(sorted(tags)), tuple(sorted(labels)))

    def gold(self, tree: Tree) -> Gold:
        tags = [self.tags.index(node.label) for node in tree.subtrees() if node.is_tag]
        phrases = [
            (positions[0], positions[-1], self.labels.index(node.label))
            for node, positions in tree.constituents()
            if node is not tree and node.label in self.labels
        ]
        return Gold(tags, phrases)

    def targets(self, golds: Sequence[Gold]) -> Targets:
        """Those of some sentences of one length."""
        tags = torch.tensor([gold.tags for gold in golds])
        length = tags.shape[1]
        phrases = torch.zeros(len(golds), length, length, len(self.labels))
        places = [(row, *phrase) for row, gold in enumerate(golds) for phrase in gold.phrases]
        phrases[tuple(torch.tensor(places, dtype=torch.long).reshape(-1, 4).T)] = 1
        first, last = torch.triu_indices(length, length)
        return Targets(torch.eye(len(self.tags))[tags], phrases[:, first, last])


def groups(examples: Sequence[Example], size: int = GROUP) -> Iterator[list[int]]:
    """The numbers of sentences that need no padding, and that all have a tree or all lack one."""
    alike = defaultdict(list)
    for number, example in enumerate(examples):
        alike[len(example.tokens), example.gold is None].append(number)
    for (length, _), numbers in alike.items():
        parts = min(-(-len(numbers) * length // size), len(numbers))
        yield from (numbers[part::parts] for part in range(parts))


def epoch(examples: Sequence[Example], tokens: int, random: Random) -> list[list[list[Example]]]:
    """The groups of each step, with up to about so many tokens. Their number does not vary."""
    examples = random.sample(examples, len(examples))
    found = list(groups(examples, tokens // GROUPS))
    random.shuffle(found)
    steps = -(-len(found) // GROUPS)
    return [[[examples[n] for n in group] for group in found[k::steps]] for k in range(steps)]
