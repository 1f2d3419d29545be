"""Find the classes and turbulence in one radar volume or table of gates."""

import argparse
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from hydroclass.cli.options import add_apply_options, add_output, options_from
from hydroclass.cli.report import line, print_result
from hydroclass.core.errors import InputError
from hydroclass.runtime.tuning import claim_memory

if TYPE_CHECKING:
    from hydroclass.core.volume import Volume

_WORKING_BYTES_PER_PACKED = 76  # of Level II; both follow the amount of echo


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="the file, files or folder of one volume")
    add_output(parser, "the result: .nc (CfRadial), .h5 (ODIM), .csv or .parquet", "reflectivity, class and EDR")
    parser.add_argument(
        "--format", type=str.lower, choices=("cfradial2", "cfradial1", "odim"),
        help="the output's format (default: by its extension, with cfradial2 for .nc)",
    )  # fmt: skip
    parser.add_argument(
        "--results-only",
        action="store_true",
        help="leave out the moments and the temperature, for a file a third the size",
    )
    parser.add_argument(
        "--sweep", type=int, metavar="N", help="the sweep to draw, counted from 0 (default: the lowest tilt)"
    )
    add_apply_options(parser)


def run(arguments: argparse.Namespace) -> int:
    if len(arguments.files) == 1:
        _begin_early(arguments.files[0])

    from concurrent.futures import ThreadPoolExecutor

    from hydroclass.batch.job import apply_to_files
    from hydroclass.detect.pipeline import thread_count
    from hydroclass.detect.summary import summarise
    from hydroclass.runtime.progress import progress

    options = options_from(arguments)
    if arguments.sweep is not None and not arguments.plot:
        raise InputError("--sweep picks the sweep to draw; give --plot FILE.png with it")
    draw, summaries = None, []

    def before_writing(result: "Volume") -> None:
        summaries.append(spare_core.submit(summarise, result))
        if draw:
            draw(result)

    with ExitStack() as stack, ThreadPoolExecutor(1) as spare_core:
        if arguments.plot:
            from hydroclass.plot.saving import picture_path
            from hydroclass.plot.sweep import save_picture

            picture = stack.enter_context(picture_path(arguments.plot, [*arguments.files, *options.input_files()]))
            draw = partial(save_picture, path=picture, sweep=arguments.sweep)
        with progress("Classifying"):
            result = apply_to_files(
                arguments.files,
                arguments.output,
                options,
                format=arguments.format,
                threads=thread_count(),
                results_only=arguments.results_only,
                before_writing=before_writing,
            )
    print_result(result, summaries[0].result())
    line("Wrote", ", ".join(str(path) for path in (arguments.output, arguments.plot) if path))
    return 0


def _begin_early(path: Path) -> None:
    """Give a second core what it can do for a Level II file while this one imports."""
    from hydroclass.io.opening.signatures import has_level2_records
    from hydroclass.io.opening.unpack import UNPACKING_ERRORS, first_bytes

    with suppress(InputError, OSError, *UNPACKING_ERRORS):  # the reader will say what is wrong
        if has_level2_records(first_bytes(path)):
            claim_memory(_WORKING_BYTES_PER_PACKED * path.stat().st_size)
    from hydroclass.io.readers.nexrad.levels import decode_ahead

    decode_ahead(path)
