"""Small radar files in each format, built from the formats' layouts, with values that tests can name."""

import struct
import zlib
from importlib.util import find_spec
from pathlib import Path

import h5py
import netCDF4
import numpy as np

PYART_DATA = Path(find_spec("pyart").origin).parent / "testing" / "data"
AZIMUTH = np.arange(5.0, 360, 10)
GATES = 8


def ramp(rays=36, gates=GATES):
    """A tenth for each ray and five for each gate, so that a value tells where it was stored."""
    return np.arange(rays)[:, None] / 10 + 5.0 * np.arange(gates)


def grid(sweep, name):
    return sweep.grid(sweep[name])


def cfradial(path, fields=None, *, azimuth=AZIMUTH, elevation=0.5, sweeps=None, attrs=None, **options):
    """CfRadial 1. A field or extra variable is its values, or a pair of values and attributes."""
    azimuth, elevation = np.broadcast_arrays(azimuth, elevation)
    count = len(azimuth)
    sweeps = np.array(sweeps or [(0, count - 1)])
    start = options.pop("start", "2020-06-01T12:00:00Z")
    variables = {
        "time": (options.pop("time", np.arange(count) * 0.5), {"units": f"seconds since {start}"}),
        "range": options.pop("range", 125.0 + 250 * np.arange(GATES)),
        "azimuth": azimuth,
        "elevation": elevation,
        "sweep_start_ray_index": sweeps[:, 0].astype("i4"),
        "sweep_end_ray_index": sweeps[:, 1].astype("i4"),
        "latitude": 45.0,
        "longitude": 5.0,
        "altitude": 100.0,
    }
    with netCDF4.Dataset(path, "w", format=options.pop("format", "NETCDF4")) as dataset:
        dataset.setncatts({"instrument_name": "test", **(attrs or {})})
        for name, size in (("time", count), ("range", GATES), ("sweep", len(sweeps))):
            dataset.createDimension(name, size)
        for name, entry in (variables | options | ({"DBZH": ramp(count)} if fields is None else fields)).items():
            values, own = entry if isinstance(entry, tuple) else (entry, {})
            values, own = np.asarray(values), dict(own)
            along = "range" if name == "range" else "sweep" if name.startswith("sweep") else "time"
            dims = ((), (along,), ("time", "range"))[values.ndim]
            variable = dataset.createVariable(name, values.dtype, dims, fill_value=own.pop("_FillValue", None))
            variable.set_auto_maskandscale(False)
            variable.setncatts(own)
            variable[...] = values
    return path


def odim(path, quantities=("DBZH",), *, angles=(0.5,), time="120000", how=None, where=None, version="V2_2"):
    """Code 100 everywhere, but for `undetect` in the first gate and `nodata` in the second."""
    codes = np.full((36, GATES), 100, np.uint8)
    codes[:, :2] = 0, 255
    with h5py.File(path, "w") as file:
        file.attrs["Conventions"] = np.bytes_(f"ODIM_H5/{version}")
        file.create_group("what").attrs.update(object="PVOL", date="20200601", time=time, source="WMO:1,NOD:xxtst")
        file.create_group("where").attrs.update(lat=45.0, lon=5.0, height=100.0)
        file.create_group("how").attrs.update(how or {"wavelength": 5.3})
        for number, angle in enumerate(angles):
            dataset = file.create_group(f"dataset{1 + 4 * number}")
            dataset.create_group("what").attrs.update(startdate="20200601", starttime=time, gain=0.5, offset=-32.0)
            dataset.create_group("where").attrs.update({"elangle": angle, "rscale": 250.0, "rstart": 0} | (where or {}))
            for index, quantity in enumerate(quantities):
                data = dataset.create_group(f"data{index + 1}")
                data["data"] = codes + np.uint8(index) * (codes == 100)
                data.create_group("what").attrs.update(quantity=np.bytes_(quantity), nodata=255.0, undetect=0.0)
    return path


def gamic(path):
    names = ("azimuth_start", "azimuth_stop", "elevation_start", "elevation_stop", "timestamp")
    rays = np.zeros(36, [(name, "f8") for name in names])
    rays["azimuth_start"], rays["azimuth_stop"] = AZIMUTH - 5, (AZIMUTH + 5) % 360
    rays["elevation_start"] = rays["elevation_stop"] = 1.5
    rays["timestamp"] = 1_591_012_800e6 + 1e6 * np.arange(36)
    with h5py.File(path, "w") as file:
        file.create_group("where").attrs.update(lat=45.0, lon=5.0, height=100.0)
        scan = file.create_group("scan0")
        scan.create_group("how").attrs.update(range_step=50.0, range_samples=2, radar_wave_length=0.032)
        scan["ray_header"] = rays
        for index, (name, high) in enumerate((("UZh", 50.0), ("Zh", 95.5), ("Vh", 32.0))):
            scan[f"moment_{index}"] = np.tile(np.uint8([0, 1, 255, 128]), (36, 1))
            scan[f"moment_{index}"].attrs.update(moment=name, dyn_range_min=-31.5, dyn_range_max=high)
    return path


def uf_bytes(order=">", frame="i"):
    """Four rays. DZ is 10, 20 and empty, with one more gate in the last ray; VR is -5 at twice the spacing."""
    records = []
    for ray in range(4):
        mandatory = [0x5546, 0, 46, 46, 46, ray + 1, 1, ray + 1, 1, 1, *[0x2020] * 8, 45, 30, 0, -5, -15, 0, 100]
        mandatory += [99, 6, 1, 12, 0, ray, 0x5554, 64 * 90 * ray, 32, 1, 32, 64 * 12, 0, 0, 0, 0, 0, 0, 0, -32768]
        radio = [150, 64, 64, 0, 1, 640, 50, 0, 0, 0, 0, 1000, 16]
        z = [1000, 2000, -32768, 3000][: 4 if ray == 3 else 3]
        z_at, v_at = 53, 53 + 19 + len(z)
        words = [*mandatory, 2, 1, 2, 0x445A, z_at, 0x5652, v_at]
        words += [z_at + 19, 100, 1, 0, 250, len(z), *radio, *z]
        words += [v_at + 21, 10, 1, 0, 500, 2, *radio, 250, 1, -50, -50]
        words[1] = len(words)
        size = struct.pack(order + frame, 2 * len(words)) if frame else b""
        records.append(size + struct.pack(f"{order}{len(words)}h", *words) + size)
    return b"".join(records)


def iris_bytes(codes_by_type):
    """A PPI of four rays, the third not measured, with four one-byte gates in each type of data."""
    product, ingest = bytearray(6144), bytearray(6144)
    struct.pack_into("<h10xh", product, 0, 27, 26)
    entries = {0: ("h", 23), 180: ("i", 2**29), 184: ("i", -(2**29)), 200: ("i", 10_000), 760: ("i", 1000)}
    entries |= {768: ("H", 1), 1264: ("i", 50_000), 1274: ("h", 4), 1280: ("i", 25_000), 1744: ("i", 500)}
    for at, (kind, value) in entries.items():
        struct.pack_into("<" + kind, ingest, at, value)
    start = struct.pack("<iHhhh", 43_200, 0x800, 2020, 6, 1)
    body = b"".join(struct.pack("<h10x12s6xh2xHhH36x", 24, start, 4, 91, 8, kind) for kind in codes_by_type)
    for ray in range(4):
        for codes in codes_by_type.values():
            angles = ((16384 * ray - 91) % 65536, 91, 16384 * ray + 91, 91)
            measured = struct.pack("<7H4B", 0x8008, *angles, 4, ray, *codes)
            body += (b"" if ray == 2 else measured) + struct.pack("<H", 1)
    return bytes(product + ingest) + (struct.pack("<hh8x", 2, 1) + body).ljust(6144, b"\0")


def rainbow_bytes(moment="dBZ", kind="vol"):
    """Two slices of four rays, the second of which inherits its settings. Codes 0, 1 and 255."""
    angles, codes = np.array([0, 1820, 3641, 5461], ">u2"), np.tile(np.uint8([0, 1, 255]), (4, 1))
    slices = "".join(
        f'<slice><posangle>{index + 1}</posangle>{own}<slicedata time="12:00:{index}0" date="2020-06-01">'
        f'<rayinfo refid="startangle" blobid="{2 * index}" rays="4" depth="16"/>'
        f'<rawdata blobid="{2 * index + 1}" rays="4" bins="3" depth="8" min="-31.5" max="95.5" type="{moment}"/>'
        "</slicedata></slice>"
        for index, own in enumerate(('<rangestep>0.5</rangestep><dynv min="-16" max="16"/>', ""))
    )
    data = (
        f'<volume version="5" type="{kind}"><scan><pargroup><rangestep>1</rangestep><anglestep>10</anglestep>'
        f'</pargroup>{slices}</scan><radarinfo id="TST" lat="45" lon="5" alt="100"><wavelen>0.0531</wavelen>'
        "</radarinfo></volume>\n<!-- END XML -->\n"
    ).encode()
    for number, array in enumerate((angles, codes) * 2):
        blob = struct.pack(">I", array.nbytes) + zlib.compress(array.tobytes())
        data += f'<BLOB blobid="{number}" size="{len(blob)}" compression="qt">\n'.encode() + blob + b"\n</BLOB>\n"
    return data


def written(path, data):
    path.write_bytes(data)
    return path


def assert_same_gates(volume, expected, atol=1e-4):
    assert len(volume.sweeps) == len(expected.sweeps)
    for sweep, other in zip(volume.sweeps, expected.sweeps, strict=True):
        assert sweep.scan.mode == other.scan.mode
        assert set(sweep.fields) == set(other.fields)
        np.testing.assert_allclose(sweep.scan.elevation_deg[sweep.ray], other.scan.elevation_deg[other.ray], atol=0.01)
        np.testing.assert_array_equal(sweep.ray, other.ray)
        np.testing.assert_allclose(sweep.range_m, other.range_m, atol=0.5)
        for name in other.fields:
            np.testing.assert_allclose(sweep[name], other[name], atol=atol, rtol=1e-4, err_msg=name)
