"""What imports what."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import hastar


def test_importing_loads_no_heavy_module():
    script = "import hastar, sys; print({'numba', 'distributed', 'nltk'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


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
    package = Path(hastar.__file__).parent
    modules = {}
    for path in package.rglob("*.py"):
        parts = path.relative_to(package.parent).with_suffix("").parts
        modules[".".join(parts).removesuffix(".__init__")] = path
    imports = {name: set(imported_by(path, modules)) for name, path in modules.items()}
    TopologicalSorter(imports).prepare()  # raises CycleError, which lists the circle
