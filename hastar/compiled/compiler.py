"""The decorators that compile a kernel, cache its machine code, and say when they compile."""

import hashlib
import inspect
import logging
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from numbers import Number
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event, serialize
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from hastar.cache import read_entry, source_digest, write_entry
from hastar.errors import UsageError
from hastar.limits import CLOCK

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so they need no reference counts, which would dominate their loops.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

if numba.config.DISABLE_JIT:
    raise UsageError(
        "this needs compiled code, but NUMBA_DISABLE_JIT is set. Unset it, or choose "
        "engine='python' (--engine python), which finds the best derivation without."
    )


def kernel(function: F, **options: Any) -> F:
    """Compile a function that Python calls. It releases the GIL.

    The machine code is kept beside the source or, if that is read-only, in the user's cache.
    """
    compiled = numba.njit(**_OPTIONS, **options)(function)
    compiled._compilation_chain_init_hook = lambda: None  # Numba's own searches all packages
    with suppress(RuntimeError):  # no folder can be written to
        compiled._cache = _Cache(function)  # as ``cache=True`` does with Numba's own
    return cast(F, compiled)


class _Cache(FunctionCache):  # type: ignore[misc]
    """A cache whose faults cost only time.

    Each signature has a file of its own for each CPU, so that processes need share no index. Its
    key is all that its machine code was made from.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba's own method would load all the compiler, and compile its memory manager."""
        with suppress(OSError):
            path = self._path(signature, context.codegen())
            if (entry := read_entry(path, self._key(signature))) is not None:
                if b"NRT_" in (content := entry.tobytes()):  # as that manager's functions are named
                    rtsys.initialize(context)
                return self._impl.rebuild(context, pickle.loads(content))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            if self._impl.check_cachable(compiled):
                content = serialize.dumps(self._impl.reduce(compiled))
                self._impl.locator.ensure_cache_path()
                write_entry(
                    self._path(signature, compiled.codegen), self._key(signature), [content]
                )

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = hashlib.sha256(repr((signature, codegen.magic_tuple())).encode()).hexdigest()[:16]
        function, tag = self._py_func, sys.implementation.cache_tag
        return Path(self.cache_path, f"{function.__module__}.{function.__name__}.{key}.{tag}.nbc")

    def _key(self, signature: Any) -> str:
        """An argument's class counts too, as a semiring's methods are compiled into the kernel."""
        function = self._py_func
        classes = filter(None, (getattr(kind, "instance_class", None) for kind in signature))
        folders = {Path(inspect.getfile(x)).parent for x in (function, _Cache, *classes)}
        made_from = numba.__version__, sorted(map(source_digest, folders))
        constants = sorted(set(_constants(function.__code__, function.__globals__, set())))
        return repr((made_from, constants))


def target() -> tuple[str, ...]:
    """The CPU that the kernels are compiled for."""
    return tuple(cpu_target.target_context.codegen().magic_tuple())


def _constants(code: CodeType, scope: dict[str, Any], seen: set[CodeType]) -> Iterator[str]:
    """Those that a function has compiled into it, from whatever module, with all that it calls."""
    seen.add(code)
    values = [(name, scope[name]) for name in code.co_names if name in scope]
    modules = [vars(value) for _, value in values if isinstance(value, ModuleType)]
    values += [(name, own[name]) for own in modules for name in code.co_names if name in own]
    for name, value in values:
        if isinstance(value, Number | str | bytes | tuple | np.dtype):
            yield f"{name}={value!r}"
        elif (called := getattr(value, "py_func", None)) and called.__code__ not in seen:
            yield from _constants(called.__code__, called.__globals__, seen)


def summing_kernel(function: F) -> F:
    """A kernel whose sums may be reordered, so that they run in vectors."""
    return kernel(function, fastmath={"reassoc", "contract"})


def routine(function: F, **options: Any) -> F:
    """Compile a function that only kernels call."""
    options |= {"no_cpython_wrapper": True, "pipeline_class": _RoutineCompiler}
    compiled = numba.njit(**_OPTIONS, **options)(function)
    template = compiled.get_call_template
    compiled.get_call_template = lambda kinds, named: template(tuple(map(_plain, kinds)), named)
    return cast(F, compiled)


def _plain(kind: Any) -> Any:
    """Numba would compile a routine anew for each constant, and for an index from an array."""
    kind = numba.types.unliteral(kind)
    return numba.int64 if kind == numba.int32 else kind


def inline(function: F) -> F:
    """Compile a small function into the kernels that call it."""
    return routine(function, forceinline=True)


class _RoutineCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Routine(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _Routine(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only linked into kernels, each of which LLVM optimises and translates whole.

    Numba would do both for the routine alone too, and again for each routine that calls it.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # which keeps a copy for the callers
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_final_module()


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


class _Pause(event.Listener):  # type: ignore[misc]
    """Numba holds its lock, or waits for it, while it compiles a kernel or loads one."""

    def on_start(self, _: Any) -> None:
        CLOCK.stop()

    def on_end(self, _: Any) -> None:
        CLOCK.go_on()


event.register("numba:compile", _Notice())
event.register("numba:compiler_lock", _Pause())
