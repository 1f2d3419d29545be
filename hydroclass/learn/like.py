"""Fits a recipe's radar to the one that made some volumes. Nothing is taken from the weather in them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import msgspec
import numpy as np

from hydroclass.core.errors import InputError
from hydroclass.core.gates import Gates
from hydroclass.core.variables import MOMENTS
from hydroclass.core.volume import Volume
from hydroclass.learn.recipe import Recipe
from hydroclass.prepare.snr import range_loss_db
from hydroclass.simulation.config import Span

_OF_THE_HEADER = ("beam_width_deg", "nyquist_m_s", "pulse_count")
_MARGIN = 1.15  # the same radar runs in other modes too
_SENSITIVITY_MARGIN_DB = 5.0


@dataclass(frozen=True)
class RadarTraits:
    """What volumes show of their radar. Each of the `spans` holds the least and the greatest value, or nothing."""

    frequency_ghz: float
    spans: dict[str, list[float]]
    modes: list[str]
    moments: list[str]

    @classmethod
    def of(cls, volume: Volume) -> "RadarTraits":
        """`volume` must be prepared, so that impossible moments are gone, and have a frequency."""
        assert volume.radar.frequency_ghz is not None
        radars, scans = [sweep.radar for sweep in volume.sweeps], [sweep.scan for sweep in volume.sweeps]
        values: dict[str, list[Any]] = {name: [getattr(radar, name) for radar in radars] for name in _OF_THE_HEADER} | {
            "gate_spacing_m": [scan.gate_spacing_m for scan in scans],
            "noise_dbz_at_1km": [_noise_dbz_at_1km(sweep) for sweep in volume.sweeps],
            "tilt_deg": [np.clip(scan.median_elevation_deg, 0, 90) for scan in scans if scan.mode == "ppi"],
            "reach_m": [round(scan.range_m[-1]) for scan in scans if scan.range_m[-1] > 500],
        }
        return cls(
            float(volume.radar.frequency_ghz),
            {name: _span(each) for name, each in values.items()},
            sorted({scan.mode for scan in scans} - {"table"}),
            [name for name in MOMENTS if volume.has(name)],
        )

    @classmethod
    def from_json(cls, text: str) -> "RadarTraits":
        try:
            return msgspec.json.decode(text, type=cls)
        except msgspec.DecodeError:
            raise InputError("the survey does not describe its radar; make it again, with --band") from None

    def as_json(self) -> str:
        return msgspec.json.encode(self).decode()

    def with_given(self, frequency_ghz: float | None, *of_the_header: float | None) -> "RadarTraits":
        """With those of the frequency, the beam width, the Nyquist velocity and the pulse count that are given."""
        given = {name: [value] for name, value in zip(_OF_THE_HEADER, of_the_header, strict=True) if value}
        return replace(self, frequency_ghz=frequency_ghz or self.frequency_ghz, spans=self.spans | given)

    def joined(self, other: "RadarTraits") -> "RadarTraits":
        spans = {name: _span(span + other.spans.get(name, [])) for name, span in self.spans.items()}
        moments = [name for name in MOMENTS if name in self.moments + other.moments]
        return RadarTraits(self.frequency_ghz, spans, sorted({*self.modes, *other.modes}), moments)


def recipe_like(recipe: Recipe, traits: RadarTraits) -> Recipe:
    given, modes, spans = recipe.radar, set(traits.modes), defaultdict(list, traits.spans)
    noise = spans["noise_dbz_at_1km"]
    around: dict[str, Any] = {
        name: _around(spans[name], getattr(given, name)) for name in (*_OF_THE_HEADER, "gate_spacing_m")
    }
    radar = replace(
        given,
        frequency_ghz=round(traits.frequency_ghz, 3),
        noise_dbz_at_1km=(
            (round(min(noise) - _SENSITIVITY_MARGIN_DB, 1), round(max(noise) + _SENSITIVITY_MARGIN_DB, 1))
            if noise
            else given.noise_dbz_at_1km
        ),
        elevation_deg=(0.0, max([given.elevation_deg[1], *spans["tilt_deg"]])),
        max_range_m=max(spans["reach_m"], default=given.max_range_m),
        moments=tuple(traits.moments),
        # A radar that scans can make the other kinds of scan too.
        scans={mode: 1.0 if mode in modes else 0.1 for mode in given.scans} if modes != {"zenith"} else {"zenith": 1.0},
        **around,
    )
    return replace(recipe, radar=radar)


def recipe_with(
    recipe: Recipe, frequency_ghz: float | None, beam_deg: float | None, nyquist_m_s: float | None, pulses: float | None
) -> Recipe:
    """The recipe with those of these properties that are given."""
    given = recipe.radar
    radar = replace(
        given,
        frequency_ghz=frequency_ghz or given.frequency_ghz,
        beam_width_deg=_around([beam_deg], given.beam_width_deg),
        nyquist_m_s=_around([nyquist_m_s], given.nyquist_m_s),
        pulse_count=_around([pulses], given.pulse_count),
    )
    return replace(recipe, radar=radar)


def _noise_dbz_at_1km(sweep: Gates) -> float | None:
    """From the header, or else from the distance between reflectivity and SNR."""
    if sweep.radar.noise_dbz_at_1km is not None:
        return sweep.radar.noise_dbz_at_1km
    levels = sweep["DBZH"] - sweep["SNRH"] - range_loss_db(sweep)
    return float(np.nanmedian(levels)) if np.isfinite(levels).any() else None


def _around(values: Iterable[float | None], otherwise: Span) -> Span:
    known = [float(value) for value in values if value is not None and value > 0]
    if not known:
        return otherwise
    return float(f"{min(known) / _MARGIN:.3g}"), float(f"{max(known) * _MARGIN:.3g}")


def _span(values: Iterable[Any]) -> list[float]:
    known = [float(value) for value in values if value is not None and np.isfinite(value)]
    return [min(known), max(known)] if known else []
