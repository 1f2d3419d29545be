"""The work on one volume of a batch, wherever it runs, and its row in the summary."""

import threading
import time
from dataclasses import dataclass
from pathlib import Path

from hydroclass.core.errors import InputError
from hydroclass.core.volume import Volume
from hydroclass.detect.batch_folder import BatchFolder, Row
from hydroclass.detect.job import apply_to_files
from hydroclass.detect.options import Options
from hydroclass.detect.summary import summarise

DONE, FAILED, CRASHED, PENDING = "done", "failed", "crashed", "pending"
SHARE_PREFIX = "share_"
COLUMNS = (
    *("input", "files", "output", "status", "error", "seconds", "radar", "time", "classified_gates"),
    *("max_hail_prob", "median_edr", "max_edr", "warnings"),
)

_ONE_AT_A_TIME = threading.Lock()  # a Dask worker may have several threads, but the netCDF library allows one


@dataclass(frozen=True)
class Task:
    files: list[Path]
    output: Path
    format: str
    key: str

    def row(self, status: str, error: str = "") -> Row:
        return {"input": str(self.files[0]), "files": len(self.files), "status": status, "error": error}


def run_task(folder: BatchFolder, options: Options, task: Task) -> Row:
    """Never raises for one volume's sake. The worker records its own success, so that it outlives the main process."""
    with _ONE_AT_A_TIME:
        start = time.perf_counter()
        try:
            folder.begin(task.output)
            figures = _figures(apply_to_files(task.files, task.output, options, format=task.format, threads=1))
            row = (
                task.row(DONE)
                | figures
                | {"output": task.output.name, "seconds": round(time.perf_counter() - start, 2)}
            )
            folder.finish(task.output, task.key, row)
        except InputError as error:
            return task.row(FAILED, " ".join(str(error).split()))
        except Exception as error:
            return task.row(CRASHED, " ".join(f"unexpected {type(error).__name__}: {error}".split()))
    return row


def row_after_death(task: Task) -> Row:
    return task.row(CRASHED, "the worker died on this volume more than once; it may be damaged, or memory ran out")


def _figures(result: Volume) -> Row:
    summary = summarise(result)
    numbers = {
        "max_hail_prob": summary.max_hail_probability,
        "median_edr": summary.median_edr,
        "max_edr": summary.max_edr,
    }
    for name in result.legends.get("HCLASS", {}).values():
        numbers[SHARE_PREFIX + name] = summary.class_shares.get(name, 0.0)
    return {
        "radar": result.name,
        "time": "" if result.start_time is None else f"{result.start_time.astype('datetime64[s]')}Z",
        "classified_gates": summary.classified_gates,
        "warnings": " | ".join(str(note) for note in result.notes if note.kind == "warning"),
        **{name: None if value is None else round(value, 6) for name, value in numbers.items()},
    }
