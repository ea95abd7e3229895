"""The one way kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(**options: Any) -> Callable[[_Function], _Function]:
    """`numba.njit` that releases the GIL, divides as NumPy does, and caches wherever it can.

    numba caches beside the source or, if that is read-only, in the user's cache folder. Where it
    can write to neither, the kernel is compiled afresh in each process.
    """
    options = {"nogil": True, "error_model": "numpy", **options}

    def compile_(function: _Function) -> _Function:
        try:
            return cast(_Function, numba.njit(cache=True, **options)(function))
        except (RuntimeError, UnicodeError):  # the second if the locale cannot spell the folder's name
            return cast(_Function, numba.njit(**options)(function))

    return compile_
