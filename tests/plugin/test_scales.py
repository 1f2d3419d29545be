import numpy as np

from hydroclass_builtin.class_features.scales import arcsinh, log1p

SIZES = np.array([0, *np.geomspace(1e-9, 1e6, 5000), np.inf, np.nan], np.float32)


def test_the_quick_scales_are_numpys():
    np.testing.assert_allclose(log1p(SIZES), np.log1p(SIZES), rtol=1e-6, atol=1e-6)
    for values in (SIZES, -SIZES):
        np.testing.assert_allclose(arcsinh(values), np.arcsinh(values), rtol=1e-6, atol=1e-6)
