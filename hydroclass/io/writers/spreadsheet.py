"""CSV that is safe to open in a spreadsheet."""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from hydroclass.io.format_version import FORMAT_VERSION, FORMAT_VERSION_NAME

FORMULA = r"(?:[\t\r]|\s*[=+\-@])"
HARMLESS = r"(?:\s*[-+]+(?:[0-9.,\s]*(?:[eE][-+]?[0-9]+)?%?|(?i:inf|infinity|nan))\s*|\s*)"


def as_text(cell: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running a cell as a formula. Numbers need none."""
    return f"'{cell}" if re.match(FORMULA, cell) and not re.fullmatch(HARMLESS, cell) else cell


def store_rows(rows: Sequence[Mapping[str, Any]], first_columns: Iterable[str], path: Path) -> None:
    """Rows that need not all have the same columns, without the wait for pandas."""
    columns = list(dict.fromkeys([*first_columns, *(name for row in rows for name in row)]))
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([*map(as_text, columns), FORMAT_VERSION_NAME])
        for row in rows:
            cells = (row.get(name) for name in columns)
            writer.writerow([*(as_text(cell) if isinstance(cell, str) else cell for cell in cells), FORMAT_VERSION])
