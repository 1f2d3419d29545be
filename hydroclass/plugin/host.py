"""Finds plugins and collects what they offer. A faulty plugin is reported and left out; the others go on."""

import re
import sys
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from importlib import metadata
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Any, TypeAlias

import pluggy

from hydroclass import hookspecs
from hydroclass.core.errors import InputError
from hydroclass.plugin.failure import FAILURES, describe
from hydroclass.plugin.feature import Feature, feature_fault
from hydroclass.plugin.reader import Reader, reader_fault
from hydroclass.plugin.scatterer import Scatterer, scatterer_fault

Offer: TypeAlias = Scatterer | Feature | Reader
PluginSource: TypeAlias = str | PathLike[str] | ModuleType | Offer

_OWN_DISTRIBUTION = "hydroclass"
_LOCAL = "local"  # the version of a plugin that is not installed
_HOOKS = {Scatterer: "hydroclass_scatterers", Feature: "hydroclass_features", Reader: "hydroclass_readers"}
_NAME = re.compile(r"[a-z][a-z0-9_]*")


class PluginWarning(UserWarning):
    """A plugin was left out, in whole or in part."""


@dataclass(frozen=True, kw_only=True)
class Replacement(Scatterer):
    """A scatterer that is meant to take the place of the built-in one of its name."""


@dataclass(frozen=True)
class Origin:
    """The plugin that a scatterer, feature or reader came from."""

    name: str
    version: str = _LOCAL
    builtin: bool = False

    @property
    def is_asked_for(self) -> bool:
        """Built in, or handed in for this run, and not merely installed."""
        return self.builtin or self.version == _LOCAL


class Plugins:
    """The scatterers, features and readers of all plugins, by name."""

    def __init__(self) -> None:
        self._manager = pluggy.PluginManager("hydroclass")
        self._manager.add_hookspecs(hookspecs)
        self._origins: dict[tuple[type, str], Origin] = {}
        self._replaced: dict[str, tuple[Scatterer, Origin]] = {}
        self._files: set[Path] = set()
        self.loaded: dict[str, Origin] = {}
        self.problems: list[str] = []

    @cached_property
    def scatterers(self) -> dict[str, Scatterer]:
        return self._collect(Scatterer)

    @cached_property
    def features(self) -> dict[str, Feature]:
        return self._collect(Feature)

    @cached_property
    def readers(self) -> dict[str, Reader]:
        return self._collect(Reader)

    @property
    def group_of(self) -> dict[str, str | None]:
        """The group of each class."""
        return {name: scatterer.group for name, scatterer in self.scatterers.items()}

    def origin(self, item: Offer) -> Origin:
        return self._origins[_kind(item), item.name]

    def restore_builtins(self) -> None:
        """Take back the replacements of plugins that are merely installed."""
        for name, replacement in self.scatterers.items():
            if name in self._replaced and not self.origin(replacement).is_asked_for:
                self.scatterers[name], self._origins[Scatterer, name] = self._replaced.pop(name)

    def report(self, origin: Origin, problem: str) -> None:
        message = " ".join(f"plugin {origin.name} {problem}".split())
        if message not in self.problems:
            self.problems.append(message)
            warnings.warn(message, PluginWarning, stacklevel=2)

    def add(self, source: PluginSource) -> None:
        """Load a file or a module, or take one scatterer, feature or reader as a plugin of its own."""
        if isinstance(source, str | PathLike):
            path = Path(source)
            if path.suffix.lower() != ".py" or not path.is_file():
                raise InputError(f"{path} is no Python file; give --plugin the path of a FILE.py")
            if path.resolve() not in self._files:
                self._files.add(path.resolve())
                self.register(Origin(path.name), partial(_import_file, path))
        elif isinstance(source, ModuleType):
            self.register(Origin(source.__name__), lambda: source)
        elif isinstance(source, Offer):
            module = ModuleType(str(source.name))
            setattr(module, _HOOKS[_kind(source)], hookspecs.hookimpl(lambda: [source]))
            self.add(module)
        else:
            raise InputError(f"a {type(source).__name__} is no plugin; give a file, module, Scatterer or Feature")

    def register(self, origin: Origin, load: Callable[[], object]) -> None:
        if origin.name in self.loaded:
            return self.report(origin, "has the name of another plugin and is left out; rename it")
        try:
            plugin = load()
            if self._manager.is_registered(plugin):
                return None  # a module that is installed, and is handed in as well
            self._manager.register(plugin, origin.name)
            self._manager.check_pending()
        except FAILURES as error:
            if self._manager.has_plugin(origin.name):
                self._manager.unregister(name=origin.name)
            return self.report(origin, f"failed to load and is left out ({describe(error)})")
        if not self._manager.get_hookcallers(plugin):
            self.report(origin, "offers nothing; mark its hooks with @hydroclass.hookimpl")
        self.loaded[origin.name] = origin
        return None

    def _collect(self, kind: type[Offer]) -> dict[str, Any]:
        hook = _HOOKS[kind]
        found: dict[str, Any] = {}
        for name, origin in self.loaded.items():
            for item in self._ask(name, hook):
                if not isinstance(item, kind):
                    got = type(item).__name__
                    self.report(origin, f"returned a {got} from {hook}, which is left out; list {kind.__name__}s")
                elif fault := _fault(item):
                    self.report(origin, f"offers {item.name!r}, which is left out: {fault}")
                elif item.name in found and not self._gives_way(found[item.name], item, origin):
                    first = self.origin(found[item.name])
                    advice = ", or use hydroclass.replace_class" if first.builtin and kind is Scatterer else ""
                    clash = f"offers {item.name!r}, as {first.name} does"
                    self.report(origin, f"{clash}, and its own is left out; rename it{advice}")
                else:
                    if item.name in found:
                        self._replaced.setdefault(item.name, (found[item.name], self.origin(found[item.name])))
                    found[item.name] = item
                    self._origins[kind, item.name] = origin
        return found

    def _gives_way(self, held: Offer, item: Offer, origin: Origin) -> bool:
        """A replacement beats the built-in class, and one that is handed in beats one that is installed."""
        holder = self.origin(held)
        outranks = holder.builtin or (origin.is_asked_for and not holder.is_asked_for)
        return isinstance(item, Replacement) and outranks

    def _ask(self, name: str, hook: str) -> list[object]:
        """One plugin's answer alone, so that its failure is its own."""
        others = [plugin for other, plugin in self._manager.list_name_plugin() if other != name]
        try:
            answers = self._manager.subset_hook_caller(hook, others)()
        except FAILURES as error:
            self.report(self.loaded[name], f"failed in {hook} and is left out ({describe(error)})")
            return []
        return [item for answer in answers for item in (answer if isinstance(answer, list | tuple) else [answer])]


def load_plugins(extra: PluginSource | Iterable[PluginSource] = ()) -> Plugins:
    """The installed plugins, built-in ones first, and then `extra`: files, modules, or what a hook returns."""
    plugins = Plugins()
    for origin, entry_point in _installed():
        plugins.register(origin, entry_point.load)
    for source in plugin_sources(extra):
        plugins.add(source)
    return plugins


@cache
def builtin_scatterers() -> dict[str, Scatterer]:
    """Loads no other plugin, so that any plugin may call it."""
    plugins = Plugins()
    for origin, entry_point in _installed():
        if origin.builtin:
            plugins.register(origin, entry_point.load)
    return plugins.scatterers


def plugin_sources(given: PluginSource | Iterable[PluginSource]) -> list[PluginSource]:
    """A list, also where one plugin was given without brackets."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


@cache
def _installed() -> list[tuple[Origin, metadata.EntryPoint]]:
    found, about_of = [], cache(lambda distribution: distribution.metadata)
    for entry_point in metadata.entry_points(group="hydroclass"):
        assert entry_point.dist is not None
        about = about_of(entry_point.dist)
        origin = Origin(f"{about['Name']}:{entry_point.name}", about["Version"], about["Name"] == _OWN_DISTRIBUTION)
        found.append((origin, entry_point))
    return sorted(found, key=lambda pair: (not pair[0].builtin, pair[0].name))


def _import_file(path: Path) -> ModuleType:
    """Compiled afresh, so that no bytecode is left in the user's folder."""
    module = ModuleType(f"hydroclass_local_{path.stem}")
    module.__file__ = str(path.absolute())
    sys.modules[module.__name__] = module  # dataclasses look their module up while they are made
    try:
        exec(compile(path.read_bytes(), module.__file__, "exec"), vars(module))
    finally:
        # Left unregistered, its functions travel to worker processes by value, as these could not import it.
        del sys.modules[module.__name__]
    return module


def _kind(item: Offer) -> type[Offer]:
    return next(kind for kind in _HOOKS if isinstance(item, kind))


def _fault(item: Offer) -> str:
    if not isinstance(item.name, str) or not _NAME.fullmatch(item.name):
        return "its name must be lower-case letters, digits and underscores"
    if isinstance(item, Reader):
        return reader_fault(item)
    return feature_fault(item) if isinstance(item, Feature) else scatterer_fault(item)
