"""Record the checked-out version in tests/files/, so that the tests hold later ones to it.

Run ``python -m tests.released.record`` once for each release.
"""

import json
import pickle
import re
from pathlib import Path
from pkgutil import resolve_name

import hastar
from tests.released import surface, values

FILES = Path(__file__).parents[1] / "files"
ROOT = Path(hastar.__file__).parents[1]

PACKAGES = (
    "deduction features formats grammar inputs lcfrs lexicalized neural pictures rules testing "
    "training training.neural trees"
)
OTHER_NAMES = {
    "cli": "main",
    "errors": "Reason",
    "grammar.analysis": "analyze Report",
    "inputs.tokenizer": "tokenize split_sentences sentence_offsets",
    "interop.nltk": "from_nltk to_nltk ViterbiParser",
    "interop.spacy": "make_component register",
    "parser": "Prefix",
    "results": "Stats LevelStats Violation",
    "trees.heads": "dependencies head_words HeadRules ENGLISH",
    "trees.transforms": "clean binarize unbinarize",
}


def public_names():
    for module in ["hastar", *(f"hastar.{package}" for package in PACKAGES.split())]:
        yield from (f"{module}:{name}" for name in resolve_name(module).__all__)
    for module, names in OTHER_NAMES.items():
        yield from (f"hastar.{module}:{name}" for name in names.split())


def examples(page):
    """The blocks of a page that show a session of Python or of the shell."""
    text = page.read_text(encoding="utf-8")
    return "".join(re.findall(r"^```(?:pycon|console)\n.*?^```\n", text, re.MULTILINE | re.DOTALL))


def write_lines(path, entries):
    """Write a JSON object with a line for each entry."""
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def record(folder):
    folder.mkdir()
    write_lines(folder / "names.json", {path: surface.describe(path) for path in public_names()})
    write_lines(folder / "commands.json", surface.commands())
    for name, make in values.MAKERS.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(make()))
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        if text := examples(page):
            (folder / page.name).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    record(FILES / hastar.__version__)
