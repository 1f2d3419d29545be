"""Describes an exception from a plugin's code to its author, who is shown no traceback."""

from pathlib import Path
from traceback import walk_tb

# A script that is loaded as a plugin may call sys.exit, which must not end the host.
FAILURES = (Exception, SystemExit)

_HOST_PACKAGES = ("hydroclass", "pluggy", "importlib")


def describe(error: BaseException) -> str:
    """The kind, the message and the place in the plugin's own file, on one line."""
    frames = [
        (frame.f_code.co_filename, line)
        for frame, line in walk_tb(error.__traceback__)
        if str(frame.f_globals.get("__name__")).partition(".")[0] not in _HOST_PACKAGES
    ]
    # The first file outside the host is the plugin's; later ones are libraries that it calls.
    lines = [f", at {Path(file).name} line {line}" for file, line in frames if file == frames[0][0]]
    return " ".join(f"{type(error).__name__}: {error}{lines[-1] if lines else ''}".split())
