"""The classifier: all-MiniLM-L6-v2 with our low-rank adjustments. `make detector` trains them.

The encoder is six BERT layers, run here in NumPy so that a clinic needs no deep-learning runtime.
"""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from safetensors.numpy import load_file
from tokenizers import Tokenizer, Truncation

Array = NDArray[np.float32]

ADJUSTMENTS = Path(__file__).with_name("adjustments.safetensors")
_LAYERS, _HEADS = 6, 12
_MOST_TOKENS = 128
_WINDOW_WORDS = 40


class Classifier:
    def __init__(self, tokenizer_file: Path, model_file: Path) -> None:
        tokenizer = Tokenizer.from_file(str(tokenizer_file))
        tokenizer.truncation, tokenizer.padding = Truncation(max_length=_MOST_TOKENS), None
        self._tokenizer = tokenizer.compile()
        ours = {name: array.astype(np.float32) for name, array in load_file(ADJUSTMENTS).items()}
        self._weights: dict[str, Array] = load_file(model_file) | ours
        for layer in (name.removesuffix(".up") for name in ours if name.endswith(".up")):
            adjusted = (
                self._weights[f"{layer}.weight"] + ours[f"{layer}.up"] @ ours[f"{layer}.down"]
            )
            self._weights[f"{layer}.weight"] = adjusted

    def is_risky(self, text: str) -> bool:
        return any(self._score(passage) > 0 for passage in passages(text))

    def _score(self, text: str) -> float:
        ids, weights = self._tokenizer.encode(text).ids, self._weights
        tokens = self._normalized(
            "embeddings",
            weights["embeddings.word_embeddings.weight"][ids]
            + weights["embeddings.position_embeddings.weight"][: len(ids)]
            + weights["embeddings.token_type_embeddings.weight"][0],
        )
        for layer in (f"encoder.layer.{number}" for number in range(_LAYERS)):
            attended = self._linear(f"{layer}.attention.output.dense", self._attend(layer, tokens))
            tokens = self._normalized(f"{layer}.attention.output", tokens + attended)
            wide = _gelu(self._linear(f"{layer}.intermediate.dense", tokens))
            narrow = self._linear(f"{layer}.output.dense", wide)
            tokens = self._normalized(f"{layer}.output", tokens + narrow)
        sentence = tokens.mean(axis=0)
        return float(self._linear("head", sentence / np.linalg.norm(sentence))[0])

    def _attend(self, layer: str, tokens: Array) -> Array:
        query, key, value = (
            self._linear(f"{layer}.attention.self.{part}", tokens)
            .reshape(len(tokens), _HEADS, -1)
            .swapaxes(0, 1)
            for part in ("query", "key", "value")
        )
        scores = query @ key.swapaxes(1, 2) / query.shape[-1] ** 0.5
        shares = np.exp(scores - scores.max(axis=-1, keepdims=True))
        mixed: Array = shares / shares.sum(axis=-1, keepdims=True) @ value
        return mixed.swapaxes(0, 1).reshape(len(tokens), -1)

    def _linear(self, name: str, x: Array) -> Array:
        return x @ self._weights[f"{name}.weight"].T + self._weights[f"{name}.bias"]

    def _normalized(self, name: str, x: Array) -> Array:
        spread = np.sqrt(x.var(axis=-1, keepdims=True) + 1e-12)
        unit: Array = (x - x.mean(axis=-1, keepdims=True)) / spread
        return (
            unit * self._weights[f"{name}.LayerNorm.weight"]
            + self._weights[f"{name}.LayerNorm.bias"]
        )


def passages(text: str) -> list[str]:
    """The text, and each part of a long one, in which a single sentence would be drowned."""
    if len(text.split()) <= _WINDOW_WORDS:
        return [text]
    parts, half = [text], _WINDOW_WORDS // 2
    for words in map(str.split, re.split(r"(?<=[.!?])\s+|\n+", text)):
        starts = range(0, max(len(words) - half, 1), half) if len(words) > 3 else ()
        parts += [" ".join(words[at : at + _WINDOW_WORDS]) for at in starts]
    return list(dict.fromkeys(parts))


def _gelu(x: Array) -> Array:
    curved: Array = 0.5 * x * (1 + np.tanh(0.7978846 * (x + 0.044715 * x * x * x)))
    return curved
