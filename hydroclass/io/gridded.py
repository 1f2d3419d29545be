"""netCDF files of temperature, opened lazily and within a limit."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from hydroclass.core.arrays import Array
from hydroclass.core.errors import InputError
from hydroclass.io.limits import MAX_GATES
from hydroclass.io.text.decoding import first_bytes

if TYPE_CHECKING:
    import xarray as xr


def is_netcdf(path: Path) -> bool:
    return first_bytes(path, 4) in (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


@contextmanager
def open_groups(path: Path) -> Iterator[dict[str, "xr.Dataset"]]:
    """The file's groups by their path. Whatever the libraries make of a damaged file becomes one line."""
    import xarray as xr

    groups = {}
    try:
        with warnings.catch_warnings(action="ignore"):
            groups = xr.open_groups(path, engine="netcdf4", decode_timedelta=False)
            yield groups
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError, OverflowError, KeyError, IndexError, TypeError) as error:
        raise InputError(f"{path} cannot be read as netCDF; unpack it if it is zipped, or copy it again") from error
    finally:
        for group in groups.values():
            group.close()


def load(variable: "xr.DataArray", path: Path) -> Array:
    if variable.size > MAX_GATES:
        raise InputError(f"{variable.name} in {path} has over {MAX_GATES:,} values; cut the file down to the radar")
    return variable.to_numpy()
