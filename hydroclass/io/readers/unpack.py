"""Decompression that stops at the size limit."""

import bz2
import gzip
import zlib
from pathlib import Path

from hydroclass.core.errors import InputError
from hydroclass.io import limits

_BLOCK_BYTES = 2**22


def is_compressed(start: bytes) -> bool:
    return start.startswith((b"\x1f\x8b", b"BZh"))


def unpacked(path: Path, size: int | None = None) -> tuple[bytes, bool]:
    """A file's content, or its first `size` bytes, without any gzip or bzip2 wrapper; and whether it is whole."""
    with path.open("rb") as file:
        start = file.read(3)
        file.seek(0)
        if not is_compressed(start):
            return file.read(size), True
        blocks: list[bytes] = []
        total = 0
        with gzip.GzipFile(fileobj=file) if start[0] == 0x1F else bz2.BZ2File(file) as stream:
            try:
                while (size is None or total < size) and (block := stream.read1(size or _BLOCK_BYTES)):
                    total += len(block)
                    limits.check_bytes(total)
                    blocks.append(block)
            except EOFError:
                return b"".join(blocks), False
            except (OSError, zlib.error) as error:
                raise InputError("its compression is damaged; fetch or copy it again") from error
        return b"".join(blocks), True


def inflated(data: bytes, size: int) -> bytes:
    """A zlib stream that should hold `size` bytes."""
    limits.check_bytes(size)
    return zlib.decompressobj().decompress(data, size + 1)
