"""Hydrometeor classes and turbulence from weather radar data.

The names below are the public interface, with the modules of `hydroclass.physics`. They are imported on first use,
so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hydroclass.core.version import VERSION as __version__

if TYPE_CHECKING:
    from hydroclass.core.errors import InputError
    from hydroclass.core.gates import Gates
    from hydroclass.hookspecs import hookimpl
    from hydroclass.plugin.feature import Feature
    from hydroclass.plugin.population import Population
    from hydroclass.plugin.scatterer import Scatterer, Signature

_HOMES = {
    "Feature": "plugin.feature",
    "Gates": "core.gates",
    "InputError": "core.errors",
    "Population": "plugin.population",
    "Scatterer": "plugin.scatterer",
    "Signature": "plugin.scatterer",
    "hookimpl": "hookspecs",
}

__all__ = ["Feature", "Gates", "InputError", "Population", "Scatterer", "Signature", "__version__", "hookimpl"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hydroclass' has no attribute {name!r}")
    return getattr(import_module(f"hydroclass.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
