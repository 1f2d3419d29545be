"""One function over many items: in this process, in joblib's worker processes or on a Dask cluster."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Sized
from contextlib import closing
from itertools import islice
from typing import Any, TypeVar

from hydroclass.core.errors import InputError
from hydroclass.core.pools import ClusterPool, LocalPool, WorkerDiedError
from hydroclass.core.progress import progress

__all__ = ["progress", "run_tasks", "worker_count"]

Item = TypeVar("Item")
Result = TypeVar("Result")

_TASKS_AHEAD_PER_WORKER = 4  # enough that one slow task idles nobody, few enough that results do not pile up


def worker_count(jobs: int | None) -> int:
    """The number of workers that `jobs` asks for: None and -1 mean one for each core that we may use."""
    if jobs is None or jobs == -1:
        from joblib import cpu_count

        return int(cpu_count())
    if jobs < 1:
        raise InputError(f"cannot run {jobs} workers; give -j 1 or more, or -j -1 for one a core")
    return jobs


def run_tasks(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    *,
    jobs: int | None,
    scheduler: str | None = None,
    description: str = "",
    if_worker_dies: Callable[[Item], Result] | None = None,
) -> Generator[Result, None, None]:
    """Yield `function(item)` for each item, in order, running only a few tasks ahead of the caller.

    A task whose worker dies is tried again. If it kills that worker too, `if_worker_dies(item)` stands in for
    its result; without it, `WorkerDiedError` is raised. One job runs in this process, unless deaths are to be survived.
    """
    total = len(items) if isinstance(items, Sized) else None
    workers = worker_count(jobs) if total is None else min(worker_count(jobs), total)
    if total == 0:
        return
    with progress(description, total) as advance:
        if not scheduler and workers == 1 and if_worker_dies is None:
            for item in items:
                yield function(item)
                advance()
            return
        with closing(ClusterPool(scheduler) if scheduler else LocalPool(workers)) as pool:
            waiting = iter(items)
            running: deque[tuple[Item, Any]] = deque()
            while True:
                room = max(0, _TASKS_AHEAD_PER_WORKER * pool.workers - len(running))
                running.extend((item, pool.submit(function, item)) for item in islice(waiting, room))
                if not running:
                    return
                item, task = running.popleft()
                try:
                    result = pool.result(task)
                except WorkerDiedError:
                    if if_worker_dies is None:
                        raise
                    result = if_worker_dies(item)
                advance()
                yield result
