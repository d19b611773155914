"""The probabilities of prefixes and next words, and how far a failed sentence gets."""

import math
import pickle
from itertools import product

import pytest
from hypothesis import given

from hastar import LCFRS, Grammar, NoParse, Parser, Sentence, Tree, UsageError, load_grammar
from hastar.grammar.analysis import analyze
from hastar.training import estimate
from tests import randomly
from tests.randomly import seeds


def parser_of(text, **options):
    return Parser(Grammar.from_string(text, check_sums=False), **options)


def random_grammar(rng):
    """One with a sentence, or else None."""
    grammar = randomly.subcritical(randomly.small_grammar(rng))
    return None if "S" in analyze(grammar).unproductive else grammar


def total(logs):
    return sum(map(math.exp, logs))


@given(seeds)
def test_a_prefix_is_a_sentence_or_goes_on(rng):
    if not (grammar := random_grammar(rng)):
        return
    parser, tokens = Parser(grammar), randomly.sentence(rng, 5, 0)
    logs = [0.0, *parser.prefix_log_probs(tokens)]
    prefix = parser.prefix(tokens)
    longer = {word: parser.prefix_log_probs([*tokens, word])[-1] for word in randomly.WORDS}
    longer[None] = prefix.sentence_log_prob
    assert prefix.log_prob == pytest.approx(logs[-1])
    assert math.exp(logs[-1]) == pytest.approx(total(longer.values()), rel=1e-7, abs=0)
    if logs[-1] > -math.inf:
        possible = {word: log - logs[-1] for word, log in longer.items() if log > -math.inf}
        assert parser.next_words(tokens) == pytest.approx(possible, abs=1e-9)
        assert total(prefix.next_words().values()) == pytest.approx(1)
    if not grammar.closed_unaries:
        inside = parser.forest(tokens).log_inside() - math.log(analyze(grammar).mass)
        assert prefix.sentence_log_prob == pytest.approx(inside)


@given(seeds)
def test_a_failure_stops_where_the_prefixes_do(rng):
    if not (grammar := random_grammar(rng)) or grammar.closed_unaries:
        return
    parser, tokens = Parser(grammar), rng.choices("aaabbbz", k=rng.randint(1, 5))
    if isinstance(failure := next(parser.parse_many([tokens])), NoParse):
        length = sum(log > -math.inf for log in parser.prefix_log_probs(tokens))
        assert pickle.loads(pickle.dumps(failure)).viable_prefix == length
        expected, words = (
            str(failure).partition("Expected there:")[2],
            parser.next_words(tokens[:length]),
        )
        for word, name in ("a", "'a'"), ("b", "'b'"), (None, "the end"):
            assert (name in expected) == (word in words)


def test_a_dense_grammar_takes_its_spans_from_the_chart():
    grammar = randomly.subcritical(randomly.wide_grammar(randomly.random.Random(0), spread=5))
    parser, tokens = Parser(grammar), [grammar.words[0], grammar.words[-1]] * 5
    assert parser.prefix_log_probs(tokens)[-1] == pytest.approx(parser.prefix(tokens).log_prob)
    assert total(parser.next_words(tokens).values()) == pytest.approx(1)


def test_left_recursion_in_closed_form():
    logs = parser_of("S -> S 'a' [0.9] | 'b' [0.1]").prefix_log_probs("b a a b")
    assert [math.exp(log) for log in logs] == pytest.approx([1, 0.9, 0.81, 0])


def test_lost_mass_is_divided_out():
    """Only 2/3 of this grammar's derivations end."""
    words = parser_of("S -> S S [0.6] | 'a' [0.4]").next_words("a")
    assert {word: math.exp(x) for word, x in words.items()} == pytest.approx({"a": 0.4, None: 0.6})


def test_a_reading_that_lies_far_behind_is_not_lost():
    text = (
        "S -> A 'b' [0.5] | B 'c' [0.5]\nA -> A 'a' [1e-30] | 'a' [1]\nB -> B 'a' [0.5] | 'a' [0.5]"
    )
    parser, tokens = parser_of(text), ["a"] * 41 + ["b"]
    wanted = math.log(0.5) + 40 * math.log(1e-30)
    assert parser.prefix_log_probs(tokens)[-1] == pytest.approx(wanted)
    assert parser.prefix(tokens).sentence_log_prob == pytest.approx(wanted)


def test_tiny_masses_and_long_chains_do_not_underflow():
    chain = "\n".join(f"X{k} -> X{k + 1} 'a' [1e-100]" for k in range(9))
    assert parser_of(f"{chain}\nX9 -> 'b' [1]").prefix_log_probs("b a") == pytest.approx(
        [0, 0], abs=1e-9
    )


def test_a_divergent_grammar_is_refused_unless_the_start_avoids_it():
    parser = parser_of("S -> S S | T\nT -> 'a' | 'b'")
    with pytest.raises(UsageError, match="sum to infinity"):
        parser.prefix_log_probs("a")
    assert parser.prefix_log_probs("a", start="T") == pytest.approx([math.log(0.5)])
    with pytest.raises(UsageError, match="derives no sentence"):
        parser_of("S -> S 'a'").next_words("")


def test_an_unknown_word_has_the_probability_of_its_class(berkeley):
    parser = Parser(load_grammar(berkeley))
    before, after = parser.prefix_log_probs("the zorp")
    assert after - before == pytest.approx(parser.next_words("the")["UNK-LC"])
    assert total(parser.next_words("the zorp").values()) == pytest.approx(1)


def test_smoothing_never_makes_the_sum_diverge():
    texts = [f"(R (S (S (A {a})) (S (B {b}))))" for a, b in product("uvw", "xyz")]
    texts += [f"(R (S (S (S (A a{k})) (S (B b{k}))) (S (A c{k}))))" for k in range(30)]
    parser = Parser(estimate(map(Tree.from_string, texts), parents=False))
    assert total(parser.next_words("u zorp").values()) == pytest.approx(1)


def test_a_prefix_branches_and_never_changes():
    parser = Parser(load_grammar("example"))
    stem = parser.prefix("she saw")
    before, branches = stem.next_words(), [stem.extended(word) for word in ("a", "she", "saw")]
    assert stem.next_words() == before
    assert branches == [parser.prefix(branch.tokens) for branch in branches]
    assert pickle.loads(pickle.dumps(branches[0])).next_words() == branches[0].next_words()
    with pytest.raises(NoParse, match="'saw' cannot stand at position 2") as raised:
        branches[2].extended("a").next_words()
    assert raised.value.viable_prefix == 2


def test_limits_and_what_is_refused(slow_clock):
    text = "S -> 'a' S [0.5] | 'a' [0.5]"
    with pytest.raises(NoParse, match="max_length"):
        parser_of(text, max_length=2).prefix("a a").extended("a")
    with pytest.raises(NoParse, match="timeout"):
        parser_of(text, timeout=60).prefix_log_probs("a " * 100)
    with pytest.raises(UsageError, match="context-free grammars only"):
        Parser(LCFRS.from_string("S('a')")).next_words("")
    with pytest.raises(UsageError, match="without constraints"):
        parser_of(text).prefix(Sentence("a", tags="S"))


@pytest.mark.parametrize(
    ("sentence", "length", "message"),
    [
        ("she saw saw", 2, "The word 'saw' cannot stand at position 2. Expected there: "),
        ("she saw a", 3, "The sentence ends too early. Expected there: '"),
        ("saw zorp", 0, "is not in the grammar. The word 'saw' cannot stand at position 0."),
        ("she zorp", 1, "is not in the grammar. Expected there: "),
    ],
)
def test_the_message_says_where(sentence, length, message):
    with pytest.raises(NoParse) as raised:
        Parser(load_grammar("example")).parse(sentence)
    assert (raised.value.viable_prefix, message in str(raised.value)) == (length, True)


def test_a_tag_that_does_not_fit_names_no_words():
    with pytest.raises(NoParse, match=r"'dog' cannot stand at position 1\.$"):
        Parser(load_grammar("example")).parse("the dog barked", tags=[None, "V", None])


def test_a_costly_place_stays_unknown():
    [failure] = parser_of("S -> X 'b'\nX -> X X | 'a'").parse_many(["a " * 120])
    assert (failure.reason, failure.viable_prefix) == ("no-derivation", None)


def test_the_surprisal_command(cli, tmp_path):
    text = """S -> 'a' X [0.25] | 'b' [0.75]\nX -> '=1+1' [0.5] | '"x,y"' [0.5]"""
    (path := tmp_path / "x.pcfg").write_text(text, encoding="utf-8")
    status, out, errors = cli("surprisal", "-g", path, stdin='a =1+1\n\na "x,y"\nb a a')
    assert status == 0
    assert out.splitlines() == [
        "sentence,position,word,surprisal",
        '1,1,"a",2.000000',
        '1,2,"\'=1+1",1.000000',
        '3,1,"a",2.000000',
        '3,2,"""x,y""",1.000000',
        '4,1,"b",0.415037',
        '4,2,"a",Inf',
        '4,3,"a",NA',
    ]
    assert "<stdin>:4: the word 'a' cannot stand there" in errors
    assert '"=1+1"' in cli("surprisal", "-g", path, "--verbatim", stdin="a =1+1")[1]


def test_a_long_sentence_on_a_real_grammar(sm2, data):
    tokens = (data / "gum" / "dev-200.txt").read_text(encoding="utf-8").split()[:200]
    logs = Parser(sm2).prefix_log_probs(tokens)
    assert logs == sorted(logs, reverse=True)
    assert -math.inf < logs[-1] < -800
