"""The version of the layout of our outputs. Every output states it, and a newer one is refused."""

from collections.abc import Mapping
from typing import Any

from hydroclass.core.errors import InputError
from hydroclass.core.version import VERSION

FORMAT_VERSION = 1
FORMAT_VERSION_NAME = "hydroclass_format_version"


def stamped(attributes: Mapping[str, str]) -> dict[str, Any]:
    """The attributes with the versions that every output carries."""
    return {**attributes, "hydroclass_version": VERSION, FORMAT_VERSION_NAME: FORMAT_VERSION}


def check_format_version(stated: object, subject: str = "it") -> None:
    whole = str(stated).strip().partition(".")[0]
    if whole.isdecimal() and float(whole) > FORMAT_VERSION:
        raise InputError(f"{subject} was written by a newer hydroclass; upgrade to read it")
