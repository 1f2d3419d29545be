"""Settings of the allocator and the interpreter, for the command alone: a library leaves its host's as they are."""

import ctypes
import gc
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

_M_TRIM_THRESHOLD, _M_MMAP_MAX, _M_ARENA_MAX = -1, -4, -8  # of glibc's malloc.h
_MADV_POPULATE_WRITE = 23  # of Linux's mman.h; kernels before 5.14 refuse it
_KEPT_BYTES, _MOST_CLAIMED_BYTES = 2**30, 300 * 2**20
_STEP_BYTES = 2**21  # other threads can map no memory during one
_OBJECTS_BETWEEN_COLLECTIONS = 500_000  # a short run makes most of its objects by importing, and keeps them
_SWITCH_INTERVAL_S = 1e-4  # or a thread that returns from NumPy waits 5 ms for one that runs Python

_freed_memory_is_kept = threading.Event()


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
    if _set_allocator(_M_MMAP_MAX, 0) and _set_allocator(_M_TRIM_THRESHOLD, _KEPT_BYTES):
        _freed_memory_is_kept.set()


def claim_memory(byte_count: int) -> None:
    """Have a spare core fetch the heap's next pages from the system, which is slow to hand them out one at a time."""
    if not _freed_memory_is_kept.is_set():
        return
    byte_count = min(byte_count, _MOST_CLAIMED_BYTES)
    start = _libc("malloc")(ctypes.c_size_t(byte_count))
    _libc("free")(ctypes.c_void_p(start))

    def populate(start: int) -> None:  # this changes no content, so the pages may be in use again
        for place in range(start + -start % _STEP_BYTES, start + byte_count - _STEP_BYTES, _STEP_BYTES):
            _libc("madvise")(ctypes.c_void_p(place), ctypes.c_size_t(_STEP_BYTES), _MADV_POPULATE_WRITE)

    if start:
        threading.Thread(target=populate, args=[start], daemon=True).start()


def tuned(work: Callable[..., Any], *arguments: Any) -> Any:
    """One volume's work in a worker of our own, which keeps freed memory until the work is done."""
    tune_for_one_volume()
    try:
        return work(*arguments)
    finally:
        gc.collect(1)
        _libc("malloc_trim")(0)


def _set_allocator(parameter: int, value: int) -> bool:
    return bool(_libc("mallopt")(parameter, value))


@cache
def _libc(name: str) -> Callable[..., int | None]:
    """A function whose result is taken as an address. Where there is none of that name, it does nothing."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):  # another C library may lack the call
            function = ctypes.CDLL(None)[name]
            function.restype = ctypes.c_void_p
            return function
    return lambda *_: None
