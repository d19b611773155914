"""Bitpar's and NLTK's files, text encodings, and the limits on files."""

import gzip
import math
import random

import nltk
import pytest

from hastar import FormatError, Grammar, Parser, UsageError, load_grammar
from hastar.formats import text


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
