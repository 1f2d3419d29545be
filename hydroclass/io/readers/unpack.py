"""Decompression that stops at the size limit."""

import bz2
import gzip
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from hydroclass.core.errors import InputError
from hydroclass.io import limits

_GZIP, _BZIP2 = b"\x1f\x8b", b"BZh"
_START_BYTES = 4096
_BLOCK_BYTES = 2**22
_KEPT_BYTES = 2**27  # anything larger is measured first and unpacked again, so that a refusal takes little memory


def is_compressed(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(3).startswith((_GZIP, _BZIP2))


def first_bytes(path: Path) -> bytes:
    """Enough of a file's content, unpacked, to tell its format."""
    if path.exists() and not path.is_file():
        raise InputError("it is not an ordinary file; give a radar file")
    start = b""
    try:
        for block in _blocks(path, _START_BYTES):
            start += block
            if len(start) >= _START_BYTES:
                break
    except EOFError:
        if not start:
            raise
    return start


def unpacked(path: Path) -> tuple[bytes, bool]:
    """A file's content without any gzip or bzip2 wrapper, and whether the wrapper was whole."""
    limits.check_bytes(path.stat().st_size)
    if not is_compressed(path):
        return path.read_bytes(), True
    blocks: list[bytes] = []
    total, is_whole = 0, True
    try:
        for block in _blocks(path, _BLOCK_BYTES):
            total += len(block)
            limits.check_bytes(total)
            if total <= _KEPT_BYTES:
                blocks.append(block)
    except EOFError:
        is_whole = False
    if total > _KEPT_BYTES:
        blocks.clear()
        with suppress(EOFError):
            blocks.extend(_blocks(path, _BLOCK_BYTES))
    return b"".join(blocks), is_whole


def inflated(data: bytes, size: int) -> bytes:
    """A zlib stream that should hold `size` bytes."""
    limits.check_bytes(size)
    return zlib.decompressobj().decompress(data, max(size, 0) + 1)


def _blocks(path: Path, size: int) -> Iterator[bytes]:
    with path.open("rb") as file:
        start = file.peek(3)
        wrapper = gzip.open if start.startswith(_GZIP) else bz2.open if start.startswith(_BZIP2) else None
        with wrapper(file) if wrapper else file as stream:
            while block := stream.read1(size):
                yield block
