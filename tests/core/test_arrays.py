import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from hydroclass.core.arrays import filled


@given(
    arrays(st.sampled_from(["f4", ">f4", "f8"]), 24, elements=st.floats(width=32)),
    arrays(bool, 12),
    st.sampled_from([0, -0.0, -25, 0.7, np.nan]),
)
def test_filling_keeps_the_known_values_to_the_bit(values, known, fill):
    values, before = values[::2], values.tobytes()
    expected = np.where(known, values.astype(np.float32), np.float32(fill))
    assert filled(values, known, fill).tobytes() == expected.tobytes()
    assert values.base.tobytes() == before
