"""Grammars from treebanks and from raw sentences."""

import math
import shutil
from itertools import islice, pairwise
from pathlib import Path

import numpy as np
import pytest
from attrs import evolve
from hypothesis import assume, given, settings

from hastar import FormatError, Grammar, Parser, Rule, Terminal, Tree, load_grammar, training
from hastar.formats import read_trees, save_grammar
from hastar.training import split_merge
from hastar.training.corpus import Corpus
from hastar.training.substates import Substates
from tests import randomly
from tests.randomly import seeds
from tests.samples import FILES

T = Tree.from_string
SCORES = {1: -9.975104, 2: -11.474961}  # as the release that wrote each checkpoint gave it


@pytest.fixture(scope="module")
def treebank():
    """Subjects are ``he`` or ``she``, and objects ``him`` or ``her``, under the same labels."""
    return [
        T(f"(ROOT (S (PRP {subject}) (VP (V {verb}) (PRP {obj})) (. .)))")
        for subject in ("he", "she")
        for verb in ("sees", "likes")
        for obj in ("him", "her")
    ] * 20 + [T("(ROOT (S (PRP he) (VP (V hums)) (. .)))")]


def random_tree(rng, depth=3):
    if depth == 0 or rng.random() < 0.3:
        return Tree(rng.choice("xyA"), [rng.choice("abcd")])
    return Tree(rng.choice("AB"), [random_tree(rng, depth - 1) for _ in range(rng.randint(1, 3))])


def test_an_unlabelled_root():
    rules = set(training.induce([T("( (A x) (B y) )"), T("( (A x) )")]).rules)
    assert rules >= {Rule("ROOT", ["A", "B"], 0.5), Rule("ROOT", ["A"], 0.5)}


def test_the_plain_grammar_gives_the_scores_of_nltk(data, expected):
    parser = Parser(training.induce(read_trees(data / "gum" / "train-open.mrg")))
    scores, sentences = zip(*expected("train-open.pcfg.tsv"), strict=True)
    assert [p.log_prob for p in parser.parse_many(sentences)] == pytest.approx(scores, abs=1e-3)


def test_annotation_makes_the_hierarchy_and_stays_out_of_trees(treebank):
    grammar = training.estimate(treebank)
    by_parent, by_memory = grammar.abstractions
    assert (by_parent["VP^S"], by_parent["@S^ROOT|VP"], by_memory["@S|VP"]) == (
        "VP",
        "@S|VP",
        "@S",
    )
    tree = Parser(grammar).parse("she zorps her .").tree
    assert tree == T("(ROOT (S (PRP she) (VP (V zorps) (PRP her)) (. .)))")


def test_a_rare_word_may_take_a_tag_that_it_was_not_seen_with():
    grammar = training.estimate([T("(S (N dogs) (V bark))"), T("(S (N cats) (V walk))")])
    assert Parser(grammar).parse("walk bark").tree == T("(S (N walk) (V bark))")


def test_substates_learn_what_the_labels_hide(treebank):
    plain, split = (Parser(training.train(treebank, cycles)) for cycles in (0, 2))
    odds = [
        p.parse("he sees her .").log_prob - p.parse("her sees he .").log_prob
        for p in (plain, split)
    ]
    assert odds[0] == pytest.approx(0, abs=1e-3)
    assert odds[1] > 3
    assert len(split.grammar.abstractions) == 2
    assert list(split.grammar.rules.sums().values()) == pytest.approx(
        [1] * len(split.grammar.symbols), abs=1e-3
    )


def random_model(rng):
    corpus = Corpus([Tree("ROOT", [random_tree(rng)]) for _ in range(4)])
    model = Substates(corpus, np.array([1] + [rng.randint(1, 3) for _ in corpus.symbols[1:]]))
    return model, model.normalize(np.array([rng.random() for _ in range(model.starts[-1])]))


@settings(max_examples=40)
@given(seeds)
def test_an_unsmoothed_step_never_lowers_the_likelihood(rng):
    (model, probs), likelihoods = random_model(rng), []
    for _ in range(8):
        expectation = model.expect(probs)
        likelihoods.append(expectation.likelihood)
        probs = model.normalize(expectation.counts)
    assert all(b >= a - 1e-9 for a, b in pairwise(likelihoods))


@settings(max_examples=30)
@given(seeds)
def test_the_e_step_equals_a_plain_one(rng):
    model, probs = random_model(rng)
    corpus = model.corpus

    def likelihood(probs):
        def inside(node):
            if node < 0:
                return np.ones(1)
            left, right = inside(corpus.left[node]), inside(corpus.right[node])
            block = probs[slice(*model.starts[corpus.rule[node] :][:2])]
            return block.reshape(-1, len(left), len(right)) @ right @ left

        return sum(math.log(inside(root).item()) for root in corpus.roots)

    expectation = model.expect(probs)
    nudge = 1e-6 * np.array([rng.random() for _ in probs])
    assert expectation.likelihood == pytest.approx(likelihood(probs))
    slope = (likelihood(probs * np.exp(nudge)) - likelihood(probs * np.exp(-nudge))) / 2
    assert expectation.counts @ nudge == pytest.approx(slope, rel=1e-5)


@settings(max_examples=30)
@given(seeds)
def test_inside_outside_never_lowers_the_likelihood(rng):
    grammar = randomly.subcritical(randomly.small_grammar(rng))
    sentences = [randomly.sentence(rng) for _ in range(5)]
    assume(any(map(Parser(grammar).forest, sentences)))
    likelihoods = [
        likelihood for _, likelihood in islice(training.reestimate(grammar, sentences), 5)
    ]
    assert all(b >= a - 1e-9 for a, b in pairwise(likelihoods))


def test_inside_outside_on_the_command_line(cli, tmp_path):
    (tmp_path / "g.cfg").write_text("S -> 'a' S | 'a' | 'b'")
    (tmp_path / "raw").write_text("a a a\na\n")
    cli("train", tmp_path / "raw", "--from", tmp_path / "g.cfg", "-o", tmp_path / "new.pcfg")
    assert list(load_grammar(tmp_path / "new.pcfg").rules.probs) == pytest.approx([0.5, 0.5, 0])


def test_killed_and_resumed_training_gives_the_same_model(cli, treebank, tmp_path, monkeypatch):
    (trees := tmp_path / "t.mrg").write_text("\n".join(map(str, treebank)))
    command, cycle = ("train", trees, "--cycles", 3, "-o", tmp_path / "m"), split_merge._cycle

    def interrupted(corpus, done, *others):
        if len(done.history) == 2:
            raise KeyboardInterrupt
        return cycle(corpus, done, *others)

    with monkeypatch.context() as patch:
        patch.setattr(split_merge, "_cycle", interrupted)
        assert cli(*command)[0] == 130
    assert "another seed" in cli(*command, "--seed", 1)[2]
    assert "resuming" in cli(*command)[2]
    assert load_grammar(tmp_path / "m") == training.train(treebank, 3)
    assert load_grammar(tmp_path / "m") != training.train(treebank, 3, seed=1)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["m", "t.mrg"]


@pytest.mark.parametrize("version", [1, 2])
def test_a_checkpoint_of_each_format_version(tmp_path, version):
    path = Path(shutil.copy(FILES / f"version-{version}.checkpoint", tmp_path))
    trees = list(read_trees(FILES / "two.mrg"))
    grammar = training.train(trees, 1, checkpoint=path)
    assert (grammar.guesser is None) == (version == 1)
    assert Parser(grammar).parse("we saw a zorp").log_prob == pytest.approx(SCORES[version])
    assert len(training.train(trees, 2, checkpoint=path).abstractions) == 2
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(FormatError, match="truncated"):
        training.train(trees, 2, checkpoint=path)


def test_the_berkeley_export_keeps_scores_and_hierarchy(treebank, tmp_path):
    grammar = evolve(training.train([*treebank, T("(ROOT (S (VP (V go))))")], 2), guesser=None)
    save_grammar(grammar, tmp_path / "x", "berkeley")
    exported = load_grammar(tmp_path / "x")
    assert exported.abstractions == grammar.abstractions
    for sentence in "he sees her .", "go", "she zorps .":
        assert Parser(exported).parse(sentence).log_prob == pytest.approx(
            Parser(grammar).parse(sentence).log_prob
        )


def test_a_grammar_without_substates_has_no_berkeley_export(cli, tmp_path):
    Grammar([Rule("S", [Terminal("a")])]).save(tmp_path / "g")
    assert (
        "needs states like NP_3"
        in cli("convert", tmp_path / "g", tmp_path / "x", "--to", "berkeley")[2]
    )
