"""Train a small head on a frozen encoder, and add its scores to the English model's.

pip install torch transformers
python docs/neural.py TEST.mrg TRAIN.mrg ...
"""

import random
import sys

import torch
from neural_scores import Classes
from torch import nn
from transformers import AutoModel, AutoTokenizer

import hastar
from hastar.english.recipe.conventions import as_in_gum
from hastar.formats import read_trees
from hastar.training import evaluate

ENCODER = "distilbert/distilbert-base-uncased"
LAYERS = 3, 5  # whose outputs make a word's vector
WIDTH, EPOCHS, BATCH = 256, 8, 16
BRACKETS = {"-LRB-": "(", "-RRB-": ")"}


@torch.no_grad()
def encoded(sentences: list[list[str]]) -> list[torch.Tensor]:
    """For each sentence, a vector for each word: that of its last piece, and its case."""
    tokenizer, encoder = AutoTokenizer.from_pretrained(ENCODER), AutoModel.from_pretrained(ENCODER)
    order, vectors = sorted(range(len(sentences)), key=lambda n: len(sentences[n])), {}
    for numbers in batches(order):
        words = [[BRACKETS.get(word, word) for word in sentences[n]] for n in numbers]
        pieces = tokenizer(words, is_split_into_words=True, padding=True, return_tensors="pt")
        layers = encoder(**pieces, output_hidden_states=True).hidden_states
        joined = torch.cat([layers[layer] for layer in LAYERS], -1)
        for row, number in enumerate(numbers):
            last = {word: place for place, word in enumerate(pieces.word_ids(row))}
            places = [last.get(word, 0) for word in range(len(words[row]))]
            capitals = torch.tensor([[4.0 * word[0].isupper()] for word in words[row]])
            vectors[number] = torch.cat([joined[row, places], capitals], -1)
    return [vectors[number] for number in range(len(sentences))]


def batches(items: list[int]) -> list[list[int]]:
    return [items[start : start + BATCH] for start in range(0, len(items), BATCH)]


class Head(nn.Module):
    """A recurrent layer, then a classifier of words, and one of pairs of a first and last word."""

    def __init__(self, size: int, classes: Classes) -> None:
        super().__init__()
        self.narrow = nn.Sequential(nn.Dropout(0.2), nn.Linear(size, WIDTH), nn.Dropout(0.2))
        self.context = nn.LSTM(WIDTH, WIDTH // 2, bidirectional=True, batch_first=True)
        self.first, self.last = nn.Linear(2 * WIDTH, WIDTH), nn.Linear(2 * WIDTH, WIDTH)
        self.tags = nn.Linear(2 * WIDTH, len(classes.tags))
        self.phrases = nn.Linear(WIDTH, len(classes.labels))

    def forward(self, vectors: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        """For sentences of one length: log probabilities of tags, and log odds of phrases."""
        words = self.narrow(vectors)
        words = torch.cat([words, self.context(words)[0]], -1)
        pairs = self.first(words)[:, :, None] + self.last(words)[:, None]
        return self.tags(words).log_softmax(-1), self.phrases(pairs.relu())


def trained(trees: list[hastar.Tree], classes: Classes, epochs: int = EPOCHS) -> Head:
    torch.manual_seed(0)
    vectors = encoded([tree.leaves() for tree in trees])
    targets = [list(map(torch.from_numpy, classes.targets(tree))) for tree in trees]
    by_length: dict[int, list[int]] = {}
    for number, words in enumerate(vectors):
        by_length.setdefault(len(words), []).append(number)
    steps = [batch for numbers in by_length.values() for batch in batches(numbers)] * epochs
    random.Random(0).shuffle(steps)

    head = Head(vectors[0].shape[1], classes)
    optimizer = torch.optim.AdamW(head.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 3e-3, len(steps))
    for numbers in steps:
        tags, phrases = head(torch.stack([vectors[n] for n in numbers]))
        right_tags, are_phrases = map(torch.stack, zip(*(targets[n] for n in numbers), strict=True))
        losses = nn.BCEWithLogitsLoss(reduction="none")(phrases, are_phrases.float()).sum(-1)
        optimizer.zero_grad()
        (losses.triu().sum() - tags.gather(-1, right_tags[..., None]).sum()).backward()
        nn.utils.clip_grad_norm_(head.parameters(), 100)
        optimizer.step()
        schedule.step()
    return head.eval()


@torch.no_grad()
def scored(sentences: list[list[str]], head: Head, classes: Classes) -> list[hastar.Sentence]:
    outputs = (head(vectors[None]) for vectors in encoded(sentences))
    return [
        classes.sentence(tokens, tags[0].numpy(), phrases[0].numpy())
        for tokens, (tags, phrases) in zip(sentences, outputs, strict=True)
    ]


def main(test: str, *treebanks: str) -> None:
    trees = [as_in_gum(tree) for path in treebanks for tree in read_trees(path)]
    gold = [tree for tree in read_trees(test) if len(tree.leaves()) <= 40][1::2]
    classes, plain = Classes(trees), [tree.leaves() for tree in gold]
    inputs = {"alone": plain, "with the head": scored(plain, trained(trees, classes), classes)}
    for decoder in "viterbi", "max-rule":
        parser = hastar.Parser(hastar.load_grammar("english"), decoder=decoder)
        for name, sentences in inputs.items():
            print(f"{decoder}, {name}: F1 {evaluate(gold, parser.parse_many(sentences, 2)).f1:.1f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
