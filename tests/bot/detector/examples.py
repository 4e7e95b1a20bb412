"""The detector's messages. Models wrote and labelled all of them, and none is a real person's."""

import csv
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).parent
TRAINED = HERE.parents[2] / "bot/detector/weights.safetensors"
LOOK_ALIKES = ("sad", "angry", "idiom")


class Example(NamedTuple):
    urgent: bool
    kind: str
    text: str


def training():
    return [
        Example(urgent, row["kind"], row["text"])
        for name, urgent in (("train_urgent", True), ("train_other", False))
        for row in _rows(name)
    ]


def calibration():
    """For setting the threshold. All that are not urgent are sad, angry or idiomatic."""
    return _labelled("calibration")


def held_out():
    """For measuring only. Nothing may be tuned on these."""
    return _labelled("held_out")


def _labelled(name):
    return [Example(row["urgent"] == "1", row["kind"], row["text"]) for row in _rows(name)]


def _rows(name):
    with (HERE / f"{name}.tsv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
