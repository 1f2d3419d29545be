"""The CfRadial layouts: rays of all sweeps in one array (version 1, and ARM's zenith files) or a group a sweep (2)."""

import re
from collections import ChainMap
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any, Literal

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.io import limits
from hydroclass.io.readers import header
from hydroclass.io.readers.cf import Group, Variable
from hydroclass.io.readers.stored import Cut, ForeignFileError, Source

_HEADER_GROUPS = ("radar_parameters", "radar_calibration", "instrument_parameters", "georeference")
_HEADER_NAMES = {
    "frequency": "frequency radar_operating_frequency radar_frequency",
    "wavelength": "wavelength radar_wavelength",
    "beam_width": "radar_beam_width_h radar_beam_width_v beam_width",
    "nyquist": "nyquist_velocity",
    "pulse_count": "n_samples",
    "pulse_width": "pulse_width",
    "prt": "prt",
    "rotation": "scan_rate target_scan_rate",
    "noise": "nexrad_horizontal_calibration_constant r_calib_base_dbz_1km_hc r_calib_base_1km_hc base_1km_hc",
    "latitude": "latitude lat",
    "longitude": "longitude lon",
    "altitude": "altitude alt",
}
_TDWR_PATTERNS = ("VCP-80", "VCP-90")


def cfradial_source(root: Group) -> Source:
    """Any of the layouts, told apart by what it holds."""
    names = [name for name, child in root.children.items() if "range" in child.variables]
    if names:
        limits.check_count(len(names), limits.MAX_SWEEPS, "sweeps")
        names.sort(key=lambda name: [int(digits) for digits in re.findall(r"\d+", name)])
        cuts = [cut for name in names for cut in _cuts(root.children[name], root)]
        format_name = "CfRadial 2"
    elif "range" in root.variables and ("elevation" in root.variables or _is_time_height(root)):
        cuts = _cuts(root, root)
        format_name = "CfRadial 1" if "elevation" in root.variables else "ARM zenith"
    else:
        raise ForeignFileError("it has no radar sweeps (no range, azimuth and elevation); give a radar volume")
    attrs = {key: header.text(value) for key, value in root.attrs.items() if isinstance(value, str | bytes)}
    given = (attrs.get(key, "") for key in ("instrument_name", "site_name", "datastream"))
    name = next((name for name in given if name not in ("", "None", "UNKNOWN")), "")
    corrected = attrs.get("attenuation_corrected", "")
    return Source(
        format=format_name, cuts=cuts, name=name, network=_network(attrs, root), attenuation_corrected=corrected
    )


def _is_time_height(group: Group) -> bool:
    return "azimuth" not in group.variables and "time" in group.variables


def _network(attrs: Mapping[str, str], root: Group) -> Literal["", "WSR-88D", "TDWR"]:
    pattern = attrs.get("scan_name") or f"VCP-{root.attrs.get('vcp_pattern')}"
    origin = " ".join(attrs.get(key, "") for key in ("source", "original_container", "original_format", "title"))
    is_nexrad = re.search("NEXRAD|WSR-?88D", origin, re.IGNORECASE) or re.fullmatch(r"VCP-\d+", pattern)
    return "" if not is_nexrad else "TDWR" if pattern in _TDWR_PATTERNS else "WSR-88D"


def _cuts(group: Group, root: Group) -> list[Cut]:
    variables = group.variables
    range_m = variables["range"].numbers() * (1000 if variables["range"].attribute("units").startswith("k") else 1)
    ray_dims = variables["elevation" if "elevation" in variables else "time"].dims or variables["time"].dims
    start = header.time_from_text(_text(root, "time_reference") or _text(root, "time_coverage_start"))
    time = variables["time"].times(start) if "time" in variables else np.array([start])
    elevation = variables["elevation"].numbers() if "elevation" in variables else np.array([90.0])
    azimuth = variables["azimuth"].numbers() if "azimuth" in variables else np.array([np.nan])
    time, elevation, azimuth = np.broadcast_arrays(time, elevation, azimuth)
    limits.check_count(len(time), limits.MAX_RAYS, "rays")
    limits.check_grid((len(time), range_m.shape[-1]))
    grids = _grids(variables, (*ray_dims, variables["range"].dims[-1]), range_m.shape[-1])
    entries = _header_entries(group, root, ray_dims)
    slices = _sweep_slices(variables, len(time))
    if len(slices) > 1:  # a compressed array is unpacked once, not once a sweep
        grids = {name: cache(load) for name, load in grids.items()}
    modes = _per_sweep_text(variables, "sweep_mode", len(slices))
    fixed = next((variables[key].numbers() for key in ("sweep_fixed_angle", "fixed_angle") if key in variables), [])
    return [
        Cut(
            azimuth_deg=azimuth[rays],
            elevation_deg=elevation[rays],
            time=time[rays],
            range_m=_sweep_range_m(variables, range_m, index, rays),
            fields={name: variables[name].as_field(partial(_rows, load, rays)) for name, load in grids.items()},
            mode=modes[index],
            fixed_angle_deg=header.number(fixed[index]) if len(fixed) == len(slices) else None,
            header=_header(entries, rays, index),
        )
        for index, rays in enumerate(slices)
    ]


def _rows(load: Callable[[], Array], rays: slice) -> Array:
    return load()[rays]


def _text(group: Group, name: str) -> str:
    return header.text(group.variables[name].load() if name in group.variables else group.attrs.get(name))


def _per_sweep_text(variables: Mapping[str, Variable], name: str, count: int) -> list[str]:
    values = np.atleast_1d(variables[name].load()) if name in variables else np.array([""])
    if count > 1 and len(values) == count:
        return [header.text(value) for value in values]
    return [header.text(values)] * count


def _sweep_slices(variables: Mapping[str, Variable], ray_count: int) -> list[slice]:
    if "sweep_start_ray_index" not in variables or "sweep_end_ray_index" not in variables:
        return [slice(0, ray_count)]
    starts, ends = (variables[f"sweep_{edge}_ray_index"].numbers() for edge in ("start", "end"))
    if "elevation" in variables and np.all(np.abs(variables["elevation"].numbers() - 90) < 1):
        return [slice(0, ray_count)]
    limits.check_count(len(starts), limits.MAX_SWEEPS, "sweeps")
    bounds = zip(np.nan_to_num(starts, nan=-1), np.nan_to_num(ends, nan=-1), strict=True)
    return [slice(int(start), int(end) + 1) if 0 <= start <= end else slice(0, 0) for start, end in bounds]


def _sweep_range_m(variables: Mapping[str, Variable], range_m: Array, index: int, rays: slice) -> Array:
    """Gate spacing may change from sweep to sweep, which a file states by sweep or by ray."""
    if range_m.ndim == 2:
        return range_m[index][np.isfinite(range_m[index])]
    if "ray_start_range" in variables and "ray_gate_spacing" in variables:
        starts, steps = (variables[name].numbers() for name in ("ray_start_range", "ray_gate_spacing"))
        start_m, step_m = header.number(starts[rays]), header.number(steps[rays])
        if start_m is not None and step_m and step_m > 0 and (np.ptp(starts) > 1 or np.ptp(steps) > 0.1):
            return start_m + step_m * np.arange(len(range_m))
    return range_m


def _grids(variables: Mapping[str, Variable], dims: tuple[str, ...], gate_count: int) -> dict[str, Callable[[], Array]]:
    """How to load each field as a (ray, gate) array."""
    grids: dict[str, Callable[[], Array]] = {}
    for name, variable in variables.items():
        if variable.dtype.kind not in "iuf":
            continue
        if variable.dims == dims:
            grids[name] = variable.load
        elif variable.dims == dims[::-1]:
            grids[name] = partial(_transposed, variable)
        elif variable.dims == ("n_points",):
            grids[name] = partial(_from_ragged, variable, variables, gate_count)
    return grids


def _transposed(variable: Variable) -> Array:
    return np.ascontiguousarray(variable.load().T)


def _from_ragged(variable: Variable, variables: Mapping[str, Variable], gate_count: int) -> Array:
    starts, counts = (np.nan_to_num(variables[key].numbers()).astype(int) for key in ("ray_start_index", "ray_n_gates"))
    codes = variable.load()
    grid = np.full((len(starts), gate_count), np.nan, np.result_type(codes, np.float32))
    for row, start, count in zip(grid, starts, counts, strict=True):
        row[:count] = codes[start : start + count]
    return grid


def _header_entries(group: Group, root: Group, ray_dims: tuple[str, ...]) -> dict[str, tuple[str, Any]]:
    """Each header quantity, with what it varies by: "ray", "sweep" or nothing."""
    holders = [group, root, *(g.children[key] for g in (group, root) for key in _HEADER_GROUPS if key in g.children)]
    variables = ChainMap(*(dict(holder.variables) for holder in holders))
    entries: dict[str, tuple[str, Any]] = {}
    for quantity, names in _HEADER_NAMES.items():
        for name in names.split():
            if name in variables and variables[name].dtype.kind in "iuf":
                dims, values = variables[name].dims, variables[name].numbers()
                by_sweep = dims == ("sweep",) and group is root
                entry = ("ray" if dims == ray_dims else "sweep" if by_sweep else "", values)
            else:
                entry = ("", root.attrs.get(name))
            if header.number(entry[1]) is not None:
                entries[quantity] = entry
                break
    if _text(group, "prt_mode").startswith(("stag", "dual")):
        entries.pop("prt", None)
    return entries


def _header(entries: Mapping[str, tuple[str, Any]], rays: slice, index: int) -> dict[str, float | None]:
    parts = {"ray": rays, "sweep": slice(index, index + 1)}
    known = {key: header.number(values[parts[by]] if by else values) for key, (by, values) in entries.items()}
    wavelength_m, prt_s, rotation = known.get("wavelength"), known.get("prt"), known.get("rotation")
    frequency = header.frequency_ghz(known.get("frequency"))
    if frequency is None and wavelength_m and wavelength_m < 0.25:  # larger numbers are in some other unit
        frequency = header.frequency_from_wavelength_ghz(wavelength_m)
    return {
        "frequency_ghz": frequency,
        "beam_width_deg": known.get("beam_width"),
        "nyquist_m_s": known.get("nyquist") or header.nyquist_m_s(frequency, 1 / prt_s if prt_s else None),
        "pulse_count": known.get("pulse_count"),
        "range_resolution_m": header.range_resolution_m(known.get("pulse_width")),
        "rotation_deg_s": abs(rotation) if rotation else None,
        "noise_dbz_at_1km": known.get("noise"),
        "latitude_deg": known.get("latitude"),
        "longitude_deg": known.get("longitude"),
        "altitude_m": known.get("altitude"),
    }
