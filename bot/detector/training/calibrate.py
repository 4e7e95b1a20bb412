"""Choosing how scores are combined, and the two thresholds, on the calibration messages."""

import json
from dataclasses import asdict, replace
from itertools import product

import numpy as np

from bot.detector import files
from bot.detector.classifier import CALIBRATION, Calibration, Ngrams
from bot.detector.encoder import Array, Encoder
from bot.detector.models import ENGLISH, MODELS
from bot.detector.passages import passages
from bot.detector.training.messages import Message, load

FALSELY_URGENT, FALSELY_ASKED = 0.03, 0.19
Scored = list[tuple[Message, Array, Array]]


def best_calibration(scored: Scored) -> Calibration:
    """The one that finds most, giving long and short messages an equal say."""
    urgent = np.array([message.urgent for message, _, _ in scored])
    long = np.array([message.is_long for message, _, _ in scored])
    tried = {}
    for share, penalty in product((0.2, 0.35, 0.5), (0, 0.25, 0.5, 0.75, 1)):
        draft = Calibration(share, penalty, 0, 0)
        scores = np.array([draft.combine(*both) for _, *both in scored])
        # Neither group may pass its share of false alarms, if it is large enough to tell.
        groups = [~urgent, *(g for g in (~urgent & long, ~urgent & ~long) if g.sum() >= 100)]
        unsure, sure = (
            max(round(float(np.quantile(scores[group], 1 - allowed)), 3) for group in groups)
            for allowed in (FALSELY_URGENT + FALSELY_ASKED, FALSELY_URGENT)
        )
        found = [(scores[urgent & g] > at).mean() for at in (unsure, sure) for g in (long, ~long)]
        tried[replace(draft, unsure=unsure, urgent=sure)] = float(np.mean(found))
    return max(tried, key=tried.__getitem__)


def main() -> None:
    ngrams, chosen = Ngrams(), {}
    for model in MODELS:
        encoder = Encoder(model, *files.fetch(model))
        own = [m for m in load("calibration") if (m.language == "en") == (model == ENGLISH)]
        cuts = [passages(message.text) for message in own]
        scored = [(m, encoder.score(c), ngrams.risk(c)) for m, c in zip(own, cuts, strict=True)]
        chosen[model.name] = asdict(best_calibration(scored))
    CALIBRATION.write_text(json.dumps(chosen, indent=2) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
