"""Autocorrelations as a radar estimates them from a finite train of pulses.

Formulas for their errors fail at narrow widths, where a dwell holds one or two independent samples, and fresh I/Q for
every gate is slow. So one long record is made for each of a ladder of widths, and a gate reads a random stretch of it
from running sums. That is exact for any pulse count and SNR.
"""

from functools import cache

import numpy as np

from hydroclass.core.arrays import Array

_RECORD = 8192
_MOST_PULSES = _RECORD // 4
_LAGS = np.arange(4)
_RUNGS = 56
_NARROWEST, _WIDEST = 0.002, 1.2  # widths over the Nyquist velocity
_RUNG_RATIO = (_WIDEST / _NARROWEST) ** (1 / (_RUNGS - 1))


def nearest_rung(relative_width: Array) -> tuple[Array, Array]:
    """The rung of the ladder for each width over the Nyquist velocity, and the width over that rung's."""
    steps = np.log(np.clip(relative_width, _NARROWEST, _WIDEST) / _NARROWEST) / np.log(_RUNG_RATIO)
    rung = np.rint(steps).astype(np.intp)
    return rung, _RUNG_RATIO ** (steps - rung)


def draw_lags(rng: np.random.Generator, rung: Array, snr: Array, pulses: int, *, tapered: bool) -> Array:
    """Estimates of lags 0 to 3, along a new last axis, for a mean velocity of zero and a noise power of one.

    Without a taper, lag 0 holds one more pulse than lag 1, and that pulse rules the error of narrow widths.
    """
    pulses = int(np.clip(pulses, 6, _MOST_PULSES))
    start = rng.integers(0, _RECORD - pulses, rung.shape)
    powers = np.stack([snr, np.sqrt(snr), np.ones_like(snr)], axis=-1).astype(np.float32)

    def mean_product(lag: int, first: Array, count: int) -> Array:
        sums = _running_sums()[lag]
        first = rung * (_RECORD + 1) + first
        return np.einsum("...k,...k", sums.take(first + count, axis=0) - sums.take(first, axis=0), powers) / count

    lags = [mean_product(lag, start, pulses - lag) for lag in _LAGS]
    if tapered:
        lags[0] = (mean_product(0, start, pulses - 1) + mean_product(0, start + 1, pulses - 1)) / 2
    return np.stack(lags, axis=-1)


@cache
def _running_sums() -> Array:
    """Running sums by (lag, rung and pulse, term) of the signal-signal, signal-noise and noise-noise products."""
    rng = np.random.default_rng(0)
    velocity = 2 * np.fft.fftfreq(_RECORD) + np.array([[-4], [-2], [0], [2], [4]])
    sums = np.zeros((len(_LAGS), _RUNGS, _RECORD + 1, 3), np.complex64)
    for rung in range(_RUNGS):
        spectrum = np.exp(-0.5 * np.minimum((velocity / (_NARROWEST * _RUNG_RATIO**rung)) ** 2, 200)).sum(axis=0)
        signal, noise = _record(rng, spectrum), _record(rng, np.ones(_RECORD))
        for lag in _LAGS:
            later_signal, later_noise = np.roll(signal, -lag), np.roll(noise, -lag)
            mixed = signal.conj() * later_noise + noise.conj() * later_signal
            products = np.column_stack([signal.conj() * later_signal, mixed, noise.conj() * later_noise])
            sums[lag, rung, 1:] = np.cumsum(products, axis=0)
    return sums.reshape(len(_LAGS), -1, 3)


def _record(rng: np.random.Generator, spectrum: Array) -> Array:
    """A series of unit power. Only its phases are random, so the whole record has exactly this spectrum."""
    lines = np.sqrt(spectrum / spectrum.sum()) * np.exp(2j * np.pi * rng.random(_RECORD))
    return np.fft.ifft(lines, norm="forward")
