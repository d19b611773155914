"""Every algorithm for LCFRS equals brute force."""

import math
from itertools import product

import pytest
from attrs import evolve
from hypothesis import given, settings

from hastar import LCFRS, Parser, Sentence, Terminal, Tree, UsageError, load_grammar
from hastar.lcfrs import LinearRule
from hastar.lcfrs.abstraction import approximate, as_linear
from hastar.training import estimate_lcfrs
from tests import randomly
from tests.parsers import score
from tests.randomly import seeds
from tests.samples import ILL, PAPER

T = Tree.from_string
ALGORITHMS = [("hastar", "compiled")] + [
    (a, "python") for a in ("hastar", "astar", "knuth", "incremental")
]
every_algorithm = pytest.mark.parametrize("how", ALGORITHMS, ids="/".join)


@every_algorithm
def test_the_grammar_of_the_paper(how):
    parse = Parser(LCFRS.from_string(PAPER.format(1)), *how).parse("a b a b")
    assert math.exp(parse.log_prob) == pytest.approx(0.24)


@every_algorithm
def test_a_rule_counts_once_though_its_components_are_used_apart(how):
    parse = Parser(LCFRS.from_string(PAPER.format(0.5)), *how).parse("a a b b a a b b")
    assert math.exp(parse.log_prob) == pytest.approx(0.6 * 0.5**2 * 0.4)
    assert T(str(parse.tree)).leaves() == list("aabbaabb")


def random_lcfrs(rng):
    fan_outs = {"S": 1, "A": rng.randint(1, 3), "B": rng.randint(1, 2)}

    def rule(lhs, rank):
        rhs = rng.choices(list(fan_outs), k=rank)
        items = [(child, k) for child, symbol in enumerate(rhs) for k in range(fan_outs[symbol])]
        items += map(
            Terminal, rng.choices(randomly.WORDS, k=rng.choice([0, 1] if rank else [0, 1, 1, 2]))
        )
        rng.shuffle(items)
        components = [[] for _ in range(fan_outs[lhs])]
        for item in items:
            rng.choice(components).append(item)
        return LinearRule(lhs, components, rhs, rng.choice([*randomly.TIES, rng.uniform(0.01, 1)]))

    rules = [rule("S", 1), rule("S", 2), *(rule(lhs, 0) for lhs in "SAB")]
    return LCFRS(rules + [rule(rng.choice("SAB"), rng.randint(0, 3)) for _ in range(3)])


def apply(rule, yields):
    def part(x):
        return x.word if isinstance(x, Terminal) else yields[x.child][x.component]

    return tuple("".join(map(part, component)) for component in rule.components)


def language(grammar, longest):
    """The best log probability of each short string, by generating all tuples of strings."""
    best = {symbol: {} for symbol in grammar.symbols}
    changed = True
    while changed:
        changed = False
        for rule in grammar.rules:
            for children in product(*(list(best[symbol].items()) for symbol in rule.rhs)):
                made = apply(rule, [strings for strings, _ in children])
                log_prob = sum(weight for _, weight in children) - rule.cost
                if (
                    len("".join(made)) <= longest
                    and log_prob > best[rule.lhs].get(made, -math.inf) + 1e-12
                ):
                    best[rule.lhs][made], changed = log_prob, True
    return {strings[0]: log_prob for strings, log_prob in best["S"].items()}


@settings(max_examples=60)
@given(seeds)
def test_every_algorithm_equals_brute_force(rng):
    grammar = random_lcfrs(rng)
    best = language(grammar, 3)
    for text in "".join(randomly.sentence(rng, 3)), *rng.sample(sorted(best), min(len(best), 2)):
        for how in ALGORITHMS:
            parser = Parser(grammar, *how)
            assert score(parser, list(text)) == pytest.approx(
                best.get(text, -math.inf), abs=1e-5
            ), how
            if text in best:
                yields, parse = [], parser.parse(list(text))
                for rule in reversed(parse.derivation):
                    yields.append(apply(rule, [yields.pop() for _ in rule.rhs]))
                assert (yields, parse.tree.leaves()) == ([(text,)], list(text))
    assert LCFRS.from_string(grammar.to_string()) == grammar


@given(seeds)
def test_the_parts_of_a_rule_cost_no_more_than_the_whole(rng):
    rules = list(random_lcfrs(rng).rules)
    rules += [evolve(rule, prob=rng.random()) for rule in rules]
    costs = {(rule.lhs, rule.rhs): rule.cost for rule in approximate(rules)}
    for rule in rules:
        parts = [costs[part.lhs, part.rhs] for part in approximate([rule])]
        assert sum(parts) <= rule.cost + 1e-9


def test_a_part_takes_the_cost_that_its_sibling_cannot():
    grammar = LCFRS.from_string("""
        S(x y) -> A(x, y)
        A('a', 'c') [1]
        A('b', 'c') [0.01]
    """)
    probs = {rule.rhs: rule.prob for rule in approximate(grammar.rules)}
    assert (probs[Terminal("c"),], probs[Terminal("b"),]) == (1, pytest.approx(0.01))


def test_ranges_out_of_order_count_only_where_a_rule_swaps_them():
    rules = "A(x, y) -> B(x) B(y)\nB('a') [0.5]\nB('b') [0.5]"
    for start, items in ("S(x y) -> A(x, y)", 1), ("S(y x) -> A(x, y)", 2):
        search = Parser(LCFRS.from_string(f"{start}\n{rules}"), "knuth").trace("a b")
        assert search.run().weight == pytest.approx(math.log(4))
        found = [a.statement for a in (*search.chart.values(), *search.agenda)]
        assert sum(item.symbol == "A" for item in found) == items


# The approximation takes each component from another rule for A, and so finds a cheap way.
MISLEADING = """
    S(x y) -> A(x, y)
    S(x y) -> B(x, y) [0.01]
    A('a', 'c')
    A('c', 'b')
    B('a', 'b')
"""


def test_pruning_drops_items_with_gaps_that_lie_far_behind(cli, tmp_path):
    grammar = LCFRS.from_string(f"{MISLEADING}S('a' 'b') [0.001]")
    found = [Parser(grammar, prune=nats).parse("a b") for nats in (4, 5, None)]
    assert [math.exp(parse.log_prob) for parse in found] == pytest.approx([0.001, 0.01, 0.01])
    assert [parse.exact for parse in found] == [False, False, True]

    (path := tmp_path / "x.lcfrs").write_text(MISLEADING, encoding="utf-8")
    _, printed, errors = cli("parse", "-g", path, "--prune", 4, stdin="a b")
    assert printed == "(())\n"
    assert "no derivation was found with pruning" in errors


def test_pruning_is_refused_where_it_would_do_nothing():
    with pytest.raises(UsageError, match="needs the compiled engine"):
        Parser(LCFRS.from_string(MISLEADING), "knuth", prune=3)
    with pytest.raises(UsageError, match="prune is for an LCFRS"):
        Parser(load_grammar("example"), prune=3)
    with pytest.raises(UsageError, match="prune must be a positive number"):
        Parser(LCFRS.from_string(MISLEADING), prune=0)


@settings(max_examples=80)
@given(seeds)
def test_fan_out_1_equals_cky(rng):
    grammar = evolve(randomly.small_grammar(rng), closed_unaries=False)
    tokens = randomly.sentence(rng)
    linear, cky = LCFRS(map(as_linear, grammar.rules), "S"), Parser(grammar, "cky", "python")
    for how in ALGORITHMS:
        assert score(Parser(linear, *how), tokens) == pytest.approx(score(cky, tokens), abs=1e-5), (
            how
        )
    if len(set(grammar.rules)) == len(grammar.rules):
        assert Parser(linear).forest(tokens).count() == cky.forest(tokens).count()


def test_kbest_and_a_beam():
    grammar = LCFRS.from_string("S(x y) -> S(x) S(y) [0.4]\nS('a') [0.6]")
    assert [math.exp(p.log_prob) for p in Parser(grammar).kbest("a a a", 5)] == pytest.approx(
        [0.03456] * 2
    )
    parse = Parser(grammar, "incremental", beam=1).parse("a a a")
    assert (parse.exact, parse.tree.leaves()) == (False, ["a"] * 3)
    with pytest.raises(UsageError, match="cky is not for this kind"):
        Parser(grammar, "cky")


def test_the_alpino_scores(data, expected):
    scores, sentences = zip(*expected("alpino.tsv"), strict=True)
    parses = Parser(load_grammar(data / "alpino" / "alpino.rules")).parse_many(sentences)
    assert [parse.log_prob for parse in parses] == pytest.approx(scores, abs=1e-3)


def test_given_tags():
    parse = Parser(estimate_lcfrs([ILL])).parse(
        Sentence("was Bo , odd !", tags="V N punct A punct")
    )
    assert ("VP", [0, 3]) in [(node.label, at) for node, at in parse.tree.constituents()]
