"""`apply` over an archive: in parallel, past bad files, and resuming where an earlier run stopped."""

import os
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from hydroclass.core.errors import InputError
from hydroclass.core.notes import Notes
from hydroclass.core.parallel import run_tasks, worker_count
from hydroclass.core.progress import progress
from hydroclass.detect.batch_folder import BatchFolder, Row, settings_key, volume_key
from hydroclass.detect.batch_inputs import find_volumes
from hydroclass.detect.batch_task import COLUMNS, PENDING, Task, row_after_death, run_task
from hydroclass.detect.options import Options
from hydroclass.io.atomic import PathLike, atomic_path, check_output
from hydroclass.io.gridded import is_netcdf
from hydroclass.io.moment_names import checked_overrides
from hydroclass.io.soundings import read_sounding
from hydroclass.io.tables import is_table
from hydroclass.io.write import EXTENSIONS, TABLE_FORMATS
from hydroclass.io.writers.spreadsheet import store_rows
from hydroclass.learn.model_file import load_model


@dataclass(frozen=True)
class BatchResult:
    """`rows` are those of the summary table; `reused` of them were finished by an earlier run."""

    rows: list[Row]
    reused: int
    summary: Path


def run_batch(
    sources: Iterable[PathLike],
    out: PathLike,
    options: Options,
    *,
    format: str = "cfradial2",
    jobs: int | None = None,
    scheduler: str | None = None,
) -> BatchResult:
    """Write one output for each volume, and the summary, even when interrupted. Options name files, not objects."""
    jobs, options = worker_count(jobs), _checked(options)
    folder = BatchFolder(Path(out).absolute())
    if folder.path.is_file():
        raise InputError(f"{out} is a file; give the folder that is to hold the outputs")
    with progress("Sorting files into volumes"):
        tasks = _tasks(sources, folder, options, format)
    if folder.summary.exists():
        check_output(folder.summary, [*options.input_files(), *(file for task in tasks for file in task.files)])
    with folder.held():
        rows = {task.output: row for task in tasks if (row := folder.finished_row(task.output, task.key))}
        reused = len(rows)
        waiting = [task for task in tasks if task.output not in rows]
        work = partial(run_task, folder, options)
        results = run_tasks(
            work, waiting, jobs=jobs, scheduler=scheduler, description="Volumes", if_worker_dies=row_after_death
        )
        try:
            with closing(results):
                for row, task in zip(results, waiting, strict=True):
                    rows[task.output] = row
        finally:
            # After an interruption, workers may have finished volumes whose turn to be reported had not come.
            table = [rows.get(t.output) or folder.finished_row(t.output, t.key) or t.row(PENDING) for t in tasks]
            with atomic_path(folder.summary) as temporary:
                store_rows(table, COLUMNS, temporary)
    return BatchResult(table, reused, Path(out) / folder.summary.name)


def _checked(options: Options) -> Options:
    """A mistake that would fail every volume stops the run at once. Workers elsewhere need absolute paths."""
    checked_overrides(options.fields)
    if isinstance(options.model, str | Path):
        load_model(options.model)
    if options.sounding is not None:
        read_sounding(options.sounding, None, Notes())
    if options.temperature is not None and not is_netcdf(Path(options.temperature)):
        raise InputError(f"{options.temperature} is not a netCDF file; give a profile in text as --sounding")

    def absolute(source: Any) -> Any:
        return Path(source).absolute() if isinstance(source, str | Path) and Path(source).exists() else source

    files = {name: absolute(getattr(options, name)) for name in ("model", "sounding", "temperature")}
    return replace(options, plugins=[absolute(plugin) for plugin in options.plugins], **files)


def _tasks(sources: Iterable[PathLike], folder: BatchFolder, options: Options, format: str) -> list[Task]:
    settings = settings_key(options, format)
    helpers = {Path(file).resolve() for file in options.input_files()}
    tasks = {}
    for files in find_volumes(sources, lambda file: folder.made(file) or Path(os.path.realpath(file)) in helpers):
        own_format = format
        if format not in TABLE_FORMATS and os.path.isfile(files[0]) and is_table(files[0]):  # noqa: PTH113
            own_format = "parquet" if files[0].suffix.lower() in EXTENSIONS["parquet"] else "csv"
        output = folder.output_for(min(files), EXTENSIONS[own_format][0])
        tasks[output] = Task(files, output, own_format, volume_key(settings, files))
    return list(tasks.values())
