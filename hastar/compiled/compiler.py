"""The decorators that compile a kernel, cache its machine code, and say when they compile."""

import hashlib
import logging
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so they need no reference counts, which would dominate their loops.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}


@cache
def _stamp(folder: Path) -> str:
    """A digest of all that a kernel may call: the modules beside it, and those beside this one.

    Numba notices a change only in a function's own file, not in the files that it calls into.
    """
    paths = {*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")}
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(paths))).hexdigest()[:8]


def kernel(function: F, **options: Any) -> F:
    """Compile a function that Python calls. It releases the GIL.

    The machine code is kept beside the source or, if that is read-only, in the user's cache.
    """
    folder = Path(function.__code__.co_filename).parent
    function.__qualname__ += f"_{_stamp(folder)}"  # which names the cache file
    compiled = numba.njit(**_OPTIONS, **options)(function)
    with suppress(RuntimeError):  # no folder can be written to
        compiled._cache = _Cache(function)  # as ``cache=True`` does with Numba's own
    return cast(F, compiled)


class _Cache(FunctionCache):  # type: ignore[misc]
    """A cache whose faults cost only time."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Machine code needs only Numba's runtime. Its own method would load all the compiler."""
        try:
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(signature, compiled)


def summing_kernel(function: F) -> F:
    """A kernel whose sums may be reordered, so that they run in vectors."""
    return kernel(function, fastmath={"reassoc", "contract"})


def routine(function: F) -> F:
    """Compile a function that only kernels call."""
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, numba.njit(**wrappers, **_OPTIONS)(function))


def inline(function: F) -> F:
    """Compile a small function into the kernels that call it."""
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, numba.njit(forceinline=True, **wrappers, **_OPTIONS)(function))


def macro(function: F) -> F:
    """Paste a function into its callers. Without reference counts, only that can return a view."""
    return cast(F, numba.njit(inline="always", **_OPTIONS)(function))


class _Notice(event.Listener):  # type: ignore[misc]
    given = False

    def on_start(self, compilation: Any) -> None:
        if not self.given and compilation.data["dispatcher"].__module__.startswith(__package__):
            self.given = True
            logging.getLogger("hastar").warning(
                "Compiling the kernels for this CPU. That takes some seconds, once."
            )

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Notice())
