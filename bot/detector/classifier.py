"""Scoring text for risk: a sentence model and a model of n-grams together, passage by passage.

English has a sentence model of its own, which is better at it, and takes half the time.
"""

import json
import math
from dataclasses import dataclass

import numpy as np
from safetensors.numpy import load_file

from bot.detector.encoder import Array, Encoder
from bot.detector.models import ENGLISH, MULTILINGUAL, WEIGHTS, Model
from bot.detector.passages import LONG, SHORT, ngrams, passages
from flows.text.risk import Risk, matches_rules

CALIBRATION = WEIGHTS / "calibration.json"
_FOR_A_RULE, _SURE_OF_LANGUAGE = 1.0, 0.5
"""In log-odds. Text whose language is nearer to even than that is scored by both models."""


@dataclass(frozen=True)
class Calibration:
    ngram_share: float
    length_penalty: float
    """A long text has more passages, and so more chances to score highly by accident."""
    unsure_if_short: float
    unsure_if_long: float
    """Long accounts of distress sound far more like disclosures than short remarks do."""
    urgent: float

    def unsure(self, text: str) -> float:
        ends = self.unsure_if_short, self.unsure_if_long
        return float(np.interp(len(text.split()), (SHORT, LONG), ends))

    def combine(self, text: str, by_encoder: Array, by_ngrams: Array) -> float:
        scores = (1 - self.ngram_share) * by_encoder + self.ngram_share * by_ngrams
        best = float(scores.max()) + _FOR_A_RULE * matches_rules(text)
        return best - self.length_penalty * math.log(len(scores))


class Ngrams:
    """Two logistic regressions on a passage's n-grams: for risk, and for being English."""

    def __init__(self) -> None:
        stored = load_file(WEIGHTS / "ngrams.safetensors")
        self._rarity, self._weights, self._bias = (
            stored[name].astype(np.float32) for name in ("rarity", "weights", "bias")
        )

    def score(self, text: str) -> Array:
        buckets = ngrams(text)
        rarity = self._rarity[buckets]
        scores: Array = self._weights[:, buckets] @ rarity / max(float(np.linalg.norm(rarity)), 1)
        return scores + self._bias

    def risk(self, cut: list[str]) -> Array:
        return np.array([self.score(passage)[0] for passage in cut], np.float32)

    def models_for(self, cut: list[str]) -> list[Model]:
        """The sentence models for the languages that these passages may be in."""
        english = [self.score(passage)[1] for passage in cut]
        is_needed = max(english) > -_SURE_OF_LANGUAGE, min(english) < _SURE_OF_LANGUAGE
        return [
            model
            for model, needed in zip((ENGLISH, MULTILINGUAL), is_needed, strict=True)
            if needed
        ]


class Classifier:
    def __init__(self, encoders: dict[Model, Encoder]) -> None:
        self._encoders, self._ngrams = encoders, Ngrams()
        stored = json.loads(CALIBRATION.read_text(encoding="utf-8"))
        self._calibrations = {model: Calibration(**stored[model.name]) for model in encoders}

    def __call__(self, text: str) -> Risk:
        cut, found = passages(text), Risk.NONE
        wanted = [model for model in self._ngrams.models_for(cut) if model in self._encoders]
        for model in wanted or self._encoders:
            given = self._calibrations[model]
            score = given.combine(text, self._encoders[model].score(cut), self._ngrams.risk(cut))
            found = max(found, Risk((score > given.unsure(text)) + (score > given.urgent)))
        return found
