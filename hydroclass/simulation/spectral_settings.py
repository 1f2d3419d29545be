"""The `[spectra]` table of a recipe, which turns its radar into a profiler that records Doppler spectra."""

from dataclasses import dataclass

from hydroclass.core.errors import InputError


@dataclass(frozen=True, kw_only=True)
class SpectraSettings:
    """Each scene draws from the spans. Beam, gates, Nyquist velocity, noise and elevation come from `[radar]`."""

    bins: tuple[float, float] = (128.0, 512.0)
    averages: tuple[float, float] = (8.0, 40.0)  # periodograms in a spectrum
    dwell_s: tuple[float, float] = (3.0, 30.0)  # the time that they span
    ldr_limit_db: tuple[float, float] = (-35.0, -27.0)

    def __post_init__(self) -> None:
        if self.bins[0] < 32 or self.bins[1] > 4096:
            raise InputError("bins must lie between 32 and 4096")
        if self.averages[0] < 2 or self.averages[1] > 1000 or self.dwell_s[0] <= 0:
            raise InputError("averages must lie between 2 and 1000, and dwell_s above 0")
