"""NEXRAD Level II and Level III, decoded by recast-radar. Without it xradar and Py-ART stand in."""

import re
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.errors import InputError
from hydroclass.core.volume import INCOMPLETE
from hydroclass.io.opening.input_file import InputFile
from hydroclass.io.opening.recast import compiled_decoder, decoded
from hydroclass.io.opening.signatures import is_level2, level3_product_code
from hydroclass.io.opening.unpack import UNPACKING_ERRORS, first_bytes, packed_name, unpacked
from hydroclass.io.readers.cfradial.layouts import cfradial_source
from hydroclass.io.readers.libraries.by_pyart import level3_source, old_level2_source
from hydroclass.io.readers.libraries.by_xradar import level2_source
from hydroclass.io.readers.nexrad.level2_records import Archive, volume_header
from hydroclass.io.readers.nexrad.sites import site_named_in
from hydroclass.io.source.cf import Group
from hydroclass.io.source.stored import OtherProductError, Source

LEVEL2, LEVEL3 = "NEXRAD Level II", "NEXRAD Level III"

_START_OF_VOLUME, _END_OF_VOLUME = 3, 4
_STATUS, _WITHIN_CUT = "nexrad_radial_status", 1
_RADIALS_IN_RECORD = 120  # in all but the first, which holds the settings
_OF_MESSAGE_1 = (b"ARCHIVE2", b"AR2V0001")
_TDWR_PRODUCTS = range(180, 188)
_LEVEL3_MOMENTS = {
    "DBZH": (16, 17, 18, 19, 20, 21, 94, 153, 180, 181, 186, 187),
    "VRADH": (22, 23, 24, 25, 26, 27, 99, 154, 182, 183),
    "WRADH": (28, 29, 30, 155, 185),
    "ZDR": (158, 159),
    "RHOHV": (160, 161, 167),
    "KDP": (162, 163),
    "PHIDP": (168,),
}


_decoding: dict[Path, Future[tuple[Archive, bytes, Group | None]]] = {}


def decode_ahead(path: Path) -> None:
    """Begin on a Level II file that is about to be read. The decoder needs no interpreter, so imports can go on."""
    with suppress(ImportError, InputError, OSError, *UNPACKING_ERRORS):  # the reader will say what is wrong
        if is_level2(first_bytes(path)) and compiled_decoder():
            pool = ThreadPoolExecutor(1)
            _decoding[path] = pool.submit(_decoded_archive, [path])
            pool.shutdown(wait=False)


def read_level2_file(file: InputFile) -> Source:
    return read_level2([file.given])


def read_level2(paths: list[Path]) -> Source:
    """One archive file, or the chunks of a volume in order. What there is of an unfinished volume is read."""
    begun = _decoding.pop(paths[0], None)
    archive, framed, root = begun.result() if begun and len(paths) == 1 else _decoded_archive(paths)
    source, statuses = _level2_source(framed, root)
    is_tidy = _is_one_run(source, statuses, len(archive.records)) and not archive.has_late_settings()
    if not is_tidy and (ordered := archive.in_order()).records != archive.records:
        archive, framed = ordered, ordered.framed()
        source, statuses = _level2_source(framed, decoded(framed))
    if not source.cuts:
        raise InputError("it ends before its first ray; give the whole file, or all the chunks of the volume")
    source.name = source.name or site_named_in([paths[0].name, packed_name(paths[0])])
    if statuses and not any(_END_OF_VOLUME in status for status in statuses):
        text = f"the volume stops at cut {len(statuses)}, before its end; what there is was read"
        source.notes.add("warning", INCOMPLETE, text)
    if not archive.header:
        source.notes.add("warning", INCOMPLETE, "the first chunk of the volume, with the radar's settings, is missing")
    if archive.had_other_start:
        source.notes.add("warning", "file", "a volume begins more than once in it; the longest was read")
    return source


def _decoded_archive(paths: list[Path]) -> tuple[Archive, bytes, Group | None]:
    archive = Archive.of([unpacked(path)[0] for path in paths])
    framed = archive.framed()
    return archive, framed, decoded(framed)


def _level2_source(archive: bytes, root: Group | None) -> tuple[Source, list[Array]]:
    """With the status of each sweep's radials in the order of time, where the decoder gives it."""
    if root and not any("range" in child.variables for child in root.children.values()):
        return Source(format=LEVEL2, cuts=[]), []
    is_old = archive.startswith(_OF_MESSAGE_1)  # xradar fails on some of these, and drops the width of the others
    source = cfradial_source(root) if root else old_level2_source(archive) if is_old else level2_source(archive)
    if is_old:  # the decoders give the angle of the first ray, when the antenna is still on its way
        source.cuts = [replace(cut, fixed_angle_deg=None) for cut in source.cuts]
    source.format, source.volume_time = LEVEL2, volume_header(archive)[1]
    source.network = source.network or "WSR-88D"
    sweeps = [child.variables for child in root.children.values() if _STATUS in child.variables] if root else []
    return source, [sweep[_STATUS].load()[np.argsort(sweep["time"].load(), kind="stable")] & 0x0F for sweep in sweeps]


def _is_one_run(source: Source, statuses: list[Array], record_count: int) -> bool:
    """Whether the volume begins once, each cut follows the one before, and the decoder did not stop early."""
    begins, ends = (sum(int((each == code).sum()) for each in statuses) for code in (_START_OF_VOLUME, _END_OF_VOLUME))
    spans = [(cut.time.min(), cut.time.max()) for cut in source.cuts]
    is_all_read = ends == 1 or sum(len(cut.time) for cut in source.cuts) >= _RADIALS_IN_RECORD * (record_count - 1)
    is_mixed = any(after[0] < before[1] for before, after in pairwise(spans))
    is_mixed |= any(each[0] == _WITHIN_CUT for each in statuses[1:])  # a late record goes to the cut that was open
    return begins <= 1 and is_all_read and not is_mixed


def read_level3(file: InputFile) -> Source:
    data = file.content
    after_heading = (line.end() for line in re.finditer(rb"\n", data[:80]))
    for code in filter(None, (level3_product_code(data, start) for start in (0, *after_heading))):
        _level3_moment(code)  # the decoder would call a product with no rays damaged
    root = decoded(data)
    source, code = _level3_source(root) if root else level3_source(data)
    for cut in source.cuts:
        cut.fields = {_level3_moment(code): next(f for name, f in cut.fields.items() if not name.endswith("_level"))}
    source.format, source.network = LEVEL3, "TDWR" if code in _TDWR_PRODUCTS else "WSR-88D"
    return source


def _level3_source(root: Group) -> tuple[Source, int]:
    code = int(root.attrs["product_code"])
    _level3_moment(code)
    source = cfradial_source(root)
    days, high, low = (int(word) for word in root.attrs["level3_halfwords"][20:23])
    source.volume_time = np.datetime64((days - 1) * 86_400 + high * 65_536 + low, "s").astype("datetime64[ns]")
    delay = np.timedelta64(int(root.attrs.get("level3_elevation_delta_time", 0)), "s")
    for cut in source.cuts:
        cut.time = np.full(len(cut.time), source.volume_time + delay)
    return source, code


def _level3_moment(code: int) -> str:
    for moment, codes in _LEVEL3_MOMENTS.items():
        if code in codes:
            return moment
    raise OtherProductError(
        f"Level III product {code} is not a radar moment; give the reflectivity, ZDR, correlation, KDP, velocity "
        "or width products"
    )
