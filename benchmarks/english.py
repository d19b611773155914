"""The built-in model and tokenizer, on the halves of the dev sets that nothing was tuned on."""

import os
import sys
from functools import cache
from itertools import accumulate
from pathlib import Path

import hastar
from benchmarks.common import DATA, HASTAR, lines, run, table
from benchmarks.processes import LAST_RELEASE, ROOT, released
from hastar.english.recipe import corpora
from hastar.english.recipe.conllu import paragraphs
from hastar.english.recipe.conventions import gum_tag
from hastar.english.recipe.rebuilding import Recipe
from hastar.formats import read_trees
from hastar.inputs.tokenizer import sentence_offsets
from hastar.training import evaluate
from hastar.training.neural import trained_teacher
from hastar.trees import treebank_token

REPORTED = slice(1, None, 2)  # the other half is for tuning
COLUMNS = ["GUM", "in capitals", "in lower case", "MASC", "EWT's tags"]


@cache
def gum(half=REPORTED.start):
    trees = read_trees(DATA / "gum" / "dev.mrg")
    return [tree for tree in trees if len(tree.leaves()) <= 40][half::2]


def f1(parser, trees, spelt=str):
    results = parser.parse_many([list(map(spelt, tree.leaves())) for tree in trees])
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
    for tokens, result in zip(sentences, parser.parse_many(inputs), strict=True):
        if isinstance(result, hastar.Parse):
            tags = [node.label for node in result.tree.subtrees() if node.is_tag]
            right += sum(x == gum_tag(t.tag, t.word) for x, t in zip(tags, tokens, strict=True))
    return 100 * right / sum(map(len, sentences))


def figures(parser, half=REPORTED.start):
    masc = [tree for tree in corpora.masc(DATA, held_out=True) if len(tree.leaves()) <= 40]
    found = [f1(parser, gum(half), spelt) for spelt in (str, str.upper, str.lower)]
    return [f"{figure:.1f}" for figure in (*found, f1(parser, masc), tagging(parser, half))]


def accuracy():
    english, rows = hastar.load_grammar("english"), []
    for name, scorer in ("With the scorer", hastar.english.scorer()), ("The grammar alone", None):
        for decoder in "viterbi", "max-rule":
            parser = hastar.Parser(english, decoder=decoder, scorer=scorer)
            rows.append([f"{name}, `{decoder}`", *figures(parser)])
    return table(["", *COLUMNS], rows)


def steps():
    if "RECIPE_WORK" not in os.environ:
        sys.exit("Set RECIPE_WORK to a folder for the recipe's checkpoints.")
    recipe = Recipe(DATA, Path(os.environ["RECIPE_WORK"]), threads=2)
    old = hastar.load_grammar(f"{released(LAST_RELEASE)}/hastar/data/english.hastar")
    alone, scorer = hastar.Parser(hastar.load_grammar("english")), hastar.english.scorer()
    parsers = {
        "The grammar of version 0.2.0": hastar.Parser(old),
        "A grammar of GUM and MASC": hastar.Parser(recipe.first_grammar),
        "and of EWT's model-labelled trees": alone,
        "with the scorer's tags": alone.with_scorer(lambda x: [(a, None) for a, _ in scorer(x)]),
        "with its spans instead": alone.with_scorer(lambda x: [(None, b) for _, b in scorer(x)]),
        "with both": alone.with_scorer(scorer),
    }
    rows = [[name, *figures(parser)] for name, parser in parsers.items()]
    checkpoint = recipe.work / "model.scorer"
    with trained_teacher(recipe.trees, recipe.teacher, recipe.shape, 2, checkpoint) as teacher:
        rows.append(["with its teacher instead", *figures(alone.with_scorer(teacher))])
    return table(["`viterbi`", *COLUMNS], rows)


def processes():
    commands = {
        f"`hastar parse` of {LAST_RELEASE}": (released(LAST_RELEASE), []),
        "`hastar parse`": (ROOT, []),
        "`--no-scorer`": (ROOT, ["--no-scorer"]),
        "`--decoder max-rule`": (ROOT, ["--decoder", "max-rule"]),
    }
    inputs, env = lines("gum/dev-200.txt"), {"PYTHONDONTWRITEBYTECODE": ""}
    turns = [
        [run([*HASTAR, "parse", *flags], inputs, env, side) for side, flags in commands.values()]
        for _ in range(4)
    ]
    rows = []
    for name, runs in zip(commands, zip(*turns, strict=True), strict=True):
        start_up, seconds, megabytes = map(min, zip(*(one[:3] for one in runs), strict=True))
        each = f"{1000 * seconds / len(inputs):.1f}"
        rows.append([name, each, f"{start_up:.2f}", f"{megabytes:,.0f}"])
    return table(["", "ms a sentence", "Seconds to the first tree", "MB"], rows)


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
