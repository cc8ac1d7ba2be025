"""How every numba kernel is compiled: without the GIL, and cached wherever a cache can be written."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

Kernel = Callable[..., Any]


@functools.cache
def _digest(folder: Path) -> str:
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(b"".join(text for text in sources if b"epidash.jit" in text)).hexdigest()[:8]


def kernel(function: Kernel, **options: Any) -> Kernel:
    """Compile a function that Python calls."""
    # numba only notices a change to the kernel's own file, not to the helpers compiled into it.
    # Its cache is keyed by qualified name, so the name carries a digest of the neighbouring kernels.
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename).parent)
    options = {"nogil": True, "error_model": "numpy", **options}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the install folder nor the user's cache folder is writable
        return numba.njit(**options)(function)


def _compiled_only(function: Kernel, **options: Any) -> Kernel:
    # These allocate nothing, so they can do without reference counts, which cost more than their own work.
    fixed = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return numba.njit(fastmath={"contract"}, **fixed, **options)(function)


def inlined(function: Kernel) -> Kernel:
    """Compile a step of a hot loop into each kernel that calls it. It cannot allocate."""
    return _compiled_only(function, forceinline=True)


def subroutine(function: Kernel) -> Kernel:
    """Compile a function that only kernels call. It cannot allocate."""
    return _compiled_only(function)
