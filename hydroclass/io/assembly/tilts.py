"""Which cuts make one sweep: the two halves of a NEXRAD split cut, or one tilt's moments from several files."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.notes import Notes
from hydroclass.core.scan import Scan
from hydroclass.io.assembly.geometry import sorted_scan, turn_deg
from hydroclass.io.moment_names import moment_of
from hydroclass.io.readers.stored import Cut, Source

SAME_ANGLE_DEG = 0.06
_SAME_SPLIT_ANGLE_DEG = 0.25  # old NEXRAD files give only measured angles


@dataclass(frozen=True, eq=False)
class Part:
    """A cut with its rays sorted. `rows` gives the stored row of each ray of the scan."""

    cut: Cut
    scan: Scan
    rows: Array

    @cached_property
    def names(self) -> frozenset[str]:
        """The fields that tell it from another part. Files of one moment may all carry the same quality fields."""
        fields = self.cut.fields
        moments = (name for name in fields if moment_of(name, fields[name].standard_name) not in (None, "SNRH", "SQIH"))
        return frozenset(moments) or frozenset(fields)

    @cached_property
    def start(self) -> np.datetime64:
        known = self.scan.time[~np.isnat(self.scan.time)]
        return known.min() if len(known) else np.datetime64(0, "ns")

    def same_tilt(self, other: "Part", within_deg: float = SAME_ANGLE_DEG) -> bool:
        apart_deg = abs(turn_deg(np.array(self.scan.fixed_angle_deg), other.scan.fixed_angle_deg))
        return self.scan.mode == other.scan.mode and bool(apart_deg <= within_deg)


def parts_of(source: Source) -> list[Part]:
    return [Part(cut, *scan) for cut in source.cuts if cut.fields and (scan := sorted_scan(cut))]


def tilts_of(sources: list[Source], notes: Notes) -> list[list[Part]]:
    """The parts of each sweep: in the file's order, or from several files by time and angle."""
    tilts: list[list[Part]] = []
    for source in sources:
        parts = parts_of(source)
        own = _join_split_cuts(parts, notes) if source.network else [[part] for part in parts]
        for tilt in own:
            partners = [known for known in tilts[-200:] if _completes(tilt[0], known)]
            if partners:
                min(partners, key=lambda known: abs(known[0].start - tilt[0].start)).extend(tilt)
            else:
                tilts.append(tilt)
    if len(sources) > 1:
        tilts.sort(key=lambda tilt: (min(part.start for part in tilt), tilt[0].scan.fixed_angle_deg))
    return tilts


def _completes(part: Part, tilt: list[Part]) -> bool:
    return all(part.names.isdisjoint(known.names) for known in tilt) and part.same_tilt(tilt[0])


def _join_split_cuts(parts: list[Part], notes: Notes) -> list[list[Part]]:
    """Low tilts are scanned twice: with slow pulses for range and polarimetry, then with fast ones for velocity."""
    tilts: list[list[Part]] = []
    for part in parts:
        first = tilts[-1][0] if tilts else None
        if first and part.same_tilt(first, _SAME_SPLIT_ANGLE_DEG) and _has_velocity(part) and not _has_velocity(first):
            tilts[-1].append(part)
        else:
            tilts.append([part])
    if joined := sum(len(tilt) > 1 for tilt in tilts):
        notes.add("found", "split cuts", f"{joined} merged: velocity and width come from the Doppler cut")
    return tilts


def _has_velocity(part: Part) -> bool:
    fields = part.cut.fields.items()
    return any(moment_of(name, field.standard_name) == "VRADH" and not field.is_empty() for name, field in fields)
