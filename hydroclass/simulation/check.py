"""The one-line check for a plugin author's own tests."""

from collections.abc import Iterator
from dataclasses import fields
from types import ModuleType
from warnings import catch_warnings

import numpy as np

from hydroclass.core.radar import TYPICAL_FREQUENCY_GHZ
from hydroclass.hookspecs import hookimpl
from hydroclass.plugin.feature import Feature
from hydroclass.plugin.host import Origin, Plugins, PluginWarning, load_plugins
from hydroclass.plugin.scatterer import Scatterer, Signature
from hydroclass.scattering.bulk import Bulk
from hydroclass.simulation.cases import draw_cases
from hydroclass.simulation.check_feature import feature_faults

_CASES = 60
_TYPICAL_DBZ = (-45.0, 80.0)
_STRONGEST_DBZ = 95.0
_SIGNATURE_LIMITS = {
    "dbz": (-70.0, _STRONGEST_DBZ),
    "zdr_db": (-20.0, 20.0),
    "ldr_db": (-70.0, 10.0),
    "phase_deg": (-360.0, 360.0),
    "dbz_texture_db": (0.0, 40.0),
    "zdr_texture_db": (0.0, 20.0),
    "rhohv_texture": (0.0, 1.0),
    "phase_texture_deg": (0.0, 1000.0),
    "width_m_s": (0.0, 100.0),
    "highest_m": (20.0, np.inf),
}


def check_plugin(plugin: ModuleType | Scatterer | Feature) -> None:
    """Raise an AssertionError that lists what is wrong with a plugin's module, or with one scatterer or feature.

    It checks names, ranges and units, that values are finite, and that the same seed or sweep gives the same values.
    Scatterers are drawn and scattered at S, C and X band; features are computed on small sweeps of every kind.
    """
    __tracebackhide__ = True
    with catch_warnings(action="ignore", category=PluginWarning):
        own, installed = _alone(plugin), load_plugins()
        items: list[Scatterer | Feature] = [*own.scatterers.values(), *own.features.values()]
        faults = own.problems or ([] if items else ["it offers no scatterer and no feature"])
        for item in items:
            faults += [f"{item.name}: {fault}" for fault in _faults(item, installed)]
    if faults:
        raise AssertionError("\n".join(["the plugin fails its check", *faults]))


def _alone(plugin: ModuleType | Scatterer | Feature) -> Plugins:
    """Apart from the installed plugins, of which it may be one."""
    plugins = Plugins()
    if isinstance(plugin, ModuleType):
        plugins.register(Origin(plugin.__name__), lambda: plugin)
    elif isinstance(plugin, Scatterer | Feature):
        hook = "hydroclass_features" if isinstance(plugin, Feature) else "hydroclass_scatterers"
        module = ModuleType(str(plugin.name))
        setattr(module, hook, hookimpl(lambda: [plugin]))
        plugins.register(Origin(module.__name__), lambda: module)
    else:
        raise TypeError(
            f"check_plugin takes an imported module, a Scatterer or a Feature, not a {type(plugin).__name__}"
        )
    return plugins


def _faults(item: Scatterer | Feature, installed: Plugins) -> Iterator[str]:
    namesake = (installed.features if isinstance(item, Feature) else installed.scatterers).get(item.name)
    if namesake and _home(namesake) != _home(item):
        yield f"the plugin {installed.origin(namesake).name} has that name already; rename it"
    try:
        yield from feature_faults(item) if isinstance(item, Feature) else _scatterer_faults(item)
    except Exception as error:
        yield " ".join(f"it raised {type(error).__name__}: {error}".split())


def _home(item: Scatterer | Feature) -> str:
    function = item.compute if isinstance(item, Feature) else item.draw
    return getattr(function, "func", function).__module__


def _scatterer_faults(scatterer: Scatterer) -> Iterator[str]:
    s_band = TYPICAL_FREQUENCY_GHZ["S"]
    cases, again = (draw_cases(scatterer, _CASES, s_band) for _ in range(2))
    if not all(np.array_equal(getattr(cases, field.name), getattr(again, field.name)) for field in fields(cases)):
        yield "the same seed gave different cases; draw every random number from the `rng` that is handed in"
    draw_cases(scatterer, 1, s_band)
    if isinstance(cases, Signature):
        yield from _signature_faults(cases)
        return
    if not (cases.z_hh > 0).all():
        yield "some cases hold no particles; keep the amount above zero"
    elif not _TYPICAL_DBZ[0] < np.median(cases.dbz) < _TYPICAL_DBZ[1] or cases.dbz.max() > _STRONGEST_DBZ:
        yield f"its echo of {cases.dbz.min():.0f} to {cases.dbz.max():.0f} dBZ is no weather; sizes are in mm"
    for band in "SCX":
        bulk = draw_cases(scatterer, _CASES, TYPICAL_FREQUENCY_GHZ[band])
        if not (isinstance(bulk, Bulk) and np.isfinite(bulk.terms()).all()):
            yield f"its echo at {band} band is not finite"


def _signature_faults(signature: Signature) -> Iterator[str]:
    for name, (low, high) in _SIGNATURE_LIMITS.items():
        values = np.asarray(getattr(signature, name))
        if (wrong := (values < low) | (values > high)).any():
            yield f"{name} must lie from {low:g} to {high:g}, but has {values[wrong][0]:g}; check its unit"
