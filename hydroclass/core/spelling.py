"""Help with misspelt names."""

from collections.abc import Iterable
from difflib import get_close_matches


def suggestion(wrong: str, names: Iterable[str]) -> str:
    """The end of an error message: the nearest right name, or all of them if none is near."""
    by_lower = {name.lower(): name for name in names}
    if close := get_close_matches(wrong.lower(), by_lower, n=1, cutoff=0.5):
        return f"did you mean {by_lower[close[0]]!r}?"
    return f"choose from {', '.join(by_lower.values())}"
