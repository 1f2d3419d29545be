"""How a file of each format begins."""

import re
import struct

UF_MANDATORY_WORDS = 45

_IRIS_PRODUCT_ID, _IRIS_CONFIGURATION_ID = 27, 26
_RPG_LV0_CODES = (789346, 889346, 1889346)
_RPG_LV1_CODES = (789345, 789347, 889347, 889348, 1889347, 1889348)


def is_hdf5(start: bytes) -> bool:
    return any(start.startswith(b"\x89HDF\r\n", offset) for offset in (0, 512, 1024, 2048))


def is_netcdf(start: bytes) -> bool:
    return start.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05")) or is_hdf5(start)


def has_volume_header(start: bytes) -> bool:
    return start.startswith((b"AR2V", b"ARCHIVE2"))


def is_level2_chunk(start: bytes) -> bool:
    return start[4:7] == b"BZh" and start[8:14] == b"1AY&SY"


def has_level2_records(start: bytes) -> bool:
    """Whether compressed records follow the 24 bytes of a volume header."""
    return has_volume_header(start) and is_level2_chunk(start[24:])


def is_level2(start: bytes) -> bool:
    return has_volume_header(start) or is_level2_chunk(start)


def level3_product_code(data: bytes, start: int) -> int | None:
    """A product's message opens with its code, which comes again after a divider."""
    message = data[start : start + 32]
    is_product = message[18:20] == b"\xff\xff" and message[:2] == message[30:] and message[0] == 0
    return message[1] if is_product else None


def is_level3(start: bytes) -> bool:
    return level3_product_code(start, 0) is not None or bool(re.search(rb"SDUS\d\d [A-Z]{4} \d{6}", start[:80]))


def is_rpg_lv0(start: bytes) -> bool:
    return int.from_bytes(start[:4], "little") in _RPG_LV0_CODES


def is_rpg_binary(start: bytes) -> bool:
    return int.from_bytes(start[:4], "little") in _RPG_LV0_CODES + _RPG_LV1_CODES


def is_rainbow(start: bytes) -> bool:
    return bool(re.match(rb"\s*(<\?xml[^>]*>\s*)?<volume\s", start))


def is_iris(start: bytes) -> bool:
    return len(start) > 26 and struct.unpack_from("<h10xh", start) == (_IRIS_PRODUCT_ID, _IRIS_CONFIGURATION_ID)


def uf_byte_order(data: bytes, offset: int) -> str | None:
    """The order in which the record here has a sound length and header position, if there is a record."""
    if data.startswith((b"UF", b"FU"), offset) and len(data) >= offset + 10:
        for order in "><":
            _, length, optional, _, fields = struct.unpack_from(order + "5H", data, offset)
            if UF_MANDATORY_WORDS < fields < length and optional <= min(fields, 255):
                return order
    return None


def is_uf(start: bytes) -> bool:
    """Records may be bare or framed by a byte count of two or four bytes."""
    return any(uf_byte_order(start, offset) for offset in (0, 2, 4))


def is_dorade(start: bytes) -> bool:
    """A block's name is followed by its size, which no text would have."""
    return start.startswith((b"SSWB", b"VOLD", b"COMM")) and b"\0\0" in start[4:8]


def is_mdv(start: bytes) -> bool:
    return start.startswith(struct.pack(">2i", 1016, 14142))


def is_chill(start: bytes) -> bool:
    return start.startswith(struct.pack("<i", 0x5AA80004))


def is_furuno(start: bytes) -> bool:
    """The size of the header, the version of the format, and a year."""
    size, version, year = struct.unpack_from("<3H", start.ljust(6))
    return 60 <= size <= 512 and version in (3, 10, 103) and 2000 <= year <= 2100


def is_grib(start: bytes) -> bool:
    """A bulletin's heading may stand before the first message."""
    return bool(re.search(rb"GRIB...[\x01\x02]", start[:200], re.DOTALL))


def is_jma(start: bytes) -> bool:
    """A tar under JMA's names, or one of its members: GRIB2 on one of JMA's own polar grids."""
    if is_tar(start):
        return b"_RDR_JMAGPV" in start[:100]
    return is_grib(start) and start[41:42] == b"\x03" and int.from_bytes(start[49:51]) in (50120, 50121)


def is_archive(start: bytes) -> bool:
    """A zip or tar of files, or what .Z, zstd or a second gzip has packed."""
    return start.startswith((b"PK\x03\x04", b"\x1f\x9d", b"\x28\xb5\x2f\xfd", b"\x1f\x8b")) or is_tar(start)


def is_tar(start: bytes) -> bool:
    return start[257:262] == b"ustar"
