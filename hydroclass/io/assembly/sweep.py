"""From the packed fields of one tilt to its echo gates."""

from dataclasses import asdict, dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.gates import Gates
from hydroclass.core.notes import Notes
from hydroclass.core.radar import Radar
from hydroclass.core.scan import Scan
from hydroclass.core.variables import UNSEEN
from hydroclass.io.assembly.geometry import finest_range_m, matching_gates, matching_rays, measured_rotation_deg_s
from hydroclass.io.assembly.tilts import Part
from hydroclass.io.moment_names import NOT_ECHO, READ_MOMENTS, is_vertical
from hydroclass.io.source.header import checked_radar
from hydroclass.io.source.pulses import completed
from hydroclass.io.source.stored import Field
from hydroclass.io.stated_units import in_our_unit

_OF_THE_DOPPLER_CUT = ("nyquist_m_s", "prf_hz", "prf_ratio", "pulse_count", "dwell_s", "rotation_deg_s")


@dataclass(frozen=True)
class _Pick:
    name: str
    part: Part

    @property
    def field(self) -> Field:
        return self.part.cut.fields[self.name]

    @cached_property
    def codes(self) -> Array:
        codes = self.field.load()
        if codes.ndim != 2 or len(codes) != len(self.part.cut.azimuth_deg) or not codes.shape[1]:
            raise ValueError(f"{self.name} does not match its rays")
        return codes


def sweep_of(tilt: list[Part], chosen: dict[str, list[str]], notes: Notes) -> Gates | None:
    """The echo gates of a tilt, on the rays of its reflectivity; None if it has no moment."""
    picks = _picks(tilt, chosen)
    echo_picks = [picks["DBZH"]] if "DBZH" in picks else [picks[name] for name in picks if name not in NOT_ECHO]
    if not echo_picks:
        return None
    base = echo_picks[0].part
    scans = [pick.part.scan for pick in picks.values()]
    origin = " ".join(dict.fromkeys(scan.origin for scan in (base.scan, *scans)))
    scan = replace(base.scan, range_m=finest_range_m(base.scan, scans), origin=origin)
    echo = np.logical_or.reduce([_on_scan(pick.field.may_hold_value(pick.codes), pick, scan) for pick in echo_picks])
    echo[:, scan.range_m <= 0] = False
    gate = np.flatnonzero(echo)
    ray = gate // scan.shape[1]
    gate -= ray * scan.shape[1]
    doppler = picks.get("WRADH") or picks.get("VRADH")
    radar = _radar(base, doppler.part if doppler else base, notes)
    fields: dict[str, Array] = {}
    stored_places = cache(partial(_stored_places, scan, ray, gate))  # the moments of a cut mostly share them
    for moment, pick in picks.items():
        notes.add("found", moment, f"from the field {pick.name}", f"--field {moment}=NAME")
        index, outside = stored_places(pick.part, pick.codes.shape[1])
        fields[moment] = pick.field.decode(pick.codes.take(index, mode="clip"))
        fields[moment][outside] = np.nan
        if moment in (*READ_MOMENTS, "TEMP"):  # labels and our own results have no unit to convert
            fields[moment] = in_our_unit(moment, fields[moment], pick.field.units, radar, notes)
            fields[moment] = _in_our_convention(moment, pick.field, pick.name, fields, notes)
    held = [np.isfinite(fields[moment]) for moment, pick in picks.items() if pick in echo_picks]
    gates = Gates(scan, radar, ray, gate, fields).select(np.logical_or.reduce(held))
    gates = gates.with_unseen(_unseen(echo_picks[0], scan))
    return gates.only(name for name, values in gates.fields.items() if name == "DBZH" or np.isfinite(values).any())


def _picks(tilt: list[Part], chosen: dict[str, list[str]]) -> dict[str, _Pick]:
    picks = {}
    for moment, names in chosen.items():
        found = [_Pick(name, part) for name in names for part in tilt if name in part.cut.fields]
        if len(tilt) > 1 and len(found) > 1:  # in a common grid, each half of a split cut has the other's fields, empty
            found = [next((pick for pick in found if not pick.field.is_empty()), found[0])]
        if found:
            picks[moment] = found[0]
    return picks


def _stored_positions(part: Part, scan: Scan, gate_count: int) -> tuple[Array, Array]:
    """The stored row of each ray of the scan and the stored column of each gate; -1 where there is none."""
    rays, gates = matching_rays(scan, part.scan), matching_gates(scan, part.scan)
    return np.where(rays < 0, -1, part.rows[rays]), np.where(gates < gate_count, gates, -1)


def _unseen(pick: _Pick, scan: Scan) -> Array | None:
    """By our own variable, or else by the codes of the field that shows the echo."""
    is_ours = UNSEEN in pick.part.cut.fields
    unseen = _Pick(UNSEEN, pick.part).codes == 1 if is_ours else pick.field.is_unseen(pick.codes)
    return None if unseen is None else _on_scan(unseen, pick, scan)


def _on_scan(stored: Array, pick: _Pick, scan: Scan) -> Array:
    """Booleans of a field's own grid on that of the scan; false where the field does not reach."""
    rows, columns = _stored_positions(pick.part, scan, stored.shape[1])
    flags = stored[rows]
    if not np.array_equal(columns, np.arange(stored.shape[1])):
        flags = flags.take(columns, axis=1)
        flags[:, columns < 0] = False
    flags[rows < 0] = False
    return flags


def _stored_places(scan: Scan, ray: Array, gate: Array, part: Part, gate_count: int) -> tuple[Array, Array]:
    """The place of each gate in a flattened field of so many gates a ray, and the gates that it does not reach."""
    rows, columns = _stored_positions(part, scan, gate_count)
    outside = -(len(part.cut.azimuth_deg) + 1) * gate_count  # keeps the sum of a row and a column negative
    index = np.where(rows < 0, outside, rows * gate_count).take(ray)
    index += np.where(columns < 0, outside, columns).take(gate)
    return index, np.flatnonzero(index < 0)


def _in_our_convention(moment: str, field: Field, name: str, fields: dict[str, Array], notes: Notes) -> Array:
    values = fields[moment]
    if moment == "LDR" and is_vertical(name, field.standard_name):
        if "ZDR" not in fields:
            notes.add("assumed", "LDR", "it is over VV and there is no ZDR to convert it, so it is taken as over HH")
            return values
        notes.add("found", "LDR", "converted from over VV to over HH with ZDR")
        return values - np.nan_to_num(fields["ZDR"])
    if is_vertical(name, field.standard_name):
        notes.add("assumed", moment, f"{name} is from the vertical channel and stands in for the horizontal")
    if moment == "VRADH" and "toward" in field.standard_name:
        notes.add("found", moment, "positive towards the radar in the file, so its sign was changed")
        return -values
    return values


def _radar(base: Part, doppler: Part, notes: Notes) -> Radar:
    """The cut that measured velocity and width gives the properties that bear on them."""
    radar = checked_radar(base.cut.header, notes)
    if doppler is not base:
        own = asdict(checked_radar(doppler.cut.header, notes))
        kept = {key: value for key, value in asdict(radar).items() if value is not None}
        radar = Radar(**own | kept | {key: own[key] for key in _OF_THE_DOPPLER_CUT})
    if radar.rotation_deg_s is None:
        measured = checked_radar({"rotation_deg_s": measured_rotation_deg_s(doppler.scan)}, Notes())
        radar = replace(radar, rotation_deg_s=measured.rotation_deg_s)
    return completed(radar, notes)
