"""From moments as they were recorded to moments that a model can read. Measured and simulated sweeps both pass here."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hydroclass.core.gates import Gates
from hydroclass.core.limits import check_setting
from hydroclass.core.notes import Notes
from hydroclass.core.profile import Profile
from hydroclass.core.volume import Volume
from hydroclass.prepare.attenuation import correct_attenuation, moments_to_correct, report_attenuation, with_rain_phase
from hydroclass.prepare.blockage import with_blockage
from hydroclass.prepare.dual_prf import with_single_prf_widths
from hydroclass.prepare.history import History
from hydroclass.prepare.kdp import estimate_kdp
from hydroclass.prepare.noise import without_noise
from hydroclass.prepare.phase import (
    Convention,
    Track,
    find_convention,
    follow_phase,
    phase_rise_deg,
    unfolded_phase_deg,
)
from hydroclass.prepare.platform_motion import without_platform_motion
from hydroclass.prepare.rays import on_measured_rays
from hydroclass.prepare.rhohv_level import with_sound_rhohv
from hydroclass.prepare.sanity import without_impossible
from hydroclass.prepare.snr import correct_rhohv, with_envelope_snr, with_shared_snr, with_snr
from hydroclass.prepare.surface import with_surface
from hydroclass.prepare.temperature import choose_atmosphere, with_temperature
from hydroclass.prepare.velocity_sign import with_falling_velocity
from hydroclass.prepare.zdr_offset import checked_zdr
from hydroclass.runtime.threads import in_threads
from hydroclass.terrain.model import Terrain


@dataclass(frozen=True, kw_only=True)
class Preparation:
    """What the user knows better than the data. An offset or a scale tells how far the radar reads high."""

    freezing_level_m: float | None = None
    profile: Profile | None = None
    zdr_offset_db: float | None = None
    dbz_offset_db: float | None = None
    width_scale: float | None = None
    terrain: Terrain | None = None  # under an aircraft; None is the sea
    surveyed: tuple[str, ...] = ()  # the options among these that a survey gave

    def origin(self, option: str) -> str:
        return "surveyed" if option in self.surveyed else "given"

    def __post_init__(self) -> None:
        check_setting("--freezing-level", self.freezing_level_m, "freezing_level_m")
        check_setting("--zdr-offset", self.zdr_offset_db, "zdr_offset_db")


def prepare(volume: Volume, preparation: Preparation | None = None, threads: int = 1) -> Volume:
    """A prepared copy of a volume. Gates may be dropped; fields that are not moments travel with their gates."""
    preparation, history = preparation or Preparation(), History.from_attributes(volume.attributes)
    volume, each = replace(volume, notes=Notes(volume.notes)), partial(in_threads, threads)
    if not volume.sweeps:
        return volume
    volume.sweeps = without_impossible([on_measured_rays(gates) for gates in volume.sweeps], volume.notes)
    _remove_dbz_offset(volume, preparation, history)
    _remove_width_scale(volume, preparation, history)
    if history.is_prepared:
        volume.notes.add("found", "preparation", "the file is an output of hydroclass, so nothing is corrected again")
    else:
        _keep_echo(volume, threads)
        volume.sweeps = [with_falling_velocity(gates, volume.notes) for gates in volume.sweeps]
        volume.sweeps = with_single_prf_widths(volume.sweeps, volume.notes, each)
        volume.sweeps = correct_rhohv(with_sound_rhohv(volume.sweeps, volume.notes), volume.notes)
    _allow_for_platform(volume, preparation.terrain, history)
    volume.sweeps = with_blockage(volume, correct=not history.is_prepared, each=each)
    _add_temperature(volume, preparation, history, threads)
    _process_phase(volume, threads)
    _remove_zdr_offset(volume, preparation, history)
    _undo_attenuation(volume, history, threads)
    return replace(volume, attributes=volume.attributes | history.as_attributes())


def _remove_dbz_offset(volume: Volume, preparation: Preparation, history: History) -> None:
    """The radar states its sensitivity through the same constant, so the SNR stays as it is."""
    if (given_db := preparation.dbz_offset_db) is None or not volume.has("DBZH"):
        return
    volume.notes.add("found", "Z offset", f"{preparation.origin('dbz_offset')} as {given_db:+.2f} dB", "--dbz-offset")
    left_db, history.dbz_offset_db = float(given_db) - history.dbz_offset_db, float(given_db)

    def corrected(gates: Gates) -> Gates:
        if (noise_dbz := gates.radar.noise_dbz_at_1km) is not None:
            gates = gates.with_radar(noise_dbz_at_1km=noise_dbz - left_db)
        return gates.with_fields(DBZH=gates["DBZH"] - left_db) if "DBZH" in gates else gates

    volume.sweeps = [corrected(gates) for gates in volume.sweeps]


def _remove_width_scale(volume: Volume, preparation: Preparation, history: History) -> None:
    if (given := preparation.width_scale) is None or not volume.has("WRADH"):
        return
    volume.notes.add("found", "width scale", f"{preparation.origin('width_scale')} as {given:.2f}", "--width-scale")
    left, history.width_scale = float(given) / history.width_scale, float(given)
    volume.sweeps = [
        gates.with_fields(WRADH=gates["WRADH"] / left) if "WRADH" in gates else gates for gates in volume.sweeps
    ]


def _keep_echo(volume: Volume, threads: int) -> None:
    """Drop receiver noise, and give the rest an SNR where one can be had."""
    notes, had_snr, before = volume.notes, volume.has("SNRH"), sum(map(len, volume.sweeps))
    volume.sweeps = in_threads(threads, lambda gates: without_noise(with_snr(gates)), volume.sweeps)
    if dropped := before - sum(map(len, volume.sweeps)):
        notes.add("found", "noise", f"{dropped:,} of {before:,} gates hold only receiver noise; left empty")
    knew_sensitivity = volume.has("SNRH")
    volume.sweeps = with_shared_snr(in_threads(threads, with_envelope_snr, volume.sweeps))
    if knew_sensitivity and not had_snr:
        notes.add("found", "SNRH", "from DBZH and the radar's sensitivity", "--field SNRH=NAME")
    elif volume.has("SNRH") and not had_snr:
        notes.add("assumed", "SNRH", "from the weakest echo at each range", "--field SNRH=NAME")


def _allow_for_platform(volume: Volume, terrain: Terrain | None, history: History) -> None:
    volume.sweeps = [with_surface(gates, terrain, volume.notes) for gates in volume.sweeps]
    if not history.is_prepared:
        is_off = "platform_motion_corrected" in volume.attributes
        volume.sweeps = [without_platform_motion(gates, is_off, volume.notes) for gates in volume.sweeps]


def _add_temperature(volume: Volume, preparation: Preparation, history: History, threads: int) -> None:
    in_threads(threads, lambda gates: gates.height_m, volume.sweeps)  # which the gates keep for what follows
    atmosphere = choose_atmosphere(volume, preparation.freezing_level_m, preparation.profile)
    sigma_k = None
    if not volume.has("TEMP"):
        history.temperature_sigma_k = atmosphere.sigma_k if atmosphere else None
    elif sigma_k := history.temperature_sigma_k:  # an earlier run's guess is still a guess
        volume.notes.add("assumed", "temperature", f"the field is that of an earlier run (±{sigma_k:g} K)")
    volume.sweeps = in_threads(
        threads, partial(with_temperature, atmosphere=atmosphere, sigma_k=sigma_k), volume.sweeps
    )


def _process_phase(volume: Volume, threads: int) -> None:
    tracks = in_threads(threads, follow_phase, volume.sweeps)
    convention = find_convention(volume.sweeps, tracks, volume.notes)
    if any(track and "KDP" not in gates for gates, track in zip(volume.sweeps, tracks, strict=True)):
        volume.notes.add("found", "KDP", "estimated from PHIDP", "--field KDP=NAME")
    volume.sweeps = in_threads(threads, partial(_with_phase, convention=convention), volume.sweeps, tracks)


def _with_phase(gates: Gates, track: Track | None, convention: Convention) -> Gates:
    if "PHIDP" not in gates or gates.scan.mode == "table":
        return with_rain_phase(gates, gates["KDP"]) if "KDP" in gates else gates
    rise_deg = phase_rise_deg(gates, track, convention.sign)
    ours = estimate_kdp(gates, track, convention.sign, rise_deg)
    kdp = gates.fields.get("KDP", ours)
    if convention.sign < 0 and np.nansum(kdp * ours) < 0:  # the file's KDP follows its falling phase
        kdp = -kdp
    gates = gates.with_fields(PHIDP=unfolded_phase_deg(gates, rise_deg, convention), KDP=kdp)
    # A file's own KDP is kept, but it is often clipped at zero or withheld in cores, and does not add up to the phase.
    return with_rain_phase(gates, np.where(np.isnan(ours), kdp, ours))


def _remove_zdr_offset(volume: Volume, preparation: Preparation, history: History) -> None:
    given_db = preparation.zdr_offset_db
    if history.is_prepared and given_db is None:
        return
    volume.sweeps, offset_db = checked_zdr(volume.sweeps, given_db, volume.notes, preparation.origin("zdr_offset"))
    if left_db := offset_db - history.zdr_offset_db:
        volume.sweeps = [
            gates.with_fields(ZDR=gates["ZDR"] - left_db) if "ZDR" in gates else gates for gates in volume.sweeps
        ]
    history.zdr_offset_db = offset_db


def _undo_attenuation(volume: Volume, history: History, threads: int) -> None:
    names = moments_to_correct(volume.sweeps, history.attenuation_corrected, volume.notes)
    volume.sweeps = in_threads(threads, partial(correct_attenuation, names=names), volume.sweeps)
    if names:
        report_attenuation(volume.sweeps, names, volume.notes)
        history.attenuation_corrected += names
