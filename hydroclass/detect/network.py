"""The settings of a network: for each radar a table of the keywords of `apply`, from a TOML file or a mapping."""

import glob
from collections.abc import Collection, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from hydroclass.core.errors import InputError, suggestion
from hydroclass.core.notes import Notes
from hydroclass.core.volume import Volume
from hydroclass.io.remote.url import is_url
from hydroclass.io.text.decoding import read_text
from hydroclass.model.shipped import shipped_models
from hydroclass.terrain.model import local_files, open_terrain

TABLE_ATTRIBUTE = "hydroclass_radars_table"
Table = dict[str, Any]

_TEMPERATURE_FILES = ("sounding", "temperature")
_FILES = (*_TEMPERATURE_FILES, "model", "survey")
_LISTS = ("without", "extras")
_AS_FLAGS = {"extra": "extras", "field": "fields"}
_OF_MANY_RADARS = ("CTY", "ORG", "CMT")  # the country, the service and a comment
_MOST_BYTES = 2**20


class Network(dict[str, Table]):
    """The tables by the names that the user gave them. The files that they name are absolute paths."""

    def __init__(self, tables: Mapping[str, Table], path: Path | None = None) -> None:
        super().__init__(tables)
        self.path = path

    @classmethod
    def of(cls, source: Any, keywords: Collection[str]) -> "Network":
        """From the path of a TOML file, or a mapping. A table may hold these keywords."""
        if not isinstance(source, str | PathLike | Mapping):
            raise InputError(f"radars is a {type(source).__name__}; give a TOML file, or a mapping of mappings")
        path = None if isinstance(source, Mapping) else Path(source).absolute()
        network = cls({}, path)
        for name, table in (source if isinstance(source, Mapping) else _read_toml(Path(source))).items():
            if not isinstance(table, Mapping):
                raise InputError(f"{network.label}: {name} stands outside any table; put it under a radar's [NAME]")
            try:
                network[str(name)] = _checked(table, keywords, path.parent if path else Path.cwd())
            except InputError as error:
                raise InputError(f"{network.label}, [{name}]: {error}") from None
        if not network:
            raise InputError(f"{network.label} has no table; begin one with a radar's name, such as [KTLX]")
        return network

    @property
    def label(self) -> str:
        return self.path.name if self.path else "radars"

    def name_for(self, volume: Volume) -> str | None:
        """That of the table for this volume's radar, in any letter case."""
        own = {name.casefold() for name in _names_of(volume)}
        own |= {f"{kind}:{name}".casefold() for kind, name in volume.identifiers.items()}
        names = [name for name in self if name.strip().casefold() in own]
        if len(names) > 1:
            raise InputError(f"{self.label}: [{names[0]}] and [{names[1]}] are the same radar; join them")
        return names[0] if names else None

    def note(self, volume: Volume, notes: Notes) -> None:
        if (name := self.name_for(volume)) is not None:
            text = f"[{name}] of {self.label} gives {', '.join(self[name]) or 'no option'}"
            notes.add("found", "radars", text, "--radars")
            return
        known = " or ".join(_names_of(volume)) or "no name"
        text = f"this radar goes by {known}, which matches no table of {self.label} ({_listed(self)}), so none is used"
        notes.add("warning", "radars", text, "--radars")

    def unmatched(self, used: Collection[str | None]) -> str:
        """A sentence on the tables that are not among those used, or nothing."""
        names = [name for name in self if name not in used]
        return f"no radar matches {_listed(names)} of {self.label}; check the spelling" if names else ""

    def files(self) -> list[Path]:
        named = [value for table in self.values() for value in table.values() if isinstance(value, Path)]
        tiles = [file for table in self.values() for file in local_files(table.get("terrain"))]
        return [*filter(None, [self.path]), *named, *tiles]

    def with_terrain_keys(self) -> dict[str, Table]:
        """For a digest, which must change when a tile does."""
        terrains = {name: open_terrain(table["terrain"]) for name, table in self.items() if "terrain" in table}
        return self | {name: self[name] | {"terrain": each.key} for name, each in terrains.items() if each}

    def with_named_temperatures(self) -> "Network":
        """For a digest in which soundings and fields count by their names, not by their content."""
        tables = {
            name: table | {key: str(table[key]) for key in _TEMPERATURE_FILES if key in table}
            for name, table in self.items()
        }
        return Network(tables, self.path)


def _names_of(volume: Volume) -> list[str]:
    stated = (name for kind, name in volume.identifiers.items() if kind not in _OF_MANY_RADARS)
    return list(dict.fromkeys(name.strip() for name in (volume.name, *stated) if name.strip()))


def _listed(names: Collection[str], most: int = 12) -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(f"[{name}]" for name in list(names)[:most]) + rest


def _read_toml(path: Path) -> dict[str, Any]:
    import tomllib

    if path.is_file() and path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{path} holds over 1 MB, so it is no file of radars' settings; check the path")
    try:
        return tomllib.loads("\n".join(read_text(path, Notes()).splitlines()))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = "a name with a space needs quotes, and a Windows path single quotes"
        raise InputError(f"{path} is not valid TOML: {error}; {hint}") from None


def _checked(table: Mapping[str, Any], keywords: Collection[str], folder: Path) -> Table:
    """A key may be spelled as its flag is."""
    checked: Table = {}
    for given, value in table.items():
        key = str(given).strip().lstrip("-").replace("-", "_").lower()
        key = _AS_FLAGS.get(key, key)
        if key in ("plugin", "plugins"):
            raise InputError("a plugin is code, which a file of settings may not run; give it with --plugin")
        if key not in keywords:
            raise InputError(f"there is no option {given!r}; {suggestion(key, keywords)}")
        if key in checked:
            raise InputError(f"{key} is given twice; keep one")
        if value is not None:
            checked[key] = _value(key, value, folder)
    return checked


def _value(key: str, value: Any, folder: Path) -> Any:
    is_text = isinstance(value, str | PathLike)
    if key in (*_FILES, "terrain") and is_text:
        return _file(key, value, folder)
    if key == "fields":
        fits = isinstance(value, Mapping) and all(isinstance(name, str) for name in value.values())
    elif key in (*_LISTS, "position"):
        fits = is_text or isinstance(value, list | tuple)
    elif key in _FILES:  # Python may give a table, a field or a model
        fits = type(value).__module__.partition(".")[0] in ("pandas", "xarray", "hydroclass")
    else:
        fits = not isinstance(value, bool | list | Mapping) and (is_text or key not in ("turbulence", "edr_scale"))
    if not fits:
        raise InputError(f"{key} cannot be {value!r}; give it as `hydroclass.apply` takes it")
    if key == "fields":
        return {moment.upper(): name for moment, name in value.items()}
    return value.lower() if key in ("turbulence", "edr_scale") else value


def _file(key: str, name: Any, folder: Path) -> Path | str:
    if is_url(name):
        raise InputError(f"{key} is a URL, and those in a file are not opened; download it and give its path")
    path = folder / Path(name).expanduser()
    if key == "terrain":
        if str(name).strip().lower() == "none":
            return "none"
        source = str(path if path.exists() else Path(glob.escape(str(folder)), Path(name).expanduser()))
        open_terrain(source)
        return source
    if key == "model" and not path.exists() and name in shipped_models():
        return str(name)
    if not path.is_file():
        raise InputError(f"there is no file {path} for {key}; a relative path starts in {folder}")
    return path
