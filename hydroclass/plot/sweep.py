"""Pictures of one sweep: a PPI as a map, an RHI as a section, and a still beam against time."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from cmweather.cm_colorblind import cmap_d
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from hydroclass.core.arrays import Array
from hydroclass.core.errors import InputError, suggestion
from hydroclass.core.scan import Scan
from hydroclass.core.volume import Volume
from hydroclass.plot.colours import class_colours
from hydroclass.plot.geometry import Mesh
from hydroclass.plot.saving import DOTS_PER_INCH
from hydroclass.plot.sweep_data import Field, SweepData, scan_of

if TYPE_CHECKING:
    import xarray as xr

_Cells = Callable[[Array], tuple[Array, Array, Array]]

EDR_LABEL = "EDR (m^(2/3)/s)"  # plain text, as setting up the parser of formulas takes a tenth of a picture's time
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MAIN_FIELDS = ("DBZH", "HCLASS", "EDR")
_FROM_WIDTH = ("WRADH", "EDR", "EPSILON", "WIDTH")
_UNSEEN_COLOUR = "#dedede"
_BAR_SHARE, _BAR_PAD = 0.15, 0.02  # of a panel's width, for its colour bar
_EDR_STYLE = {"cmap": "magma_r", "vmin": 0, "vmax": 0.6}
_PROBABILITY_STYLE = {"cmap": "viridis", "vmin": 0, "vmax": 1}
STYLES: dict[str, dict[str, Any]] = {
    "DBZH": {"cmap": cmap_d["ChaseSpectral"], "vmin": -10, "vmax": 70},
    "ZDR": {"cmap": cmap_d["HomeyerRainbow"], "vmin": -2, "vmax": 6},
    "RHOHV": {"cmap": "viridis", "vmin": 0.8, "vmax": 1},
    "KDP": {"cmap": cmap_d["HomeyerRainbow"], "vmin": -1, "vmax": 4},
    "VRADH": {"cmap": "RdBu_r"},
    **dict.fromkeys(("EDR", "EDR_LOW", "EDR_HIGH"), _EDR_STYLE),
    **dict.fromkeys(("HCLASS_PROB", "WEATHER_PROB", "HAIL_PROB", "ICING_PROB", "TURB_PROB"), _PROBABILITY_STYLE),
}


def plot_sweep(
    result: xr.DataTree | xr.Dataset,
    sweep: int | None = None,
    *,
    fields: Sequence[str] | None = None,
    axes: Sequence[Axes] | None = None,
) -> Figure:
    """Draw reflectivity, class and EDR of one sweep, or other fields, side by side.

    Parameters
    ----------
    result : DataTree or Dataset
        From `apply`, or its output file opened by ``xarray.open_datatree``.
    sweep : int, optional
        Its index. By default the lowest tilt.
    fields : list of str, optional
        The variables to draw.
    axes : list of Axes, optional
        Your own, one for each field. By default a new figure is made.

    Returns
    -------
    matplotlib.figure.Figure
        With distances in km.
    """
    dataset = _pick(result, sweep)
    names = [name for name in _MAIN_FIELDS if name in dataset] if fields is None else list(fields)
    return _draw_sweep(_data(dataset, names), names, axes)


def plot_field(
    result: xr.DataTree | xr.Dataset, name: str, sweep: int | None = None, *, ax: Axes | None = None, **style: Any
) -> QuadMesh:
    """Draw one field of one sweep, with its legend.

    Parameters
    ----------
    result : DataTree or Dataset
        From `apply`, or its output file opened by ``xarray.open_datatree``.
    name : str
        The variable, such as "HCLASS".
    sweep : int, optional
        Its index. By default the lowest tilt.
    ax : Axes, optional
        By default the current axes.
    **style
        For ``pcolormesh``.

    Returns
    -------
    matplotlib.collections.QuadMesh
        What was drawn, with distances in km.
    """
    data = _data(_pick(result, sweep), [name])
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.gca()
    return _draw_field(data, name, ax, style)


def save_picture(result: Volume, path: Path, sweep: int | None = None) -> None:
    if result.sweeps[0].scan.mode == "table":
        raise InputError("a table of gates has no sweep to draw; leave out --plot")
    number = _number([_rank(gates.scan, np.isfinite(gates["EDR"]).any()) for gates in result.sweeps], sweep)
    data = SweepData.of_volume(result, number, (*_MAIN_FIELDS, "WRADH"))
    names = [name for name in _MAIN_FIELDS if name in data.fields]
    _draw_sweep(data, names, _fixed_axes(data, names)).savefig(path, dpi=DOTS_PER_INCH)


def _fixed_axes(data: SweepData, names: Sequence[str]) -> list[Axes]:
    """In inches. A layout engine would take longer than the drawing, and move the panels from one scan to the next."""
    width, height = (4.3, 4.3) if data.scan.mode == "ppi" else (4.9, 3.3)
    width /= 1 - _BAR_SHARE - _BAR_PAD
    lefts, end = [], 0.0
    for name in names:
        letters = max(map(len, (data.fields[name].legend or {}).values()), default=0)
        lefts.append(end + 0.85)
        end = lefts[-1] + width + max(0.1, 0.07 * letters - 0.45)
    figure = Figure(figsize=(max(end, 1.0), whole := height + 1.35))
    figure.suptitle(_title(data), parse_math=False, y=1 - 0.12 / whole)
    return [figure.add_axes((left / end, 0.6 / whole, width / end, height / whole)) for left in lefts]


def _data(dataset: xr.Dataset, names: Sequence[str]) -> SweepData:
    grids = [str(key) for key, variable in dataset.data_vars.items() if variable.ndim == 2]
    for name in names:
        if name not in grids:
            raise InputError(f"this sweep has no field {name!r}; {suggestion(name, grids)}")
    return SweepData.of_dataset(dataset, {*names, "DBZH", "WRADH"}.intersection(grids))


def _draw_sweep(data: SweepData, names: Sequence[str], axes: Sequence[Axes] | None) -> Figure:
    if not names:
        raise InputError("this sweep has no reflectivity, class or EDR to draw; pick another with --sweep")
    if axes is None:
        width, height = (6.2, 5.2) if data.scan.mode == "ppi" else (6.6, 4.4)
        figure = Figure(figsize=(width * len(names), height), layout="compressed")
        axes = list(figure.subplots(1, len(names), squeeze=False).flat)
        figure.suptitle(_title(data), parse_math=False)
    if len(axes) < len(names):
        raise InputError(
            f"{len(names)} fields need {len(names)} axes, not {len(axes)}; give more, or name fewer fields"
        )
    for name, ax in zip(names, axes, strict=False):
        _draw_field(data, name, ax, {})
    root = axes[0].get_figure()
    assert root is not None
    return root.figure


def _draw_field(data: SweepData, name: str, ax: Axes, style: dict[str, Any]) -> QuadMesh:
    field, mesh = data.fields[name], data.mesh
    cells = mesh.filled_cells if data.for_a_file else mesh.all_cells
    echo = np.isfinite(data.fields.get("DBZH", field).values)
    reach = max(int(np.flatnonzero(echo.any(0))[-1]) + 1, 2) if echo.any() else echo.shape[1]
    draw = _draw_values if field.legend is None else _draw_codes
    drawn = draw(ax, cells, field._replace(values=field.values[:, :reach]), style)
    if (unseen := _unseen(data, name, echo)).any():
        _draw_unseen(ax, cells, unseen)
    if data.for_a_file:
        x, y = (edges if unseen.any() else edges[:, : reach + 1] for edges in (mesh.x, mesh.y))
        ax.set(xlim=(np.nanmin(x), np.nanmax(x)), ylim=(np.nanmin(y), np.nanmax(y)))
    ax.set_title("Turbulence" if name == "EDR" else field.long_name, y=1)  # or it measures all ticks to find its place
    ax.set(xlabel=mesh.x_label, ylabel=mesh.y_label)
    _frame(ax, mesh, echo)
    return drawn


def _rank(scan: Scan, has_edr: Any) -> tuple[float, bool]:
    """The lowest tilt comes first, and of equal tilts or of other scans the first with EDR."""
    return round(scan.fixed_angle_deg, 1) if scan.mode == "ppi" else np.inf, not has_edr


def _number(ranks: list[tuple[float, bool]], sweep: int | None) -> int:
    if sweep is None:
        return ranks.index(min(ranks))
    if not 0 <= sweep < len(ranks):
        raise InputError(f"there is no sweep {sweep}; choose from 0 to {len(ranks) - 1}")
    return sweep


def _pick(result: xr.DataTree | xr.Dataset, sweep: int | None) -> xr.Dataset:
    import xarray as xr

    if isinstance(result, xr.Dataset):
        return result
    if not isinstance(result, xr.DataTree):
        raise InputError(f"a {type(result).__name__} has no sweep to draw; give a DataTree or Dataset from `apply`")
    names = sorted((name for name in result.children if name.startswith("sweep_")), key=lambda name: (len(name), name))
    nodes = [result.children[name] for name in names] or [result]
    node = nodes[_number([_rank(scan_of(node.dataset), "EDR" in node.data_vars) for node in nodes], sweep)]
    holders = (node.children.get("georeference"), node, result.root)  # a moving platform has one for each ray
    altitudes = [
        holder["altitude"].variable for holder in holders if holder is not None and "altitude" in holder.variables
    ]
    site = {"altitude": altitudes[0]} if altitudes else {}
    return node.to_dataset().assign_coords(site).assign_attrs(result.root.attrs)


def _unseen(data: SweepData, name: str, echo: Array) -> Array:
    """Echo without a width, as where it is range-folded, was not measured for the fields that come from the width."""
    if name.startswith(_FROM_WIDTH) and "WRADH" in data.fields:
        return data.scan.unseen_grid() | (echo & np.isnan(data.fields["WRADH"].values))
    return data.scan.unseen_grid()


def _draw_unseen(ax: Axes, cells: _Cells, unseen: Array) -> None:
    ax.pcolormesh(
        *cells(np.where(unseen, 1, np.nan)), cmap=ListedColormap([_UNSEEN_COLOUR]), rasterized=True, zorder=0.5
    )
    ax.legend(handles=[Patch(color=_UNSEEN_COLOUR, label="not measured")], loc="upper right", fontsize=8.5)


def _draw_values(ax: Axes, cells: _Cells, field: Field, style: dict[str, Any]) -> QuadMesh:
    values, name = field.values, field.name.removeprefix("TRUE_")
    defaults: dict[str, Any] = {"rasterized": True} | STYLES.get(name, {})
    if name == "DBZH" and np.isfinite(values).any() and np.nanmedian(values) < -5:
        defaults |= {"vmin": -40, "vmax": 40}  # a cloud radar
    if name == "VRADH" and np.isfinite(values).any():
        defaults |= {"vmin": -np.nanmax(np.abs(values)), "vmax": np.nanmax(np.abs(values))}
    if "norm" in style:
        defaults |= {"vmin": None, "vmax": None}
    drawn = ax.pcolormesh(*cells(values), **defaults | style)
    units = field.units.replace("degC", "°C").replace("degrees", "°")
    units = re.sub(r"(?<=[a-z])(-?\d)\b", lambda power: power[0].translate(_RAISED), units)
    label = EDR_LABEL if name.startswith("EDR") else name if units == "1" else f"{name} ({units})"
    ax.figure.colorbar(drawn, ax=ax, label=label, pad=_BAR_PAD, fraction=_BAR_SHARE, aspect=25)
    return drawn


def _draw_codes(ax: Axes, cells: _Cells, field: Field, style: dict[str, Any]) -> QuadMesh:
    """The legend names only the codes that occur."""
    values, legend = field.values, field.legend or {}
    codes = [code for code in legend if (values == code).any()] or list(legend)[:1]
    names = [legend[code] for code in codes]
    position = np.full(values.shape, np.nan, np.float32)
    for index, code in enumerate(codes):
        position[values == code] = index
    shades = [0.08 + 0.8 * list(legend).index(code) / len(legend) for code in codes]
    colours = class_colours(names) if field.name in ("HCLASS", "TRUE_HCLASS") else colormaps["magma_r"](shades)
    norm = BoundaryNorm(np.arange(len(codes) + 1) - 0.5, len(codes))
    defaults: dict[str, Any] = {"rasterized": True, "cmap": ListedColormap(colours), "norm": norm}
    drawn = ax.pcolormesh(*cells(position), **defaults | style)
    bar = ax.figure.colorbar(drawn, ax=ax, pad=_BAR_PAD, fraction=_BAR_SHARE, aspect=25)
    bar.set_ticks(range(len(codes)), labels=[name.replace("_", " ") for name in names], fontsize=8.5)
    bar.ax.minorticks_off()
    bar.ax.invert_yaxis()
    return drawn


def _frame(ax: Axes, mesh: Mesh, echo: Array) -> None:
    """Show where the echo is, less a few stray gates."""
    if mesh.mode == "ppi":
        ax.set_aspect("equal")
        ax.plot(0, 0, "k+", markersize=6)
    if echo.sum() < 100:
        return
    (left, right), (bottom, top) = (np.percentile(edges[::2, 1:][echo], [0.05, 99.95]) for edges in (mesh.x, mesh.y))
    if mesh.mode == "ppi":
        left, bottom, right, top = min(left, 0), min(bottom, 0), max(right, 0), max(top, 0)
        reach = 0.53 * max(right - left, top - bottom) * np.array([-1, 1])
        ax.set(xlim=(left + right) / 2 + reach, ylim=(bottom + top) / 2 + reach)
        return
    floor = min(mesh.y[:, 0].min(), bottom)
    ax.set_ylim(floor, top + 0.08 * (top - floor))
    if mesh.mode == "rhi":
        ax.set_xlim(left - 0.02 * (right - left), right + 0.02 * (right - left))


def _title(data: SweepData) -> str:
    scan = data.scan
    kind = {
        "ppi": f"PPI at {scan.fixed_angle_deg:.1f}° elevation",
        "rhi": f"RHI at {scan.fixed_angle_deg:.1f}° azimuth",
        "zenith": f"beam at {scan.median_elevation_deg:.0f}° elevation",
    }[scan.mode]
    if scan.rotation_deg is not None:
        kind = f"tail radar, {abs(scan.fixed_angle_deg):.1f}° {'aft' if scan.fixed_angle_deg < 0 else 'forward'}"
    known = scan.time[~np.isnat(scan.time)]
    when = f"{str(known.min())[:16].replace('T', ' ')} UTC" if len(known) else ""
    return ", ".join(filter(None, [data.radar_name, when, kind]))
