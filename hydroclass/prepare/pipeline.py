"""From moments as they were recorded to moments that a model can read. Measured and simulated sweeps both pass here."""

from dataclasses import dataclass, replace

import numpy as np

from hydroclass.core.gates import Gates
from hydroclass.core.notes import Notes
from hydroclass.core.profile import Profile
from hydroclass.core.volume import Volume
from hydroclass.prepare.attenuation import correct_attenuation
from hydroclass.prepare.kdp import estimate_kdp
from hydroclass.prepare.phase import find_convention, follow_phase, unfolded_phase_deg
from hydroclass.prepare.temperature import choose_atmosphere, with_temperature


@dataclass(frozen=True, kw_only=True)
class Preparation:
    """What the user knows better than the data. `zdr_offset_db` is the amount by which the radar reads high."""

    freezing_level_m: float | None = None
    profile: Profile | None = None
    zdr_offset_db: float | None = None
    temperature_sigma_k: float | None = None


def prepare(volume: Volume, preparation: Preparation | None = None, threads: int = 1) -> Volume:
    """A prepared copy of a volume. Gates may be dropped; fields that are not moments travel with their gates."""
    preparation = preparation or Preparation()
    volume = replace(volume, notes=Notes(volume.notes), sweeps=[_with_snr(gates) for gates in volume.sweeps])
    atmosphere = choose_atmosphere(volume, preparation.freezing_level_m, preparation.profile)
    sweeps = [with_temperature(gates, atmosphere, preparation.temperature_sigma_k) for gates in volume.sweeps]
    tracks = [follow_phase(gates) for gates in sweeps]
    convention = find_convention(sweeps, tracks, volume.notes)
    volume.sweeps = []
    for gates, track in zip(sweeps, tracks, strict=True):
        if "PHIDP" in gates and gates.scan.mode != "table":
            kdp = gates["KDP"] if "KDP" in gates else estimate_kdp(gates, track, convention.sign)
            gates = gates.with_fields(PHIDP=unfolded_phase_deg(gates, track, convention), KDP=kdp)
        volume.sweeps.append(correct_attenuation(gates))
    return volume


def _with_snr(gates: Gates) -> Gates:
    if "SNRH" in gates or gates.radar.noise_dbz_at_1km is None:
        return gates
    noise_dbz = gates.radar.noise_dbz_at_1km + 20 * np.log10(np.maximum(gates.range_m, 1) / 1000)
    return gates.with_fields(SNRH=gates["DBZH"] - noise_dbz)
