"""Lets a package import each of its names when that is first used."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import Any


def on_demand(package: str, **homes: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's ``__getattr__`` and ``__dir__``, for its modules and for the names in ``homes``.

    Each of those has the module that defines it, relative to the package. Type checkers run no
    code, so the package repeats them as plain imports under ``TYPE_CHECKING``.
    """
    loaded = vars(sys.modules[package])

    def attribute(name: str) -> Any:
        if name in homes:
            loaded[name] = getattr(import_module(f"{package}.{homes[name]}"), name)
            return loaded[name]
        if name.isidentifier() and not name.startswith("_") and find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return attribute, lambda: sorted({*loaded, *homes})
