"""List the plugins, with their scatterers and features."""

import argparse
import textwrap

from hydroclass.cli.options import add_plugin_option
from hydroclass.core.classes import BUILTIN_CODES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plugin_option(parser)


def run(arguments: argparse.Namespace) -> int:
    from hydroclass.plugin.host import load_plugins

    plugins = load_plugins(arguments.plugins)
    scatterers, features = plugins.scatterers.values(), plugins.features.values()
    for origin in plugins.loaded.values():
        print(f"{origin.name} {origin.version}")
        for scatterer in scatterers:
            if plugins.origin(scatterer) == origin:
                coldest, warmest = scatterer.temperature_range_c
                code = BUILTIN_CODES.get(scatterer.name, "")
                print(
                    f"  class {code:>2} {scatterer.name:<19} {scatterer.group or '':<12} {coldest:g} to {warmest:g} °C"
                )
        if names := [feature.name for feature in features if plugins.origin(feature) == origin]:
            print(textwrap.fill(", ".join(names), 100, initial_indent="  features ", subsequent_indent=" " * 11))
    return 0
