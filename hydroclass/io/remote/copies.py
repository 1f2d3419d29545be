"""Temporary copies of what the user names by URL, or hands over as bytes or an open file.

Only the arguments of a command or of a public function pass through here, so a URL found in a file is never opened.
"""

import inspect
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from hydroclass.core.errors import InputError
from hydroclass.io.atomic import write_errors
from hydroclass.io.contents import is_content, name_of, store
from hydroclass.io.remote.url import Url, is_url

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")

MOST_FILES = 2000  # of one volume; one in NEXRAD chunks has about a hundred


class Copies:
    """A context that removes the copies at its end, and puts the URLs in their place in an error's message."""

    def __init__(self, within: Path | None = None) -> None:
        self._within = within
        self._folders: dict[str, tempfile.TemporaryDirectory[str]] = {}
        self._origins: dict[str, Url | str] = {}

    def __enter__(self) -> "Copies":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        for folder in self._folders.values():
            folder.cleanup()
        if isinstance(error, InputError):
            for path in sorted(self._origins, key=len, reverse=True):
                error.args = (str(error).replace(path, str(self._origins[path])),)

    def of(self, value: Any) -> Any:
        """An argument with a path for each URL, bytes or open file in it. Anything else comes back as it is."""
        if is_content(value):
            return self._of_content(value)
        if isinstance(value, list | tuple) and any(map(is_content, value)):
            value = [self._of_content(each) if is_content(each) else each for each in value]
        if is_url(value):
            paths = self._fetch(Url.checked(value))
            return paths[0] if len(paths) == 1 else paths[0].parent
        if isinstance(value, list | tuple) and any(map(is_url, value)):
            return [path for each in value for path in (self._fetch(Url.checked(each)) if is_url(each) else [each])]
        return value

    def of_object(self, url: Url, beside: Url | None = None) -> Path:
        """The copy has the object's name. Objects that are given the same `beside` share a folder."""
        from hydroclass.io.remote.stores import download

        path = self._folder(beside or url) / url.name
        if path.exists():
            path = path.with_name(f"{len(self._origins)}-{path.name}")
        self._origins[str(path)] = url
        download(url, path)
        return path

    def _of_content(self, content: Any) -> Path:
        path = self._new_folder(f"content {len(self._folders)}") / name_of(content)
        self._origins[str(path)] = path.name
        store(content, path)
        return path

    def _fetch(self, url: Url) -> list[Path]:
        from hydroclass.io.remote.listing import is_pattern, objects_at
        from hydroclass.io.remote.stores import check_size

        found = objects_at(url, deep=False)
        if not found:
            raise InputError(f"there are no files at {url}; check the URL")
        if len(found) > MOST_FILES:
            raise InputError(f"{url} names {len(found):,} files; give those of one volume, or use `hydroclass batch`")
        check_size(url, sum(state.size for state in found.values() if state))
        paths, size = [], 0
        for each in found:
            paths.append(self.of_object(each, beside=url))
            check_size(url, size := size + paths[-1].stat().st_size)
        return paths if url in found or is_pattern(url) else [self._folder(url)]

    def _folder(self, url: Url) -> Path:
        if url.address not in self._folders:
            self._origins[str(self._new_folder(url.address))] = url
        return Path(self._folders[url.address].name)

    def _new_folder(self, key: str) -> Path:
        with write_errors(self._within or tempfile.gettempdir()):
            folder = tempfile.TemporaryDirectory(prefix="hydroclass-", dir=self._within, ignore_cleanup_errors=True)
        self._folders[key] = folder
        return Path(folder.name)


def reads_urls(*names: str) -> Callable[[Callable[Parameters, Result]], Callable[Parameters, Result]]:
    """Let these arguments be URLs, bytes or open files.

    The copies last until the function returns or, if it is a generator, ends.
    """

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        signature = inspect.signature(function)

        @contextmanager
        def copied(given: tuple[Any, ...], keywords: dict[str, Any]) -> Iterator[Any]:
            by_place = dict(zip(signature.parameters, given, strict=False))
            with Copies() as copies:
                local = {name: copies.of(value) for name, value in (by_place | keywords).items() if name in names}
                given = (*(local.get(name, value) for name, value in by_place.items()), *given[len(by_place) :])
                yield function(*given, **{name: local.get(name, value) for name, value in keywords.items()})

        @wraps(function)
        def call(*given: Any, **keywords: Any) -> Any:
            with copied(given, keywords) as result:
                return result

        @wraps(function)
        def generate(*given: Any, **keywords: Any) -> Any:
            with copied(given, keywords) as results:
                yield from results

        return generate if inspect.isgeneratorfunction(function) else call

    return decorate
