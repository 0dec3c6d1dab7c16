"""Keep compiled kernels in the user's cache folder.

numba's own cache would run damaged machine code, fails where nothing is writable, misses changes to the files that a
kernel draws on, and sets up the whole compiler before it loads anything.
"""

import hashlib
import inspect
import logging
import pickle
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import compiler, serialize
from numba.core.caching import NullCache
from numba.core.runtime import rtsys

from awfisher.core.cache import read_cached, write_cached


class KernelCache(NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def _name(self, signature: Any, context: Any) -> str:
        module = self._function.__module__
        key = repr((signature, context.codegen().magic_tuple(), numba.__version__, source_digest(module)))
        return f"{module}.{self._function.__name__}.{hashlib.sha256(key.encode()).hexdigest()[:24]}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        stored = read_cached(self._name(sig, target_context))
        if stored is None:
            logging.getLogger("awfisher.compile").info(
                "Compiling for this processor (first use only; later runs start at once)"
            )
            return None
        rtsys.initialize(target_context)
        return compiler.CompileResult._rebuild(target_context, *pickle.loads(stored))  # noqa: S301  # our own bytes

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not cres.library.has_dynamic_globals:  # those hold addresses of this process
            write_cached(self._name(sig, cres.target_context), serialize.dumps(cres._reduce()))


@cache
def source_digest(module_name: str) -> str:
    """Of a module and of all the modules of this package that it draws on."""
    reached, waiting = set(), [module_name]
    while waiting:
        if (name := waiting.pop()) not in reached:
            reached.add(name)
            used = list(vars(sys.modules[name]).values())
            origins = [
                value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", None) for value in used
            ]
            waiting += [origin for origin in origins if isinstance(origin, str) and origin.startswith("awfisher.")]
    sources = (Path(inspect.getfile(sys.modules[name])).read_bytes() for name in sorted(reached))
    return hashlib.sha256(b"".join(sources)).hexdigest()
