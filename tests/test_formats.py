import gzip
import json
import math
import random
import re
import unicodedata
import zipfile
from pathlib import Path

import nltk
import pytest
from hypothesis import given

from hastar import FormatError, Grammar, Parser, UsageError, load_grammar
from hastar.compiled.scanner import Scanner
from hastar.formats import read_plf, read_slf, text
from tests.randomly import seeds

FILES = Path(__file__).parent / "files"


def rewrite(path, change):
    path.write_text(change(path.read_text(encoding="utf-8")), encoding="utf-8")


def test_a_berkeley_export(berkeley):
    grammar = load_grammar(berkeley)
    assert [len(set(level.values())) for level in grammar.abstractions] == [11, 9]
    assert grammar.abstractions[0]["NP_2"] == "NP_1"
    parse = Parser(grammar).parse("the dog barks .")
    assert str(parse.tree) == "(ROOT (S (NP (DT the) (NN dog)) (VP (VB barks)) (. .)))"
    assert str(parse.annotated_tree).startswith("(ROOT_0 (S_0 (@S_0 (NP_1 (DT_0 the) (NN_1 dog))")
    assert math.exp(parse.log_prob) == pytest.approx(0.9 * 0.25 * 0.25 * 0.5)


def test_closed_unary_rules_do_not_chain(berkeley):
    assert next(Parser(load_grammar(berkeley)).parse_many(["dog"])).reason == "no-derivation"


@pytest.mark.parametrize(
    ("token", "listed"),
    [
        ("zorp", "UNK-LC"),
        ("zorping", "UNK-LC"),
        ("3D", "UNK"),
        ("(", "-LRB-"),
        (unicodedata.normalize("NFD", "café"), "café"),
    ],
)
def test_where_a_token_is_looked_up(berkeley, token, listed):
    parse = Parser(load_grammar(berkeley)).parse(["the", token])
    assert (parse.derivation[-1].rhs[0].word, parse.tree.leaves()) == (listed, ["the", token])


def test_every_name_of_a_set(berkeley):
    grammar = load_grammar(berkeley)
    for path in list(berkeley.parent.iterdir()):
        rewrite(path, lambda content: re.sub(r"\b(NP|VP|S)(?=[_\t])", r"\1^g", content))
        path.with_name(f"{path.name}.txt.gz").write_bytes(gzip.compress(path.read_bytes()))
        path.unlink()
    for path in berkeley, berkeley.parent, *berkeley.parent.iterdir():
        assert load_grammar(path) == grammar


def test_names_in_capitals(berkeley):
    grammar = load_grammar(berkeley)
    for path in list(berkeley.parent.iterdir()):
        path.rename(path.with_suffix(path.suffix.upper()))
    assert load_grammar(berkeley) == load_grammar(berkeley.with_suffix(".GRAMMAR")) == grammar


def test_the_egret_layout(berkeley, tmp_path):
    folder = tmp_path / "egret"
    folder.mkdir()
    (folder / "level0.grammar").write_text("ROOT_0 -> NN_0 1.0\n")
    for part in "grammar", "lexicon":
        (folder / f"level2.{part}").write_bytes(berkeley.with_suffix(f".{part}").read_bytes())
    (folder / "level2.stateInfo").write_text(
        "ROOT\t0\t1 [0 [0 [0 0]]]\nNP\t1\t3 [0 [0 [0 0 1] [1 2]] [1 [2 3]]]\n"
        "NN\t2\t2 [0 [0 [0 0]] [1 [1 1 2]]]\n"
    )
    assert load_grammar(folder) == load_grammar(berkeley)


def test_the_puck_layout(berkeley, tmp_path):
    rules = berkeley.with_suffix(".grammar").read_text().replace("-> ", "").splitlines()
    (tmp_path / "p.gr.binary").write_text("\n".join(rules[:7]))
    (tmp_path / "p.gr.unary").write_text("\n".join(rules[7:]))
    for ours, theirs in ("lexicon", "lexicon"), ("splits", "hierarchy"):
        (tmp_path / f"p.gr.{theirs}").write_bytes(berkeley.with_suffix(f".{ours}").read_bytes())
    assert load_grammar(tmp_path / "p.gr") == load_grammar(berkeley)


def test_puck_parses_english(data):
    tree = (
        Parser(load_grammar(data / "puck" / "wsj_1.gr")).parse("The company sold its unit .").tree
    )
    assert str(tree) == (
        "(ROOT (S (NP (DT The) (NN company)) (VP (VBD sold) (NP (PRP$ its) (NN unit))) (. .)))"
    )


@pytest.mark.parametrize(
    ("part", "old", "new", "message"),
    [
        ("grammar", "VP_0 0.25", "VP_0 x", "grammar:2: 'x' is not a number"),
        ("grammar", "VP_0 0.25", "VP_0 1.25", "grammar:2: 1.25 is not a probability"),
        ("grammar", "NP_2 VP_0", "NP VP_0", "grammar:2: 'NP' is not a state"),
        ("grammar", "NP_2 VP_0 0.25", "", "grammar:2: expected a rule"),
        ("grammar", "NP_2", "NP_7", "the splits lack the state NP_7"),
        ("lexicon", "0.25]", "0.25", "lexicon:2: expected an entry"),
        ("lexicon", ", 0.0]", "]", "lexicon:3: NN has 1 values here, but 2"),
        ("splits", "1 1))", "1 1)", "splits:2: expected splits"),
    ],
)
def test_a_malformed_export(berkeley, part, old, new, message):
    rewrite(berkeley.with_suffix(f".{part}"), lambda content: content.replace(old, new))
    with pytest.raises(FormatError, match=message):
        load_grammar(berkeley)


def test_an_error_deep_in_a_long_file(berkeley):
    rules = "S_0 -> NP_0 VP_0 0.5\n" * 5000
    berkeley.with_suffix(".grammar").write_text(f"{rules}S_0 -> NP_0 VP_0 nan\n{rules}")
    with pytest.raises(FormatError, match="grammar:5001: nan is not a probability"):
        load_grammar(berkeley)


@given(seeds)
def test_the_compiled_scanner_equals_split_and_float(rng):
    def line():
        parent, *children = (
            f"{rng.choice('AÉ@')}_{rng.randrange(99)}" for _ in range(rng.randint(2, 3))
        )
        number = rng.choice(
            [
                f"{rng.uniform(1, 9):.{rng.randint(1, 16)}f}E-{rng.randrange(250)}",
                f"{rng.random():.17f}",
                "1.0",
            ]
        )
        return " ".join([parent, "->", *children, number])

    scanner, lines = Scanner(), [line() for _ in range(200)]
    names, numbers = scanner.scan(lines)
    known = ["", *scanner.names_from(1)]
    assert list(numbers) == [float(text.split()[-1]) for text in lines]
    assert [[known[n] for n in row if n] for row in names] == [
        text.replace("->", "").split()[:-1] for text in lines
    ]


@pytest.mark.parametrize(
    "line",
    [
        "",
        "A -> 0.5",
        "A B C 0.5",
        "A -> B C D 0.5",
        "A ->  B 0.5",
        "A -> B 1",
        "A -> B .",
        "A -> B 0.5E",
        "A -> B 1.0E-999",
        "A -> B 1.0E5",
        "A -> B 0.5 ",
    ],
)
def test_the_compiled_scanner_leaves_odd_lines_alone(line):
    assert Scanner().scan(["A -> B 0.5", line]) is None


def test_missing_files(berkeley):
    with pytest.raises(FormatError, match="nothing: cannot be read"):
        load_grammar(berkeley.with_name("nothing"))
    berkeley.with_suffix(".lexicon").unlink()
    with pytest.raises(FormatError, match=r"tiny\.lexicon is missing"):
        load_grammar(berkeley)


def test_bitpar(tmp_path):
    (tmp_path / "g.rules").write_text("3 S NP V\n1\tS\tV\n2 NP N\n")
    (tmp_path / "g.lex").write_text("saw\tV 3\tN 1\nNew York\tN\t3\n")
    assert load_grammar(tmp_path / "g.lex") == Grammar.from_string(
        "S -> NP V [0.75] | V [0.25]; NP -> N; V -> 'saw'; N -> 'saw' [0.25] | 'New York' [0.75]"
    )


@pytest.mark.parametrize("name", ["basque1", "basque2", "spanish1", "spanish2"])
def test_small_pcfgs_give_the_scores_of_nltk(name, data):
    path = data / "nltk" / f"{name}.pcfg"
    parser, theirs = Parser(load_grammar(path)), nltk.PCFG.fromstring(text.read_text(path))
    rng = random.Random(0)
    for _ in range(30):
        todo, tokens = [theirs.start()], []
        while todo:
            if isinstance(x := todo.pop(), str):
                tokens.append(x)
            else:
                rules = theirs.productions(lhs=x)
                todo += rng.choices(rules, [rule.prob() for rule in rules])[0].rhs()[::-1]
        [best] = nltk.ViterbiParser(theirs).parse(tokens)
        assert parser.parse(tokens).log_prob == pytest.approx(math.log(best.prob()))


def test_nltk_reads_what_we_write():
    grammar = load_grammar("example")
    theirs = nltk.PCFG.fromstring(grammar.to_string())
    assert [rule.prob() for rule in theirs.productions()] == list(grammar.rules.probs)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_files_as_people_save_them(tmp_path, encoding, newline):
    clean = "S -> A 'café'\n\nA\u00a0->\t“œuf”\n"
    (path := tmp_path / "g.cfg").write_bytes(clean.replace("\n", newline).encode(encoding))
    assert load_grammar(path) == Grammar.from_string("S -> A 'café'; A -> 'œuf'")


def test_a_guessed_code_page_is_reported_and_can_be_overruled(tmp_path, caplog):
    (path := tmp_path / "g.cfg").write_bytes("\nS -> 'да'".encode("cp1251"))
    load_grammar(path)
    assert "g.cfg:2: not UTF-8" in caplog.text
    assert load_grammar(path, encoding="cp1251").words == ("да",)
    with pytest.raises(FormatError, match="2: the text is not utf-8"):
        load_grammar(path, encoding="utf-8")
    with pytest.raises(UsageError, match="unknown encoding"):
        load_grammar(path, encoding="zip")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(b"S -> 'a'\n" * 99)[:-9], "truncated"),
        (gzip.compress((b" " * 1023 + b"\n") * 40_000), "unpacks to over 200 times"),
        (b"S -> " + b"A" * (text.MAX_LINE + 1), "1: a line is over"),
        (b"S -> 'a'\n\0\0\0\0", "2: holds a NUL"),
    ],
    ids=["cut", "bomb", "line", "binary"],
)
def test_limits_on_files(tmp_path, content, message):
    (path := tmp_path / "g.cfg").write_bytes(content)
    with pytest.raises(FormatError, match=message):
        load_grammar(path)


def test_a_model_of_format_version_1():
    grammar = load_grammar(FILES / "version-1.hastar")
    parse = Parser(grammar).parse("Zoë sees zorbs")
    assert str(parse.tree) == "(S (NP Zoë) sees (NP (NP zorbs)))"
    assert math.exp(parse.log_prob) == pytest.approx(0.75 * 0.25)
    assert (grammar.closed_unaries, grammar.abstractions[0]["@S"]) == (True, "X")


def test_a_cut_or_newer_model_is_refused(tmp_path):
    whole, path = (FILES / "version-1.hastar").read_bytes(), tmp_path / "m.hastar"
    for size in range(0, len(whole), 37):
        path.write_bytes(whole[:size])
        with pytest.raises(FormatError, match=r"m\.hastar: is truncated"):
            load_grammar(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("hastar.json", json.dumps({"version": 99}))
    with pytest.raises(FormatError, match="format version 99"):
        load_grammar(path)


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "m.hastar").write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(FormatError, match="No space left"):
        load_grammar("example").save(path)
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("m.hastar", "old")]


SLF = """\
VERSION=1.0
base=10 lmscale=2 wdpenalty=-1  # a comment
NODES=4 LINKS=4
I=0 W=!NULL
I=1 t=0.4 W=we
I=2 t=0.8
I=3 W=!NULL
J=0 S=0 E=1 a=-20 l=-1
J=1 START=1 END=2 WORD="walked" a=-3
J=2 S=1 E=2 W=barked a=-2
J=3 S=2 E=3
"""


def test_slf(tmp_path):
    (path := tmp_path / "x.slf").write_text(SLF * 2)
    first, second = read_slf(path)
    parse = Parser(load_grammar("example")).parse(first)
    assert (parse.tokens, first) == (("we", "barked"), second)
    assert parse.log_prob == pytest.approx(math.log(0.15 * 0.2 * 0.2) - 26 * math.log(10))
    path.write_text(SLF.removesuffix("J=3 S=2 E=3\n"))
    with pytest.raises(FormatError, match="3: the header announces 4 links, but 3 follow"):
        list(read_slf(path))


def test_plf(tmp_path):
    good = "((('we',0.5,1),('she',0.1,2),),(('*EPS*',0.5,1),),(('walked',1,1),),)"
    (path := tmp_path / "x.plf").write_text(f"{good}\n\n((('a',1,2),),)\n")
    results = Parser(load_grammar("example")).parse_many(read_plf(path))
    assert math.exp(next(results).log_prob) == pytest.approx(0.25 * 0.15 * 0.2 * 0.3)
    assert next(results).reason == "empty"
    with pytest.raises(FormatError, match="3: the edge 'a' from node 0 ends at no later node"):
        next(results)
