"""Bitpar's and NLTK's files, text encodings, and the limits on files."""

import gzip
import math
import random

import nltk
import pytest

from hastar import FormatError, Grammar, Parser, UsageError, load_grammar
from hastar.formats import read_plf, read_slf, read_trees, text
from hastar.training import Conventions
from tests.samples import EXPORT, GRAMMARS, PAPER, PENN, SLF, TREEBANKS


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


def trees(path):
    return list(read_trees(path))


READERS = {
    **{layout: (content, load_grammar) for layout, content in GRAMMARS.items()},
    **{layout: (content, trees) for layout, content in TREEBANKS.items()},
    "lcfrs": (PAPER.format(0.6), load_grammar),
    "features": ("S -> N[n=?x]\nN[n=1] -> 'é'\n", load_grammar),
    "penn": (PENN, trees),
    "export": (EXPORT, trees),
    "slf": (SLF, lambda path: list(read_slf(path))),
    "plf": ("((('é',1,1),),)\n" * 2, lambda path: [x for x in read_plf(path) if x.arcs]),
    "prm": ("LABELED 0\nDELETE_LABEL é\n", Conventions.from_file),
}
SAVED = {
    "with a mark": lambda content: content.encode("utf-8-sig"),
    "as UTF-16": lambda content: content.encode("utf-16"),
    "on Windows": lambda content: content.replace("\n", "\r\n").encode(),
    "with blank lines": lambda content: f"\n{content}".replace("\n", "\n \t\n\n").encode(),
}


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("layout", READERS)
def test_every_reader_takes_a_file_however_it_is_saved(tmp_path, layout, way):
    content, read = READERS[layout]
    (clean := tmp_path / "clean").write_text(content, encoding="utf-8")
    (saved := tmp_path / "saved").write_bytes(SAVED[way](content))
    assert read(saved) == read(clean)


@pytest.mark.parametrize("way", SAVED)
def test_so_does_every_reader_of_several_files(berkeley, tmp_path, way):
    for name, rules in {"a": "3 S N N\n", "b": "S\tN\tN\t01\t1\n", "c": "S -> N N 1\n"}.items():
        (tmp_path / f"{name}.rules").write_text(rules)
        (tmp_path / f"{name}.lex").write_text("we\tN 1\nthey\tN 3\n")
    prefixes = [berkeley, *(tmp_path / name for name in "abc")]
    clean = list(map(load_grammar, prefixes))
    for path in tmp_path.iterdir():
        path.write_bytes(SAVED[way](path.read_text(encoding="utf-8")))
    assert list(map(load_grammar, prefixes)) == clean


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
        (b"we\0 ran\n", r"1: holds a NUL \(the byte 0x00\) in column 3"),
    ],
    ids=["cut", "bomb", "line", "binary", "stray"],
)
def test_limits_on_files(tmp_path, content, message):
    (path := tmp_path / "g.cfg").write_bytes(content)
    with pytest.raises(FormatError, match=message):
        load_grammar(path)
