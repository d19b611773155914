"""What imports what."""

import ast
import inspect
import subprocess
import sys
import tomllib
import typing
from fnmatch import fnmatch
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import pytest

import hastar

PACKAGE = Path(hastar.__file__).parent


def loaded_after(script, given=""):
    """The modules of a new process that has run this."""
    command = [sys.executable, "-c", f"{script}\nimport sys; print(*sys.modules)"]
    return set(subprocess.check_output(command, input=given, text=True).splitlines()[-1].split())


def test_importing_loads_next_to_nothing():
    loaded = loaded_after("import hastar")
    assert {name for name in loaded if name.startswith("hastar")} == {"hastar", "hastar.lazy"}
    assert "numpy" not in loaded


def test_the_public_names_load_no_heavy_module():
    assert not loaded_after("from hastar import *") & {"numba", "distributed", "nltk"}


def test_a_plain_parse_loads_no_other_parser_format_or_command(tmp_path):
    hastar.load_grammar("example").save(model := tmp_path / "example.hastar")
    script = f"import hastar.cli; assert not hastar.cli.main(['parse', '-g', {str(model)!r}])"
    unused = "deduction english features lcfrs lexicalized pictures training formats.treebanks"
    unused += " formats.grammars.detect cli.train"
    loaded = loaded_after(script, "she saw a dog")
    assert not loaded & {"regex", "tqdm", *(f"hastar.{name}" for name in unused.split())}


@pytest.mark.parametrize(
    "use",
    [
        "hastar.formats.read_trees, hastar.formats.grammars, hastar.deduction.bridge.__call__",
        "hastar.grammar.analysis, hastar.inputs.tokenizer.tokenize, hastar.trees.heads.ENGLISH",
        "assert hastar.Tree('S', 'a')._repr_svg_().startswith('<svg')",
        "assert hastar.Grammar.from_string('S -> a').to_string()",
        "assert str(hastar.LCFRS.from_string('S(\"a\")').rules[0])",
        "assert hastar.FeatureGrammar.from_string('S -> \"a\"').rules",
        "assert 'Parser' in dir(hastar) and not hasattr(hastar, 'Praser')",
    ],
)
def test_importing_hastar_is_enough(use):
    assert "hastar" in loaded_after(f"import hastar; {use}")


@pytest.mark.parametrize("package", [hastar, hastar.formats])
def test_type_checkers_see_the_names_that_are_imported_on_demand(package):
    nodes = ast.walk(ast.parse(Path(package.__file__).read_text(encoding="utf-8")))
    imports = (node for node in nodes if isinstance(node, ast.ImportFrom))
    homes = {alias.name: node.module for node in imports for alias in node.names}
    for name in package.__all__:
        assert getattr(package, name) is getattr(import_module(homes[name]), name)


def imported_by(path, modules):
    """The modules that a file imports, inside its functions too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                yield submodule if submodule in modules else node.module


def test_no_imports_form_a_circle():
    """import-linter compares siblings only, and misses a circle through a module's package."""
    settings = tomllib.loads(
        (Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8")
    )
    allowed = settings["tool"]["importlinter"]["contracts"][0]["ignored_imports"]
    imports = {}
    paths = {_name(path): path for path in PACKAGE.rglob("*.py")}
    for name, path in paths.items():
        imports[name] = {
            other
            for other in imported_by(path, paths)
            if not any(fnmatch(f"{name} -> {other}", pattern) for pattern in allowed)
        }
    TopologicalSorter(imports).prepare()  # raises CycleError, which lists the circle


def _name(path):
    parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
    return ".".join(parts).removesuffix(".__init__")


def test_the_public_annotations_can_be_read_at_run_time():
    import hastar

    modules = hastar, hastar.formats
    names = [getattr(module, name) for module in modules for name in module.__all__]
    names += [getattr(x, "fget", x) for name, x in vars(hastar.Parser).items() if name[0] != "_"]
    hints = [typing.get_type_hints(name) for name in names if inspect.isfunction(name)]
    assert hastar.formats.AnyGrammar in [hint.get("return") for hint in hints]
