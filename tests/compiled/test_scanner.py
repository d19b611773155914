"""The compiled reader of rule files."""

import pytest
from hypothesis import given

from hastar.compiled.scanner import Scanner
from tests.randomly import seeds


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
