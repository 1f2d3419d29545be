"""How much input is accepted. A large real volume has 20 million gates and 200 MB."""

import math
from collections.abc import Iterable

from hydroclass.core.errors import InputError

MAX_BYTES = 2**30
MAX_GATES = 200_000_000
MAX_RAYS = 2_000_000
MAX_SWEEPS = 5_000


def check_bytes(count: float) -> None:
    if count > MAX_BYTES:
        raise InputError(f"the data unpack to more than the limit of {MAX_BYTES >> 20} MiB; give a smaller volume")


def check_count(count: float, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} are more than the limit of {limit:,}; give a smaller volume")


def check_grid(shape: Iterable[int]) -> None:
    """Refuse an array by the shape that its header declares, before any of it is read."""
    check_count(math.prod(int(size) for size in shape), MAX_GATES, "gates")
