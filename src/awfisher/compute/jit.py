"""The one decorator that compiles kernels, with a cache whose faults never stop a run."""

import contextlib
import hashlib
import inspect
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])


# Kernels work in arrays that their callers allocate. Without numba's memory runtime they count no references, which
# makes them quicker to compile, to load and to call from each other.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def kernel(function: Function) -> Function:
    """Compile a serial function that releases the GIL and allocates nothing. NaN and infinity keep their meaning."""
    return _compile(function, fastmath={"contract"})


def summing_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered, so that plain loops over them become vector instructions."""
    return _compile(function, fastmath={"contract", "reassoc"})


def inline_kernel(function: Function) -> Function:
    """A helper of kernels that is always inlined. Only these can take or return Lanes at no cost."""
    decorate = numba.njit(forceinline=True, no_cpython_wrapper=True, fastmath={"contract"}, **_OPTIONS)
    return cast(Function, decorate(function))


def _compile(function: Function, fastmath: set[str]) -> Function:
    dispatcher = numba.njit(nogil=True, fastmath=fastmath, **_OPTIONS)(function)
    # numba tries the package's folder, then the user's cache folder, and raises if it can write to neither.
    with contextlib.suppress(RuntimeError, OSError):
        dispatcher._cache = _ForgivingCache(function)
    return cast(Function, dispatcher)


class _ForgivingCache(FunctionCache):
    """numba's cache, except that a damaged or unwritable one costs a compilation and nothing more."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling damaged bytes can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(sig, data)

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        # numba watches only a kernel's own file, though it compiles in code from the files that one imports.
        return (*super()._index_key(sig, codegen), _fingerprint(self._py_func.__module__))


@cache
def _fingerprint(module_name: str) -> str:
    """A digest of a module's source and of every module of this package whose kernels it can reach."""
    reached, waiting = set(), [module_name]
    while waiting:
        name = waiting.pop()
        if name in reached:
            continue
        reached.add(name)
        for value in list(vars(sys.modules[name]).values()):
            origin = value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", None)
            compiled = inspect.ismodule(value) or type(value).__module__.startswith("numba")
            if compiled and isinstance(origin, str) and origin.startswith("awfisher."):
                waiting.append(origin)
    sources = (Path(inspect.getfile(sys.modules[name])).read_bytes() for name in sorted(reached))
    return hashlib.sha256(b"".join(sources)).hexdigest()
