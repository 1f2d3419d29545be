"""What a run found, assumed and missed, for the summary, `inspect` and the output's attributes."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["found", "assumed", "missing", "warning"]


@dataclass(frozen=True)
class Note:
    """One fact about a run. `option` is the command-line flag that changes it, if there is one."""

    kind: Kind
    topic: str
    text: str
    option: str = ""

    def __str__(self) -> str:
        return f"{self.topic}: {self.text}" + (f" [{self.option}]" if self.option else "")


class Notes(list[Note]):
    """The notes of a run in order. A note that several sweeps make is kept once."""

    def add(self, kind: Kind, topic: str, text: str, option: str = "") -> None:
        note = Note(kind, topic, text, option)
        if note not in self:
            self.append(note)
