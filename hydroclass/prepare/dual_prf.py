"""Widths that a processor with two pulse rates has scaled by their joint Nyquist velocity.

With rates in the ratio n : n + 1 on alternate rays, such widths are n times too large on the rays of the higher rate
and n + 1 times on the others. The stripes that this leaves tell n.
"""

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.gates import Gates
from hydroclass.core.notes import Notes

_MULTIPLES = np.array([2, 3, 4])  # the usual rates are 2:3, 3:4 and 4:5
_FEWEST_GATES_PER_RAY, _FEWEST_RAYS = 8, 30
_LEAST_ALTERNATION = 0.88  # by chance, up to three pairs of neighbouring rays in four differ in sign
_LEAST_NYQUIST_M_S = 10.0
_LEAST_DBZ = 15.0  # clutter and insects hide the stripes
_RAYS_POOLED = 21


def with_single_prf_widths(sweeps: list[Gates], notes: Notes) -> list[Gates]:
    """Sweeps of one Nyquist velocity share their rates, so those with much echo decide for the others."""
    stripes = {number: _stripes(gates) for number, gates in enumerate(sweeps) if _may_have_two_rates(gates)}
    sweeps = list(sweeps)
    for nyquist_m_s in {sweeps[number].radar.nyquist_m_s for number in stripes}:
        alike = [number for number in stripes if sweeps[number].radar.nyquist_m_s == nyquist_m_s]
        if multiple := _multiple(np.concatenate([stripes[number] for number in alike])):
            text = f"alternate rays show the scaling of pulse rates of {multiple}:{multiple + 1}; it is undone"
            notes.add("warning", "WRADH", text)
            for number in alike:
                sweeps[number] = _rescaled(sweeps[number], stripes[number], multiple)
    return sweeps


def _may_have_two_rates(gates: Gates) -> bool:
    is_scan = gates.scan.mode in ("ppi", "rhi") and gates.scan.shape[0] > _FEWEST_RAYS
    return is_scan and "WRADH" in gates and (gates.radar.nyquist_m_s or 0) > _LEAST_NYQUIST_M_S


def _stripes(gates: Gates) -> Array:
    """For each ray, the mean logarithm of its widths over those of the rays on either side."""
    width = np.log(np.where((gates["WRADH"] > 0) & (gates["DBZH"] > _LEAST_DBZ), gates["WRADH"], np.float32(np.nan)))
    excess = width - (gates.neighbours.shifted(width, rays=-1) + gates.neighbours.shifted(width, rays=1)) / 2
    known, rays = np.isfinite(excess), gates.scan.shape[0]
    count = np.bincount(gates.ray[known], minlength=rays)
    return np.bincount(gates.ray[known], excess[known], rays) / np.where(count >= _FEWEST_GATES_PER_RAY, count, np.nan)


def _multiple(stripes: Array) -> int:
    """The n of the rates, or 0 if the rays do not alternate."""
    products = stripes[1:] * stripes[:-1]
    products = products[np.isfinite(products)]
    if len(products) < _FEWEST_RAYS or np.mean(products < 0) < _LEAST_ALTERNATION:
        return 0
    misfit = np.abs(np.log(np.nanmedian(np.abs(stripes)) / np.log1p(1 / _MULTIPLES)))
    return int(_MULTIPLES[misfit.argmin()]) if misfit.min() < 0.2 else 0


def _rescaled(gates: Gates, stripes: Array, multiple: int) -> Gates:
    """The phase of the stripes is followed along the scan, as a lost ray reverses it."""
    parity = 1 - 2 * (np.arange(len(stripes)) % 2)
    votes = np.convolve(np.nan_to_num(stripes) * parity, np.hanning(_RAYS_POOLED), "same")
    factor = multiple + (1 + np.sign(votes) * parity) / 2
    return gates.with_fields(WRADH=gates["WRADH"] / factor.astype(np.float32).take(gates.ray))
