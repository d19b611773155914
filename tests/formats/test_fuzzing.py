"""A damaged file ends in a result or a HastarError, and what loads can be parsed with."""

import gzip
import os
import random
from contextlib import suppress

import pytest

from hastar import Grammar, HastarError, Parser, load_grammar, training
from hastar.formats import read_plf, read_slf, read_trees
from hastar.formats.head_rules import read_head_rules
from tests import java
from tests.samples import EXPORT, FILES, GRAMMARS, PAPER, PENN, SLF, TREEBANKS

EXAMPLE = Parser(load_grammar("example"))
MODEL = load_grammar(FILES / "version-1.hastar")
PRODUCT = load_grammar(FILES / "version-2.hastar")
ROUNDS = int(os.environ.get("HASTAR_TEST_EXAMPLES", 150))


def damaged(content, rng):
    lines, place = content.splitlines(keepends=True), rng.randrange(len(content))
    match rng.randrange(5):
        case 0:
            return content[:place]
        case 1:
            a, b = rng.choices(range(len(lines)), k=2)
            lines[a], lines[b] = lines[b], lines[a]
            return b"".join(lines)
        case 2:
            return content[:place] + bytes([rng.randrange(256)]) + content[place + 1 :]
        case 3:
            return content[:place] + content[place + rng.randint(1, 6) :]
    return (
        content[:place]
        + rng.choice([*(bytes([b]) for b in content), b"9999999999", b"e999", b"-"])
        + content[place:]
    )


def fuzz(path, use, pack=bytes):
    content, rng = path.read_bytes(), random.Random(0)
    path.write_bytes(pack(content))
    use(path)
    for _ in range(ROUNDS):
        once = damaged(content, rng)
        path.write_bytes(pack(damaged(once, rng) if once and rng.random() < 0.3 else once))
        with suppress(HastarError):
            use(path)


def parse(path):
    grammar = load_grammar(path)
    sentences = ["the dog barks .", "dogs bark", "Zoë sees x", "a b a b", "is Al ill"]
    for decoder in ["viterbi", "max-rule"][: 1 + isinstance(grammar, Grammar)]:
        results = Parser(grammar, decoder=decoder).parse_many(sentences)
        assert all(isinstance(r, HastarError) or r.tree.leaves() == list(r.tokens) for r in results)


def learn(path):
    trees = list(read_trees(path))
    training.evaluate(trees, trees), training.estimate_lcfrs(trees), training.induce(trees)


SAMPLES = {
    "g.pcfg": (MODEL.to_string(), parse),
    "product.pcfg": (PRODUCT.to_string(), parse),
    "heads.txt": ("# a comment\nVP left V\nNP right N NP\nNP left\n", read_head_rules),
    "g.lcfrs": (PAPER.format(0.5), parse),
    "g.fcfg": (
        "%start S\nS[-x] -> N[a=(1)[n=?k], b->(1)] V/?y\nN[+z] -> 'dogs'\nV/N -> 'bark' |",
        parse,
    ),
    "x.slf": (SLF, lambda path: list(EXAMPLE.parse_many(read_slf(path)))),
    "x.plf": (
        "((('we',0.5,1),('x',1,2),),(('walked',1,1),),)\n",
        lambda path: list(EXAMPLE.parse_many(read_plf(path))),
    ),
    "t.mrg": (PENN, learn),
    "t.discbracket": ("(S (VP (V 0=is) (A 2=ill)) (N 1=Al))\n(S (punct 1=.) (V 0=go))\n", learn),
    "t.export": (EXPORT, learn),
    "x.prm": (
        "LABELED 1\nEQ_LABEL A B\nDELETE_LABEL ,\nCUTOFF_LEN 40\n",
        training.Conventions.from_file,
    ),
    "g.bnf": ("<s> ::= <noun phrase><v>+ (a | b)\n<noun phrase> ::= dogs\n<v> ::= bark", parse),
    "t.lossless": ("(S (L \\() (N a\\ b) (R 0\\=1))\n(S (N x))\n", learn),
    **{f"{layout}.txt": (text, parse) for layout, text in GRAMMARS.items()},
    **{f"{layout}.txt": (text, learn) for layout, text in TREEBANKS.items()},
    "unlabelled.txt": (TREEBANKS["unlabelled"], lambda path: training.induce(read_trees(path))),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_single_files(tmp_path, name):
    (tmp_path / name).write_text(SAMPLES[name][0], encoding="utf-8")
    fuzz(tmp_path / name, SAMPLES[name][1])


@pytest.mark.parametrize("part", ["grammar", "lexicon", "splits"])
@pytest.mark.parametrize("batch", [1, 4096], ids=["compiled", "plain"])
def test_a_berkeley_export(berkeley, part, batch, monkeypatch):
    monkeypatch.setattr("hastar.formats.grammars.berkeley.BATCH", batch)
    fuzz(berkeley.with_suffix(f".{part}"), parse)


@pytest.mark.parametrize("part", ["rules", "lex"])
@pytest.mark.parametrize(
    "rules",
    ["3 S V N A\n1 S V\n", "S\tVP_2\tN\t010\t2/3\nVP_2\tV\tA\t0,1\t7\n", "S -> V N A 2\n"],
)
def test_rules_with_a_lexicon(tmp_path, rules, part):
    (tmp_path / "g.rules").write_text(rules)
    (tmp_path / "g.lex").write_text("is\tV 1\nAl\tN 1\tV 2\nill\tA 1\n")
    fuzz(tmp_path / f"g.{part}", parse)


def test_binary_files(tmp_path):
    MODEL.save(tmp_path / "m.hastar")
    fuzz(tmp_path / "m.hastar", parse)
    PRODUCT.save(tmp_path / "product.hastar")
    fuzz(tmp_path / "product.hastar", parse)
    (tmp_path / "packed.gr").write_bytes(java.tiny_gr())
    fuzz(tmp_path / "packed.gr", parse)
    (tmp_path / "x.gr").write_bytes(gzip.decompress(java.tiny_gr()))
    fuzz(tmp_path / "x.gr", parse, gzip.compress)
