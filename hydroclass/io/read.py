"""Radar files and objects in, a `Volume` out."""

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

from hydroclass.core.volume import Volume
from hydroclass.io.moment_names import checked_overrides
from hydroclass.io.readers.assemble import assemble
from hydroclass.io.readers.formats import blamed_on, open_source

PathName = str | os.PathLike[str]


def read_volume(paths: PathName | Iterable[PathName], *, fields: Mapping[str, str] | None = None) -> Volume:
    """Read one volume from a file, several files or a folder. `fields` maps our moment names to the file's."""
    overrides = checked_overrides(fields)
    given = [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(path) for path in paths]
    files = [file for path in given for file in (sorted(path.iterdir()) if path.is_dir() else [path])]
    with ExitStack() as open_files:
        sources = [open_source(file, open_files) for file in files]
        with blamed_on(str(given[0])):
            return assemble(sources, overrides)
