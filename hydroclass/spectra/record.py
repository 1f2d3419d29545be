"""A record of spectra at a fixed pointing, which is read a block of times at once."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.notes import Notes
from hydroclass.core.radar import Radar
from hydroclass.spectra.spectrum import CircularSpectrum, Spectrum


@dataclass(frozen=True, eq=False)
class Block:
    """Spectra by (time, range, velocity), with the noise taken off. `time` is datetime64, in UTC."""

    time: Array
    spectrum: Spectrum | CircularSpectrum


@dataclass(frozen=True, kw_only=True, eq=False)
class Record:
    """An open file of spectra or I/Q. `blocks` can be gone through once, and may add to `notes` as it goes.

    Attributes
    ----------
    dwell_s
        The time over which one spectrum was averaged.
    ldr_limit_db
        The lowest LDR that the antenna can measure.
    length
        The number of times, where the file tells it beforehand.
    """

    source_format: str
    radar: Radar
    range_m: Array
    elevation_deg: float
    dwell_s: float
    blocks: Iterator[Block]
    azimuth_deg: float = np.nan
    ldr_limit_db: float = -np.inf
    length: int | None = None
    notes: Notes = field(default_factory=Notes)
