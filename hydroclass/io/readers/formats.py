"""Recognise a file by its content and hand it to its reader."""

import re
import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from hydroclass.core.errors import InputError
from hydroclass.io import limits
from hydroclass.io.readers import nexrad, uf
from hydroclass.io.readers.stored import Source
from hydroclass.io.readers.unpack import is_compressed, unpacked

_START_BYTES = 4096
_DAMAGE = (
    ArithmeticError,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
    struct.error,
    zlib.error,
)


@contextmanager
def blamed_on(label: str) -> Iterator[None]:
    """Turn whatever goes wrong in decoding into one line that names the input, and keep libraries quiet."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError as error:
        raise InputError(" ".join(f"{label}: {error}".split())) from error
    except PermissionError as error:
        raise InputError(f"{label}: there is no permission to read it") from error
    except _DAMAGE as error:
        detail = " ".join(str(getattr(error, "strerror", None) or error).split())[:120]
        raise InputError(f"{label}: it is damaged or cut short ({detail}); fetch or copy it again") from error


def format_of(start: bytes) -> str | None:
    if start.startswith((b"AR2V", b"ARCHIVE2")):
        return "level2"
    if start.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        return "netcdf"
    if re.search(rb"SDUS\d\d [A-Z]{4}", start[:80]):
        return "level3"
    return "uf" if uf.is_uf(start) else None


def open_source(path: Path, open_files: ExitStack) -> Source:
    """Describe a file. Fields may be loaded from it for as long as `open_files` lasts."""
    with blamed_on(str(path)):
        limits.check_bytes(path.stat().st_size)
        start, _ = unpacked(path, _START_BYTES)
        kind = format_of(start)
        if kind is None:
            raise InputError("it is not a radar file in a known format")
        if kind == "netcdf":
            from hydroclass.io.readers.netcdf import read_netcdf

            with path.open("rb") as file:
                packed = is_compressed(file.read(3))
            source = read_netcdf(unpacked(path)[0] if packed else path, open_files)
        else:
            source = {"level2": nexrad.read_level2, "level3": nexrad.read_level3, "uf": uf.read_uf}[kind](
                unpacked(path)[0]
            )
    source.label = str(path)
    return source
