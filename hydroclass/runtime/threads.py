"""One function over the sweeps or fields of a volume, in a few threads."""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

Result = TypeVar("Result")


def in_threads(threads: int, function: Callable[..., Result], *arguments: Iterable[Any]) -> list[Result]:
    """As `map`. Half of the threads begin at the end, where a volume has its small sweeps.

    On a small sweep, most of the time is spent in the interpreter. Two threads that both have one wait for each other.
    """
    waiting, results = deque(enumerate(zip(*arguments, strict=True))), {}

    def work(take: Callable[[], tuple[int, tuple[Any, ...]]]) -> None:
        try:
            while task := _next(take):
                results[task[0]] = function(*task[1])
        finally:
            waiting.clear()  # after a failure or an interrupt, the others begin nothing new

    ends = [waiting.popleft if number % 2 else waiting.pop for number in range(min(threads, len(waiting)) - 1)]
    with ThreadPoolExecutor(threads) as pool:
        others = pool.map(work, ends)
        work(waiting.popleft)
        list(others)  # raises what they raised
    return [results[number] for number in range(len(results))]


def _next(take: Callable[[], Result]) -> Result | None:
    with suppress(IndexError):
        return take()
    return None
