"""Radar files and objects in, a `Volume` out."""

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from hydroclass.core.volume import Volume
from hydroclass.io.assembly.files import open_volume
from hydroclass.io.assembly.grouping import MapFiles, volumes_among
from hydroclass.io.assembly.volume import assemble
from hydroclass.io.atomic import PathLike
from hydroclass.io.moment_names import checked_overrides
from hydroclass.io.readers.formats import blamed_on


def read_volume(paths: PathLike | Iterable[PathLike], *, fields: Mapping[str, str] | None = None) -> Volume:
    """Read one volume from a file, several files or a folder. `fields` maps our moment names to the file's."""
    overrides = checked_overrides(fields)
    with ExitStack() as open_files:
        sources = open_volume(_as_paths(paths), open_files)
        with blamed_on(sources[0].label + (" or a file given with it" if len(sources) > 1 else "")):
            return assemble(sources, overrides)


def volume_from(radar: Any, *, fields: Mapping[str, str] | None = None) -> Volume:
    """The volume in an xradar DataTree, a Dataset or a Py-ART radar, which is left unchanged."""
    from hydroclass.io.readers.objects import source_from

    overrides = checked_overrides(fields)
    with blamed_on(f"the {type(radar).__name__}", "it is not laid out as radar sweeps ({}); open it with xradar"):
        return assemble([source_from(radar)], overrides)


def group_volumes(paths: PathLike | Iterable[PathLike], map_files: MapFiles = map) -> list[list[Path]]:
    """Sort files into volumes by their headers. A file that cannot be read is a group of its own.

    `map_files` works like `map`, and may read the headers in other processes.
    """
    return volumes_among(_as_paths(paths), map_files)


def _as_paths(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(path) for path in paths]
