"""NEXRAD Level II and Level III, decoded by recast-radar."""

import importlib.machinery
import importlib.util
import sys
from functools import partial
from typing import Any

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.core.errors import InputError
from hydroclass.io.readers.cf import Group, Variable
from hydroclass.io.readers.cfradial import cfradial_source
from hydroclass.io.readers.stored import Source, in_memory

_DECODER = "recast_radar._native"


def read_level2(data: bytes) -> Source:
    root = _decode(data)
    source = cfradial_source(root)
    source.format = "NEXRAD Level II"
    return source


def read_level3(data: bytes) -> Source:
    root = _decode(data)
    source = cfradial_source(root)
    source.format = "NEXRAD Level III"
    return source


def _decoder() -> Any:
    """The compiled decoder alone. Its package imports xarray, which takes longer than reading a volume."""
    if _DECODER not in sys.modules:
        package = importlib.util.find_spec("recast_radar")
        spec = package and importlib.machinery.PathFinder.find_spec(_DECODER, package.submodule_search_locations)
        if not spec or not spec.loader:
            raise ModuleNotFoundError("recast-radar is not installed")
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        sys.modules[_DECODER] = module
    return sys.modules[_DECODER]


def _decode(data: bytes) -> Group:
    decoder = _decoder()
    try:
        return _group(decoder._open_tree(data, passthrough="all")["tree"])
    except decoder.DecodeError as error:
        raise InputError(f"it is not a whole NEXRAD file ({error}); fetch or copy it again") from error


def _group(group: dict[str, Any]) -> Group:
    sizes = dict(group["dims"])
    variables = {entry["name"]: _variable(entry, sizes) for entry in group["variables"]}
    return Group(variables, dict(group["attrs"]), {child["name"]: _group(child) for child in group["children"]})


def _variable(entry: dict[str, Any], sizes: dict[str, int]) -> Variable:
    dims, attrs, data = tuple(entry["dims"]), dict(entry["attrs"]), np.asarray(entry["data"])
    if entry["kind"] == "field":
        return Variable(dims, data.dtype, attrs, partial(_codes, entry))
    if len(dims) == 2 and set(dims) <= sizes.keys():
        data = data.reshape([sizes[dim] for dim in dims])
    return Variable(dims, data.dtype, attrs, in_memory(data))


def _codes(entry: dict[str, Any]) -> Array:
    """A field's codes on its sweep's rays and gates. It may end before the sweep's last gate."""
    codes = entry["data"] if entry["rows"] is None else entry["data"][entry["rows"]]
    if entry["stride"] > 1:
        codes = np.repeat(codes, entry["stride"], axis=1)
    if entry["start"]:
        codes = np.pad(codes, ((0, 0), (entry["start"], 0)), constant_values=entry["fill"])
    return codes
