"""The built-in model and tokenizer, on the halves of the dev sets that nothing was tuned on."""

import os
import sys
from functools import cache
from itertools import accumulate
from pathlib import Path

from attrs import evolve

import hastar
from benchmarks.common import DATA, HASTAR, java, lines, run, table
from benchmarks.processes import FIRST_RELEASE, released
from hastar.english.recipe import corpora
from hastar.english.recipe.conllu import paragraphs
from hastar.english.recipe.conventions import gum_tag
from hastar.english.recipe.rebuilding import Recipe
from hastar.formats import read_trees
from hastar.inputs.tokenizer import sentence_offsets
from hastar.training import evaluate
from hastar.trees import treebank_token

REPORTED = slice(1, None, 2)  # the other half is for tuning
COLUMNS = ["GUM", "in capitals", "MASC", "EWT's tags"]


@cache
def gum(half=REPORTED.start):
    trees = read_trees(DATA / "gum" / "dev.mrg")
    return [tree for tree in trees if len(tree.leaves()) <= 40][half::2]


def f1(parser, trees, spelt=str):
    results = parser.parse_many([list(map(spelt, tree.leaves())) for tree in trees], threads=2)
    own = (_with_words_of(tree, result) for tree, result in zip(trees, results, strict=True))
    return evaluate(trees, own).f1


def _with_words_of(tree, result):
    if isinstance(result, hastar.NoParse):
        return None
    words, done = tree.leaves(), {}
    for node in reversed(list(result.tree.subtrees())):
        children = [words.pop()] if node.is_tag else [done[id(x)] for x in node.children]
        done[id(node)] = hastar.Tree(node.label, children)
    return done[id(result.tree)]


def tagging(parser, half=REPORTED.start):
    sentences = [sentence.tokens for sentence in corpora.ewt(DATA, "dev")[half::2]]
    inputs = [[treebank_token(token.word) for token in tokens] for tokens in sentences]
    right = 0
    for tokens, result in zip(sentences, parser.parse_many(inputs, threads=2), strict=True):
        if isinstance(result, hastar.Parse):
            tags = [node.label for node in result.tree.subtrees() if node.is_tag]
            right += sum(x == gum_tag(t.tag, t.word) for x, t in zip(tags, tokens, strict=True))
    return 100 * right / sum(map(len, sentences))


def figures(grammar, decoder="max-rule", half=REPORTED.start):
    parser = hastar.Parser(grammar, decoder=decoder)
    masc = [tree for tree in corpora.masc(DATA, held_out=True) if len(tree.leaves()) <= 40]
    found = f1(parser, gum(half)), f1(parser, gum(half), str.upper), f1(parser, masc)
    return [f"{figure:.1f}" for figure in (*found, tagging(parser, half))]


def accuracy():
    english = hastar.load_grammar("english")
    rows = [[f"`{decoder}`", *figures(english, decoder)] for decoder in ("viterbi", "max-rule")]
    return table(["Decoder", *COLUMNS], rows)


def steps():
    if "RECIPE_WORK" not in os.environ:
        sys.exit("Set RECIPE_WORK to a folder for the recipe's checkpoints.")
    recipe = Recipe(DATA, Path(os.environ["RECIPE_WORK"]), threads=2)
    product = recipe.product
    models = {
        "GUM": hastar.load_grammar(f"{released(FIRST_RELEASE)}/hastar/data/english.hastar"),
        "More of GUM, MASC, and a guesser": recipe.first_grammar,
        "and the model-labelled trees": evolve(product, partners=()),
        "as a product of 2": evolve(product, partners=product.partners[:1]),
        f"as a product of {len(product.partners) + 1}": product,
    }
    return table(["Max-rule", *COLUMNS], [[name, *figures(x)] for name, x in models.items()])


def speed():
    commands = {
        "Berkeley Parser, its default, gum-sm6": java(),
        "The English model, `max-rule`": [*HASTAR, "parse", "--decoder", "max-rule"],
        "The English model, `viterbi`": [*HASTAR, "parse"],
    }
    inputs, rows, peer = lines("gum/dev-200.txt"), [], None
    for name, command in commands.items():
        best = min((run(command, inputs) for _ in range(3)), key=lambda r: r.seconds)
        peer = peer or best.seconds
        speed = f"{1000 * best.seconds / len(inputs):.1f}", f"{peer / best.seconds:.1f}×"
        rows.append([name, *speed, f"{best.start_up:.1f}", f"{best.megabytes:,.0f}"])
    return table(["Parser", "ms a sentence", "Speed", "Seconds to the first tree", "MB"], rows)


def splitting():
    import spacy

    nlp = spacy.blank("en")
    nlp.add_pipe("sentencizer")

    def by_spacy(text):
        sentences = ([t for t in sentence if not t.is_space] for sentence in nlp(text).sents)
        return [[(t.idx, t.idx + len(t)) for t in tokens] for tokens in sentences if tokens]

    splitters = {"spaCy's blank English and sentencizer": by_spacy, "hastar": sentence_offsets}
    rows = [[name, *(f"{x:.1f}" for x in split_f1(split))] for name, split in splitters.items()]
    return table(["F1", "Tokens", "Sentences"], rows)


def split_f1(split, half=REPORTED.start):
    """Of tokens and of sentences, each of which must begin and end at the right character."""
    gold, test = (set(), set()), (set(), set())
    for number, paragraph in enumerate(paragraphs(corpora.ewt(DATA, "dev"))[half::2]):
        text = " ".join(sentence.text for sentence in paragraph)
        for (tokens, sentences), found in (gold, [*_offsets(paragraph)]), (test, split(text)):
            tokens.update((number, *span) for sentence in found for span in sentence)
            sentences.update((number, sentence[0][0], sentence[-1][1]) for sentence in found)
    return [200 * len(a & b) / (len(a) + len(b)) for a, b in zip(gold, test, strict=True)]


def _offsets(paragraph):
    starts = accumulate((len(sentence.text) + 1 for sentence in paragraph), initial=0)
    for sentence, first in zip(paragraph, starts, strict=False):
        spans, end = [], 0
        for token in sentence.tokens:
            start = sentence.text.index(token.word, end)
            end = start + len(token.word)
            spans.append((first + start, first + end))
        yield spans
