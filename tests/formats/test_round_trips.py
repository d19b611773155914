"""What we write reads back the same, however awkward its words and labels."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hastar import LCFRS, Grammar, Rule, Terminal, Tree, load_grammar
from hastar.formats import read_trees, save_grammar, to_export
from hastar.training import estimate_lcfrs
from hastar.trees import Word, treebank_token
from hastar.trees.crossing import in_order, simplest, with_positions
from hastar.trees.transforms import map_leaves

WHOLE = ["#500", "#BOS", "#EOS", "0=1", "1=a", "%%", "--", "->", "ε", "0.5", "1", "A+", "<s>", "ID"]
LETTERS = "aZ0()[]\\#='\"|;%*,\u00a0\u3000"
names = st.sampled_from(WHOLE) | st.text(LETTERS, min_size=1, max_size=3)
spaced = names | st.text(LETTERS + " ", min_size=1, max_size=3)


def trees(words, labels):
    tags = st.builds(lambda tag, word: Tree(tag, [word]), labels, words)
    nodes = st.recursive(
        tags, lambda below: st.builds(Tree, labels, st.lists(below, min_size=1, max_size=3))
    )
    return st.builds(Tree, st.just("ROOT"), st.lists(nodes, min_size=1, max_size=3))


@st.composite
def crossing(draw, plain):
    tree = draw(plain)
    positions = iter(draw(st.permutations(range(len(tree.leaves())))))
    return simplest(in_order(map_leaves(tree, lambda word: Word(word, next(positions)))))


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("written") / "file"


def read_back(path, texts):
    path.write_text("\n".join(texts) + "\n", encoding="utf-8")
    return list(read_trees(path))


@given(st.lists(crossing(trees(spaced, spaced)), min_size=1, max_size=3))
def test_lossless_trees_and_json(path, written):
    assert [Tree.from_string(str(tree)) for tree in written] == written
    assert read_back(path, map(str, written)) == written
    assert read_back(path, (json.dumps({"tree": str(tree)}) for tree in written)) == written


@given(st.lists(trees(names, names.map(treebank_token)), min_size=1, max_size=3))
def test_treebank_text(path, written):
    read = read_back(path, (tree.to_treebank() for tree in written))
    assert read == [map_leaves(tree, treebank_token) for tree in written]


@given(crossing(trees(names, names.map(treebank_token))))
def test_discbracket(path, tree):
    tree = with_positions(tree)
    [read] = read_back(path, [tree.to_treebank()])
    assert with_positions(read) == tree


@given(st.lists(crossing(trees(spaced, names)), min_size=1, max_size=3))
def test_export(path, written):
    assert read_back(path, map(to_export, written)) == list(map(with_positions, written))


items = spaced | st.builds(Terminal, spaced)
rules = st.builds(Rule, spaced, st.lists(items, max_size=3), st.just(1) | st.floats(0, 1))


@given(st.lists(rules, min_size=1, max_size=4), st.sampled_from(["text", "native", "compressed"]))
def test_context_free_grammars(path, rules, format):
    save_grammar(grammar := Grammar(rules), path, format)
    assert load_grammar(path) == grammar


@given(st.lists(names, min_size=3, max_size=3, unique=True))
def test_a_berkeley_export(path, names):
    phrase, tag, word = names
    rules = [
        Rule("ROOT_0", [f"{phrase}_0"]),
        Rule(f"{phrase}_0", [f"{tag}_0", f"{tag}_0"]),
        Rule(f"{tag}_0", [Terminal(word)]),
    ]
    labels = {rule.lhs: rule.lhs.removesuffix("_0") for rule in rules}
    save_grammar(Grammar(rules, labels=labels), prefix := path.with_name("export"), "berkeley")
    assert set(load_grammar(prefix).rules) == set(rules)


@given(crossing(trees(spaced, names)))
def test_lcfrs(path, tree):
    grammar = estimate_lcfrs([tree])
    save_grammar(grammar, path)
    assert load_grammar(path) == LCFRS.from_string(grammar.to_string()) == grammar


@given(spaced, spaced)
def test_feature_grammars(path, word, value):
    path.write_text(f"S -> N[f=?x]\nN[f=‘{value}’] -> ‘{word}’", encoding="utf-8")
    save_grammar(grammar := load_grammar(path), path)
    assert load_grammar(path) == grammar
