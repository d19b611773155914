"""Between trees and a classifier's arrays. Any library can fill those; neural.py uses PyTorch."""

import numpy as np

from hastar import Sentence, SpanTable, Tree

TAG_WEIGHT, SPAN_WEIGHT = 1.0, 1.0  # against the grammar's own log probability
TAGS = 6  # of each word, that the parser may choose from
FLOOR = -8.0  # the least score of a phrase, and the least log probability of a tag


class Classes:
    """The tags and the labels of a treebank, in the order of the classifier's outputs."""

    def __init__(self, trees: list[Tree]) -> None:
        nodes = [node for tree in trees for node in tree.subtrees() if node is not tree]
        self.tags = sorted({node.label for node in nodes if node.is_tag})
        self.labels = sorted({node.label for node in nodes if not node.is_tag})

    def targets(self, tree: Tree) -> tuple[np.ndarray, np.ndarray]:
        """Each word's tag, and by first word, last word and label whether that is a phrase."""
        tags = [self.tags.index(node.label) for node in tree.subtrees() if node.is_tag]
        phrases = np.zeros((len(tags), len(tags), len(self.labels)), bool)
        for node, positions in tree.constituents():
            if node is not tree and not node.is_tag:
                phrases[positions[0], positions[-1], self.labels.index(node.label)] = True
        return np.array(tags), phrases

    def sentence(self, tokens: list[str], tags: np.ndarray, phrases: np.ndarray) -> Sentence:
        """From log probabilities of tags and log odds of phrases, shaped as the targets are."""
        likeliest = np.argsort(-tags)[:, :TAGS]
        tag_scores = [
            {self.tags[tag]: TAG_WEIGHT * max(row[tag], FLOOR) for tag in chosen}
            for row, chosen in zip(tags, likeliest, strict=True)
        ]
        scores = np.zeros((len(tokens) + 1, len(tokens) + 1, len(self.labels)))
        scores[:-1, 1:] = SPAN_WEIGHT * np.maximum(phrases, FLOOR)
        return Sentence(tokens, tag_scores=tag_scores, span_scores=SpanTable(self.labels, scores))
