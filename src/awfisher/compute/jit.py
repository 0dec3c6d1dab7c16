"""The decorators that compile kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from awfisher.compute.kernel_cache import KernelCache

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
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)
