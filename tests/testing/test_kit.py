"""The kit draws what it promises, passes right parsers and catches wrong ones."""

import math
from collections import Counter
from itertools import combinations

import pytest
from attrs import evolve
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st

from hastar import (
    Grammar,
    NoParse,
    Parser,
    Rule,
    Terminal,
    UsageError,
    deduction,
    load_grammar,
    testing,
)
from hastar.deduction import Context, Edge, Hypergraph
from hastar.testing import assertions
from hastar.trees import Tree

NORMAL_FORM = {"empty_rules": False, "unary_rules": False, "long_rules": False}


def derivations(grammar, tokens, count):
    try:
        return Parser(grammar, "cky", "python").kbest(tokens, count)
    except NoParse:
        return []


def has_unary_cycle(grammar):
    links = {(rule.lhs, *rule.rhs) for rule in grammar.rules if len(rule.rhs) == 1}
    return any((b, a) in links for a, b in links if a != b)


def test_the_problems_have_parses_and_every_kind_of_rule():
    seen = Counter()

    @settings(max_examples=300)
    @given(testing.problems())
    def look(problem):
        grammar, tokens = problem
        parses = derivations(grammar, tokens, 2)
        lengths = {len(rule.rhs) for rule in grammar.rules}
        seen.update(
            problems=1,
            parsed=bool(parses),
            unparsed=not parses,
            long_sentences=bool(parses) and len(tokens) >= 4,
            ties=len(parses) == 2 and parses[0].log_prob == parses[1].log_prob,
            empty_rules=0 in lengths,
            long_rules=max(lengths) > 2,
            cycles=has_unary_cycle(grammar),
        )

    look()
    assert seen["parsed"] >= 0.6 * seen["problems"]
    assert seen["long_sentences"] >= 0.15 * seen["problems"]
    assert min(seen.values()) >= 2, seen


@given(testing.grammars(**NORMAL_FORM))
def test_grammars_in_normal_form(grammar):
    for rule in grammar.rules:
        assert [type(x) for x in rule.rhs] in ([Terminal], [str, str])


@given(st.data())
def test_sentences_of_a_given_grammar(data):
    grammar = load_grammar("example")
    tokens = data.draw(testing.sentences(grammar, max_length=9))
    assert len(tokens) <= 9
    assert set(tokens) <= set(grammar.words)


def test_problems_shrink_to_the_least():
    def is_ambiguous(problem):
        return len(derivations(*problem, 2)) == 2

    grammar, tokens = find(testing.problems(**NORMAL_FORM), is_ambiguous)
    assert (grammar, tokens) == (Grammar.from_string("S -> 'a' | S S"), ["a"] * 3)


def check(parse, **shapes):
    @settings(max_examples=100, phases=[Phase.generate], report_multiple_bugs=False)
    @given(testing.problems(**shapes))
    def test(problem):
        testing.assert_best(*problem, parse(*problem))

    test()


def test_the_second_best_tree_is_caught():
    def parser(rank):
        return lambda *problem: ((p := derivations(*problem, rank)) and p[-1].tree) or None

    check(parser(1))
    with pytest.raises(AssertionError, match=r"costs .*, but"):
        check(parser(2))


def spans(grammar, tokens):
    """The hypergraph of a sentence under a grammar in normal form."""
    edges, n = [], len(tokens)
    for rule in grammar.rules:
        for i in range(n):
            if rule.rhs == (Terminal(tokens[i]),):
                edges.append(Edge((rule.lhs, i, i + 1), [], rule.cost))
        for i, j, k in combinations(range(n + 1), 3) if len(rule.rhs) == 2 else ():
            tails = [(rule.rhs[0], i, j), (rule.rhs[1], j, k)]
            edges.append(Edge((rule.lhs, i, k), tails, rule.cost))
    return Hypergraph(edges, (grammar.start, 0, n))


def test_an_inadmissible_heuristic_is_caught():
    def parser(cost_of_a_word):
        def parse(grammar, tokens):
            def tree(found):
                symbol, start, _ = found.statement
                return Tree(symbol, [*map(tree, found.antecedents)] or [tokens[start]])

            def heuristic(item):
                return cost_of_a_word * (len(tokens) - item[2] + item[1])

            goal = deduction.astar(spans(grammar, tokens), heuristic, check=False).run()
            return goal and tree(goal)

        return parse

    check(parser(0), **NORMAL_FORM)
    with pytest.raises(AssertionError, match=r"costs .*, but"):
        check(parser(5), **NORMAL_FORM)


@pytest.mark.parametrize(
    ("tokens", "tree", "message"),
    [
        ("a a", None, r"there is a parse: \(S \(A a\) \(A a\)\)"),
        ("a a", "(S (A a) (A b))", "its leaves are not the tokens"),
        ("a", "(A a)", "its root is not S"),
        ("a a", "(S (S a) (A a))", "no rule makes the top of"),
        ("a a a", "(S (A a) (A a) (A a))", "no rule makes the top of"),
        ("a a", "(S a (A a))", r"costs 1.38629, but \(S \(A a\) \(A a\)\) costs 0.693147"),
    ],
)
def test_a_wrong_answer_is_explained(tokens, tree, message):
    grammar = Grammar.from_string("S -> A A [0.5] | 'a' A [0.25] | A [0.25]; A -> 'a'")
    with pytest.raises(AssertionError, match=message):
        testing.assert_best(grammar, tokens, tree)


def test_any_tie_passes():
    grammar = Grammar.from_string("S -> S S [0.4] | 'a' [0.6]")
    testing.assert_best(grammar, "a a a", "(S (S a) (S (S a) (S a)))")
    testing.assert_best(grammar, "a a a", "(S (S (S a) (S a)) (S a))")
    testing.assert_best(grammar, "a b", None)


def test_too_many_ties_to_look_through(monkeypatch):
    monkeypatch.setattr(assertions, "TIES", 1)
    grammar = Grammar.from_string("S -> S S [0.4] | 'a' [0.6]")
    labelled = evolve(grammar, labels={"S": "X"})
    for parse in Parser(labelled).kbest("a a a a", 5):
        testing.assert_best(labelled, "a a a a", parse.annotated_tree)
    with pytest.raises(UsageError, match="Pass the tree with its substates"):
        testing.assert_best(labelled, "a a a a", "(X a a a a)")


def test_closed_unary_rules_do_not_chain():
    rules = [Rule("S", ["A"]), Rule("A", ["B"]), Rule("B", [Terminal("a")]), Rule("S", ["B"])]
    with pytest.raises(AssertionError, match="do not chain"):
        testing.assert_best(Grammar(rules, closed_unaries=True), "a", "(S (A (B a)))")


def test_trees_with_and_without_substates(berkeley):
    grammar, tokens = load_grammar(berkeley), "the zorp barks ."
    parse = Parser(grammar).parse(tokens)
    testing.assert_best(grammar, tokens, parse.tree)
    testing.assert_best(grammar, tokens, parse.annotated_tree)
    with pytest.raises(AssertionError, match="is no best derivation"):
        testing.assert_best(grammar, tokens, "(ROOT (NP (DT the) (NN zorp) (VB barks) (. .)))")


@given(testing.problems(**NORMAL_FORM).filter(lambda problem: problem[1]))
def test_the_chart_has_the_runners_costs(problem):
    search = deduction.context_costs(spans(*problem))
    costs = {True: {}, False: {}}
    for assignment in search:
        if assignment.statement.level == 0:
            found = assignment.statement
            costs[isinstance(found, Context)][found.statement] = assignment.weight
    chart = testing.chart(*problem)
    assert (chart.outside, chart.inside) == (
        pytest.approx(costs[True]),
        pytest.approx(costs[False]),
    )


@given(testing.problems())
def test_inside_and_outside_add_up_along_a_best_tree(problem):
    chart, parses = testing.chart(*problem), derivations(*problem, 1)
    assert chart.cost == pytest.approx(-parses[0].log_prob if parses else math.inf)
    through = {place: chart.inside[place] + around for place, around in chart.outside.items()}
    assert all(cost >= chart.cost - 1e-9 for cost in through.values())
    for label, start, end in parses[0].tree.spans() if parses else ():
        assert start == end or through[label, start, end] == pytest.approx(chart.cost)
