"""From moments as they were recorded to moments that a model can read. Measured and simulated sweeps both pass here."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from hydroclass.core.errors import InputError
from hydroclass.core.gates import Gates
from hydroclass.core.notes import Notes
from hydroclass.core.profile import Profile
from hydroclass.core.volume import Volume
from hydroclass.prepare.attenuation import correct_attenuation, moments_to_correct, report_attenuation, with_rain_phase
from hydroclass.prepare.kdp import estimate_kdp
from hydroclass.prepare.noise import without_noise
from hydroclass.prepare.phase import Convention, Track, find_convention, follow_phase, unfolded_phase_deg
from hydroclass.prepare.sanity import with_falling_velocity, without_impossible
from hydroclass.prepare.snr import correct_rhohv, with_envelope_snr, with_snr
from hydroclass.prepare.temperature import choose_atmosphere, with_temperature
from hydroclass.prepare.zdr_offset import find_zdr_offset_db

T = TypeVar("T")

CORRECTED_ATTRIBUTE = "attenuation_corrected"  # names the moments that must not be corrected again


@dataclass(frozen=True, kw_only=True)
class Preparation:
    """What the user knows better than the data. `zdr_offset_db` is the amount by which the radar reads high."""

    freezing_level_m: float | None = None
    profile: Profile | None = None
    zdr_offset_db: float | None = None
    temperature_sigma_k: float | None = None

    def __post_init__(self) -> None:
        if self.freezing_level_m is not None and not -10_000 <= self.freezing_level_m <= 10_000:
            raise InputError(f"--freezing-level {self.freezing_level_m:g} is impossible; give metres above sea level")
        if self.zdr_offset_db is not None and not -15 <= self.zdr_offset_db <= 15:
            raise InputError(f"--zdr-offset {self.zdr_offset_db:g} is impossible; give the dB by which ZDR reads high")


def prepare(volume: Volume, preparation: Preparation | None = None, threads: int = 1) -> Volume:
    """A prepared copy of a volume. Gates may be dropped; fields that are not moments travel with their gates."""
    preparation = preparation or Preparation()
    volume = replace(volume, notes=Notes(volume.notes), attributes=dict(volume.attributes))
    if volume.sweeps:
        _keep_echo(volume, threads)
        _add_temperature(volume, preparation, threads)
        _process_phase(volume, threads)
        _remove_zdr_offset(volume, preparation.zdr_offset_db)
        _undo_attenuation(volume, threads)
    return volume


def _keep_echo(volume: Volume, threads: int) -> None:
    notes = volume.notes
    possible = without_impossible(volume.sweeps, notes)
    echo = _each(lambda gates: without_noise(with_snr(gates)), threads, possible)
    before, after = sum(map(len, possible)), sum(map(len, echo))
    if after < before:
        notes.add("found", "noise", f"{before - after:,} of {before:,} gates hold only receiver noise; left empty")
    sweeps = _each(with_envelope_snr, threads, echo)
    if any("SNRH" in gates for gates in sweeps):
        if not any("SNRH" in gates for gates in echo):
            notes.add("assumed", "SNRH", "from the weakest echo at each range", "--field SNRH=NAME")
        elif not volume.has("SNRH"):
            notes.add("found", "SNRH", "from DBZH and the radar's sensitivity", "--field SNRH=NAME")
    volume.sweeps = [with_falling_velocity(gates, notes) for gates in correct_rhohv(sweeps, notes)]


def _add_temperature(volume: Volume, preparation: Preparation, threads: int) -> None:
    atmosphere = choose_atmosphere(volume, preparation.freezing_level_m, preparation.profile)
    add = partial(with_temperature, atmosphere=atmosphere, sigma_k=preparation.temperature_sigma_k)
    volume.sweeps = _each(add, threads, volume.sweeps)


def _process_phase(volume: Volume, threads: int) -> None:
    tracks = _each(follow_phase, threads, volume.sweeps)
    convention = find_convention(volume.sweeps, tracks, volume.notes)
    if any(track and "KDP" not in gates for gates, track in zip(volume.sweeps, tracks, strict=True)):
        volume.notes.add("found", "KDP", "estimated from PHIDP", "--field KDP=NAME")
    volume.sweeps = _each(partial(_with_phase, convention=convention), threads, volume.sweeps, tracks)


def _with_phase(gates: Gates, track: Track | None, convention: Convention) -> Gates:
    if "PHIDP" in gates and gates.scan.mode != "table":
        kdp = gates["KDP"] if "KDP" in gates else estimate_kdp(gates, track, convention.sign)
        gates = gates.with_fields(PHIDP=unfolded_phase_deg(gates, track, convention), KDP=kdp)
    return with_rain_phase(gates)


def _remove_zdr_offset(volume: Volume, given_db: float | None) -> None:
    if offset_db := float(find_zdr_offset_db(volume.sweeps, given_db, volume.notes)):
        volume.sweeps = [
            gates.with_fields(ZDR=gates["ZDR"] - offset_db) if "ZDR" in gates else gates for gates in volume.sweeps
        ]


def _undo_attenuation(volume: Volume, threads: int) -> None:
    already = volume.attributes.get(CORRECTED_ATTRIBUTE, "").split()
    names = moments_to_correct(volume.sweeps, already, volume.notes)
    volume.sweeps = _each(partial(correct_attenuation, names=names), threads, volume.sweeps)
    if names:
        report_attenuation(volume.sweeps, names, volume.notes)
        volume.attributes[CORRECTED_ATTRIBUTE] = " ".join(already + names)


def _each(function: Callable[..., T], threads: int, sweeps: list[Gates], *more: Iterable[Any]) -> list[T]:
    if threads < 2 or len(sweeps) < 2:
        return list(map(function, sweeps, *more))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(function, sweeps, *more))
