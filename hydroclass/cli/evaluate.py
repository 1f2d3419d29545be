"""Score a model on labelled gates and write a report as one HTML page."""

import argparse
from pathlib import Path

from hydroclass.cli.options import add_jobs_option, add_plugin_option
from hydroclass.cli.report import line, print_scores


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a model file, or the name of a shipped one such as s_band")
    parser.add_argument(
        "data", nargs="?", type=Path, metavar="DATA",
        help="a dataset from `simulate`, or a table with moments and a column `label` (default: new simulated scenes)",
    )  # fmt: skip
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE.html", help="the report (default: MODEL-report.html in this folder)"
    )
    add_plugin_option(parser)
    add_jobs_option(parser)


def run(arguments: argparse.Namespace) -> int:
    from hydroclass.api import evaluate

    report = arguments.output or Path(f"{Path(arguments.model).stem}-report.html")
    evaluation = evaluate(
        arguments.model, arguments.data, report=report, plugins=arguments.plugins, jobs=arguments.jobs
    )
    line("Scored", f"on {evaluation.description}")
    print_scores(evaluation.scores)
    line("Wrote", report)
    return 0
