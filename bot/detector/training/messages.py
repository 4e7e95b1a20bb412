"""The detector's messages. Models wrote and labelled all of them, and none is a real person's.

`train` is learnt from, `calibration` sets the thresholds, and `held_out` is only measured. The
writers of each folder saw nothing of the others.
"""

import csv
from pathlib import Path
from typing import Literal, NamedTuple

from bot.detector.passages import LONG


class Message(NamedTuple):
    urgent: bool
    kind: str
    language: str
    text: str

    @property
    def is_long(self) -> bool:
        return len(self.text.split()) >= LONG


def load(part: Literal["train", "calibration", "held_out"]) -> list[Message]:
    """The messages in one folder. Any that is also held out is left out of the other two."""
    found = []
    for path in sorted(Path(__file__).with_name(part).glob("*.tsv")):
        with path.open(encoding="utf-8") as file:
            rows = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
            found += [
                Message(r["urgent"] == "1", r["kind"], r["language"], r["text"]) for r in rows
            ]
    held_out = {m.text.casefold() for m in load("held_out")} if part != "held_out" else set()
    return [message for message in found if message.text.casefold() not in held_out]
