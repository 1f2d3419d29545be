"""Sort the files of an archive into volumes."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from pathlib import Path

from hydroclass.core.errors import InputError
from hydroclass.io.assembly.files import checked_outline, files_in, level2_piece
from hydroclass.io.assembly.membership import Outline, difference, is_companion
from hydroclass.io.readers.formats import LEVEL2_CHUNK, LEVEL2_FILE, kind_of, open_source
from hydroclass.io.readers.level2_records import Piece, chunked_volumes
from hydroclass.io.readers.nexrad import LEVEL3

MapFiles = Callable[[Callable[[Path], Outline | None], list[Path]], Iterable[Outline | None]]
_Group = dict[Path, Outline]


def volumes_among(paths: list[Path], map_files: MapFiles) -> list[list[Path]]:
    """The files of each volume, in the order in which the first of them was given."""
    files = files_in(paths)
    kinds: dict[Path, str] = {}
    for path in files:
        with suppress(InputError):
            kinds[path] = kind_of(path)
    chunk_folders = {path.parent for path, kind in kinds.items() if kind == LEVEL2_CHUNK}
    pieces: dict[Path, list[Piece]] = defaultdict(list)
    folders: dict[Path, list[_Group]] = defaultdict(list)
    level2 = {path for path, kind in kinds.items() if kind in (LEVEL2_FILE, LEVEL2_CHUNK)}
    for path in kinds:
        if path in level2 and path.parent in chunk_folders:
            with suppress(InputError):
                pieces[path.parent].append(level2_piece(path))
    others = [path for path in kinds if path not in level2]
    for path, outline in zip(others, map_files(outline_in, others), strict=True):
        if outline is not None:
            folders[path.parent].append({path: outline})
    # Within each folder first, so that two copies of a volume do not trade files.
    volumes = [list(group) for group in _joined([group for folder in folders.values() for group in _joined(folder)])]
    volumes += [volume for folder in pieces.values() for volume in chunked_volumes(folder)]
    placed = {path for volume in volumes for path in volume}
    volumes += [[path] for path in files if path not in placed]
    order = {path: index for index, path in enumerate(files)}
    return sorted((sorted(volume, key=order.__getitem__) for volume in volumes), key=lambda volume: order[volume[0]])


def outline_in(path: Path) -> Outline | None:
    with suppress(InputError), ExitStack() as open_files:
        return checked_outline(open_source(path, kind_of(path), open_files))
    return None


def _joined(groups: list[_Group]) -> list[_Group]:
    """In order of time, each group joins the latest volume of its radar and kind of scan, or starts the next."""
    volumes: list[_Group] = []
    latest: dict[object, _Group] = {}
    for group in sorted(groups, key=lambda group: min(outline.start_s for outline in group.values())):
        first = next(iter(group.values()))
        place = tuple(None if value is None else round(value, 1) for value in first.site[:2])
        key = (first.format, first.name, place, first.tilts[0].mode if first.tilts else "")
        if key in latest and _belong_together(latest[key], group):
            latest[key].update(group)
        else:
            latest[key] = dict(group)
            volumes.append(latest[key])
    return volumes


def _belong_together(volume: _Group, group: _Group) -> bool:
    for path, outline in volume.items():
        for other_path, other in group.items():
            # A Level III volume has some moments at several resolutions; any other repeat is a copy.
            is_copy = outline == other and (outline.format != LEVEL3 or path.parent != other_path.parent)
            if is_copy or difference(outline, other):
                return False
    return any(is_companion(outline, other) for outline in volume.values() for other in group.values())
