import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_sweeps import make_scan, make_sweep, rain_rays

from hydroclass.core.errors import InputError
from hydroclass.core.gates import Gates
from hydroclass.core.volume import Volume
from hydroclass.prepare.pipeline import Preparation, prepare

NORMALS = {
    "DBZH": (25, 15),
    "ZDR": (1, 1),
    "RHOHV": (0.97, 0.03),
    "PHIDP": (100, 5),
    "KDP": (0.5, 1),
    "LDR": (-25, 3),
    "VRADH": (0, 5),
    "WRADH": (2, 1),
    "SNRH": (10, 15),
    "SQIH": (0.5, 0.3),
    "TEMP": (0, 10),
}


@pytest.mark.filterwarnings("error")
@settings(max_examples=300, deadline=None)
@given(
    mode=st.sampled_from(["ppi", "rhi", "zenith", "table"]),
    shape=st.sampled_from([(1, 1), (1, 90), (30, 1), (2, 3), (12, 60)]),
    spacing_m=st.sampled_from([15.0, 250.0, 2000.0]),
    band=st.sampled_from(["S", "C", "X", "Ka"]),
    names=st.lists(st.sampled_from(sorted(NORMALS)), min_size=1, unique=True),
    empty_share=st.sampled_from([0, 0.1, 0.9, 1]),
    level_m=st.sampled_from([None, 2000.0]),
)
def test_any_sweep_is_prepared_and_left_unchanged(mode, shape, spacing_m, band, names, empty_share, level_m):
    rng = np.random.default_rng(0)
    grids = {
        name: np.where(rng.random(shape) < empty_share, np.nan, rng.normal(*NORMALS[name], shape)) for name in names
    }
    gates = make_sweep(make_scan(mode.replace("table", "ppi"), *shape, spacing_m), grids, band)
    if mode == "table":
        gates = Gates.from_columns(gates.radar, gates.fields, len(gates))
    for values in gates.fields.values():
        values.flags.writeable = False
    volume = Volume(sweeps=[gates, gates.only(names[:1])])
    for after in prepare(volume, Preparation(freezing_level_m=level_m)).sweeps:
        for values in after.fields.values():
            assert (values.dtype, len(values)) == (np.float32, len(after))
            assert not np.isinf(values).any()
        assert (after["PIA"] >= 0).all()
        assert mode == "table" or np.isfinite(after["TEMP"]).all()
    assert not volume.notes
    assert not volume.attributes


def test_threads_change_nothing():
    made = [rain_rays(seed=seed, spoiled=True) for seed in range(3)]
    volume = Volume(sweeps=[make_sweep(rays.scan, rays.grids, "C") for rays in made])
    one, many = prepare(volume), prepare(volume, threads=3)
    assert one.notes == many.notes
    np.testing.assert_equal([gates.fields for gates in one.sweeps], [gates.fields for gates in many.sweeps])


@pytest.mark.parametrize("options", [{"freezing_level_m": np.nan}, {"freezing_level_m": 14e3}, {"zdr_offset_db": 200}])
def test_impossible_options_are_refused(options):
    with pytest.raises(InputError, match="is impossible"):
        Preparation(**options)
