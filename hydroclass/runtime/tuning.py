"""Settings of the allocator and the interpreter, for the command alone: a library leaves its host's as they are."""

import ctypes
import gc
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

_M_TRIM_THRESHOLD, _M_MMAP_MAX, _M_ARENA_MAX = -1, -4, -8  # of glibc's malloc.h
_KEPT_BYTES, _MOST_CLAIMED_BYTES = 2**30, 2**28
_OBJECTS_BETWEEN_COLLECTIONS = 500_000  # a short run makes most of its objects by importing, and keeps them
_SWITCH_INTERVAL_S = 1e-4  # or a thread that returns from NumPy waits 5 ms for one that runs Python


def share_one_heap() -> None:
    """glibc gives each thread a heap, whose free memory no other can use. One lowers the peak by a tenth."""
    if "MALLOC_ARENA_MAX" not in os.environ:
        _set_allocator(_M_ARENA_MAX, 1)


def tune_for_one_volume() -> None:
    """Keep freed memory, since the system would have to clear it again. A run that lasts should give it back."""
    # NumPy reads this as it is imported. A virtual machine can take five times as long to hand out huge pages.
    os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    _set_allocator(_M_MMAP_MAX, 0)
    _set_allocator(_M_TRIM_THRESHOLD, _KEPT_BYTES)


def claim_memory(byte_count: int) -> None:
    """For a spare core. The system clears memory when it is first written, and the heap then keeps it for the work."""
    import numpy as np

    np.ones(min(byte_count, _MOST_CLAIMED_BYTES), np.uint8)


def tuned(work: Callable[..., Any], *arguments: Any) -> Any:
    """One volume's work in a worker of our own, which keeps freed memory until the work is done."""
    tune_for_one_volume()
    try:
        return work(*arguments)
    finally:
        gc.collect(1)
        _call_allocator("malloc_trim", 0)


def _set_allocator(parameter: int, value: int) -> None:
    _call_allocator("mallopt", parameter, value)


def _call_allocator(name: str, *arguments: int) -> None:
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):  # another C library may lack the call
            ctypes.CDLL(None)[name](*arguments)
