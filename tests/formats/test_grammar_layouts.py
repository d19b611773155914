"""Grammars as people write them by hand, and as other parsers do."""

import math

import pytest

from hastar import FormatError, Grammar, NoParse, Parser, Sentence, UsageError, load_grammar
from tests.samples import GRAMMARS, WE_RUN

G = Grammar.from_string


@pytest.fixture
def load(tmp_path):
    def read(text, name="g.txt", **options):
        (path := tmp_path / name).write_text(text, encoding="utf-8")
        return load_grammar(path, **options)

    return read


def rules_of(grammar):
    return {(rule.lhs, rule.rhs): pytest.approx(rule.prob, abs=1e-4) for rule in grammar.rules}


@pytest.mark.parametrize("layout", GRAMMARS)
def test_each_layout_is_recognised_and_can_be_named(load, layout):
    for options in {}, {"format": layout}:
        grammar = load(GRAMMARS[layout], **options)
        assert grammar.start == "S"
        assert {(rule.lhs, rule.rhs): rule.prob for rule in grammar.rules} == rules_of(WE_RUN)


@pytest.mark.parametrize(
    "text",
    [
        "S -> N V 1\nN -> 'we' 1\nV -> 'run' 0.75 | 'ran' 0.25",
        "S -> N V 1\nN -> we 1\nV -> run 0.75\nV -> ran 0.25",
        "1.0 S --> N V\n1.0 N --> we\n0.75 V --> run\n0.25 V --> ran",
        "S -> N V [1]\nN -> we [1]\nV -> run [0.75] | ran [0.25]",
        "S -> N V : 1\nN -> we : 1\nV -> run : 0.75\nV -> ran : 0.25",
    ],
)
def test_where_a_weight_may_stand(text):
    assert G(text) == WE_RUN


def test_numbers_that_are_words():
    assert G("D -> 0 | 1").words == ("0", "1")
    assert G("S -> S 1\nS -> 0").words == ("0", "1")


def test_bare_words_are_counted_and_may_be_given_as_tags(caplog):
    parser = Parser(G("S -> N V\nN -> we\nV -> run | don't"))
    assert str(parser.parse("we don't").tree) == "(S (N we) (V don't))"
    assert "for a word: don't, run, we (3 times)" in caplog.text
    tagged = Sentence(["dogs", "bark"], tags=["N", "V"])
    assert str(Parser(G("S -> N V")).parse(tagged).tree) == "(S (N dogs) (V bark))"


def test_a_comma_parts_symbols():
    assert G("s->np,vp\nnp->'we'\nvp->'run'").rules[0].rhs == ("np", "vp")
    assert G("S -> A , A\nA -> 'a'\n, -> ','").rules[0].rhs == ("A", ",", "A")


@pytest.mark.parametrize(
    ("right", "good", "bad"),
    [
        ("A+ B?", ["a", "a a b"], ["b", "a b b"]),
        ("A* B", ["b", "a a b"], ["a"]),
        ("(A | B)+ 'c'", ["a c", "b a b c"], ["c"]),
        ("(A B)? 'c'*  A", ["a", "a b c c a"], ["b a"]),
        ("A {B A}", ["a", "a b a b a"], ["a b"]),
    ],
)
def test_operators_and_groups(right, good, bad):
    parser = Parser(G(f"S -> {right}\nA -> 'a'\nB -> 'b'"))
    for result in parser.parse_many(good):
        assert {node.label for node in result.tree.subtrees()} <= {"S", "A", "B"}
    assert all(isinstance(result, NoParse) for result in parser.parse_many(bad))


def test_a_symbol_with_rules_has_no_operator():
    grammar = G("S -> A+\nA+ -> 'x'\nA -> 'a'")
    assert str(Parser(grammar).parse("x").tree) == "(S (A+ x))"


def test_bnf_names_may_have_spaces_or_touch():
    grammar = G("<s> ::= <noun phrase><vp>\n<noun phrase> ::= we\n<vp> ::= run")
    assert grammar.rules[0].rhs == ("<noun phrase>", "<vp>")
    assert Parser(grammar).parse("we run").log_prob == 0


def test_words_that_match_no_token_are_pointed_out(cli, tmp_path):
    (path := tmp_path / "g.cfg").write_text("S -> A 'x' | 'twenty two'\nA -> ''")
    parser = Parser(load_grammar(path))
    with pytest.raises(NoParse, match="'' is a word that matches no token"):
        parser.parse("x")
    with pytest.raises(NoParse, match="'twenty two', matches only one token"):
        parser.parse("twenty two")
    assert "odd words: '' is a word" in cli("info", path)[1]


def test_plain_rules_with_a_lexicon(load):
    load("N we 1\nV run 0.75\nV ran 0.25", "x.lexicon", format="weight-last")
    assert load("S -> N V 1", "x.rules") == WE_RUN


@pytest.mark.parametrize("root", ["TOP", "VROOT", "ROOT"])
def test_disco_dop_starts_at_its_root(load, tmp_path, root):
    (tmp_path / "x.lex").write_text("the\tD 1\ndog\tN 1\nran\tV 1\n")
    assert load(f"NP\tD\tN\t01\t1/1\n{root}\tNP\tV\t01\t1/1", "x.rules").start == root


def test_collinss_rare_word_stands_for_unknown_ones(load):
    grammar = load("2 BINARYRULE S N N\n3 UNARYRULE N _RARE_\n1 UNARYRULE N we")
    assert math.exp(Parser(grammar).parse("we zorp").log_prob) == pytest.approx(3 / 16)


@pytest.mark.parametrize("space", ["\u00a0", "\u3000"])
def test_a_wide_space_is_a_letter(berkeley, space):
    lexicon = berkeley.with_suffix(".lexicon")
    lexicon.write_text(f"{lexicon.read_text('utf-8')}NN {space} [0.5, 0.0]\n", "utf-8")
    assert Parser(load_grammar(berkeley)).parse(f"the {space}").tokens == ("the", space)
    assert Sentence(f"I have 1{space}000 dogs").tokens == ("I", "have", f"1{space}000", "dogs")


@pytest.mark.parametrize(
    ("text", "seems"),
    [
        ("s --> np, vp.\nnp --> [we].\nvp --> [run].", "a Prolog DCG"),
        ("[X] ||| le [X,1] ||| the [X,1] ||| 0.5", "a synchronous grammar"),
        ("%token A\n%%\ns : A ;", "a grammar for yacc"),
        ("(S (N we) (V run))", "trees in brackets"),
        ("((('a',1,1),),)", "lattices in PLF"),
        ("version https://git-lfs.example/spec/v1\nsize 9", "a pointer of Git LFS"),
    ],
)
def test_an_error_says_what_the_file_seems_to_be(load, text, seems):
    with pytest.raises(FormatError, match=f"seems to .*{seems}.* reads are nltk, weight-first"):
        load(text)


def test_an_error_quotes_the_line_as_it_stands(load):
    with pytest.raises(FormatError, match=r"g.txt:2: .* `\[S\]  \|\|\| it's \|\|\| x`"):
        load("[S] ||| a ||| -1\n[S]  ||| it's ||| x\n[S] ||| b ||| -1")


def test_an_unknown_layout(load):
    with pytest.raises(UsageError, match=r"unknown format 'yacc'\. Choose from nltk"):
        load("S -> 'a'", format="yacc")


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("[S] ||| [N] ||| Active=1\n[N] ||| John", "S -> N; N -> 'John'"),
        ("1 S a S\n1 S a", "S -> 'a' S [0.5] | 'a' [0.5]"),
        ("S -> A B 1.0\nA -> 'a' 1.0\nB -> '' 1.0", "S -> A B; A -> 'a'; B -> ''"),
        ("S -> 'a' 1.0\nTOP -> S 1.0", "S -> 'a'; TOP -> S"),
        ("1 S -> N .\n1 N -> dog\n1 . -> .", "S -> N .; N -> 'dog'; . -> '.'"),
        ("1\tS\tSYM\n1\tSYM\t#", "S -> SYM; SYM -> '#'"),
        ("S;1.0\nN -> # ; 1\nS -> N ; 1", "%start S; N -> '#'; S -> N"),
        ("# Grammar 1\nS N 1\nN a 1", "S -> N; N -> 'a'"),
        ("<e> ::= <e>+<e> | (<e>) | x", "<e> -> <e> '+' <e> | '(' <e> ')' | 'x'"),
        ("1 UNARYRULE X oh\n9 UNARYRULE S go", "%start S; X -> 'oh'; S -> 'go'"),
    ],
)
def test_what_a_doubtful_text_means(text, meaning):
    assert G(text) == G(meaning)


def test_braces_repeat_and_say_so(caplog):
    assert Parser(G("<s> ::= <a> {<a>}\n<a> ::= x")).parse("x x x").log_prob == 0
    assert "read { } as any number of times" in caplog.text
    with pytest.raises(FormatError, match="1: a line with a weight holds one rule"):
        G("1\tName -> {Al | Bo}")


def test_a_given_tag_may_look_like_an_operator():
    parse = Parser(G("S -> PPS BEZ* JJ [1.0]")).parse("it isn't so", tags="PPS BEZ* JJ")
    assert str(parse.tree) == "(S (PPS it) (BEZ* isn't) (JJ so))"
