"""Collins's Model 1: its distributions, and each search against exhaustive lexicalised CKY."""

import json
import math
import pickle
import random
from collections import defaultdict
from contextlib import suppress
from itertools import product
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from attrs import evolve
from hypothesis import assume, given, settings

from hastar import NoParse, Parser, Tree, UsageError, load_grammar
from hastar.backend import Budget
from hastar.errors import Reason
from hastar.formats import read_trees
from hastar.lexicalized import Headed, search
from hastar.lexicalized.model import LEFT, RIGHT, STOP, Distance, Frame, Model, distance_after
from hastar.training import estimate, estimate_collins, evaluate
from tests.parsers import score
from tests.randomly import seeds

FILES = Path(__file__).parents[1] / "files"
SEARCHES = [("hastar", "compiled"), ("hastar", "python"), ("knuth", "python"), ("cky", "compiled")]
TREES = [
    "(ROOT (S (NP (PRP we)) (VP (VBD ate) (NP (NN pasta)) (PP (IN with) (NP (NNS forks))))))",
    "(ROOT (S (NP (PRP we)) (VP (VBD liked) (NP (NP (NN pasta)) (PP (IN with) (NP (NN sauce)))))))",
]


@pytest.fixture(scope="module")
def grammar():
    return estimate_collins(map(Tree.from_string, TREES * 20))


def random_grammar(rng):
    def tree(depth):
        if not depth or rng.random() < 0.4:
            return Tree(rng.choice(["NN", "VB", "DT", ","]), [rng.choice("abc")])
        children = [tree(depth - 1) for _ in range(rng.randint(1, 3))]
        return Tree(rng.choice(["NP", "VP", "S"]), children)

    return estimate_collins(Tree("ROOT", [tree(2)]) for _ in range(rng.randint(2, 6)))


def exhaustive(model, tokens):
    """The best probability, from each phrase over each span. A head takes its left side first."""
    best = defaultdict(dict)

    def sides(frame, side, near, far, distance=Distance.ADJACENT):
        if near == far:
            return model.of_sibling(frame, side, distance, STOP)
        cuts = range(near + 1, far + 1) if side == RIGHT else range(far, near)
        options = (
            prob
            * model.of_sibling(frame, side, distance, node)
            * sides(frame, side, cut, far, distance_after(node.label, node.tag))
            for cut in cuts
            for node, prob in best[min(near, cut), max(near, cut)].items()
        )
        return max(options, default=0)

    def grow(i, j, start, end):
        grown = False
        for child, prob in list(best[start, end].items()):
            for label in {label for label, head in model.frames[child.tag] if head == child.label}:
                frame = Frame(child._replace(label=label), child.label)
                made = prob * model.of_head(frame) * sides(frame, LEFT, start, i)
                made *= sides(frame, RIGHT, end, j)
                if made > best[i, j].get(frame.parent, 0):
                    best[i, j][frame.parent], grown = made, True
        return grown

    for i, token in enumerate(tokens):
        for word in list(model.spellings(token, i))[:1]:
            best[i, i + 1] = {Headed("", tag, word): 1 for tag in model.emissions[word]}
    for length in range(1, len(tokens) + 1):
        for i in range(len(tokens) - length + 1):
            j = i + length
            for start, end in product(range(i, j), range(i + 1, j + 1)):
                if 0 < end - start < length:
                    grow(i, j, start, end)
            while grow(i, j, i, j):
                pass
    roots = best[0, len(tokens)].items()
    return max((p * model.of_root(x) for x, p in roots if x.label == "ROOT"), default=0)


@settings(max_examples=40)
@given(seeds)
def test_every_search_equals_exhaustive_cky(rng):
    grammar, tokens = random_grammar(rng), rng.choices("abcz", k=rng.randint(1, 4))
    wanted = exhaustive(Model(grammar), tokens)
    for how in SEARCHES:
        found = math.exp(score(Parser(grammar, *how), tokens))
        assert found == pytest.approx(wanted, rel=1e-12, abs=0), how


@settings(max_examples=15)
@given(seeds)
def test_both_engines_rank_alike(rng):
    grammar, tokens = random_grammar(rng), rng.choices("abc", k=rng.randint(1, 3))
    if score(Parser(grammar), tokens) > -math.inf:
        compiled, plain = (Parser(grammar, engine=x).kbest(tokens, 8) for _, x in SEARCHES[:2])
        assert [x.log_prob for x in compiled] == pytest.approx(
            [x.log_prob for x in plain], abs=1e-12
        )
        assert len({parse.derivation for parse in compiled}) == len(compiled)
        assert all(parse.tree.leaves() == tokens for parse in compiled)


@settings(max_examples=60)
@given(seeds)
def test_the_guided_search_ranks_as_the_whole_chart_does(rng):
    """Whatever its first limit, and also with counts that make near ties and tiny probabilities."""
    grammar, tokens = random_grammar(rng), rng.choices("abcz", k=rng.randint(1, 12))
    sizes = rng.choice([[1], [10**10], [1, 10**17]])
    grammar = evolve(grammar, counts=[rng.choice(sizes) + rng.randrange(3) for _ in grammar.rules])
    whole, guided = Parser(grammar, "cky"), Parser(grammar)
    with patch.object(search, "FIRST_MARGIN", rng.choice([1e-9, 0.5, 6])):
        assert score(guided, tokens) == pytest.approx(score(whole, tokens), rel=1e-13)
        if score(whole, tokens) > -math.inf:
            found, wanted = guided.kbest(tokens, 20), whole.kbest(tokens, 20)
            assert [x.log_prob for x in found] == pytest.approx(
                [x.log_prob for x in wanted], rel=1e-13
            )
            assert len({parse.derivation for parse in found}) == len(found)


@settings(max_examples=15)
@given(seeds)
def test_short_of_memory_the_searches_rank_alike(rng):
    """Down to the least that will do, which is that for the whole chart in float32, or less."""
    grammar, tokens = random_grammar(rng), rng.choices("abc", k=rng.randint(4, 10))
    assume(score(Parser(grammar), tokens) > -math.inf)
    wanted = [x.log_prob for x in Parser(grammar, "cky").kbest(tokens, 3)]
    for memory in np.geomspace(10**6, 10**3, 30).tolist():
        found = {}
        for algorithm in "hastar", "cky":
            with suppress(NoParse):
                found[algorithm] = Parser(grammar, algorithm, max_memory=memory).kbest(tokens, 3)
                assert [x.log_prob for x in found[algorithm]] == pytest.approx(wanted, rel=1e-5)
        assert "hastar" in found or "cky" not in found


def test_a_chart_too_large_for_float64_is_filled_in_float32(grammar):
    tokens, sizes = "we ate pasta" + " with sauce" * 9, []
    with patch.object(Budget, "check_memory", sizes.append):
        wanted = Parser(grammar, "cky").parse(tokens).log_prob
    for algorithm in "hastar", "cky":
        parser = Parser(grammar, algorithm, max_memory=0.75 * max(sizes))
        assert parser.parse(tokens).log_prob == pytest.approx(wanted, rel=1e-5)


def test_the_guided_search_ends_with_the_last_derivation():
    grammar = estimate_collins([Tree.from_string("(S (X a) (Y b))")])
    found, wanted = (list(Parser(grammar, x).ranked("a b")) for x in ("hastar", "cky"))
    assert [x.derivation for x in found] == [x.derivation for x in wanted] != []


def test_the_stats_show_the_levels_that_ran(grammar):
    guided, whole = (Parser(grammar, x).parse("we ate pasta").stats for x in ("hastar", "cky"))
    assert (guided.ran, [x.level for x in guided.levels]) == ("hastar", [0, 1])
    assert (whole.ran, [x.level for x in whole.levels]) == ("cky", [0])
    assert 0 < guided.levels[0].items < whole.levels[0].items
    assert guided.levels[1].contexts > 0


@pytest.mark.parametrize("algorithm", ["hastar", "cky"])
def test_the_compiled_searches_keep_their_limits(grammar, algorithm):
    limits = {Reason.TIME_LIMIT: {"timeout": 1e-9}, Reason.MEMORY_LIMIT: {"max_memory": 10**5}}
    for reason, limit in limits.items():
        with pytest.raises(NoParse) as raised:
            Parser(grammar, algorithm, **limit).parse("we ate pasta" + " with sauce" * 9)
        assert raised.value.reason == reason


@settings(max_examples=15)
@given(seeds)
def test_each_distribution_sums_to_1(rng):
    grammar = random_grammar(rng)
    model = Model(grammar)
    leaves = [(tag, word) for word, row in model.emissions.items() for tag in row]
    siblings = [Headed(label, *x) for label, tag in model.kinds for x in leaves if x[0] == tag]
    assert sum(model.of_root(Headed("ROOT", *leaf)) for leaf in leaves) == pytest.approx(1)
    for tag, word in leaves:
        for label in {label for label, _ in model.frames[tag]}:
            heads = {head for own, head in model.frames[tag] if own == label}
            frames = [Frame(Headed(label, tag, word), head) for head in sorted(heads)]
            assert sum(map(model.of_head, frames)) == pytest.approx(1)
            place = rng.choice(frames), rng.choice([LEFT, RIGHT]), rng.choice(list(Distance))
            assert sum(model.of_sibling(*place, x) for x in [STOP, *siblings]) == pytest.approx(1)


@pytest.mark.parametrize("how", SEARCHES, ids="/".join)
def test_the_words_decide_an_attachment(grammar, how):
    parser = Parser(grammar, *how)
    for text in TREES:
        assert str(parser.parse(Tree.from_string(text).leaves()).tree) == text
    parse = parser.parse("we ate pasta with forks")
    assert parse.heads == (1, None, 1, 1, 3)
    assert parse.annotated_tree.children[0].label == "S(ate,VBD)"


@pytest.mark.parametrize("how", SEARCHES, ids="/".join)
@pytest.mark.parametrize("winner", "AB")
@pytest.mark.parametrize("shape", ["(ROOT ({} (X a) (Y b)))", "(ROOT (S (X a) ({} (Y b))))"])
def test_a_near_tie_goes_to_the_best_in_float64(how, winner, shape):
    grammar = estimate_collins(Tree.from_string(shape.format(label)) for label in "AB")
    counts = [10**10 + any(x.label == winner for x in rule.children) for rule in grammar.rules]
    parser = Parser(evolve(grammar, counts=counts), *how)
    assert str(parser.parse("a b").tree) == shape.format(winner)
    best, second = parser.kbest("a b", 2)
    assert 0 < best.log_prob - second.log_prob < 1e-9


def test_the_hierarchy_spares_items_on_level_0():
    grammar = random_grammar(random.Random(1))
    ours, knuth = (Parser(grammar, *how).parse("a b c a b").stats for how in SEARCHES[1:3])
    assert ours.levels[0].items < knuth.levels[0].items / 2


def test_tags_starts_and_refusals(grammar):
    parser = Parser(grammar)
    assert str(parser.parse("with zorp", tags="IN NN", start="PP").tree) == (
        "(PP (IN with) (NP (NN zorp)))"
    )
    assert parser.parse("pasta", start="NP").tree.label == "NP"
    with pytest.raises(NoParse, match="XY"):
        parser.parse("we", tags=["XY"])
    with pytest.raises(NoParse, match="empty"):
        parser.parse("")
    with pytest.raises(UsageError, match="no forest"):
        parser.forest("we ate")
    with pytest.raises(UsageError, match="no required or forbidden"):
        parser.parse("we ate", required=[(0, 1)])


def test_it_saves_loads_and_pickles(grammar, tmp_path):
    grammar.save(tmp_path / "m.hastar")
    assert load_grammar(tmp_path / "m.hastar") == grammar
    parse = Parser(grammar).parse("we ate pasta")
    assert pickle.loads(pickle.dumps(Parser(grammar))).parse("we ate pasta") == parse
    assert pickle.loads(pickle.dumps(parse)).heads == parse.heads


def test_the_stored_model_of_version_3():
    parse = Parser(load_grammar(FILES / "version-3.hastar")).parse("we ate pasta with sauce")
    assert parse.log_prob == pytest.approx(-3.641892)


def test_the_command_line(cli, tmp_path):
    (trees := tmp_path / "x.mrg").write_text("\n".join(TREES * 9), encoding="utf-8")
    (heads := tmp_path / "heads").write_text("PP right NP", encoding="utf-8")
    model = tmp_path / "m.hastar"
    assert cli("train", "--method", "collins", "--head-rules", heads, trees, "-o", model)[0] == 0
    sentence = "we ate pasta with forks"
    _, out, _ = cli("parse", "-g", model, "--format", "conllu", stdin=sentence)
    assert out.splitlines()[3].split("\t")[6] == "5"
    assert (
        json.loads(cli("parse", "-g", model, "--format", "json", stdin=sentence)[1])["heads"][3]
        == 4
    )
    assert "LexicalizedGrammar of" in cli("info", model)[1]
    assert "only the native format" in cli("convert", model, tmp_path / "x.pcfg")[2]


@pytest.fixture(scope="module")
def of_gum(data):
    return estimate_collins(read_trees(data / "gum" / "train-open.mrg"))


def test_it_beats_the_unlexicalised_grammar(data, of_gum):
    trees = list(read_trees(data / "gum" / "train-open.mrg"))
    gold = [tree for tree in read_trees(data / "gum" / "dev.mrg") if len(tree.leaves()) <= 10][::4]

    def f1(grammar):
        parses = Parser(grammar).parse_many(tree.leaves() for tree in gold)
        return evaluate(gold, [getattr(parse, "tree", None) for parse in parses]).f1

    assert f1(of_gum) > f1(estimate(trees))


def test_the_bounds_spare_most_of_the_chart_on_a_treebank(of_gum):
    text = "She read the old letter again , and then she put it back in the drawer ."
    guided, whole = (Parser(of_gum, x).parse(text) for x in ("hastar", "cky"))
    assert guided.derivation == whole.derivation
    assert guided.stats.levels[0].items < whole.stats.levels[0].items / 5


def test_the_hierarchy_pays_on_a_treebank_with_all_levels_counted(of_gum):
    ours, knuth = (Parser(of_gum, *how).parse("She read the old letter .") for how in SEARCHES[1:3])
    assert ours.log_prob == pytest.approx(knuth.log_prob)
    every = sum(level.items + level.contexts for level in ours.stats.levels)
    assert every < knuth.stats.levels[0].items / 2
