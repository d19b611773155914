"""No reader takes for a word what it does not understand, or names a format by a guess."""

import nltk
import pytest

from hastar import (
    LCFRS,
    FormatError,
    Grammar,
    GrammarError,
    Parser,
    Rule,
    Terminal,
    load_grammar,
)
from hastar.formats.foreign import foreign_title
from hastar.formats.grammars.file_sets import FileSet
from hastar.formats.layouts import Head
from tests.samples import GRAMMARS

G = Grammar.from_string


def write(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def test_in_bnf_a_bare_name_is_a_word(caplog):
    grammar = G('<s> ::= <w> | <w> <gap> <s> | <tag>\n<gap> ::= "-"\n<w> ::= a | b')
    assert (grammar.words, "<tag>" in grammar.symbols) == (("-", "a", "b"), True)
    assert "for a word: a, b" in caplog.text


def test_a_symbol_without_rules_stays_one_in_what_we_write():
    grammar = Grammar([Rule("<s>", ["N", Terminal("ran")])])
    assert G(grammar.to_string()) == grammar


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("1\tROOT\tN V\t1\n1\tN\twe\n1\tV\tran", ":1: took 1 for the end of a right side"),
        ("1\tROOT\tN V\n1\tN\twe\tPRP\n1\tV\tran", ":2: took PRP for the end of a right side"),
        ("S N V 2 1.0\nN we 1.0\nV ran 1.0", ":1: took 2 for the end of a right side"),
        ("1 S --> (D) N\n1 D --> the\n1 N --> dog", ":1: took the marks in (D) for letters"),
        ("1 S D? N+\n1 D the\n1 N dog", "the marks in D?, N+ for"),
        ("1 S [D] N\n1 D 'the'\n1 N 'dog'", "the marks in [D] for"),
        ("S -> N ; 1\nN -> {Al|Bo} ; 1", ":2: took the marks in {Al|Bo} for"),
        ("S -> N?? N\nN -> we", "the marks in N?? for"),
        ("S -> N V1 | N\nN -> we | I | NASA | you | it", "may be symbols that lack rules: V1 ("),
    ],
)
def test_what_may_be_notation_is_named(text, warning, caplog):
    G(text)
    assert warning in caplog.text


@pytest.mark.parametrize("name", ["g.txt", "g.gram"])
def test_a_second_weight_is_no_left_side(tmp_path, name):
    write(tmp_path, {name: "3 0.29 S N V\n1 1.39 S V", "g.lex": "we\tN 1"})
    with pytest.raises(FormatError, match=":1: expected a symbol after the weight, found the num"):
        load_grammar(tmp_path / name)


def test_plain_words_get_no_such_warning(caplog):
    grammar = G("1\tS\tis\tit\n1\tS\t(\tS\t)\n1\tS\twhy?\n1\tS\t42\n1\tS\t:-)")
    assert len(grammar.words) == 7
    assert [message.split(": ")[1] for message in caplog.messages] == [
        "took a symbol without rules for a word"
    ]


def test_a_further_column_beside_a_lexicon_is_named(tmp_path, caplog):
    write(tmp_path, {"x.rules": "S -> (N) V 1", "x.lexicon": "N we 3 1\nV ran 1"})
    load_grammar(tmp_path)
    assert "x.lexicon:1: took several fields for one word" in caplog.text
    assert "x.rules:1: took the marks in (N)" in caplog.text


PHRASES, WORDS = [("PP", "P N"), ("S", "N PP")], [("P", "of"), ("N", "tea")]


@pytest.mark.parametrize(
    ("phrase", "word"),
    [
        ("{} {} 1.0", "{} {} 1.0"),
        ("1.0 {} {}", "1.0 {} {}"),
        ("{} -> {} 1.0", "{} -> {} 1.0"),
        ("{} -> {}", "{} -> {}"),
        ("{} -> {} ; 1.0", "{} -> {} ; 1.0"),
        ("1 BINARYRULE {} {}", "1 UNARYRULE {} {}"),
    ],
)
def test_a_first_symbol_below_a_usual_root_is_not_the_start(phrase, word, caplog):
    lines = [phrase.format(*rule) for rule in PHRASES] + [word.format(*rule) for rule in WORDS]
    assert G("\n".join(lines)).start == "S"
    assert "took S for the start symbol" in caplog.text
    assert G("\n".join(lines), start="PP").start == "PP"


@pytest.mark.parametrize("line", ["1 {} {}\n", "{} {} 1\n", "{} {} 01 1\n"])
def test_so_it_is_with_a_lexicon(tmp_path, line):
    rules = "".join(line.format(*rule) for rule in PHRASES)
    write(tmp_path, {"x.rules": rules, "x.lex": "of\tP 1\ntea\tN 1"})
    assert load_grammar(tmp_path).start == "S"


@pytest.mark.parametrize(
    "text", ["N -> 'tea'\nS -> N N", "N tea 0.5\nN that S 0.5\nS N N 1.0"], ids=["nltk", "cycle"]
)
def test_a_doubtful_first_symbol_stays_the_start_with_a_warning(text, caplog):
    assert G(text).start == "N"
    assert "took the first left side N for the start symbol, not S" in caplog.text


def test_a_first_symbol_that_leads_to_few_others_gets_a_warning(caplog):
    assert G("<d> ::= '0'\n<n> ::= <d> | <n> <d>\n<e> ::= <n> | <e> '+' <e>").start == "<d>"
    assert "<d> for the start symbol, though it leads to few" in caplog.text


def test_weights_after_a_hash(caplog):
    grammar = G("S\nN -> we # 0.5\nN -> 5 # 0.25\nN -> they #0.25\nS -> N N # 1")
    assert grammar == G("%start S; N -> 'we' [0.5] | '5' [0.25] | 'they' [0.25]; S -> N N")
    assert "took the numbers after # for weights" in caplog.text
    assert G("S a 0.5 # 0.1\nS b 0.5 # 0.9") == G("S -> 'a' [0.5] | 'b' [0.5]")


def test_of_several_usual_roots_the_highest_is_the_start():
    assert G("1 S1 a\n1 START S1\n1 Unused b").start == "START"


@pytest.mark.parametrize("heading", ["T", "start_variable T", "Start symbol: T", "%start T"])
@pytest.mark.parametrize("rule", ["{} -> '{}' [1.0]", "1.0 {} {}", "{} {} 1.0", "{} -> {} ; 1.0"])
def test_a_line_above_the_rules_names_the_start(heading, rule):
    text = "\n".join([heading, rule.format("S", "a"), rule.format("T", "b")])
    assert G(text) == G("%start T; S -> 'a'; T -> 'b'")
    assert G(text, start="S").start == "S"


@pytest.mark.parametrize("layout", ["nltk", "weight-first", "weight-last", "semicolon"])
@pytest.mark.parametrize("title", ["Lexicon", "Lexical rules:", "=== Words ===", "[Lexicon]"])
def test_titles_are_skipped(layout, title, caplog):
    *lines, last = GRAMMARS[layout].strip().split("\n")
    assert G("\n".join(["Grammar", *lines, title, last])) == G(GRAMMARS[layout])
    assert ":1: skipped the title `Grammar`" in caplog.text
    assert f"skipped the title `{title}`" in caplog.text


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("S -> N\nN we", 2),
        ("N we\nS -> N", 1),
        ("S -> N\nN -> Al |\nBo", 3),
        ("S -> N\nN\nN -> 'we'", 2),
        ("S\nN\nS -> N\nN -> 'we'", 2),
        ("1 S N\nN we\n1 N they", 2),
        ("S -> 'a'\nstart S", 2),
        ("Grammar\nLexicon", 1),
        ("S N 1\nN we # or they\nN I 1", 2),
    ],
)
def test_a_faulty_rule_is_no_title(text, line):
    with pytest.raises(FormatError, match=f":{line}: expected a rule"):
        G(text)


def test_symbols_of_chomsky_normal_form():
    grammar = G("S -> A S|<A-A> [1.0]\nS|<A-A> -> A A [1.0]\nA -> 'a' [0.5] | 'b' [0.5]")
    assert str(Parser(grammar).parse("a a b").tree) == "(S (A a) (S|<A-A> (A a) (A b)))"
    assert G(grammar.to_string()) == grammar
    assert len(G("<s> ::= <a>|<b>").rules) == 2


@pytest.mark.parametrize("options", [None, {}, {"horzMarkov": 0}, {"vertMarkov": 1}])
def test_what_nltk_prints_of_a_treebank_grammar(options):
    tree = nltk.Tree.fromstring(
        "(T (NP (PRP$ its) ('' '') (# #) (: ;) (-LRB- -LRB-) (-RRB- -RRB-))"
        " (VP (S (ADVP|PRT up))) (CD 1\\/2) (X 5'9\") (POS 's))"
    )
    if options is not None:
        tree.collapse_unary(), tree.chomsky_normal_form(**options)
    printed = nltk.induce_pcfg(nltk.Nonterminal("T"), tree.productions()[::-1])
    expected = {
        (str(rule.lhs()), tuple(Terminal(x) if isinstance(x, str) else str(x) for x in rule.rhs()))
        for rule in printed.productions()
    }
    grammar = G(str(printed))
    assert ({(rule.lhs, rule.rhs) for rule in grammar.rules}, grammar.start) == (expected, "T")


COURSE = {
    "S1.gr": "# yours\n1\tS1\tNoun Verb\n",
    "S2.gr": "1\tS2\n1\tS2\tNoun S2\n",
    "Top.gr": "3\tSTART\tS1\n1\tSTART\tS2\n",
    "Vocab.gr": "1\tNoun\tArthur\n1\tVerb\trides\n1\tMisc\tni\n",
}


def test_a_folder_in_eisners_layout_is_one_grammar(tmp_path, cli, caplog):
    write(tmp_path, COURSE | {"dev.sen": "Arthur rides\n"})
    grammar = load_grammar(tmp_path)
    assert (grammar, grammar.start) == (G("".join(COURSE.values())), "START")
    assert "read as one grammar: S1.gr, S2.gr, Top.gr, Vocab.gr" in caplog.text
    assert load_grammar(tmp_path, format="weight-first") == grammar
    assert load_grammar(tmp_path, start="S2").start == "S2"
    assert FileSet.around(tmp_path).members() == [str(tmp_path / name) for name in COURSE]
    assert cli("generate", "-g", tmp_path, "-n", 1)[1] == "Arthur rides\n"
    assert load_grammar(tmp_path / "S1.gr").words == ("Noun", "Verb")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 START Noun", "several grammars: Top.gr, more.gr each have rules for START"),
        ("1 Noun king\n1 Noun a | b", "more.gr:2: a line with a weight holds one rule"),
        ("Noun -> 'king'", "more.gr:1: expected a rule like 0.5 S NP VP"),
    ],
)
def test_a_folder_whose_files_do_not_fit(tmp_path, text, message):
    with pytest.raises(FormatError, match=message):
        load_grammar(write(tmp_path, COURSE | {"more.gr": text}))


def test_disco_dops_rules_without_gaps(tmp_path, caplog):
    rules = "ROOT\tS^<ROOT>\t0\t1\nS^<ROOT>\tS|<V>\tN\t10\t2/2\nS|<V>\tV\tV\t01\t1\n"
    write(tmp_path, {"x.rules": rules, "x.lex": "we\tN 1\ngo\tV 3\nrun\tV 1\n"})
    plain = load_grammar(tmp_path, format="disco-dop-cfg")
    assert (type(plain), caplog.text) == (Grammar, "")
    linear = load_grammar(tmp_path)
    assert isinstance(linear, LCFRS)
    assert "every fan-out is 1, so format='disco-dop-cfg'" in caplog.text
    ours, theirs = (Parser(grammar).parse("we go run") for grammar in (plain, linear))
    assert str(ours.tree) == str(theirs.tree) == "(ROOT (S (N we) (V go) (V run)))"
    assert ours.log_prob == pytest.approx(theirs.log_prob)


def test_rules_with_gaps_are_not_context_free(tmp_path, caplog):
    write(tmp_path, {"x.rules": "S VP_2 N 010 1\nVP_2 N N 0,1 1", "x.lex": "we\tN 1"})
    with pytest.raises(GrammarError, match="VP_2 may have gaps"):
        load_grammar(tmp_path).to_context_free()
    with pytest.raises(FormatError, match=r"x\.rules: the grammar is not context-free"):
        load_grammar(tmp_path, format="disco-dop-cfg")
    assert not caplog.text


@pytest.mark.parametrize(
    ("text", "title"),
    [
        ("#JSGF V1.0;\ngrammar g;\npublic <s> = go home;", "a JSGF grammar"),
        ("grammar g;\npublic <s> = go home;", "a JSGF grammar"),
        ("1 1 S --> W\n1 1 W --> a", "an adaptor grammar"),
        ("Words --> Word\n1 0.5 100 Word --> a\nWord --> b", "an adaptor grammar"),
        ("grammar G;\ns : 'go' ;", "a grammar for ANTLR"),
        ("0 1 a a 0.5\n1 2 b b\n2", "an automaton in OpenFst's text"),
        ("0 1 a 0.5,1.5,1_2\n1 2 b 0,2,3\n2", "lattices in Kaldi's text"),
        ("grammar g;\ns = go home;", None),
        ("1 2 three\n4 5 six", None),
        ("le ||| the ||| 0.5 ||| 0-0", None),
        ("%%\nsome notes", None),
        ("#JSGF V1.0;\n%token A", None),
    ],
)
def test_a_format_is_named_only_by_its_own_marks(tmp_path, text, title):
    assert foreign_title(Head.of_text("x", text)) == title
    if title:
        with pytest.raises(FormatError, match=f"seems to be {title}"):
            load_grammar(write(tmp_path, {"x": text}) / "x")


@pytest.mark.parametrize("right", ["t ([-+*/] t)*", "[0-9]+", "[a-zA-Z_] t", "[01]", '[^"]* t'])
def test_a_character_class_is_named(tmp_path, right):
    with pytest.raises(FormatError, match=r"x:1: \[.*\] is no weight, but .* a character class"):
        load_grammar(write(tmp_path, {"x": f'e ::= {right}\nt ::= "1"'}) / "x")


def test_a_weight_in_a_group_is_refused():
    with pytest.raises(FormatError, match="a weight belongs to a whole rule"):
        G("S -> ('a' [0.5] | 'b' [0.5])")
