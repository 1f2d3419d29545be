"""Simulate a table of labelled gates."""

import argparse
from pathlib import Path

from hydroclass.cli.options import add_jobs_option, add_plugin_option, add_scheduler_option
from hydroclass.cli.report import line, shares
from hydroclass.core.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recipe_arguments(parser)
    parser.add_argument("-o", "--output", required=True, type=Path, metavar="DATA.parquet", help="the table to write")
    add_scheduler_option(parser)


def add_recipe_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recipe", nargs="?", metavar="RECIPE",
        help="a TOML recipe, or the name of a shipped one such as c_band (default: a general S-band radar)",
    )  # fmt: skip
    parser.add_argument("--gates", type=int, metavar="N", help="number of gates to simulate, in place of the recipe's")
    parser.add_argument("--seed", type=int, metavar="N", help="seed of the random numbers, in place of the recipe's")
    add_plugin_option(parser)
    add_jobs_option(parser)


def run(arguments: argparse.Namespace) -> int:
    from hydroclass.io.atomic import check_output
    from hydroclass.learn.datasets import plan_simulation, write_dataset
    from hydroclass.learn.recipe import load_recipe
    from hydroclass.plugin.host import load_plugins

    if arguments.output.suffix.lower() != ".parquet":
        raise InputError(f"a dataset is a Parquet file; name the output {arguments.output.stem}.parquet")
    check_output(arguments.output, filter(None, [arguments.recipe, *arguments.plugins]))
    recipe = load_recipe(arguments.recipe, gates=arguments.gates, seed=arguments.seed)
    simulation = plan_simulation(recipe, load_plugins(arguments.plugins))
    counts = write_dataset(simulation, arguments.output, arguments.jobs, arguments.scheduler)
    line("Simulated", f"{counts.sum():,} gates at {recipe.radar.frequency_ghz:g} GHz, seed {recipe.seed}")
    line("Classes", shares((counts / counts.sum()).sort_values(ascending=False).to_dict()))
    line("Wrote", arguments.output)
    return 0
