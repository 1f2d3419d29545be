"""Turns the tables of a TOML file into dataclasses, checking every key and value against their annotations."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from types import UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from hydroclass.core.errors import InputError
from hydroclass.core.spelling import suggestion

T = TypeVar("T")

_WORDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text in quotes"}


def from_table(kind: type[T], table: Any, where: str = "") -> T:
    """An instance of the dataclass `kind`. Keys may be in any letter case."""
    if not isinstance(table, Mapping):
        raise InputError(f"{where} must be a table, begun by the line [{where}]")
    hints = get_type_hints(kind)
    values = {}
    for key, value in table.items():
        name, place = str(key).lower(), f"{where}.{key}".lstrip(".")
        if name not in hints:
            raise InputError(f"{place!r} is no key; {_help(name, kind)}")
        if name in values:
            raise InputError(f"{place!r} is given twice; keep one")
        values[name] = _convert(hints[name], value, place)
    try:
        return kind(**values)
    except InputError as error:
        raise InputError(f"[{where}] {error}" if where else str(error)) from None


def _help(name: str, kind: Any) -> str:
    for table, hint in get_type_hints(kind).items():
        if is_dataclass(hint) and name in get_type_hints(hint):
            return f"it belongs under [{table}]"
    return suggestion(name, (field.name for field in fields(kind)))


def _convert(hint: Any, value: Any, place: str) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if hint is Any:
        return value
    if origin in (Union, UnionType):
        return None if value is None else _convert(arguments[0], value, place)
    if isinstance(hint, type) and is_dataclass(hint):
        return from_table(hint, value, place)
    if origin is Literal:
        if value not in arguments:
            raise InputError(f"{place} cannot be {value!r}; {suggestion(str(value), map(str, arguments))}")
        return value
    if origin is dict:
        if not isinstance(value, Mapping):
            raise InputError(f"{place} must be a table such as {{ name = 1.0 }}")
        return {str(key): _convert(arguments[1], item, f"{place}.{key}") for key, item in value.items()}
    if origin is tuple:
        return _list(arguments[0], value, place) if arguments[-1] is Ellipsis else _span(value, place)
    return _scalar(hint, value, place)


def _list(hint: Any, value: Any, place: str) -> tuple[Any, ...]:
    if not isinstance(value, list | tuple):
        raise InputError(f"{place} must be a list in square brackets")
    return tuple(_convert(hint, item, place) for item in value)


def _span(value: Any, place: str) -> tuple[float, ...]:
    ends = _list(float, value if isinstance(value, list | tuple) else [value, value], place)
    if len(ends) != 2 or ends[0] > ends[1]:
        raise InputError(f"{place} must be one number or [lowest, highest]")
    return ends


def _scalar(hint: type, value: Any, place: str) -> Any:
    is_number = isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)
    if (hint is float and is_number) or (hint is int and is_number and value == int(value)):
        return hint(value)
    if hint in (bool, str) and isinstance(value, hint):
        return value
    raise InputError(f"{place} must be {_WORDS[hint]}, not {value!r}")
