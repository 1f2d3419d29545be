"""Random rain with known truth, measured through noisy I/Q."""

from dataclasses import dataclass

import numpy as np

from hydroclass.physics.fall_speed import altitude_factor
from hydroclass.physics.size_distribution import Gamma
from hydroclass.spectra.estimate import estimate_spectrum
from hydroclass.spectra.iq import simulate_iq
from hydroclass.spectra.observables import observe
from hydroclass.spectra.raindrops import Raindrops
from hydroclass.spectra.spectrum import CircularSpectrum


@dataclass(frozen=True)
class Rain:
    median_mm: np.ndarray
    mu: np.ndarray
    nw: np.ndarray

    @classmethod
    def draw(cls, rng, count):
        mu = np.clip(rng.normal(2, 2.5, count), -1, 9)
        return cls(1.3 * np.exp(rng.normal(0, 0.25, count)), mu, 8000 * 10 ** rng.normal(0, 0.4, count))

    def population(self, drops=None):
        sizes = {"median_diameter_mm": self.median_mm, "mu": self.mu, "normalized_intercept": self.nw}
        return (drops or Raindrops()).population(**sizes, max_size_mm=8)

    def concentration(self, diameter_mm):
        return Gamma.normalized(self.median_mm[:, None], self.mu[:, None], self.nw[:, None])(diameter_mm)

    def rate_mm_h(self, profiler):
        return Gamma.normalized(self.median_mm, self.mu, self.nw).rain_rate_mm_h(altitude_factor(profiler.height_m))


def measure(model, profiler, rng, snr_db=30.0):
    circular = isinstance(model, CircularSpectrum)
    truth = observe(model.main_channel if circular else model)
    series = simulate_iq(model, profiler, rng, noise_dbz=truth.dbz - snr_db)
    spectrum = estimate_spectrum(series, profiler.samples, near_m_s=-4.0)
    return CircularSpectrum.from_channels(spectrum) if circular else spectrum


def rms(values):
    return float(np.sqrt(np.nanmean(np.square(values))))
