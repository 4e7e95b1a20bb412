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

FALSELY_URGENT, LONG_FLAGGED, SHORT_FLAGGED = 0.015, 0.18, 0.15
"""Shares of the other messages. Many short ones here are mundane, so they are allowed fewer."""
Scored = list[tuple[Message, Array, Array]]


def best_calibration(scored: Scored) -> Calibration:
    """The one that finds most, giving long and short messages an equal say."""
    urgent = np.array([message.urgent for message, _, _ in scored])
    long = np.array([message.is_long for message, _, _ in scored])
    tried = {}
    for share, penalty in product((0.2, 0.35, 0.5), (0, 0.25, 0.5, 0.75, 1)):
        draft = Calibration(share, penalty, 0, 0, 0)
        scores = np.array([draft.combine(message.text, *both) for message, *both in scored])
        others, long_others = scores[~urgent], scores[~urgent & long]
        # A group that is too small to tell by takes the threshold of all.
        long_others = long_others if len(long_others) >= 100 else others
        settled = replace(
            draft,
            unsure_if_short=_exceeded_by(scores[~urgent & ~long], SHORT_FLAGGED),
            unsure_if_long=_exceeded_by(long_others, LONG_FLAGGED),
            urgent=max(_exceeded_by(group, FALSELY_URGENT) for group in (others, long_others)),
        )
        unsure = np.array([settled.unsure(message.text) for message, _, _ in scored])
        passed = (scores > unsure, scores > settled.urgent)
        tried[settled] = float(
            np.mean([p[urgent & g].mean() for p in passed for g in (long, ~long)])
        )
    return max(tried, key=tried.__getitem__)


def _exceeded_by(scores: Array, share: float) -> float:
    return round(float(np.quantile(scores, 1 - share)), 3)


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
