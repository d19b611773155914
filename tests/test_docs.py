"""The examples in the README and the docs are true."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

import hastar
from tests.examples import check_examples

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def pages_with(mark):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if mark in p.read_text(encoding="utf-8")], ids=lambda p: p.name
    )


@pages_with("```pycon")
def test_the_examples(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    check_examples(page, cli)


def test_the_first_command_of_the_readme(cli):
    line, command = re.search(
        r'&& echo "(.*)" \| hastar (.*)', PAGES[0].read_text("utf-8")
    ).groups()
    status, printed, _ = cli(*shlex.split(command), stdin=line)
    assert (status, hastar.Tree.from_string(printed).leaves()[0]) == (0, line.split()[0])


def test_the_package_docstring():
    assert doctest.testmod(hastar) == (0, 2)


@pages_with("](")
def test_links_lead_somewhere(page):
    for target in re.findall(
        r"\]\((?!http|#)([^)#\s]+\.\w+|LICENSE)", page.read_text(encoding="utf-8")
    ):
        assert (page.parent / target).exists(), target
