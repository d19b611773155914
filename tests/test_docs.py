"""The examples in the README and the docs are true."""

import doctest
import inspect
import re
import shlex
from pathlib import Path
from pkgutil import resolve_name

import pytest

import hastar
from tests.examples import check_examples
from tests.released.record import public_names

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def pages_with(pattern):
    return pytest.mark.parametrize(
        "page",
        [p for p in PAGES if re.search(pattern, p.read_text(encoding="utf-8"))],
        ids=lambda p: p.name,
    )


@pages_with("```(pycon|console)")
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


@pages_with(r"\]\(")
def test_links_lead_somewhere(page):
    for target in re.findall(
        r"\]\((?!http|#)([^)#\s]+\.\w+|LICENSE)", page.read_text(encoding="utf-8")
    ):
        assert (page.parent / target).exists(), target


@pages_with("`hastar/")
def test_the_paths_of_modules_exist(page):
    for path in re.findall(r"`(hastar/[\w/.]+)`", page.read_text(encoding="utf-8")):
        assert (ROOT / path).exists(), path


def test_the_reference_has_every_public_class_and_function():
    page = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    shown = [resolve_name(name) for name in re.findall(r"^::: (\S+)", page, re.MULTILINE)]
    entry_points = {"hastar.cli:main", "hastar.interop.spacy:make_component"}
    values = {name: resolve_name(name) for name in set(public_names()) - entry_points}
    missing = [
        name
        for name, value in values.items()
        if inspect.isclass(value) or inspect.isfunction(value)
        if value.__module__.startswith("hastar") and value not in shown
    ]
    assert not missing, "add these to docs/reference.md"
