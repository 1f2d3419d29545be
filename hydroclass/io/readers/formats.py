"""Recognise a file by its content and hand it to its reader."""

import struct
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from xml.etree.ElementTree import ParseError

from hydroclass.core.errors import InputError
from hydroclass.io.readers import iris, level2_records, nexrad, rainbow, uf
from hydroclass.io.readers.stored import ForeignFileError, Source, cut_short, holds_spectra
from hydroclass.io.readers.unpack import first_bytes, is_compressed, unpacked

LEVEL2_FILE, LEVEL2_CHUNK = "level2", "chunk"


def _is_hdf5(start: bytes) -> bool:
    return any(start.startswith(b"\x89HDF\r\n", offset) for offset in (0, 512, 1024, 2048))


def is_netcdf(start: bytes) -> bool:
    return start.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05")) or _is_hdf5(start)


_TESTS: dict[str, Callable[[bytes], bool]] = {
    LEVEL2_FILE: level2_records.has_volume_header,
    LEVEL2_CHUNK: level2_records.is_chunk,
    "hdf5": _is_hdf5,
    "netcdf": is_netcdf,
    "rainbow": rainbow.is_rainbow,
    "iris": iris.is_iris,
    "uf": uf.is_uf,
    "level3": nexrad.is_level3,
}
_BYTE_READERS = {
    "rainbow": rainbow.read_rainbow,
    "iris": iris.read_iris,
    "uf": uf.read_uf,
    "level3": nexrad.read_level3,
}
_ARCHIVES = (b"PK\x03\x04", b"\x1f\x9d", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"\x1f\x8b")  # zip, .Z, xz, zstd, gzip twice
_KNOWN = "NEXRAD Level II or III, CfRadial, ODIM, IRIS, UF, GAMIC, Rainbow or ARM zenith"
# What parsers and their libraries raise on bytes that are not what they should be.
_DAMAGE = (
    ArithmeticError, AttributeError, EOFError, LookupError, OSError, RuntimeError, TypeError, ValueError,
    ParseError, struct.error, zlib.error,
)  # fmt: skip


@contextmanager
def blamed_on(
    label: object, trouble: str = "it is damaged or cut short ({}); fetch or copy it again"
) -> Iterator[None]:
    """Turn whatever goes wrong in decoding into one line that names the input, and keep libraries quiet."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError as error:
        raise type(error)(_one_line(f"{label}: {error}")) from error
    except FileNotFoundError as error:
        raise InputError(_one_line(f"{label}: there is no such file; check the path")) from error
    except PermissionError as error:
        raise InputError(_one_line(f"{label}: there is no permission to read it; check its mode")) from error
    except _DAMAGE as error:
        detail = f"{error} is missing" if isinstance(error, KeyError) else getattr(error, "strerror", None) or error
        raise InputError(_one_line(f"{label}: {trouble.format(str(detail)[:120])}")) from error


def kind_of(path: Path) -> str:
    with blamed_on(path):
        start = first_bytes(path)
        if not start:
            raise InputError("it is empty; fetch or copy it again")
        for kind, test in _TESTS.items():
            if test(start):
                return kind
        if start.startswith(b"MRR "):
            raise holds_spectra()
        if start.startswith(_ARCHIVES) or start[257:262] == b"ustar":
            raise ForeignFileError("it is an archive; unpack it and give the radar files in it")
        raise ForeignFileError(f"it is not a radar file in a known format; give {_KNOWN} data")


def open_source(path: Path, kind: str, open_files: ExitStack) -> Source:
    """Describe a file. Fields may be loaded from it for as long as `open_files` lasts."""
    if kind in (LEVEL2_FILE, LEVEL2_CHUNK):
        return open_level2([path])
    with blamed_on(path):
        if kind in _BYTE_READERS:
            source = _BYTE_READERS[kind](_whole(path))
        else:
            source = _open_container(path_or_content(path), kind, open_files)
    source.label = str(path)
    return source


def open_level2(paths: list[Path]) -> Source:
    with blamed_on(paths[0]):
        source = nexrad.read_level2([unpacked(path)[0] for path in paths])
    source.label = str(paths[0])
    return source


def path_or_content(path: Path) -> Path | bytes:
    """What to give a library that opens netCDF or HDF5: the path, or the content if it had to be unpacked."""
    return _whole(path) if is_compressed(path) else path


def _whole(path: Path) -> bytes:
    content, is_whole = unpacked(path)
    if not is_whole:
        raise cut_short()
    return content


def _open_container(content: Path | bytes, kind: str, open_files: ExitStack) -> Source:
    if kind == "hdf5":
        from hydroclass.io.readers import gamic, hdf5, odim

        file = hdf5.open_hdf5(content, open_files)
        if odim.is_odim(file):
            return odim.read_odim(file)
        if gamic.is_gamic(file):
            return gamic.read_gamic(file)
        file.close()
    from hydroclass.io.readers.netcdf import read_netcdf

    return read_netcdf(content, open_files)


def _one_line(message: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in message)
