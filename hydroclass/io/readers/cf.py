"""Variables with CF attributes, whether a netCDF file, xarray, Py-ART or the NEXRAD decoder holds them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hydroclass.core.arrays import Array
from hydroclass.io.readers.header import NO_TIME, text, time_from_text, times_after
from hydroclass.io.readers.stored import Field

_SECONDS = {"nano": 1e-9, "micr": 1e-6, "mill": 1e-3, "ms": 1e-3, "min": 60.0, "h": 3600.0, "d": 86400.0}
_NETCDF_DEFAULT_FILLS = {"int16": (-32768, -32767), "uint16": (65535,), "int32": (-2147483648, -2147483647)}


@dataclass(frozen=True)
class Variable:
    dims: tuple[str, ...]
    dtype: np.dtype[Any]
    attrs: Mapping[str, Any]
    load: Callable[[], Array]

    def attribute(self, name: str) -> str:
        return text(self.attrs.get(name))

    def as_field(self, load: Callable[[], Array] | None = None) -> Field:
        """`load` gives the part of the stored array that belongs to one cut."""
        stored, empty_codes = load or self.load, self._empty_codes()
        is_unsigned = self.dtype.kind == "i" and self.attribute("_Unsigned").lower() == "true"
        if is_unsigned:
            empty_codes = [code % 256**self.dtype.itemsize for code in empty_codes]
        return Field(
            load=(lambda: stored().astype(f"u{self.dtype.itemsize}")) if is_unsigned else stored,
            scale=self._number("scale_factor", 1.0),
            offset=self._number("add_offset", 0.0),
            empty_codes=tuple(empty_codes),
            standard_name=self.attribute("standard_name"),
            units=self.attribute("units"),
            is_class=len(self.attribute("flag_meanings").split()) > 2 and self._number("scale_factor", 1.0) == 1,
        )

    def numbers(self) -> Array:
        """The unpacked values as float64, NaN where missing."""
        codes = np.atleast_1d(self.load())
        values = codes.astype(np.float64) * self._number("scale_factor", 1.0) + self._number("add_offset", 0.0)
        return np.where(np.isin(codes, self._empty_codes()) | (np.abs(values) > 1e30), np.nan, values)

    def times(self, fallback: np.datetime64 = NO_TIME) -> Array:
        if self.dtype.kind == "M":
            return np.atleast_1d(self.load()).astype("datetime64[ns]")
        if self.dtype.kind not in "iuf":  # text, or the objects of cftime
            return np.array([time_from_text(text(stamp)) for stamp in np.atleast_1d(self.load())], "datetime64[ns]")
        units = self.attribute("units")
        start = time_from_text(units)
        seconds = next((size for word, size in _SECONDS.items() if units.lower().startswith(word)), 1.0)
        return times_after(fallback if np.isnat(start) else start, self.numbers() * seconds)

    def _number(self, name: str, default: float) -> float:
        return float(np.ravel(self.attrs.get(name, default))[0])

    def _empty_codes(self) -> list[float]:
        def declared(name: str) -> list[float]:
            values = np.ravel(self.attrs.get(name, []))
            return values.tolist() if values.dtype.kind in "iuf" else []

        fills, missing, undetect = map(declared, ("_FillValue", "missing_value", "_Undetect"))
        is_packed = "scale_factor" in self.attrs
        if self.dtype.kind == "f" and not is_packed:  # xradar leaves the code of `undetect` on unpacked values
            undetect = [code for code in undetect if code < 0]
        codes = fills + missing + undetect
        if "_FillValue" not in self.attrs and "_Unsigned" not in self.attrs:
            codes += _NETCDF_DEFAULT_FILLS.get(self.dtype.name, ())
            if self.dtype.kind == "u" and is_packed and self.dims[1:]:  # as xradar saves NEXRAD and Rainbow fields
                codes.append(0)
        if self.attribute("flag_meanings") == "range_folded":
            codes += np.ravel(self.attrs.get("flag_values", [])).tolist()
        return codes


@dataclass(frozen=True)
class Group:
    variables: Mapping[str, Variable]
    attrs: Mapping[str, Any] = field(default_factory=dict)
    children: Mapping[str, "Group"] = field(default_factory=dict)

    def text(self, name: str) -> str:
        """A text that one writer makes a variable and another an attribute."""
        return text(self.variables[name].load() if name in self.variables else self.attrs.get(name))
