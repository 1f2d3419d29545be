"""What `batch` costs. Run: python benchmarks/batch_throughput.py [costs] [scaling]

`costs` is the processor time and the output of a volume. `scaling` sets two workers against two independent processes.
"""

import shutil
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from processes import HYDROCLASS, cost_of
from speed import KLBB

VOLUMES_EACH, ROUNDS = 12, 3
COST_ROUNDS = 5  # A difference of two runs strays by a quarter on a shared host.


def seconds_for(batches, out):
    """The wall time of batches that run side by side. Each is its folders and its number of workers."""
    commands = [
        (HYDROCLASS, "batch", *folders, "--freezing-level", 4000, "-j", workers, "-o", out / str(number))
        for number, (folders, workers) in enumerate(batches)
    ]
    start = time.perf_counter()
    with ThreadPoolExecutor(len(commands)) as pool:
        list(pool.map(lambda command: cost_of(*command), commands))
    seconds = time.perf_counter() - start
    megabytes = [file.stat().st_size / 1e6 for file in out.glob("*/*.nc")]
    assert len(megabytes) == 2 * VOLUMES_EACH
    shutil.rmtree(out)
    return seconds, median(megabytes)


def costs(folder):
    """Of three copies less one, which leaves out the start of the processes."""
    for number in range(3):
        (folder / "in" / str(number)).mkdir(parents=True)
        (folder / "in" / str(number) / KLBB.name).symlink_to(KLBB)
    for flags in ([], ["--results-only"], ["--results-only", "--plot", "--map"]):
        seconds, peaks_mb = [], []
        for _ in range(COST_ROUNDS):
            runs = []
            for source in (folder / "in" / "0", folder / "in"):
                shutil.rmtree(out := folder / "out", ignore_errors=True)
                runs.append(cost_of(HYDROCLASS, "batch", source, "-j", 1, "-o", out, *flags))
            seconds.append((runs[1].cpu_s - runs[0].cpu_s) / 2)
            peaks_mb.append(runs[1].peak_mb)
        megabytes = sum(file.stat().st_size for file in out.glob("KLBB*")) / 3e6
        print(
            f"| `batch {' '.join(flags)}`, each KLBB | {median(seconds):.1f} s of a core "
            f"({min(seconds):.1f} to {max(seconds):.1f}) "
            f"| {megabytes:.1f} MB of output | {median(peaks_mb):.0f} MB a worker | |",
            flush=True,
        )


def scaling(folder):
    halves = [folder / "a", folder / "b"]
    for half in halves:
        for number in range(VOLUMES_EACH):
            (half / str(number)).mkdir(parents=True)
            (half / str(number) / KLBB.name).symlink_to(KLBB)
    plans = [(halves, 2)], [([half], 1) for half in halves]
    rounds = [[seconds_for(plan, folder / "out") for plan in plans] for _ in range(ROUNDS)]
    pooled, apart = (2 * VOLUMES_EACH * 3600 / median(each[plan][0] for each in rounds) for plan in (0, 1))
    print(
        f"| `batch -j 2` against two of `-j 1`, KLBB with outputs of {rounds[0][0][1]:.0f} MB "
        f"| {pooled:.0f} volumes/h | {apart:.0f} volumes/h | {pooled / apart:.2f} | at least 0.9 |"
    )


if __name__ == "__main__":
    if not KLBB.exists():
        sys.exit(f"{__doc__}\nIt reads {KLBB}.")
    for name in sys.argv[1:] or ("costs", "scaling"):
        with tempfile.TemporaryDirectory() as scratch:
            {"costs": costs, "scaling": scaling}[name](Path(scratch))
