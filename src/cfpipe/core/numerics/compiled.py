"""Compiling kernels with numba, and calling SciPy's LAPACK from inside them."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
import numpy as np
from numba.extending import get_cython_function_address

from cfpipe.core.numerics.arrays import Complex, Real
from cfpipe.core.numerics.kernel_cache import cache_folder

F = TypeVar("F", bound=Callable[..., Any])
_CACHE = cache_folder()


def _compile(function: F, **options: Any) -> F:
    # Reordered sums let loops vectorise; infinities and NaN keep their meaning.
    options["fastmath"] = {"contract", "reassoc"}
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(F, numba.njit(**options)(function))


def kernel(function: F) -> F:
    """Compile a function that Python calls, once, and keep the machine code on disk."""
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, str(_CACHE)
    try:
        return _compile(function, cache=_CACHE is not None)
    finally:
        config.CACHE_DIR = previous


def helper(function: F) -> F:
    """Compile a function that kernels call. It is cached as a part of them."""
    return _compile(function)


def inlined(function: F) -> F:
    """Compile a helper for loops so short that a call would cost as much as they do."""
    return _compile(function, forceinline=True)


def _lapack(name: str, arguments: int) -> Any:
    """Return a routine that is linked by name, since a kernel with an address cannot be cached."""
    address = get_cython_function_address("scipy.linalg.cython_lapack", name)
    llvmlite.binding.add_symbol(f"cfpipe_{name}", address)
    return numba.types.ExternalFunction(f"cfpipe_{name}", numba.void(*[numba.uintp] * arguments))


_zpotrf, _ztrtrs, _dgesv = _lapack("zpotrf", 5), _lapack("ztrtrs", 10), _lapack("dgesv", 8)
_LOWER, _PLAIN, _ADJOINT = ord("L"), ord("N"), ord("C")

# LAPACK takes every argument by address and is column-major: array[j, i] is row i of column j.
# Each wrapper reads `info` last, which keeps its argument buffer alive through the call.


@helper
def cholesky(matrix: Complex, size: int, stride: int) -> bool:
    """Factor the lower triangle in place; False if it is not positive definite."""
    words = np.empty(4, np.int32)
    words[0], words[1], words[2] = _LOWER, size, stride
    at = words.ctypes.data
    _zpotrf(at, at + 4, matrix.ctypes.data, at + 8, at + 12)
    return words[3] == 0


@helper
def substitute(factor: Complex, size: int, columns: Complex, count: Any, adjoint: Any) -> bool:
    """Overwrite the first `count` rows of `columns` with L⁻¹ or L⁻ᴴ times them.

    Callers pass constants as NumPy scalars, since numba compiles once more for each literal.
    """
    words = np.empty(7, np.int32)
    words[0], words[1], words[2] = _LOWER, _ADJOINT if adjoint else _PLAIN, _PLAIN
    words[3], words[4], words[5] = size, count, columns.shape[1]
    at, left, right = words.ctypes.data, factor.ctypes.data, columns.ctypes.data
    _ztrtrs(at, at + 4, at + 8, at + 12, at + 16, left, at + 12, right, at + 20, at + 24)
    return words[6] == 0


@helper
def solve_real(matrix: Real, columns: Real) -> bool:
    """Overwrite each row of `columns` with the solution for it; False if singular."""
    words = np.empty(3 + len(matrix), np.int32)
    words[0], words[1] = len(matrix), len(columns)
    at = words.ctypes.data
    _dgesv(at, at + 4, matrix.ctypes.data, at, at + 12, columns.ctypes.data, at, at + 8)
    return words[2] == 0


@helper
def inner(left: Complex, right: Complex, size: int) -> complex:
    """Return leftᴴ right over the first `size` entries."""
    real = imag = 0.0
    for i in range(size):
        real += left[i].real * right[i].real + left[i].imag * right[i].imag
        imag += left[i].real * right[i].imag - left[i].imag * right[i].real
    return complex(real, imag)


@helper
def norm(vector: Complex) -> float:
    total = 0.0
    for i in range(len(vector)):
        total += vector[i].real ** 2 + vector[i].imag ** 2
    return np.sqrt(total)
