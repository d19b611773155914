"""Sums and span constraints for LCFRS equal brute force."""

import math
from collections import Counter, defaultdict
from itertools import combinations, product

import pytest
from attrs import evolve
from hypothesis import given, settings

from hastar import LCFRS, NoParse, Parser, Terminal, UsageError
from hastar.lcfrs import LinearRule
from tests.lcfrs.test_parsing import ALGORITHMS, random_lcfrs
from tests.parsers import score
from tests.randomly import seeds


def without_cycles(rng):
    """Each rule has a word or two children, so that a string has finitely many derivations."""
    rules = []
    for rule in random_lcfrs(rng).rules:
        components = [list(component) for component in rule.components]
        if len(rule.rhs) < 2 and not any(isinstance(x, Terminal) for c in components for x in c):
            rng.choice(components).append(Terminal("a"))
        rules.append(LinearRule(rule.lhs, components, rule.rhs, rule.prob))
    return LCFRS(dict.fromkeys(rules), hidden=["B"] if rng.random() < 0.5 else [])


def derivations(grammar, longest):
    """For each string, its derivations: the rules, each with the positions of its words."""

    def trees(symbol, room):
        """Each with its components, which list its words as (path to the rule, word)."""
        for rule in (rule for rule in grammar.rules if rule.lhs == symbol):
            left = room - sum(isinstance(x, Terminal) for c in rule.components for x in c)
            if left >= len(rule.rhs):
                options = [list(trees(x, left - len(rule.rhs) + 1)) for x in rule.rhs]
                for children in product(*options):
                    components = [joined(component, children) for component in rule.components]
                    nodes = {(k, *p): r for k, (_, x) in enumerate(children) for p, r in x.items()}
                    if sum(map(len, components)) <= room:
                        yield components, {(): rule} | nodes

    def joined(component, children):
        words = []
        for x in component:
            if isinstance(x, Terminal):
                words.append(((), x.word))
            else:
                words += [((x.child, *p), word) for p, word in children[x.child][0][x.component]]
        return words

    found = defaultdict(list)
    for [words], nodes in trees("S", longest):
        under = {p: {i for i, (q, _) in enumerate(words) if q[: len(p)] == p} for p in nodes}
        found[tuple(word for _, word in words)].append([(nodes[p], under[p]) for p in nodes])
    return found


def prob(derivation):
    return math.prod(rule.prob for rule, _ in derivation)


def edges(positions):
    return sorted(positions ^ {position + 1 for position in positions})


@settings(max_examples=60)
@given(seeds)
def test_sums_equal_brute_force(rng):
    grammar = without_cycles(rng)
    parser, language = Parser(grammar, "knuth"), derivations(grammar, 4)
    for tokens in sorted(language, key=lambda tokens: -len(language[tokens]))[:2]:
        forest, total = parser.forest(tokens), sum(map(prob, language[tokens]))
        marginals, counts = Counter(), Counter()
        for derivation in language[tokens]:
            for rule, positions in derivation:
                counts[rule] += prob(derivation) / total
                marginals[rule.lhs, *edges(positions)] += prob(derivation) / total
        assert math.exp(forest.log_inside()) == pytest.approx(total)
        assert forest.marginals(annotated=True) == pytest.approx(marginals)
        assert set(forest.marginals()) == {x for x in marginals if x[0] not in grammar.hidden}
        assert forest.rule_counts() == pytest.approx([counts[rule] for rule in grammar.rules])


@settings(max_examples=60)
@given(seeds)
def test_span_constraints_equal_brute_force(rng):
    grammar = evolve(without_cycles(rng), hidden=())
    language = derivations(grammar, 4)
    for tokens in sorted(language, key=lambda tokens: -len(language[tokens]))[:2]:
        spans = list(combinations(range(len(tokens) + 1), 2))
        required = rng.sample(spans, rng.randint(0, 1))
        forbidden = [(i, j) for i, j in spans if j - i > 1 and rng.random() < 0.2]
        kept = [
            prob(derivation)
            for derivation in language[tokens]
            if set(required) <= (own := {tuple(edges(words)) for _, words in derivation})
            and own.isdisjoint(forbidden)
        ]
        options = {"required": required, "forbidden": forbidden}
        for how in ALGORITHMS:
            best = math.exp(score(Parser(grammar, *how), tokens, **options))
            assert best == pytest.approx(max(kept, default=0)), how
        total = Parser(grammar, "knuth").forest(tokens, **options).log_inside()
        assert math.exp(total) == pytest.approx(sum(kept))


def test_a_hidden_node_is_no_phrase():
    grammar = LCFRS.from_string("S(x 'c') -> B(x)\nB('a' 'b')")
    hidden = Parser(evolve(grammar, hidden=["B"]))
    assert str(hidden.parse("a b c", forbidden=[(0, 2)]).tree) == "(S a b c)"
    with pytest.raises(NoParse, match="under these constraints"):
        hidden.parse("a b c", required=[(0, 2)])


def test_a_phrase_with_a_gap_has_both_pieces_in_its_key():
    parser = Parser(LCFRS.from_string("S(x 'b' y) -> A(x, y)\nA('a', 'c')"))
    assert parser.forest("a b c").marginals() == {("S", 0, 3): 1, ("A", 0, 1, 2, 3): 1}


def test_cycles_are_summed():
    forest = Parser(LCFRS.from_string("S(x) -> S(x) [0.75]\nS('a') [0.125]")).forest("a")
    assert math.exp(forest.log_inside()) == pytest.approx(0.5)
    assert forest.rule_counts() == pytest.approx([3, 1])
    endless = Parser(LCFRS.from_string("S(x) -> S(x)\nS('a')")).forest("a")
    assert endless.log_inside() == math.inf
    with pytest.raises(UsageError, match="no distribution"):
        endless.sample(1)


def test_a_long_sentence_does_not_underflow():
    parser = Parser(LCFRS.from_string("S('a' x) -> S(x) [1e-20]\nS('b')"), "knuth")
    assert parser.forest("a " * 50 + "b").log_inside() == pytest.approx(50 * math.log(1e-20))


def test_samples_come_by_their_probabilities():
    text = "S(x y) -> A(x, y) [0.6]\nS(y x) -> A(x, y) [0.3]\nS('a' 'a') [0.1]\nA('a', 'a')"
    forest = Parser(LCFRS.from_string(text)).forest("a a")
    drawn = Counter(parse.derivation[0].prob for parse in forest.sample(3000, seed=1))
    assert {p: count / 3000 for p, count in drawn.items()} == pytest.approx(
        {p: p for p in (0.6, 0.3, 0.1)}, abs=0.025
    )
    assert forest.sample(20, seed=2) == forest.sample(20, seed=2)


def test_an_empty_forest_says_why():
    parser = Parser(LCFRS.from_string("S('a')"))
    for sentence, cause in ("a a", "no derivation"), ("b", "'b'"):
        forest = parser.forest(sentence)
        assert (bool(forest), forest.count(), forest.log_inside()) == (False, 0, -math.inf)
        with pytest.raises(NoParse, match=cause):
            forest.marginals()
