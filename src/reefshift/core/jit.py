"""The one way kernels are compiled."""

import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.extending import intrinsic

from reefshift.core.sources import module_fingerprint

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(**options: Any) -> Callable[[_Function], _Function]:
    """`numba.njit` that releases the GIL, divides as NumPy does, and caches wherever it can.

    numba caches beside the source or, if that is read-only, in the user's cache folder. Where it
    can write to neither, the kernel is compiled afresh in each process. So is one whose cache is
    damaged, or was made before a change to its module or to any that the module imports.

    numba has no public way to tie a cache to those other modules. If the private one that is used here
    changes, kernels are not cached at all, which costs time but cannot run stale code.
    """
    options = {"nogil": True, "error_model": "numpy", **options}

    def compile_(function: _Function) -> _Function:
        compiled: Any = numba.njit(**options)(function)
        if sources := module_fingerprint(function.__module__):
            # No folder to write in; a locale that cannot spell its name; a numba that caches in another way
            with suppress(RuntimeError, UnicodeError, ImportError, AttributeError, TypeError):
                compiled._cache = _Cache(function, sources)
        return cast(_Function, compiled)

    return compile_


def _trailing_zeros(typing: Any, number: Any) -> Any:
    """How many times an integer can be halved, in one instruction."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return number(number), build


trailing_zeros: Any = intrinsic(_trailing_zeros)


class _Cache:
    """numba's cache of one kernel. Whatever goes wrong in it, the kernel is compiled."""

    def __init__(self, function: Callable[..., Any], sources: str) -> None:
        from numba.core.caching import FunctionCache

        self._inner: Any = FunctionCache(function)
        self._inner._cache_file = _Checked(self._inner._cache_file, sources)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._inner, name)

    def load_overload(self, *call: Any) -> Any:
        with suppress(Exception):
            return self._inner.load_overload(*call)
        return None

    def save_overload(self, *call: Any) -> None:
        with suppress(Exception):  # a full disk, or damage that could not be cleared, only costs time
            self._inner.save_overload(*call)


class _Checked:
    """numba's cache files, with each entry sealed. numba itself looks only at the kernel's own file."""

    def __init__(self, files: Any, sources: str) -> None:
        self._files, self._sources = files, sources

    def load(self, key: Any) -> Any:
        try:
            entry = self._files.load(key)
        except Exception:  # unpickling a damaged file can raise anything
            self.flush()
            return None
        match entry:
            case (self._sources, checksum, bytes(content)) if checksum == zlib.crc32(content):
                made_for, code = pickle.loads(content)
                return code if made_for == key else None  # two processes may have chosen one file name
        return None

    def save(self, key: Any, code: Any) -> None:
        from numba.core.serialize import dumps

        content = dumps((key, code))
        self._files.save(key, (self._sources, zlib.crc32(content), content))

    def flush(self) -> None:
        with suppress(OSError):
            self._files.flush()
