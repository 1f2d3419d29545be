"""A radar's properties from the variables and attributes of CfRadial and its ARM relatives."""

from collections import ChainMap
from collections.abc import Mapping
from typing import Any

from hydroclass.io.readers import header
from hydroclass.io.readers.cf import Group

_HEADER_GROUPS = ("radar_parameters", "radar_calibration", "instrument_parameters", "georeference")
_HEADER_NAMES = {
    "frequency": "radar_operating_frequency frequency radar_frequency",  # Py-ART garbles the second for KAZR
    "wavelength": "wavelength radar_wavelength",
    "beam_width": "radar_beam_width_h radar_beam_width_v beam_width",
    "nyquist": "nyquist_velocity",
    "pulse_count": "n_samples",
    "fft_length": "fft_len",
    "fft_count": "num_spectral_averages",
    "pulse_width": "pulse_width",
    "prt": "prt",
    "rotation": "scan_rate target_scan_rate",
    "noise": """noise_dbz_at_1km nexrad_horizontal_calibration_constant r_calib_base_dbz_1km_hc r_calib_base_1km_hc
        base_1km_hc""",
    "latitude": "latitude lat",
    "longitude": "longitude lon",
    "altitude": "altitude alt",
}


def header_entries(group: Group, root: Group, ray_dims: tuple[str, ...]) -> dict[str, tuple[str, Any]]:
    """Each header quantity, with what it varies by: "ray", "sweep" or nothing."""
    holders = [group, root, *(g.children[key] for g in (group, root) for key in _HEADER_GROUPS if key in g.children)]
    variables = ChainMap(*(dict(holder.variables) for holder in holders))
    entries: dict[str, tuple[str, Any]] = {}
    for quantity, names in _HEADER_NAMES.items():
        for name in names.split():
            if name in variables and variables[name].dtype.kind in "iuf":
                dims, values = variables[name].dims, variables[name].numbers()
                by_sweep = dims == ("sweep",) and group is root
                entry: tuple[str, Any] = ("ray" if dims == ray_dims else "sweep" if by_sweep else "", values)
            else:
                entry = ("", root.attrs.get(name))
            if header.number(entry[1]) is not None:
                entries[quantity] = entry
                break
    if group.text("prt_mode").startswith(("stag", "dual")):
        entries.pop("prt", None)
    return entries


def sweep_header(entries: Mapping[str, tuple[str, Any]], rays: slice, index: int) -> dict[str, float | None]:
    """The properties of `Radar` for the sweep with these rays and this index."""
    parts = {"ray": rays, "sweep": slice(index, index + 1)}
    found = {key: header.number(values[parts[by]] if by else values) for key, (by, values) in entries.items()}
    known = {key: value for key, value in found.items() if value is not None}
    wavelength_m, prt_s, rotation = known.get("wavelength"), known.get("prt"), known.get("rotation")
    frequency = header.frequency_ghz(known.get("frequency"))
    if frequency is None and wavelength_m and wavelength_m < 0.25:  # larger numbers are in some other unit
        frequency = header.frequency_from_wavelength_ghz(wavelength_m)
    return {
        "frequency_ghz": frequency,
        "beam_width_deg": known.get("beam_width"),
        "nyquist_m_s": known.get("nyquist") or header.nyquist_m_s(frequency, 1 / prt_s if prt_s else None),
        "pulse_count": known.get("pulse_count") or known.get("fft_length", 0) * known.get("fft_count", 1),
        "range_resolution_m": header.range_resolution_m(known.get("pulse_width")),
        "rotation_deg_s": abs(rotation) if rotation else None,
        "noise_dbz_at_1km": known.get("noise"),
        "latitude_deg": known.get("latitude"),
        "longitude_deg": known.get("longitude"),
        "altitude_m": known.get("altitude"),
    }
