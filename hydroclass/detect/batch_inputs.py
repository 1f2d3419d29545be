"""From the files, folders and patterns of a batch to its volumes."""

# ruff: noqa: PTH111, PTH112, PTH113, PTH207 - unlike pathlib's, these calls never raise for an odd or forbidden path

import glob
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from hydroclass.core.errors import InputError
from hydroclass.io.atomic import PathLike
from hydroclass.io.read import group_volumes


def find_volumes(sources: Iterable[PathLike], is_ours: Callable[[Path], bool]) -> list[list[Path]]:
    """The files of each volume, as absolute paths. A source that names nothing stays, to fail as a volume does."""
    given = [os.fspath(source) for source in sources]
    files = [file for source in given for file in _files_of(source) if not is_ours(file)]
    if not any(os.path.lexists(file) for file in files):
        raise InputError(f"there are no input files in {', '.join(given[:3])}; check the names")
    unreadable = [[file] for file in files if not os.path.isfile(file)]
    return group_volumes(file for file in files if os.path.isfile(file)) + unreadable


def _files_of(source: str) -> Iterator[Path]:
    matches = [] if os.path.lexists(source) else sorted(glob.glob(os.path.expanduser(source), recursive=True))
    for match in matches or [source]:
        path = Path(match).absolute()
        yield from _files_under(path, set()) if os.path.isdir(path) else [path]


def _files_under(folder: Path, seen: set[Path]) -> Iterator[Path]:
    """Hidden files and folders are passed over. Links are followed, but not in circles."""
    if folder.resolve() in seen:
        return
    seen.add(folder.resolve())
    try:
        entries = sorted((entry, entry.is_dir()) for entry in folder.iterdir() if not entry.name.startswith("."))
    except OSError:
        yield folder
        return
    for entry, is_folder in entries:
        yield from _files_under(entry, seen) if is_folder else [entry]
