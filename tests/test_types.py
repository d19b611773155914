"""A user's program meets no `Any` of ours."""

import doctest
from pathlib import Path

from mypy import api

ROOT = Path(__file__).parents[1]

PROGRAM = """
from typing import assert_type
import hastar
from hastar.lcfrs import LinearRule

assert_type(first.statement, Cell)
assert_type(second.statement.statement, Cell)
assert_type(deduction.derivation(second)[0].head, Cell)
assert_type(next(iter(deduction.Derivations(Arithmetic())))[0].label, str)
assert_type(deduction.astar(grid, deduction.estimates(half, halve)).goal, Cell | None)
assert_type(next(deduction.bridge([grid, half], [halve])).statement.statement, Cell)

grammar = hastar.Grammar.from_string("S -> 'a'")
assert_type(hastar.Parser(grammar).parse("a").derivation[0], hastar.Rule)
assert_type(hastar.Parser(hastar.Hierarchy(grammar)).kbest("a", 1)[0].derivation[0], hastar.Rule)
assert_type(hastar.Parser(hastar.LCFRS.from_string("")).parse("").derivation[0], LinearRule)
assert_type(hastar.parse("Yes.").derivation[0], hastar.Rule)

loaded = hastar.load_grammar("example")
assert_type(loaded.symbols[0], str)
parse: hastar.Parse = hastar.Parser(loaded).parse("a")
print(parse.derivation[0].prob, parse.tree.leaves(), hastar.Parser(loaded).forest("a").marginals())
print([str(step.statement) for step in hastar.Parser(loaded).trace("a")])
"""


def test_the_page_on_the_runner_and_a_parsers_results(tmp_path, monkeypatch):
    page = (ROOT / "docs" / "runner.md").read_text(encoding="utf-8")
    examples = "".join(example.source for example in doctest.DocTestParser().get_examples(page))
    (tmp_path / "program.py").write_text(examples + PROGRAM, encoding="utf-8")
    monkeypatch.chdir(ROOT)
    flags = ["--strict", "--disallow-any-expr", "--follow-imports=silent"]
    report, _, status = api.run([*flags, f"--cache-dir={tmp_path}", str(tmp_path / "program.py")])
    assert status == 0, report
