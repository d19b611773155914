"""Head words, dependencies and CoNLL-U."""

import pytest
from hypothesis import given

from hastar import FormatError, Tree, UsageError
from hastar.formats.head_rules import read_head_rules
from hastar.trees.heads import HeadRules, dependencies, head_words
from tests.randomly import seeds
from tests.samples import ILL

TREE = Tree.from_string(
    "(ROOT (S (NP-SBJ (DT The) (NN dog)) (VP (VBD sat) (PP (IN on) (NP (PRP it)))) (. .)))"
)


def test_english():
    assert dependencies(TREE) == [1, 2, None, 2, 3, 2]
    heads = {node.label: head for node, head in zip(TREE.subtrees(), head_words(TREE), strict=True)}
    assert (heads["ROOT"], heads["NP-SBJ"], heads["PP"]) == (2, 1, 3)


def test_a_table_of_ones_own():
    rules = HeadRules({"S": [("left", "VP")], "PP": [("right", "NP")], "NP": [("right", "")]})
    assert dependencies(TREE, rules) == [1, 2, None, 4, 2, 2]
    with pytest.raises(UsageError, match="'left' or 'right'"):
        HeadRules({"S": [("middle", "VP")]})


def test_crossing_branches():
    assert dependencies(ILL, HeadRules({"S": [("left", "VP")]})) == [None, 0, 0, 0, 0]


def random_tree(rng, depth=4):
    if not depth or rng.random() < 0.3:
        return rng.choice(["a", Tree("NN", ["a"]), Tree("VB", ["a"]), Tree("NP")])
    children = [random_tree(rng, depth - 1) for _ in range(rng.randint(1, 3))]
    return Tree(rng.choice(["S", "NP", "VP"]), children)


@given(seeds)
def test_the_dependencies_are_a_tree(rng):
    heads = dependencies(Tree("S", [random_tree(rng), "a", random_tree(rng)]))
    assert heads.count(None) == 1
    for position in range(len(heads)):
        path = [position]
        while heads[path[-1]] is not None:
            assert heads[path[-1]] not in path
            path.append(heads[path[-1]])


def test_conllu_on_the_command_line(cli, tmp_path):
    (rules := tmp_path / "heads").write_text("# subjects first\nS left NP\nNP right N\n")
    command = "parse", "-g", "example", "--format", "conllu", "--head-rules", rules
    parsed, failed, end = cli(*command, stdin="the dog barked\nzorp\n")[1].split("\n\n")
    assert parsed.splitlines() == [
        "1\tthe\t_\t_\tDet\t_\t2\tdep\t_\t_",
        "2\tdog\t_\t_\tN\t_\t0\troot\t_\t_",
        "3\tbarked\t_\t_\tV\t_\t2\tdep\t_\t_",
    ]
    assert (failed[:9], failed.splitlines()[1], end) == ("# error =", "1\tzorp" + "\t_" * 8, "")


def test_a_bad_table(tmp_path):
    (path := tmp_path / "heads").write_text("S left VP\nNP N\n")
    with pytest.raises(FormatError, match=r"heads:2.*VP left"):
        read_head_rules(path)
