"""Where a picture may be written."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from os import PathLike
from pathlib import Path

from hydroclass.core.errors import InputError
from hydroclass.io.atomic import atomic_path

DOTS_PER_INCH = 130
_EXTENSIONS = (".png", ".pdf", ".svg")


def picture_path(path: Path, inputs: Iterable[str | PathLike[str]] = ()) -> AbstractContextManager[Path]:
    """A temporary path that becomes the picture when the block ends well."""
    if path.suffix.lower() not in _EXTENSIONS:
        raise InputError(f"cannot draw into {path}; end the picture's name in {', '.join(_EXTENSIONS)}")
    return atomic_path(path, inputs)
